"""``quadview info``."""

from typing import Annotated

import typer

from quadcodec.video.colour import matrix_of
from quadview.cli.arguments import Fps, Frames, Json, PixFmt, Reading, Size
from quadview.cli.output import print_result, warnings_of


def info(
    file: Annotated[str, typer.Argument(metavar="FILE")],
    size: Size = None,
    pix_fmt: PixFmt = None,
    fps: Fps = None,
    frames: Frames = None,
    as_json: Json = False,
) -> None:
    """Print a clip's size, length, rate and pixel format."""
    with Reading(size, pix_fmt, fps, frames).open(file) as clip:
        video = clip.format
        result = {
            "width": video.width,
            "height": video.height,
            "frames": len(clip),
            "fps": float(video.fps),
            "pix_fmt": video.pix_fmt,
            "matrix": matrix_of(video),
            "range": "full" if video.full_range else "limited",
            "pixel_aspect": float(video.pixel_aspect),
            "rotation": video.rotation,
        }
        print_result(result, as_json, warnings_of(clip))


def register(app: typer.Typer) -> None:
    app.command()(info)
