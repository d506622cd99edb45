"""``quadview reproduce``."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from quadcodec.errors import InputError
from quadcodec.files import atomic_write
from quadview.cli.arguments import Json
from quadview.cli.output import load_kernels, plain, print_result, warn, with_progress

if TYPE_CHECKING:
    from quadview.reproduce.claims import ClaimResult

_NAMES_HELP = (
    "mctf, mbma, rate-model, speck, ghosting, loss, postfilters, halfpel, fractal, rate or "
    "multiview; all by default."
)
_STYLES = {"held": "green", "partly held": "yellow", "not held": "red"}


def reproduce(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME...]", help=_NAMES_HELP)
    ] = None,
    clips: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A folder of clips; the demo scenes by default."),
    ] = None,
    folder: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="Where the report goes.")
    ] = Path("report"),
    frames: Annotated[
        int | None, typer.Option(metavar="N", min=2, help="Use at most N frames of each clip.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run the papers' experiments, and report which of their claims hold."""
    # These bring in every codec, which other commands should not wait for.
    from quadview.reproduce.clips import find_clips, printable
    from quadview.reproduce.report import Report
    from quadview.reproduce.running import ExperimentResult, experiments_named, kernels_of

    experiments, catalogue = experiments_named(names or ()), find_clips(clips, frames)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file; give a folder for the report")
    folder.mkdir(parents=True, exist_ok=True)
    page, experiment_results = (
        folder / "report.html",
        [ExperimentResult(each) for each in experiments],
    )
    # Opened first, so that a folder that cannot be written is met before the work is done.
    with atomic_write(page) as html, atomic_write(folder / "report.json") as data:
        load_kernels(kernels_of(experiments))
        for number, result in enumerate(experiment_results, 1):
            sequences = catalogue.choose(result.experiment.requirements)
            doing = f"{number}/{len(experiment_results)} {result.experiment.title}"
            if not as_json:
                warn(f"{doing}: {', '.join(sequence.name for sequence in sequences) or 'no clip'}")
            for sequence in with_progress(sequences, doing, len(sequences)):
                result.measure(sequence)
        source = "the demo scenes" if clips is None else printable(str(clips))
        report = Report(source, catalogue, experiment_results)
        html.write(report.as_html().encode())
        data.write(json.dumps(plain(report.as_json()), indent=1).encode())
    notes = [f"{name}: skipped: {why}" for name, why in catalogue.skipped.items()]
    notes += [f"{o.experiment.name}: {note}" for o in experiment_results for note in o.notes]
    if as_json:
        print_result({**report.as_json(), "report": str(page)}, True, notes)
        return
    for note in notes + [f"not needed: {', '.join(report.unused)}"] * bool(report.unused):
        warn(note)
    _print_table(report.claim_results)
    counts = ", ".join(f"{count} {verdict}" for verdict, count in report.counts.items())
    print(f"{counts}; the report is {page}")


def _print_table(claim_results: Sequence["ClaimResult"]) -> None:
    table = Table("claim", "measured", "verdict", show_lines=True)
    for claim_result in claim_results:
        verdict = Text(claim_result.verdict, _STYLES.get(claim_result.verdict, ""))
        table.add_row(Text(claim_result.claim.statement), Text(claim_result.measured), verdict)
    Console().print(table)


def register(app: typer.Typer) -> None:
    app.command()(reproduce)
