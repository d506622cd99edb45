"""Opening clips from the window: by dialog, by drop, or from the recent list."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QFileDialog, QMenu

from quadcodec.opening import open_clip
from quadcodec.video.clip import Clip
from quadview.model.recent import recent_files, remember
from quadview.model.tasks import report
from quadview.ui.widgets import menu_text, present

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow

VIDEO_FILTER = (
    "Video (*.y4m *.yuv *.mp4 *.mov *.mkv *.webm *.avi *.ts *.3gp *.263 *.qvs);;All files (*)"
)


class Files:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._request = 0

    def choose_clip(self) -> None:
        folder = next((str(path.parent) for path in recent_files()), "")
        name, _ = QFileDialog.getOpenFileName(self._window, "Open a clip", folder, VIDEO_FILTER)
        if name:
            self.open([name])

    def fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            action = present(menu.addAction(menu_text(f"{path.name}  ({path.parent})")))
            action.triggered.connect(lambda _, path=path: self.open([str(path)]))
        if menu.isEmpty():
            present(menu.addAction("Nothing yet")).setEnabled(False)

    def open(self, names: Sequence[str]) -> None:
        """In the background. The present clip stays until the new one has opened."""
        self._request += 1
        request, window = self._request, self._window

        def opened(clip: Clip) -> None:
            if request != self._request:
                clip.close()
                return
            if Path(names[0]).exists():
                remember(Path(names[0]))
            window.workspace.set_clips([clip])
            window.workspace.playback.set_playing(True)
            window.notify("")

        window.notify(f"Opening {names[0]}…")
        window.workspace.tasks.submit(
            "opener",
            lambda: open_clip(names[0]),
            opened,
            lambda error: window.show_error(report(error)),
        )
