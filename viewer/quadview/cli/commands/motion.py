"""``quadview motion``."""

from typing import Annotated

import typer

from quadcodec.core.options import format_spec
from quadcodec.prediction.codec import Motion
from quadcodec.prediction.options import MBMA, MotionOptions
from quadcodec.video.convert import to_coding_clip
from quadcodec.warmup import kernels_for
from quadview.cli.arguments import Fps, Frames, Json, PixFmt, Reading, Size, Track
from quadview.cli.output import load_kernels, print_result, warnings_of, with_progress
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.source import Source
from quadview.model.tools.search_statistics import measure_frames, summarise

_FRAMES_BUDGET = 128 << 20  # each frame is wanted twice, and a container seeks slowly
_INFO = {info.name: info for info in MotionOptions.describe()}


def _flag(name: str, metavar: str) -> typer.models.OptionInfo:
    info = _INFO[name]
    choices = f" One of: {' '.join(map(str, info.choices))}." if info.choices else ""
    help = f"{info.help}{choices} By default {info.default}."
    flag: typer.models.OptionInfo = typer.Option(f"--{name}", metavar=metavar, help=help)
    return flag


def motion(
    file: Annotated[str, typer.Argument(metavar="FILE")],
    search: Annotated[str | None, _flag("search", "NAME")] = None,
    subpel: Annotated[str | None, _flag("subpel", "NAME")] = None,
    search_range: Annotated[str | None, _flag("range", "N")] = None,
    block: Annotated[str | None, _flag("block", "N")] = None,
    reference: Annotated[str | None, _flag("reference", "KIND")] = None,
    qp: Annotated[str | None, _flag("qp", "N")] = None,
    size: Size = None,
    pix_fmt: PixFmt = None,
    fps: Fps = None,
    frames: Frames = None,
    track: Track = None,
    as_json: Json = False,
) -> None:
    """Predict each frame from the one before, and print the quality and the work."""
    flags = {"search": search, "subpel": subpel, "range": search_range, "block": block}
    flags |= {"reference": reference or (qp and "coded"), "qp": qp}
    given = {name: value for name, value in flags.items() if value is not None}
    options, codec = MotionOptions.build(given, Motion.name), Motion()
    ignored = [name for name in ("subpel", "range") if options.search == MBMA and name in given]
    notes = [f"mbma has its own search, so --{name} has no effect" for name in ignored]
    opened = to_coding_clip(Reading(size, pix_fmt, fps, frames, track).open(file))
    with Source(opened, FrameStore(_FRAMES_BUDGET)) as clip:
        load_kernels(kernels_for(codec, options))
        measured = list(with_progress(measure_frames(clip, options), "Searching", len(clip) - 1))
        result = {"search": format_spec(codec.name, options), **summarise(measured)}
        print_result(result, as_json, warnings_of(clip) + notes)


def register(app: typer.Typer) -> None:
    app.command()(motion)
