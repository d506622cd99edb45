"""Reading a table that Excel saved as plain "CSV", which is in the system's code page."""

import re
from pathlib import Path

from quadcodec.errors import InputError
from quadview.model.storage.text_files import read_text

_REMEDY = (
    "save it as CSV UTF-8, or name its code page, as in --encoding cp1251 for Cyrillic or cp949 "
    "for Korean"
)
_WORD = re.compile(r"\w*[^\0-\x7f]\w*")
# Accented letters stand among plain ones. Other scripts come out as long runs of them.
_NOT_WESTERN = re.compile(r"[^\0-\x7f\xa0]{4}")


def read_table_text(path: Path, encoding: str | None, notes: list[str]) -> str:
    """The file's text. One that is not Unicode is taken as Windows-1252, with a note, if it looks
    like Western European text."""
    try:
        return read_text(path, encoding, _REMEDY)
    except InputError as refusal:
        if encoding is not None:
            raise
        try:
            text = read_text(path, "cp1252")
        except InputError:
            raise refusal from None
        if _NOT_WESTERN.search(text) or _is_damaged_utf8(text):
            raise
    words = list(dict.fromkeys(_WORD.findall(text)))[:3]
    notes.append(
        f"{path.name} is not Unicode, and was read as Windows-1252; if {', '.join(words)} looks "
        "wrong, name its code page with --encoding"
    )
    return text


def _is_damaged_utf8(text: str) -> bool:
    as_utf8 = text.encode("cp1252").decode(errors="replace")
    invalid = as_utf8.count("\ufffd")
    return sum(not letter.isascii() for letter in as_utf8) - invalid >= invalid
