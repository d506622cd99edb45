"""``quadview info``."""

from typing import Annotated

import typer

from quadcodec.video.colour import matrix_of
from quadview.cli.arguments import Fps, Frames, Json, PixFmt, Reading, Size, Track
from quadview.cli.output import print_result, warnings_of


def info(
    file: Annotated[str, typer.Argument(metavar="FILE")],
    size: Size = None,
    pix_fmt: PixFmt = None,
    fps: Fps = None,
    frames: Frames = None,
    track: Track = None,
    as_json: Json = False,
) -> None:
    """Print a clip's size, length, rate, pixel format, and its tags for colour and geometry."""
    with Reading(size, pix_fmt, fps, frames, track).open(file) as clip:
        video, unstated = clip.format, None if as_json else "not stated"
        result = {
            "width": video.width,
            "height": video.height,
            "frames": len(clip),
            "fps": float(video.fps),
            "pix_fmt": video.pix_fmt,
            "seconds": len(clip) / float(video.fps),
            "bit_depth": video.sampling.depth,
            "matrix": matrix_of(video),
            "matrix_stated": video.matrix is not None,
            "range": "full" if video.full_range else "limited",
            "range_stated": video.range_stated,
            "transfer": video.transfer or unstated,
            "primaries": video.primaries or unstated,
            "interlaced": video.field_order is not None,
            "field_order": video.field_order,
            "pixel_aspect": float(video.pixel_aspect),
            "rotation": video.rotation,
            "mirrored": video.mirrored,
        }
        print_result(result, as_json, warnings_of(clip))


def register(app: typer.Typer) -> None:
    app.command()(info)
