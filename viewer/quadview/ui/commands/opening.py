"""Opening files from the window: by dialog, by drop, or from the recent list."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, TypeVar

from PyQt6.QtWidgets import QFileDialog, QMenu

from quadcodec.errors import RawFormatError
from quadcodec.opening import open_clip
from quadcodec.video.clip import Clip
from quadcodec.video.guessing import likely_layout
from quadcodec.video.raw import RawHints, hints_from_path
from quadview.model.runs.recipes import Recipe
from quadview.model.storage.loading import Contents, Opener, recipe_for_file
from quadview.model.storage.open_request import NO_HINTS, OpenRequest
from quadview.model.storage.recent_files import recent_files, remember
from quadview.model.tasks import report
from quadview.ui.dialogs.raw_dialog import RawDialog
from quadview.ui.widgets.basics import menu_text, present

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow

Result = TypeVar("Result")
VIDEO_FILTER = (
    "Video and workspaces (*.y4m *.yuv *.nv12 *.mp4 *.mov *.mkv *.webm *.avi *.ts *.3gp *.263 "
    "*.qvs *.qvw);;All files (*)"
)


class _AskError(Exception):
    """A raw file's layout has to be asked for."""

    def __init__(self, name: str, given: RawHints) -> None:
        self.name = name
        self.guess = likely_layout(Path(name), given) or given.over(hints_from_path(Path(name)))


def _discard(loaded: object) -> None:
    if isinstance(loaded, Contents):
        loaded.close()


class Files:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self._request = 0

    def folder(self) -> str:
        return next((str(path.parent) for path in recent_files()), "")

    def choose_clip(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(self._window, "Open", self.folder(), VIDEO_FILTER)
        self.open(names)

    def choose_folder(self) -> None:
        name = QFileDialog.getExistingDirectory(
            self._window, "Open numbered pictures", self.folder()
        )
        self.open([name] if name else [])

    def choose_run(self) -> None:
        title = "Add a file to compare with the clip"
        self.add_runs(
            QFileDialog.getOpenFileNames(self._window, title, self.folder(), VIDEO_FILTER)[0]
        )

    def fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_files():
            action = present(menu.addAction(menu_text(f"{path.name}  ({path.parent})")))
            action.triggered.connect(lambda _, path=path: self.open([str(path)]))
        if menu.isEmpty():
            present(menu.addAction("Nothing yet")).setEnabled(False)

    def open(self, files: Sequence[str] | OpenRequest) -> None:
        """The first is the original. The present clip stays until the new one has opened."""
        workspace = self._window.workspace
        request = files if isinstance(files, OpenRequest) else OpenRequest(files)

        def show(contents: Contents) -> None:
            request.show(contents, workspace)
            workspace.playback.set_playing(request.plays(contents))
            if (path := Path(request.names[0])).exists():
                remember(path)

        if request.names:
            self.load(request.names[0], request.load, show, request.hints, request.frames)

    def add_runs(self, names: Sequence[str]) -> None:
        workspace = self._window.workspace
        if not (names and workspace.sources):
            self.open(names)
            return
        original = workspace.sources[0]

        def show(recipes: list[Recipe]) -> None:
            for recipe in recipes:
                workspace.add_run(recipe)
            workspace.compare_runs()

        self.load(
            names[0], lambda opener: [recipe_for_file(n, original, opener) for n in names], show
        )

    def load(
        self,
        title: str,
        load: Callable[[Opener], Result],
        show: Callable[[Result], None],
        given: RawHints = NO_HINTS,
        frames: int | None = None,
        told: Mapping[str, RawHints] = MappingProxyType({}),
    ) -> None:
        """In the background; and again, once the user has described a raw file.
        A later request supersedes this one."""
        self._request += 1
        request, window = self._request, self._window

        def opener(name: str) -> Clip:
            try:
                return open_clip(name, frames=frames, **vars(told.get(name, given)))
            except RawFormatError:
                if name in told:
                    raise
                raise _AskError(name, given) from None

        def done(result: Result) -> None:
            if request == self._request:
                window.notify("")
                show(result)
            else:
                _discard(result)

        def failed(error: Exception) -> None:
            if request != self._request:
                return
            if not isinstance(error, _AskError):
                window.show_error(report(error))
                return
            window.notify("")
            name, dialog = error.name, RawDialog(Path(error.name), error.guess, window)
            dialog.accepted.connect(
                lambda: self.load(title, load, show, given, frames, {**told, name: dialog.hints()})
            )
            dialog.open()

        window.notify(f"Opening {title}…")
        window.workspace.tasks.submit(
            "opener", lambda: load(opener), done, failed, dropped=_discard
        )
