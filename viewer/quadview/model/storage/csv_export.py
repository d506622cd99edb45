"""Writing CSV files that spreadsheets read as they were meant."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from quadcodec.files import atomic_write

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.8g}"
    return value


def write_csv(
    path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]], marked: bool = False
) -> None:
    """``marked`` adds the byte-order mark without which Excel garbles names that are not ASCII."""
    with atomic_write(path) as file:
        text = io.TextIOWrapper(file, "utf-8-sig" if marked else "utf-8", "replace", newline="")
        writer = csv.writer(text)
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in rows)
        text.detach()
