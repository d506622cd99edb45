"""The rows that people add to a sheet of votes, and that hold none: units and totals."""

import math
import re
from collections import Counter
from collections.abc import Collection

from quadview.session.text import listed
from quadview.session.votes.readers.cells import Row, folded, is_missing, is_number, number

_SUMMARY_WORDS = """mos dmos ci ci95 n std sd stdev sos mean average avg median total totals sum
    count overall summe gesamt ergebnis gesamtergebnis mittelwert durchschnitt moyenne somme
    promedio suma totale totaal 합계 총합계 평균 合計 合计 总计 平均 итого"""
SUMMARIES = frozenset(_SUMMARY_WORDS.split())


def without_summary_rows(rows: list[Row], names: Collection[int], notes: list[str]) -> list[Row]:
    """The rows that can hold votes. ``names`` are the columns that say whose vote on what it is."""
    uses = Counter((column, row.cell(column)) for row in rows for column in names)

    def is_known(row: Row, column: int) -> bool:
        return not is_missing(row.cell(column)) and uses[column, row.cell(column)] > 1

    def is_units(row: Row) -> bool:
        """A mistyped first vote is no such row, because its names come again."""
        values = [cell for column, cell in enumerate(row.cells) if column not in names]
        unnamed = any(is_missing(row.cell(c)) or row.cell(c)[0] in "([" for c in names)
        return (
            not any(map(is_number, row.cells))
            and not any(is_known(row, column) for column in names)
            and (unnamed or (len(names) > 2 and any(not is_missing(cell) for cell in values)))
            and len(rows) > 1 + (not unnamed) * len(names)
        )

    def is_total(row: Row) -> bool:
        """Someone may be called Sum, but then the row's other names are there too."""
        labelled = [column for column in names if _is_label(row.cell(column), len(names) > 1)]
        others = [column for column in names if column not in labelled]
        if labelled:
            return not others or any(is_missing(row.cell(column)) for column in others)
        if all(is_missing(row.cell(column)) for column in names):
            has_label = any(_is_label(cell, True) for cell in row.cells)
            return has_label or (row is rows[-1] and _adds_up(row, rows[:-1]))
        return False

    if rows and not is_total(rows[0]) and is_units(rows[0]):
        notes.append(f"line {rows[0].line} was skipped as a row of units")
        rows = rows[1:]
    totals = {row.line for row in rows if is_total(row)}
    if totals:
        lines = listed([str(line) for line in sorted(totals)])
        which = f"lines {lines} were" if len(totals) > 1 else f"line {lines} was"
        notes.append(f"{which} skipped as totals")
    return [row for row in rows if row.line not in totals]


def _is_label(cell: str, may_name_a_group: bool) -> bool:
    """Total, Grand total, or Excel's subtotal of a group, such as "o01 Average"."""
    words = re.sub(r"\(.*\)|[:.]", " ", folded(cell)).split()
    if may_name_a_group:
        return bool(SUMMARIES & {*words[:1], *words[-1:]})
    return bool(words) and (set(words) - {"grand", "score", "95%"}) <= SUMMARIES


def _adds_up(last: Row, rows: list[Row]) -> bool:
    """Whether each number of a row is the sum or the mean of its column."""

    def fits(column: int) -> bool:
        cells = [(row, row.cell(column)) for row in rows if is_number(row.cell(column))]
        total = sum(number(row, cell, "") or 0 for row, cell in cells)
        given = number(last, last.cell(column), "") or 0
        return len(cells) > 1 and any(
            math.isclose(given, value, abs_tol=0.051) for value in (total, total / len(cells))
        )

    columns = [column for column, cell in enumerate(last.cells) if is_number(cell)]
    return bool(columns) and all(map(fits, columns))
