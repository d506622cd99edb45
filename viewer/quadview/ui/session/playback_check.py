"""The part of the operator's dialog that tells whether this machine can play the stimuli."""

import gc
from collections.abc import Callable

from PyQt6.QtGui import QGuiApplication, QPalette, QScreen
from PyQt6.QtWidgets import QFileDialog, QHBoxLayout, QWidget

from quadview.model.storage import preferences
from quadview.session.planning.plan import Plan
from quadview.session.presenting import trial_run
from quadview.session.presenting.layout import Screen, fitted
from quadview.session.presenting.playback import Player
from quadview.session.presenting.preparation import Preparation
from quadview.ui.session.dialog import SessionDialog
from quadview.ui.session.trial_run_window import TrialRunWindow
from quadview.ui.session.video_window import device_size
from quadview.ui.widgets.basics import label
from quadview.ui.widgets.theme import WARNING


class PlaybackCheck(QWidget):
    def __init__(
        self,
        plan: Plan,
        dialog: SessionDialog,
        run: Callable[[], object],
        changed: Callable[[], object],
    ) -> None:
        """``run`` starts a trial run, and ``changed`` is called when mpv has been chosen."""
        super().__init__()
        self._plan, self._changed = plan, changed
        self.run_window: TrialRunWindow | None = None
        self.verdict = label(wrap=True)
        self.run_button = dialog.push_button(
            "Trial run", "Play the heaviest stimulus, to see whether it holds its rate.", run
        )
        self.run_button.setEnabled(False)
        box = QHBoxLayout(self)
        box.setContentsMargins(0, 0, 0, 0)
        box.addWidget(self.verdict, 1)
        if plan.display.player == "mpv":
            box.addWidget(dialog.push_button("mpv…", "Choose the mpv program.", self._choose_mpv))
        box.addWidget(self.run_button)
        self.forget()

    def forget(self) -> None:
        self._show("Not tried on this display.", warning=False)

    def _show(self, verdict: str, warning: bool) -> None:
        self.verdict.setText(verdict)
        self.verdict.setForegroundRole(WARNING if warning else QPalette.ColorRole.WindowText)

    def _choose_mpv(self) -> None:
        known = str(preferences.mpv_program() or "")
        if name := QFileDialog.getOpenFileName(self, "Choose the mpv program", known)[0]:
            preferences.remember_mpv(name)
            self._changed()

    def player_on(self, screen: QScreen, scale: int) -> Player:
        place = Screen(QGuiApplication.screens().index(screen), device_size(screen), scale)
        return trial_run.player_for(self._plan, place)

    def run(
        self, prepared: Preparation, screen: QScreen, scale: int, then: Callable[[bool], object]
    ) -> None:
        """``then`` is told whether the run went well. One that is skipped counts as good."""
        self.stop()
        gc.freeze()  # a full collection over numba's objects would drop frames
        stimuli = fitted(self._plan, prepared.stimuli, device_size(screen))
        stimulus = stimuli[trial_run.heaviest(prepared)]
        run = trial_run.TrialRun(self._plan, stimulus, self.player_on(screen, scale))
        window = self.run_window = TrialRunWindow(run, scale)

        def finished() -> None:
            window.deleteLater()
            self._show(run.verdict, run.holds is False)
            if self.run_window is window:
                self.run_window = None
                then(run.holds is not False)

        window.left.connect(finished)
        window.open_on(screen)

    def stop(self) -> None:
        window, self.run_window = self.run_window, None
        if window is not None:
            window.close()
