"""Records the panes, overlays and all, as a video: every frame, however long each takes."""

from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QProgressDialog

from quadcodec.errors import InputError
from quadview.model.runs.source import CancelledError
from quadview.model.storage.video_export import VideoExport
from quadview.model.tasks import report
from quadview.ui.widgets.images import to_array

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow


class Recording(QProgressDialog):
    def __init__(self, window: "MainWindow", path: Path) -> None:
        workspace, playback = window.workspace, window.workspace.playback
        if any(run.is_active for run in workspace.runs):
            raise InputError("a run is still being coded; wait for it, or cancel it")
        super().__init__("Recording the panes…", "Cancel", 0, playback.length + 1, window)
        self._window, self._path = window, path
        self._film = VideoExport(
            path, workspace.sources[0].format.fps, workspace.tasks.closing.is_set
        )
        self._next, self._was_at = 0, playback.frame
        self.setWindowTitle("Export")
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.canceled.connect(self._film.abandon)
        workspace.hover(None)
        playback.set_playing(False)
        workspace.tasks.submit("recorder", self._film.write, lambda _: self._end(None), self._end)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._step)
        self._timer.start(1)
        self.show()

    def _step(self) -> None:
        workspace = self._window.workspace
        if workspace.playback.frame != self._next:
            workspace.playback.seek(self._next)
        waiting = any(workspace.content(pane).waiting for pane in workspace.view.shown_panes)
        if waiting or not self._film.has_room():
            return
        self._film.add(to_array(self._window.panes.figure()))
        self._next += 1
        if self._next == workspace.playback.length:
            self._timer.stop()
            self._film.add(None)
        self.setValue(self._next)

    def _end(self, error: Exception | None) -> None:
        self._timer.stop()
        self.deleteLater()
        self._window.workspace.playback.seek(self._was_at)
        if error is None:
            self._window.notify(f"Wrote {self._path}")
        elif not isinstance(error, CancelledError):
            self._window.show_error(report(error))
