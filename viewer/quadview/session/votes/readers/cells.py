"""Rows and cells as spreadsheets save them."""

import csv
import io
import re
import unicodedata
from typing import NamedTuple

from quadcodec.errors import InputError
from quadview.session.votes.vote_set import Measures

_GUARDED_FORMULA = re.compile(r"'[-=+@]")  # as our exports write a name such as =1+1
_DELIMITERS = ",;\t|"
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "–", "—", "missing"}
_NUMBER = re.compile(r"[+-]?(\d{1,15}([.,]\d*)?|[.,]\d+)([eE]-\d{1,3}|[eE]\+?0*\d)?")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060")) | {0xA0: " ", 0x202F: " "}


class Row(NamedTuple):
    line: int
    cells: list[str]
    delimiter: str = ","

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    @property
    def width(self) -> int:
        """The number of cells up to the last one that is not empty."""
        return max((n + 1 for n, cell in enumerate(self.cells) if cell), default=0)

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def split_rows(text: str) -> list[Row]:
    """Split CSV text with the delimiter that divides the most lines. Blank rows are kept."""
    first, _, rest = text.partition("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', first, re.IGNORECASE):
        return _split("\n" + rest, declared[1])
    sample = [line for line in text.split("\n", 400)[:400] if line.strip()]

    def merit(delimiter: str) -> tuple[int, bool]:
        lines = (next(csv.reader([line[:50_000]], delimiter=delimiter)) for line in sample)
        # Decimal commas also cut rows evenly, so any other delimiter wins a tie.
        return sum(len(cells) > 1 for cells in lines) * 4 // (len(sample) + 1), delimiter != ","

    return _split(text, max(_DELIMITERS, key=lambda d: merit(d) if d in text else (-1, False)))


def _split(text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = list[Row](), 1
    try:
        for cells in reader:
            if any(cell.count("\n") > 1 and delimiter in cell for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            rows.append(Row(line, [clean(cell) for cell in cells], delimiter))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {line}: {error}") from None
    return rows


def clean(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).strip()
    if wrapped := re.fullmatch(r'="(.*)"', text):  # Excel's way to keep text as text
        return wrapped[1]
    return text[1:] if _GUARDED_FORMULA.match(text) else text


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def heading(cell: str) -> str:
    """Normalise a heading, so that Observer ID, observer_id and OBSERVER-ID are the same."""
    return re.sub(r"[\W_]+", "", folded(cell))


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(_plain_digits(cell)) is not None


def _plain_digits(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("−", "-").removeprefix("'")


def number(row: Row, cell: str, what: str) -> float | None:
    """Parse a cell; None if it is missing. A comma is a decimal mark, as no vote reaches 1000."""
    if is_missing(cell):
        return None
    if not is_number(cell):
        raise row.error(f"{what} {cell!r} is not a number; leave the cell empty if it is missing")
    return float(_plain_digits(cell).replace(",", "."))


def rate(row: Row, cell: str) -> float | None:
    """Parse a bit rate, whose digits may be grouped in thousands."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) and row.delimiter != ";":
        raise row.error(f"the comma in the rate {cell!r} may mark decimals or thousands; drop it")
    grouped = re.fullmatch(r"\d{1,3}([ .,'])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?", cell)
    if grouped and (grouped[1] in " '" or grouped[2] or grouped[3]):
        cell = cell.replace(grouped[1], "")
    return number(row, cell, "the rate")


def measures(row: Row, kbps: str, psnr: str) -> Measures:
    lossless = psnr.casefold() == "inf"
    return Measures(rate(row, kbps), None if lossless else number(row, psnr, "the PSNR"))
