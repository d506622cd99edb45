"""A request to open files, with all that the command line says of how to read and show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from quadcodec.errors import InputError
from quadcodec.video.raw import RawHints
from quadview.model.display.view_state import Layout
from quadview.model.runs.recipes import Coding
from quadview.model.storage.loading import Contents, Opener, load_files
from quadview.model.storage.workspace_file import is_workspace, load_workspace
from quadview.model.workspace import Workspace

NO_HINTS = RawHints()


@dataclass(frozen=True)
class OpenRequest:
    """It is carried out in the same way at once, or after a dialog has asked about a raw file."""

    names: Sequence[str]
    codings: Sequence[Coding] = ()
    side_by_side: bool = False
    hints: RawHints = NO_HINTS
    frames: int | None = None
    frame: int | None = None
    overlays: frozenset[str] | None = None
    layout: Layout | None = None

    def load(self, opener: Opener) -> Contents:
        """On any thread. The opener is to follow ``hints`` and ``frames``."""
        first = self.names[0]
        if not is_workspace(first):
            contents = load_files(self.names, self.codings, opener, self.side_by_side, self.frames)
        elif len(self.names) > 1 or self.codings:
            raise InputError(f"{first}: a workspace is opened by itself, with no file or codec")
        else:
            contents = load_workspace(Path(first))
        clip = contents.clips[0]
        if self.frame is not None and self.frame >= len(clip):
            contents.close()
            raise InputError(f"{clip.name}: there is no frame {self.frame}; it has {len(clip)}")
        return contents

    def show(self, contents: Contents, workspace: Workspace) -> None:
        workspace.show(contents)
        if self.overlays is not None:
            workspace.change_view(overlays=self.overlays)
        if self.layout is not None:
            workspace.change_view(layout=self.layout)
        if self.frame is not None:
            workspace.playback.seek(self.frame)

    def plays(self, contents: Contents) -> bool:
        """A chosen frame and a saved workspace start paused."""
        return self.frame is None and contents.view is None
