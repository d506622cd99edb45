"""``quadview sweep``."""

from contextlib import ExitStack
from pathlib import Path
from statistics import fmean
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from quadcodec.files import refuse_overwriting
from quadview.cli.arguments import Fps, Frames, Json, PixFmt, Reading, Size, Track
from quadview.cli.output import load_kernels, print_result, warn, warnings_of, with_progress
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.source import Source
from quadview.model.storage.csv_export import write_csv
from quadview.model.storage.plot_export import Line, Panel, save_svg
from quadview.model.tools import sweep as sweeping
from quadview.model.tools.sweep import Comparison, Point

_POINT_COLUMNS = ("clip", "curve", "spec", "bytes", "kbps", "psnr_y")
_OUTPUTS = ("points.csv", "bd.csv", "curves.svg")


def sweep(
    files: Annotated[list[str], typer.Argument(metavar="FILE...")],
    specs: Annotated[
        list[str],
        typer.Option(
            "--codec",
            metavar="SPEC",
            help="A curve; repeatable, and the first is the anchor. qp=4/8/14 lists its points.",
        ),
    ],
    folder: Annotated[Path, typer.Option("-o", "--output", metavar="DIR")],
    threads: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Codings at once; one a core by default.")
    ] = None,
    as_views: Annotated[
        bool, typer.Option("--views", help="The files are views of one scene, not separate clips.")
    ] = False,
    size: Size = None,
    pix_fmt: PixFmt = None,
    fps: Fps = None,
    frames: Frames = None,
    track: Track = None,
    as_json: Json = False,
) -> None:
    """Measure rate-distortion curves and their BD-rate and BD-PSNR. Run it again to resume."""
    steps = list({s.coding.label: s for spec in specs for s in sweeping.steps_of(spec)}.values())
    for name in _OUTPUTS:
        refuse_overwriting(folder / name, files)
    with ExitStack() as stack:
        store, reading = FrameStore(), Reading(size, pix_fmt, fps, frames, track)
        clips = {file: stack.enter_context(Source(reading.open(file), store)) for file in files}
        distinct = len({clip.name for clip in clips.values()}) == len(clips)
        sources = [(clip.name if distinct else file, [clip]) for file, clip in clips.items()]
        if as_views:
            sources = [(sources[0][0], list(clips.values()))]
        load_kernels(dict.fromkeys(each for step in steps for each in step.coding.kernels()))
        found = sweeping.sweep(sources, steps, folder / "points", threads)
        points = list(with_progress(found, "Sweeping", len(sources) * len(steps)))
        notes = warnings_of(*clips.values())
    names, labels = [name for name, _ in sources], [step.coding.label for step in steps]
    points.sort(key=lambda point: (names.index(point.clip), labels.index(point.measured.spec)))
    table = sweeping.compare_curves(points, steps[0].curve)
    if len(sources) > 1:
        table += _means(table)
    rows = [
        (p.clip, p.curve, p.measured.spec, p.measured.bytes, p.measured.kbps, p.measured.psnr_y)
        for p in points
    ]
    marked = not all(name.isascii() for name in names)
    write_csv(folder / "points.csv", _POINT_COLUMNS, rows, marked)
    write_csv(folder / "bd.csv", Comparison._fields, table, marked)
    save_svg(folder / "curves.svg", [_panel(name, points) for name in names])
    if as_json:
        result = {
            "points": [dict(zip(_POINT_COLUMNS, row, strict=True)) for row in rows],
            "bd": [row._asdict() for row in table],
            "reused": sum(point.reused for point in points),
        }
        print_result(result, True, notes)
        return
    for note in notes:
        warn(note)
    _print_table(table)
    print(f"{len(points)} points; {', '.join(_OUTPUTS)} are in {folder}")


def _means(table: list[Comparison]) -> list[Comparison]:
    """A mean is given only if every clip has a value."""

    def mean(values: list[float | None]) -> float | None:
        known = [value for value in values if value is not None]
        return fmean(known) if len(known) == len(values) else None

    groups = {row.curve: [other for other in table if other.curve == row.curve] for row in table}
    means = []
    for curve, rows in groups.items():
        rate, psnr = mean([row.bd_rate for row in rows]), mean([row.bd_psnr for row in rows])
        means.append(Comparison("mean", curve, rows[0].anchor, rate, psnr, ""))
    return means


def _panel(clip: str, points: list[Point]) -> Panel:
    curves = sweeping.curves_of([point for point in points if point.clip == clip])
    lines = [
        Line(curve, [m.kbps for m in found], [m.psnr_y for m in found], number, marked=True)
        for number, ((_, curve), found) in enumerate(curves.items())
    ]
    return Panel(clip, "kbit/s", "mean luma PSNR (dB)", lines)


def _print_table(rows: list[Comparison]) -> None:
    if rows:
        table = Table(
            "clip", "curve", "BD-rate", "BD-PSNR", "", title=Text(f"Against {rows[0].anchor}")
        )
        for row in rows:
            table.add_row(*map(Text, row.cells()))
        Console().print(table)


def register(app: typer.Typer) -> None:
    app.command()(sweep)
