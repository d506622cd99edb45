"""``quadview compare``."""

import json
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from quadcodec.conform import (
    ALIGNMENTS,
    SCALERS,
    Conformed,
    ConformSettings,
    Pair,
    Progress,
    bit_rate,
    conform_clips,
)
from quadcodec.errors import InputError
from quadcodec.files import refuse_overwriting
from quadcodec.metrics.catalogue import METRICS, metric_name
from quadcodec.metrics.comparison import Scores, measure
from quadcodec.video.clip import Clip
from quadcodec.video.pipe import PIPE
from quadview.cli.arguments import Fps, Frames, Json, PixFmt, Reading, Size, Track
from quadview.cli.output import plain, print_result, progress_if_needed, warn, warnings_of
from quadview.model.storage.csv_export import write_csv

_FURTHER_METRICS = ", ".join(name for name in METRICS if not name.startswith("psnr_"))


class _Comparison(NamedTuple):
    """What is kept of one test once its file is closed."""

    name: str
    pairs: list[Pair]
    scores: Scores
    figures: dict[str, float | None]
    details: dict[str, Any]  # steps, slips and suggested_offset
    warnings: list[str]

    def as_json(self, of_reference: list[str]) -> dict[str, Any]:
        warnings = of_reference + self.warnings
        return {"file": self.name, **self.figures, **self.details, "warnings": warnings}

    def named(self, notes: list[str]) -> list[str]:
        """Among several tests, each note must say which one it is about."""
        return [note if self.name in note else f"{self.name}: {note}" for note in notes]


def compare(
    reference: Annotated[str, typer.Argument(metavar="REFERENCE")],
    tests: Annotated[list[str], typer.Argument(metavar="TEST...")],
    offset: Annotated[
        int, typer.Option(metavar="N", help="Pair frame n of TEST with frame n+N of REFERENCE.")
    ] = 0,
    metrics: Annotated[
        list[str] | None,
        typer.Option("--metric", metavar="NAME", help=f"Also {_FURTHER_METRICS}; repeatable."),
    ] = None,
    align: Annotated[
        str, typer.Option(metavar="|".join(ALIGNMENTS), help="How frames are paired.")
    ] = ConformSettings.align,
    scaler: Annotated[
        str, typer.Option(metavar="NAME", help=f"For another size: {', '.join(SCALERS)}.")
    ] = ConformSettings.scaler,
    crop: Annotated[
        str | None, typer.Option(metavar="WxH+X+Y", help="Measure only this part of the picture.")
    ] = None,
    deinterlace: Annotated[
        bool, typer.Option("--deinterlace", help="Deinterlace whichever clip is interlaced.")
    ] = False,
    as_stored: Annotated[
        bool, typer.Option("--as-stored", help="Ignore all tags, and pair frames by index.")
    ] = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each frame's scores to this file.")
    ] = None,
    size: Size = None,
    pix_fmt: PixFmt = None,
    fps: Fps = None,
    frames: Frames = None,
    stream: Track = None,
    as_json: Json = False,
) -> None:
    """Measure clips against their reference, frame by frame. `-` reads Y4M from a pipe."""
    further = list(dict.fromkeys(map(metric_name, metrics or ())))
    settings = ConformSettings(offset, align, scaler, crop, deinterlace, as_stored)
    names = [reference, *tests]
    if names.count(PIPE) > 1:
        raise InputError(f"a pipe can be read only once, so only one clip can be {PIPE}")
    if csv:
        _check_output(csv, names)
    reading = Reading(size, pix_fmt, fps, frames, stream)
    with ExitStack() as stack:
        # A mistake in the last file should show before the first is measured.
        first, *others = (stack.enter_context(reading.open(name)) for name in names)
        plans = []
        for other in others:
            with _progress(f"Aligning {other.name}") as progress:
                plans.append(conform_clips(first, other, settings, progress))
        comparisons = []
        for name, other, conformed in zip(tests, others, plans, strict=True):
            with other:
                comparisons.append(_compare(name, other, conformed, further))
    if csv:
        columns = ["file", "frame", "reference_frame", *comparisons[0].scores.per_frame]
        write_csv(csv, columns, _frame_rows(comparisons), marked=not "".join(tests).isascii())
    _print(comparisons, warnings_of(first), as_json)


def _check_output(csv: Path, inputs: Sequence[str]) -> None:
    refuse_overwriting(csv, inputs)
    if csv.is_dir() or not csv.parent.is_dir():
        raise InputError(f"{csv}: --csv needs the name of a file in a folder that exists")


@contextmanager
def _progress(doing: str) -> Iterator[Progress]:
    with progress_if_needed(doing) as update:
        yield lambda done, total: update(done / total)


def _compare(name: str, test: Clip, conformed: Conformed, metrics: list[str]) -> _Comparison:
    with _progress(f"Comparing {test.name}") as progress:
        scores = measure(conformed, metrics, progress)
    values = {key: None if math.isnan(value) else value for key, value in scores.summary().items()}
    figures = {"frames": len(conformed.pairs), "kbps": bit_rate(test), **values}
    details = {
        "steps": conformed.steps,
        "slips": [slip._asdict() for slip in conformed.slips],
        "suggested_offset": conformed.suggested_offset,
    }
    warnings = warnings_of(test) + conformed.warnings
    return _Comparison(name, conformed.pairs, scores, figures, details, warnings)


def _frame_rows(comparisons: Sequence[_Comparison]) -> Iterator[list[object]]:
    for each in comparisons:
        for pair, *values in zip(each.pairs, *each.scores.per_frame.values(), strict=True):
            yield [each.name, pair.test, pair.reference, *values]


def _print(comparisons: Sequence[_Comparison], of_reference: list[str], as_json: bool) -> None:
    first, several = comparisons[0], len(comparisons) > 1
    steps, warnings = list[str](), list(of_reference)
    for each in comparisons:
        steps += each.named(each.details["steps"]) if several else each.details["steps"]
        warnings += each.named(each.warnings) if several else each.warnings
    for note in dict.fromkeys(steps + warnings):
        warn(note)
    if as_json:
        tests = [each.as_json(of_reference) for each in comparisons]
        print(json.dumps(plain({"tests": tests, "warnings": warnings} if several else tests[0])))
    elif several:
        _print_table(comparisons)
    else:
        print_result(first.figures | {"suggested_offset": first.details["suggested_offset"]}, False)


def _print_table(comparisons: Sequence[_Comparison]) -> None:
    def cell(key: str, value: float | None) -> str:
        digits = {"frames": 0, "kbps": 1}.get(key, 4)
        return "-" if value is None else f"{value:.{digits}f}"

    rows = [[*comparisons[0].figures, "warnings", "file"]]
    for each in comparisons:
        cells = (cell(*item) for item in each.figures.items())
        rows.append([*cells, str(len(each.warnings)), each.name])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for *numbers, name in rows:
        print(*map(str.rjust, numbers, widths), name, sep="  ")


def register(app: typer.Typer) -> None:
    app.command()(compare)
