"""Records the panes, overlays and all, as a video: every frame, however long each takes."""

from collections.abc import Callable

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QProgressDialog, QWidget

from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.playback import Playback
from quadview.model.storage.video_export import VideoExport
from quadview.ui.widgets.images import to_array


class Recording(QProgressDialog):
    """Steps through the clip, and hands what ``grab`` returns at each frame to the video."""

    def __init__(
        self,
        playback: Playback,
        panes: PaneCache,
        grab: Callable[[], QImage],
        video: VideoExport,
        parent: QWidget,
    ) -> None:
        super().__init__("Recording the panes…", "Cancel", 0, playback.length + 1, parent)
        self._playback, self._panes, self._grab, self._video = playback, panes, grab, video
        self._next, self._was_at = 0, playback.frame
        self.setWindowTitle("Export")
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.canceled.connect(video.abandon)
        playback.set_playing(False)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._step)
        self._timer.start(1)
        self.show()

    def end(self) -> None:
        self._timer.stop()
        self.deleteLater()
        self._playback.seek(self._was_at)

    def _step(self) -> None:
        if self._playback.frame != self._next:
            self._playback.seek(self._next)
        if not (self._panes.is_complete and self._video.has_room()):
            return
        self._video.add(to_array(self._grab()))
        self._next += 1
        if self._next == self._playback.length:
            self._timer.stop()
            self._video.add(None)
        self.setValue(self._next)
