"""``quadview session merge``, ``export`` and ``analyse``: from votes to results."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.cells import cell_len

from quadview.cli.arguments import Json
from quadview.cli.commands.session import session_group
from quadview.cli.output import print_result

if TYPE_CHECKING:
    from quadview.session.analysis.results import Table

VoteFiles = Annotated[list[Path], typer.Argument(metavar="VOTES...")]
Output = Annotated[Path, typer.Option("-o", "--output", metavar="FILE")]
Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="Code page of files that are not Unicode.")
]
Names = Annotated[
    str | None,
    typer.Option(
        metavar="PATTERN",
        help="How to split stimulus names: {source}_{condition}, a regular expression with those "
        "groups, or a CSV table with the columns name, source and condition.",
    ),
]


def merge(files: VoteFiles, output: Output, as_json: Json = False) -> None:
    """Add the vote files of several stations to one. What is already in it counts once."""
    from quadview.session.votes import merging

    added, total, notes = merging.merge(files, output)
    print_result({"added": added, "trials": total}, as_json, notes)


def export(
    files: VoteFiles,
    output: Output,
    encoding: Encoding = None,
    names: Names = None,
    as_json: Json = False,
) -> None:
    """Write the votes that count as a .csv file, or as a .json file for sureal."""
    from quadview.session.votes.export import check_output, export_votes
    from quadview.session.votes.readers.loading import load_votes

    check_output(output, files)
    votes = load_votes(files, encoding, names)
    export_votes(output, votes)
    print_result({"votes": len(votes.all), "file": str(output)}, as_json, votes.notes)


def analyse(
    files: VoteFiles,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="mos, dmos, p910, p913, dscqs, ccr, bradley-terry or mssm."
        ),
    ] = None,
    screen: Annotated[bool, typer.Option("--screen", help="Screen observers by BT.500.")] = False,
    like_sureal: Annotated[
        bool, typer.Option("--screen-like-sureal", help="Screen with sureal's departures.")
    ] = False,
    by_correlation: Annotated[
        bool, typer.Option("--screen-bt1788", help="Screen by correlation, as for SAMVIQ.")
    ] = False,
    student: Annotated[
        bool, typer.Option("--student", help="Intervals by Student's t, not 1.96.")
    ] = False,
    reference: Annotated[
        str | None, typer.Option(metavar="NAME", help="The hidden reference's condition.")
    ] = None,
    crush: Annotated[
        bool, typer.Option("--crush", help="Compress DMOS votes that beat the reference.")
    ] = False,
    average_repeats: Annotated[
        bool, typer.Option("--average-repeats", help="One vote for each observer and stimulus.")
    ] = False,
    drop_bad: Annotated[
        bool, typer.Option("--drop-bad", help="Leave out trials that were played badly.")
    ] = False,
    report: Annotated[
        Path | None, typer.Option("-o", "--report", metavar="HTML", help="Write the report.")
    ] = None,
    scores: Annotated[Path | None, typer.Option(metavar="CSV", help="Write the scores.")] = None,
    plots: Annotated[Path | None, typer.Option(metavar="DIR", help="Write plots as PDF.")] = None,
    encoding: Encoding = None,
    names: Names = None,
    scale: Annotated[
        str | None, typer.Option(metavar="LOW-HIGH", help="The rating scale of other tools' files.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Work out scores from vote files: ours, CSV, sureal's or AVRateNG's."""
    from quadview.session.analysis.analyse import analyse as analyse_votes
    from quadview.session.analysis.results import Settings
    from quadview.session.votes.export import check_output
    from quadview.session.votes.readers.loading import load_votes

    for output in filter(None, (report, scores)):
        check_output(output, files)
    screen |= like_sureal
    settings = Settings(
        model,
        screen,
        like_sureal,
        student,
        crush,
        average_repeats,
        drop_bad,
        reference,
        scale,
        by_correlation,
    )
    analysis = analyse_votes(load_votes(files, encoding, names), settings)
    if scores is not None:
        analysis.write_scores(scores)
    if report is not None or plots is not None:
        from quadview.session.analysis.report import write_plots, write_report

        if report is not None:
            write_report(report, analysis)
        if plots is not None:
            write_plots(plots, analysis)
    if not as_json:
        print("\n\n".join([*map(_as_text, analysis.tables), "\n".join(analysis.method)]))
    print_result(analysis.as_json() if as_json else {}, as_json, analysis.notes)


def _as_text(table: "Table") -> str:
    from quadview.session.text import printable

    rows = [list(map(printable, row)) for row in (table.header, *table.rows)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, column: int) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return cell + space if column < table.names else space + cell

    lines = ["  ".join(padded(cell, n) for n, cell in enumerate(row)).rstrip() for row in rows]
    return "\n".join(filter(None, [table.title, *lines, table.caption]))


def register(app: typer.Typer) -> None:
    for command in (merge, export, analyse):
        session_group(app).command()(command)
