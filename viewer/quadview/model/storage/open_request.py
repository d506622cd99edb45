"""A request to open files, with all that the command line says of how to read and show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from quadcodec.errors import InputError
from quadcodec.video.raw import RawHints
from quadview.model.display.view_state import Layout
from quadview.model.runs.recipes import Coding
from quadview.model.storage.loading import Contents, Opener, load_files
from quadview.model.storage.workspace_format import SUFFIX
from quadview.model.storage.workspace_reader import load_workspace

NO_HINTS = RawHints()


@dataclass(frozen=True)
class OpenRequest:
    """It is carried out in the same way at once, or after a dialog has asked about a raw file."""

    names: Sequence[str]
    codings: Sequence[Coding] = ()
    side_by_side: bool = False
    hints: RawHints = NO_HINTS
    frames: int | None = None
    stream: int | None = None
    frame: int | None = None
    overlays: frozenset[str] | None = None
    layout: Layout | None = None

    def load(self, opener: Opener) -> Contents:
        """On any thread. The opener is to follow ``hints``, ``frames`` and ``stream``."""
        first = self.names[0]
        if Path(first).suffix.lower() != SUFFIX:
            contents = load_files(self.names, self.codings, opener, self.side_by_side, self.frames)
        elif len(self.names) > 1 or self.codings:
            raise InputError(f"{first}: a workspace is opened by itself, with no file or codec")
        else:
            contents = load_workspace(Path(first))
        clip = contents.clips[0]
        if self.frame is not None and self.frame >= len(clip):
            contents.close()
            raise InputError(f"{clip.name}: there is no frame {self.frame}; it has {len(clip)}")
        if self.frame is not None:
            contents.frame = self.frame
        if self.overlays is not None:
            contents.view_changes["overlays"] = self.overlays
        if self.layout is not None:
            contents.view_changes["layout"] = self.layout
        return contents

    def plays(self, contents: Contents) -> bool:
        """A chosen frame and a saved workspace start paused."""
        return self.frame is None and contents.view is None
