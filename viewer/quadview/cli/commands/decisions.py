"""``quadview decisions``."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from quadcodec.arrays import Array
from quadcodec.core.workbench import EditableCodec, Root, Workbench
from quadcodec.errors import InputError, OptionError
from quadcodec.files import refuse_overwriting
from quadcodec.video.convert import to_coding_clip
from quadview.cli.arguments import Fps, Frames, Json, PixFmt, Reading, Size, Track
from quadview.cli.output import load_kernels, print_result, progress_bar, warnings_of, with_progress
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.recipes import Coding
from quadview.model.runs.source import Source
from quadview.model.storage import decision_export
from quadview.model.tools.split_finder import MBMA_SPEC
from quadview.model.tools.workbench.model_fit import COST, by_frame, costs_of, fit_of
from quadview.model.tools.workbench.recoding import open_workbench

_FRAMES_BUDGET = 256 << 20  # each frame is wanted several times, and a container seeks slowly


def decisions(
    file: Annotated[str, typer.Argument(metavar="FILE")],
    spec: Annotated[
        str, typer.Option("--codec", metavar="SPEC", help=f"By default {MBMA_SPEC}.")
    ] = MBMA_SPEC,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="A .csv or .json file; or with --root, an .svg."
        ),
    ] = None,
    root: Annotated[
        str | None,
        typer.Option(metavar="FRAME:X,Y", help="Draw the tree of the root that holds this pixel."),
    ] = None,
    size: Size = None,
    pix_fmt: PixFmt = None,
    fps: Fps = None,
    frames: Frames = None,
    track: Track = None,
    as_json: Json = False,
) -> None:
    """Code a clip, export MBMA's decisions, and hold its model against the bits really spent."""
    coding, suffix = Coding(spec), output.suffix.lower() if output else ""
    if not (isinstance(coding.codec, EditableCodec) and coding.codec.is_editable(coding.options)):
        raise OptionError(f"{coding.label} does not use MBMA; try --codec {MBMA_SPEC}")
    if output and suffix not in (".csv", ".json", ".svg"):
        raise InputError(f"{output}: the name must end in .csv, .json or .svg")
    place = re.fullmatch(r"(\d{1,9}):(\d{1,9}),(\d{1,9})", (root or "").replace(" ", ""))
    if (root is not None or suffix == ".svg") and not (place and suffix == ".svg"):
        raise OptionError("a tree needs a root and an SVG file, as in --root 5:128,64 -o tree.svg")
    if output:
        refuse_overwriting(output, [file])
    opened = to_coding_clip(Reading(size, pix_fmt, fps, frames, track).open(file))
    with Source(opened, FrameStore(_FRAMES_BUDGET)) as clip:
        load_kernels(coding.kernels())
        stream = coding.stream([clip])
        packets = with_progress(
            stream.packets,
            "Coding",
            len(clip),
            lambda p: len(coding.codec.frames_in(stream.header, p)),
        )
        workbench = open_workbench(coding, replace(stream, packets=list(packets)), clip)
        if place and output:
            view = workbench.view(int(place[1]), int(place[2]), int(place[3]))
            decision_export.save_tree_svg(output, view)
            costs = costs_of([view.root])
        else:
            costs = _export(workbench, output, coding.label, len(clip))
        fit = fit_of(costs)
        result = {
            "codec": coding.label,
            "roots": len(costs),
            "predicted_bits": fit.predicted,
            "spent_bits": fit.spent,
            "ratio": fit.ratio,
            "root_correlation": fit.correlation,
            "frame_correlation": fit_of(by_frame(costs)).correlation,
            "unforeseen_share": fit.unforeseen,
        }
        print_result(result, as_json, warnings_of(clip) + stream.warnings)


def _export(workbench: Workbench, output: Path | None, spec: str, frames: int) -> Array:
    """Write the decisions, if there is a file for them, and return the roots' costs."""
    costs = [np.zeros(0, COST)]

    def roots() -> Iterator[Root]:
        with progress_bar("Measuring", frames) as update:
            for root in workbench.roots():
                costs.append(costs_of([root]))
                update(completed=root.frame)
                yield root

    if output is None:
        return costs_of(roots())
    if output.suffix.lower() == ".csv":
        decision_export.save_decisions_csv(output, roots())
    else:
        decision_export.save_decisions_json(output, roots(), spec)
    return np.concatenate(costs)


def register(app: typer.Typer) -> None:
    app.command()(decisions)
