"""The arguments that several commands share, and the clips that they describe."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from quadcodec.opening import open_clip
from quadcodec.video.clip import Clip
from quadcodec.video.raw import parse_fps, parse_size
from quadcodec.video.stereo import split_side_by_side
from quadview.cli.output import progress_if_needed

Size = Annotated[
    str | None, typer.Option("--size", metavar="WxH", help="Size of a raw file or a demo scene.")
]
PixFmt = Annotated[
    str | None, typer.Option("--pix-fmt", metavar="F", help="Pixel format of a raw file.")
]
Fps = Annotated[str | None, typer.Option("--fps", metavar="R", help="Frame rate of a raw file.")]
Frames = Annotated[
    int | None, typer.Option("--frames", metavar="N", min=1, help="Use only the first N frames.")
]
Track = Annotated[
    int | None,
    typer.Option(
        "--stream", metavar="N", min=0, help="Which video track of a file to read, counted from 0."
    ),
]
SideBySide = Annotated[
    bool, typer.Option("--side-by-side", help="The file holds a left and a right view.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


@dataclass(frozen=True)
class Reading:
    """How a command was told to read its video files."""

    size: str | None = None
    pix_fmt: str | None = None
    fps: str | None = None
    frames: int | None = None
    stream: int | None = None

    def open(self, name: str) -> Clip:
        with progress_if_needed(f"Counting the frames of {Path(name).name}") as progress:
            return open_clip(
                name,
                size=parse_size(self.size) if self.size else None,
                pix_fmt=self.pix_fmt,
                fps=parse_fps(self.fps) if self.fps else None,
                frames=self.frames,
                stream=self.stream,
                progress=progress,
            )

    def open_views(self, names: list[str], side_by_side: bool) -> list[Clip]:
        clips = [self.open(name) for name in names]
        return (
            [half for clip in clips for half in split_side_by_side(clip)] if side_by_side else clips
        )
