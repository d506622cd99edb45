"""A grid for typing in a room's paper ballots. Each key is saved as it is typed."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import (
    QComboBox,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from quadcodec.errors import InputError
from quadview.model.events import Event
from quadview.session.planning.ballot import Vote, ballot_of, mark_from
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import trial_names
from quadview.session.planning.trial_script import answer_for_key
from quadview.session.votes.records import ObserverSession, timestamp
from quadview.session.votes.vote_file import VoteFile
from quadview.ui.session.dialog import SessionDialog
from quadview.ui.widgets.basics import described, label, not_none, row

_BLANK_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Minus, Qt.Key.Key_Delete, Qt.Key.Key_Backspace)
_ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_MISSED = "–"


class _Grid(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.typed: Event[[str]] = Event()  # empty for a line that was left blank
        self.confirmed: Event[[]] = Event()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event is not None and event.key() in _BLANK_KEYS:
            self.typed.emit("")
        elif event is not None and event.key() in _ENTER_KEYS:
            self.confirmed.emit()
        elif event is not None and (event.text().isalnum() or event.text() in (".", ",")):
            self.typed.emit(event.text())
        else:
            super().keyPressEvent(event)


class BallotGrid(SessionDialog):
    def __init__(self, plan: Plan, votes: VoteFile, parent: QWidget | None = None) -> None:
        super().__init__("Type in ballots", parent)
        self._plan, self._votes = plan, votes
        self._rooms = [session for session in votes.sessions() if session.mode == "room"]
        self._ballots: list[ObserverSession] = []
        self._form = ballot_of(plan, self._rooms[0].trials[0])
        self._lines = self._form.lines or ("",)  # each has a row in every trial
        self._keys = {answer.value: answer.key for answer in self._form.answers}
        self._typed = ""  # of the current cell's mark
        self.room = described(QComboBox(), "Room", "The showing that the ballots are from.")
        self.room.addItems([session.observer for session in self._rooms])
        self.room.setCurrentIndex(len(self._rooms) - 1)
        self.room.currentIndexChanged.connect(lambda: self.attempt(self._fill))
        self.observer = described(QLineEdit(), "Observer code", "The code on the ballot.")
        self.add_button = self.push_button("Add ballot", "Start a column for this code.", self._add)
        self.observer.returnPressed.connect(self.add_button.click)
        self.grid = described(
            _Grid(), "Votes", "A column for each ballot, and a key for each vote."
        )
        self.grid.setTabKeyNavigation(False)
        self.grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.grid.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        not_none(self.grid.horizontalHeader()).setDefaultSectionSize(56)
        self.grid.typed.connect(lambda key: self.attempt(lambda: self._enter(key)))
        self.grid.confirmed.connect(lambda: self.attempt(self._finish_mark))
        self.grid.currentCellChanged.connect(self._forget_typed)
        what = ", ".join(self._keys.values()) or "each mark's height (0 to 100) and Enter"
        self._help = (
            f"Type {what} down the column, or a space where the ballot is blank. Each key is "
            "saved at once."
        )
        box = QVBoxLayout(self)
        box.addWidget(row(self.room, label("Observer code"), self.observer, self.add_button, gap=8))
        box.addWidget(self.grid)
        box.addWidget(self.message)
        box.addWidget(
            row(None, self.push_button("Close", "The votes are already saved.", self.accept))
        )
        self.fit(760, 560)
        self._fill()
        self.observer.setFocus()

    def _fill(self) -> None:
        room = self._rooms[self.room.currentIndex()]
        self._watched = self._votes.outcomes(room)
        self._ballots = [
            session
            for session in self._votes.sessions()
            if session.room == room.id and session.mode == "ballot"
        ]
        self.grid.clear()
        self.grid.setRowCount(len(self._watched) * len(self._lines))
        self.grid.setColumnCount(len(self._ballots))
        names = trial_names(self._plan, room.trials)
        self.grid.setVerticalHeaderLabels(f"{n} {x}".strip() for n in names for x in self._lines)
        self.grid.setHorizontalHeaderLabels([ballot.observer for ballot in self._ballots])
        for column, ballot in enumerate(self._ballots):
            for outcome in self._votes.outcomes(ballot):
                self._show(outcome.trial, column, outcome.answer)
        self.observer.setText(self._votes.free_code())
        self.say(self._help)

    def _show(self, trial: int, column: int, vote: Vote | None) -> None:
        for line, mark in enumerate(self._form.marks_of(vote)):
            item = QTableWidgetItem(_MISSED if mark is None else self._keys.get(mark, str(mark)))
            item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
            self.grid.setItem(trial * len(self._lines) + line, column, item)

    def _add(self) -> None:
        self._votes.ballot_for(self._rooms[self.room.currentIndex()], self.observer.text())
        self._fill()
        self.grid.setCurrentCell(0, len(self._ballots) - 1)
        self.grid.setFocus()

    def _forget_typed(self) -> None:
        self._typed = ""

    def _enter(self, key: str) -> None:
        if min(self.grid.currentRow(), self.grid.currentColumn()) < 0:
            raise InputError("Add a ballot, or click the cell to type in.")
        if key and self._form.lines:
            self._typed += key
            self._save(mark_from(self._typed))  # a wrong number must not leave its first digits
            if mark_from(self._typed) is None:
                raise InputError(
                    f"{self._typed!r} is not a whole number from 0 to 100. Press Enter."
                )
            return
        answer = answer_for_key(self._plan, key)
        if key and answer is None:
            raise InputError(f"{key!r} is not a vote. {self._help}")
        self._save(None if answer is None else answer.value)
        self._step()

    def _finish_mark(self) -> None:
        typed, self._typed = self._typed, ""
        if mark_from(typed) is not None:
            self._step()
        elif typed:
            raise InputError(f"Type this mark again, as a whole number in place of {typed!r}.")

    def _save(self, value: int | None) -> None:
        column = self.grid.currentColumn()
        ballot, (trial, line) = (
            self._ballots[column],
            divmod(self.grid.currentRow(), len(self._lines)),
        )
        saved = {outcome.trial: outcome.answer for outcome in self._votes.outcomes(ballot)}
        marks = self._form.marks_of(saved.get(trial))
        marks[line] = value
        vote = self._form.vote_of(marks)
        outcome = self._watched[trial]._replace(visit=ballot.id, answer=vote, recorded=timestamp())
        self._votes.record(ballot, outcome, self._plan.test_method.is_rating)
        self._show(trial, column, vote)
        self.say(self._help)

    def _step(self) -> None:
        self._typed = ""
        if self.grid.currentRow() + 1 < self.grid.rowCount():
            self.grid.setCurrentCell(self.grid.currentRow() + 1, self.grid.currentColumn())
        else:  # leave the grid, so that an extra key press overwrites nothing
            self.observer.setFocus()
            self.observer.selectAll()
