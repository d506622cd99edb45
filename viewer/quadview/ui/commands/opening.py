"""Opening files from the window: by dialog, by drop, or from the recent list."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import TypeVar

from PyQt6.QtWidgets import QFileDialog, QWidget

from quadcodec.errors import InputError, RawFormatError
from quadcodec.opening import open_clip
from quadcodec.video.clip import Clip
from quadcodec.video.frame_index import Progress
from quadcodec.video.guessing import likely_layout
from quadcodec.video.raw import RawHints, hints_from_path
from quadcodec.video.scenes.scene import DEMO_PREFIX
from quadview.model.runs.recipes import Coding, Recipe
from quadview.model.runs.run import renumbered_settings
from quadview.model.runs.source import CancelledError
from quadview.model.storage.folders import original_among, videos_in
from quadview.model.storage.loading import (
    Contents,
    Opener,
    in_camera_order,
    load_views,
    recipes_for,
)
from quadview.model.storage.open_request import NO_HINTS, OpenRequest
from quadview.model.storage.preferences import recent_folder, remember_file
from quadview.model.storage.workspace_format import StoredClip
from quadview.model.storage.workspace_writer import store_clip
from quadview.model.workspace import Workspace
from quadview.ui.dialogs.file_dialogs import VIDEO_FILTER
from quadview.ui.dialogs.messages import Messages
from quadview.ui.dialogs.raw_dialog import RawDialog

Result = TypeVar("Result")


class _UnknownLayoutError(Exception):
    """A raw file's layout has to be asked for."""

    def __init__(self, name: str, given: RawHints) -> None:
        self.name = name
        self.guess = likely_layout(Path(name), given) or given.over(hints_from_path(Path(name)))


def _discard(loaded: object) -> None:
    if isinstance(loaded, Contents):
        loaded.close()


class FileOpener:
    """Files are read in the background, and the open clip stays until the new one is ready."""

    def __init__(self, workspace: Workspace, messages: Messages, parent: QWidget) -> None:
        self._workspace, self._messages, self._parent = workspace, messages, parent
        self._request = 0

    def _ask_files(self, title: str) -> list[str]:
        return QFileDialog.getOpenFileNames(self._parent, title, recent_folder(), VIDEO_FILTER)[0]

    def choose_clip(self) -> None:
        self.open(self._ask_files("Open"))

    def choose_clips(self) -> None:
        self.add_clips(self._ask_files("Add clips to the workspace"))

    def choose_folder(self) -> None:
        title = "Open a folder of pictures or of encodes"
        if name := QFileDialog.getExistingDirectory(self._parent, title, recent_folder()):
            self.open([name])

    def choose_run(self) -> None:
        self.add_runs(self._ask_files("Add a file to compare with the clip"))

    def choose_views(self) -> None:
        title = "Open views: their names give the order of the cameras"
        self.open_views(in_camera_order(self._ask_files(title)))

    def choose_stereo(self) -> None:
        title = "Open a side-by-side stereo file"
        name, _ = QFileDialog.getOpenFileName(self._parent, title, recent_folder(), VIDEO_FILTER)
        if name:
            self.open_views([name], side_by_side=True)

    def open(self, files: Sequence[str] | OpenRequest) -> None:
        """The first file is the original. A folder of encodes is compared with the open clip."""
        if not isinstance(files, OpenRequest) and files and self._are_encodes_of_clip(files):
            self.add_runs(files)
            return
        request = files if isinstance(files, OpenRequest) else OpenRequest(files)

        def show(contents: Contents) -> None:
            self._workspace.show(contents)
            self._workspace.playback.set_playing(request.plays(contents))
            if (path := Path(request.names[0])).exists():
                remember_file(path)

        if request.names:
            self._load(request.names[0], request.load, show, request.hints, request)

    def _are_encodes_of_clip(self, names: Sequence[str]) -> bool:
        """A demo scene gives way to a folder that holds its own original."""
        clip = self._workspace.clip
        try:
            folders = list(map(videos_in, names))
        except InputError:
            return False  # opening it will tell why
        if not (clip.has_original and all(folders)):
            return False
        is_demo = any(origin.path.startswith(DEMO_PREFIX) for origin in clip.origins)
        return not (is_demo and original_among(folders[0]))

    def open_views(self, names: Sequence[str], side_by_side: bool = False) -> None:
        """They are coded as the open clip's multi-view runs were."""
        runs = [
            r
            for r in self._workspace.runs
            if isinstance(r.recipe, Coding) and r.recipe.codec.max_views > 1
        ]
        specs, settings = [run.recipe.label for run in runs], renumbered_settings(runs)

        def show(contents: Contents) -> None:
            self._workspace.show(replace(contents, settings=settings))
            self._workspace.playback.set_playing(True)

        if names:
            self._load(
                names[0], lambda opener: load_views(names, specs, opener, side_by_side), show
            )

    def add_clips(self, names: Sequence[str]) -> None:
        def describe(opener: Opener) -> list[StoredClip]:
            stored = []
            for name in names:
                with opener(name) as clip:
                    stored.append(store_clip([clip]))
            return stored

        if names:
            self._load(names[0], describe, self._workspace.clip_list.add)

    def add_runs(self, names: Sequence[str]) -> None:
        workspace = self._workspace
        if not (names and workspace.clip.sources):
            self.open(names)
            return
        original = workspace.clip.sources[0]

        def show(recipes: list[Recipe]) -> None:
            for recipe in recipes:
                workspace.runs.add(recipe)
            workspace.view.compare_runs()

        self._load(names[0], lambda opener: recipes_for(names, original, opener), show)

    def _counting(self, name: str, request: int) -> Progress:
        """Shows how far the count of a file's frames is, and stops it once it is not wanted."""
        tasks, shown = self._workspace.tasks, [""]

        def progress(share: float) -> None:
            if request != self._request or tasks.closing.is_set():
                raise CancelledError("the opening was cancelled")
            if (text := f"Counting the frames of {Path(name).name}… {share:.0%}") != shown[0]:
                shown[0] = text
                tasks.post(lambda: self._messages.notify(text))

        return progress

    def _load(
        self,
        title: str,
        load: Callable[[Opener], Result],
        show: Callable[[Result], None],
        given: RawHints = NO_HINTS,
        asked: OpenRequest | None = None,
        answers: Mapping[str, RawHints] = MappingProxyType({}),
    ) -> None:
        """Load in the background, and once more each time that the user has described a raw file.
        A later request supersedes this one."""
        self._request += 1
        request, messages = self._request, self._messages
        frames, stream = (asked.frames, asked.stream) if asked else (None, None)

        def opener(name: str) -> Clip:
            hints, progress = answers.get(name, given), self._counting(name, request)
            try:
                return open_clip(
                    name, frames=frames, stream=stream, progress=progress, **vars(hints)
                )
            except RawFormatError:
                if name in answers:
                    raise
                raise _UnknownLayoutError(name, given) from None

        def done(result: Result) -> None:
            if request == self._request:
                messages.notify("")
                show(result)
            else:
                _discard(result)

        def failed(error: Exception) -> None:
            if request != self._request:
                return
            if not isinstance(error, _UnknownLayoutError):
                messages.show_failure(error)
                return
            messages.notify("")
            name, dialog = error.name, RawDialog(Path(error.name), error.guess, self._parent)
            dialog.accepted.connect(
                lambda: self._load(
                    title, load, show, given, asked, {**answers, name: dialog.hints()}
                )
            )
            dialog.open()

        messages.notify(f"Opening {title}…")
        self._workspace.tasks.submit("opener", lambda: load(opener), done, failed, dropped=_discard)
