"""The operator's dialog, which prepares the stimuli and starts the session for each observer.

Observers see it as they sit down, so it names neither the conditions nor the method.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices, QGuiApplication, QScreen
from PyQt6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from quadcodec.errors import InputError
from quadview.model.events import Event
from quadview.model.tasks import report
from quadview.session.phones.addresses import parse_address
from quadview.session.planning.paper_ballot import check_shared_screen, write_ballot
from quadview.session.planning.plan import Plan
from quadview.session.presenting.layout import fitted, scale_for
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.presenter import Presenter, check_room
from quadview.session.presenting.trial_run import advice_for, is_worth_trying
from quadview.session.text import counted
from quadview.session.votes.export import check_output
from quadview.session.votes.record_book import RecordBook
from quadview.session.votes.records import Mode
from quadview.session.votes.vote_file import VoteFile
from quadview.ui.session.ballot_grid import BallotGrid
from quadview.ui.session.dialog import SessionDialog
from quadview.ui.session.observer_window import ObserverWindow
from quadview.ui.session.phone_options import PhoneOptions
from quadview.ui.session.playback_check import PlaybackCheck
from quadview.ui.session.preparing import PreparingBar
from quadview.ui.session.record_dialog import RecordDialog
from quadview.ui.session.results import Results
from quadview.ui.session.video_window import device_size
from quadview.ui.widgets.basics import Section, described, label, row, scrolling


class OperatorDialog(SessionDialog):
    def __init__(
        self, plan: Plan, plan_path: Path, votes_path: Path, parent: QWidget | None = None
    ) -> None:
        """Raises InputError if the vote file cannot be used."""
        votes = VoteFile(votes_path, create=True)
        try:
            votes.check_plan(plan)
            votes.check_writable()
        except InputError:
            votes.close()
            raise
        super().__init__("Viewing session", parent)
        self.plan, self.votes, self._plan_path = plan, votes, plan_path
        self._records = RecordBook(plan, votes)
        self.ready: Event[[]] = Event()
        self._hidden: list[QWidget] = []
        self.prepared: Preparation | None = None
        self.observer_window: ObserverWindow | None = None
        self._build()
        self._list_sessions()
        self._prepare()

    def _build(self) -> None:
        self.summary, self.notes = label(bold=True, wrap=True), label(muted=True, wrap=True)
        self._notes_section = Section(
            "Notes on the stimuli (they name conditions)", scrolling(self.notes), False
        )
        self._notes_section.hide()
        self.progress = PreparingBar(self)
        self.observer = described(
            QLineEdit(), "Observer's code", "A code that has begun goes on from there."
        )
        self.observer.returnPressed.connect(lambda: self.start_button.click())
        self.observer.textChanged.connect(lambda: self.attempt(self._label_start_button))
        self.display = described(QComboBox(), "Display", "The one that the observer faces.")
        for number, screen in enumerate(QGuiApplication.screens(), start=1):
            self.display.addItem(
                "{}: {} ({}×{})".format(number, screen.name(), *device_size(screen))
            )
        self.display.currentIndexChanged.connect(lambda: self.attempt(self._check_fit))
        self.playback = PlaybackCheck(self.plan, self, self.try_playing, self._check_fit)
        self.display.currentIndexChanged.connect(self.playback.forget)
        self.room = described(
            QCheckBox("A room watches together, and votes on paper or by phone"),
            "A room watches together",
            "The screen numbers the trials, and gives each vote its whole time.",
        )
        self.room.clicked.connect(lambda: self._suggest_code())
        self.phones = PhoneOptions()
        self.phones.setEnabled(False)
        self.room.toggled.connect(self.phones.setEnabled)
        self.sessions = described(
            QTreeWidget(), "Observers so far", "Click one, or press Enter on it, to go on with it."
        )
        self.sessions.setHeaderLabels(["Code", "Votes by", "Trials done", "Missed", "Played badly"])
        self.sessions.setRootIsDecorated(False)
        self.sessions.itemClicked.connect(self._pick)
        self.sessions.itemActivated.connect(self._pick)
        self.start_button = self.push_button(
            "Start", "Go full screen for this observer.", self.start
        )
        self.start_button.setEnabled(False)
        self.type_button = self.push_button(
            "Type in ballots…", "Enter the paper votes of a room.", self.type_ballots
        )
        self.results_button = self.push_button(
            "Results…", "Analyse the votes so far.", self.show_results
        )
        self.record_button = self.push_button(
            "Observer and room…", "Record a vision check, answers and the room.", self.edit_record
        )
        form = QFormLayout()
        form.addRow("Observer's code", row(self.observer, self.record_button))
        form.addRow("Display", self.display)
        form.addRow("Playback", self.playback)
        form.addRow("", self.room)
        form.addRow("", self.phones)
        box = QVBoxLayout(self)
        for widget in (self.summary, self.progress, self._notes_section):
            box.addWidget(widget)
        box.addLayout(form)
        box.addWidget(self.sessions, 1)
        box.addWidget(label(f"Votes are kept in {self.votes.path}", muted=True, wrap=True))
        box.addWidget(self.message)
        ballot = self.push_button(
            "Ballot to print…", "Write a sheet for voting on paper.", self._save_ballot
        )
        for control in (ballot, self.room):
            control.setEnabled(not self.plan.test_method.free_replay)
        box.addWidget(row(ballot, self.type_button, self.results_button, None, self.start_button))
        self.fit(680, 560)

    def _prepare(self) -> None:
        def failed(error: Exception) -> None:
            self.summary.setText("The stimuli could not be prepared.")
            self.say(report(error), warning=True)

        def done(prepared: Preparation) -> None:
            self.attempt(lambda: self._on_prepared(prepared))

        self.summary.setText("Preparing the stimuli…")
        self.tasks.submit("preparer", self.progress.work(self.plan, self._plan_path), done, failed)

    def _on_prepared(self, prepared: Preparation) -> None:
        self.progress.hide()
        self.summary.setText(prepared.duration.with_warning)
        notes = prepared.warnings + prepared.steps
        self.notes.setText("\n".join(notes))
        self._notes_section.setVisible(bool(notes))
        self.votes.bind(self.plan, prepared.stimuli)
        self.prepared = prepared
        self._list_sessions(suggest=False)
        self._check_fit()
        if self.votes.has_votes() or not is_worth_trying(prepared):
            self.ready.emit()
        else:
            self.try_playing(then=self.ready.emit)

    def try_playing(self, then: Callable[[], object] = lambda: None) -> None:
        def finished(went_well: bool) -> None:
            if went_well:
                self.attempt(self._check_fit)
                then()
            else:
                self.say(advice_for(self.plan), warning=True)

        assert self.prepared is not None
        self.playback.run(self.prepared, self._screen(), self._check_fit(), finished)

    def _screen(self) -> QScreen:
        screens = QGuiApplication.screens()
        if self.display.currentIndex() >= len(screens):
            raise InputError("that display is no longer connected")
        return screens[self.display.currentIndex()]

    def _check_fit(self) -> int:
        if self.prepared is None:
            return 0
        buttons = self.start_button, self.playback.run_button
        for button in buttons:
            button.setEnabled(False)
        scale = scale_for(self.plan, self.prepared.stimuli, device_size(self._screen()))
        self.playback.player_on(self._screen(), scale)  # it raises if mpv has not been chosen
        for button in buttons:
            button.setEnabled(True)
        size = f"A video pixel will be {scale}×{scale} on"
        size = "Each video will be scaled to" if self.plan.display.fit else size
        self.say(f"Ready. {size} this display. Esc pauses.")
        return scale

    def _list_sessions(self, suggest: bool = True) -> None:
        self.sessions.clear()
        sessions, kinds = self.votes.sessions(), {"single": "key or mouse", "room": "a room"}
        for session in sessions:
            log = self.votes.outcomes(session)
            missed = "" if session.mode == "room" else str(sum(o.answer is None for o in log))
            done, bad = f"{len(log)} of {len(session.trials)}", str(sum(o.is_bad for o in log))
            cells = [session.observer, kinds.get(session.mode, session.mode), done, missed, bad]
            self.sessions.addTopLevelItem(QTreeWidgetItem(cells))
        self.type_button.setEnabled(any(session.mode == "room" for session in sessions))
        self.results_button.setEnabled(self.votes.has_votes())
        if suggest:
            self._suggest_code(resuming=True)
        self._label_start_button()

    def _suggest_code(self, resuming: bool = False) -> None:
        """Suggest the last session's code if that is unfinished, or else the next free one."""
        last = [session for session in self.votes.sessions() if not session.room][-1:]
        if resuming and last and len(self.votes.outcomes(last[0])) < len(last[0].trials):
            self.observer.setText(last[0].observer)
            self.room.setChecked(last[0].mode == "room")
            if address := self.votes.room_setting(last[0], "address"):
                self.phones.address.setCurrentText(address.partition(":")[0])
            return
        self.observer.setText(self.votes.free_code(for_room=self.room.isChecked()))

    def _label_start_button(self) -> None:
        """Show when a code would resume, so that a new observer does not get it by mistake."""
        session = self.votes.find(self.observer.text())
        done = 0 if session is None or session.room else len(self.votes.outcomes(session))
        self.start_button.setText(f"Resume after {counted(done, 'trial')}" if done else "Start")
        self.start_button.setAccessibleName(self.start_button.text())

    def _pick(self, item: QTreeWidgetItem) -> None:
        if (session := self.votes.find(item.text(0))) is not None:
            self.observer.setText(session.observer)
            self.room.setChecked(session.mode == "room")

    def edit_record(self) -> RecordDialog:
        code = self.observer.text()
        known, save = self._records.get(code), partial(self._records.put, code)
        dialog = RecordDialog(self.plan, code, known, save, self)
        dialog.open()
        return dialog

    def start(self) -> None:
        if self.prepared is None or self.observer_window is not None:
            return
        self.playback.stop()
        screen, scale = self._screen(), self._check_fit()
        stimuli = fitted(self.plan, self.prepared.stimuli, device_size(screen))
        mode: Mode = "room" if self.room.isChecked() else "single"
        if self.phones.is_on:
            check_shared_screen(self.plan)
            parse_address(self.phones.address.currentText())
        elif mode == "room":
            check_room(self.plan)
        self.votes.check_writable()
        code = self.observer.text()
        if self.plan.observers.ask and mode == "single" and self._records.is_new(code):
            self.edit_record().accepted.connect(self.start_button.click)
            return
        details = self._records.get(code)
        display = "{}×{} at {:.0f} Hz, scale {}".format(
            *device_size(screen), screen.refreshRate(), scale
        )
        session = self.votes.session_for(self.plan, code, mode, display)
        self._records.file(session, details)
        parts = self.plan, stimuli, self.votes, session
        if self.phones.is_on:
            self.observer_window = self.phones.window_for(*parts, scale)
        else:
            self.observer_window = ObserverWindow(Presenter(*parts), scale)
        self.observer_window.presenter.use(self.playback.player_on(screen, scale))
        self.observer_window.left.connect(self._on_window_closed)
        self.observer_window.open_on(screen)
        # Other windows name codecs and filters, and may be on a display in plain sight.
        windows = QApplication.topLevelWidgets()
        spared = self.observer_window, *self.observer_window.companions
        self._hidden = [w for w in windows if w.isVisible() and w not in spared]
        for window in self._hidden:
            window.hide()

    def _on_window_closed(self) -> None:
        assert self.observer_window is not None
        presenter = self.observer_window.presenter
        self.observer_window.deleteLater()
        self.observer_window = None
        for window in self._hidden:
            window.show()
        self.raise_()
        self.activateWindow()
        if self.attempt(self._list_sessions):
            done = len(self.votes.outcomes(presenter.session))
            saved = (
                f"{presenter.session.observer}: {done} of {len(presenter.trials)} trials are saved."
            )
            self.say(f"{saved} {presenter.problem}", warning=bool(presenter.problem))

    def _save_ballot(self) -> None:
        suggested = self._plan_path.with_name("ballot.html")
        if path := self.ask_where("Save the ballot", suggested, "Web page (*.html)"):
            check_output(path, [self._plan_path])
            write_ballot(path, self.plan)
            self.say(f"Print {path} from a browser, one for each observer.")
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.absolute())))

    def type_ballots(self) -> BallotGrid:
        grid = BallotGrid(self.plan, self.votes, self)
        grid.finished.connect(lambda: self.attempt(self._list_sessions))
        grid.open()
        return grid

    def show_results(self) -> Results:
        results = Results([self.votes.path], self)
        results.open()
        return results

    def done(self, result: int) -> None:
        self.playback.stop()
        if self.observer_window is not None:
            self.observer_window.close()
        for dialog in self.findChildren(SessionDialog):
            dialog.close()
        super().done(result)
        self.votes.close()
