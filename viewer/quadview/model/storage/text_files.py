"""The one place where the bytes of a lesson, a plan or a table of votes become text."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from quadcodec.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LARGEST = 256 << 20  # keeps a video, given by mistake, out of memory
_FENCE = re.compile(r"\A```\w*$|^```\s*\Z", re.MULTILINE)  # a Markdown fence, pasted with the text
_TOML_HINTS = {
    "\\": "write paths with / or between single quotes",
    "\N{NO-BREAK SPACE}": "type plain spaces in place of the no-break ones",
    "“": 'type " in place of the curly quotation marks',
}
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, encoding: str | None = None, remedy: str = "save it as UTF-8") -> str:
    """The file's text, with plain line feeds. ``encoding`` is for files that are not Unicode, since
    a code page is never guessed. ``remedy`` ends the message if decoding fails."""
    try:
        if path.stat().st_size > _LARGEST:
            raise InputError(
                f"{path}: at over {_LARGEST >> 20} MiB, this is not the text file wanted"
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise InputError(f"{path}: this is a workbook or an archive; save the sheet as CSV")
    marked = _unicode_form(data)
    try:
        text = _decode(data, marked or "utf-8", None if marked else encoding)
    except LookupError:
        raise InputError(f"{encoding!r} is not a known encoding; try cp1252 or cp949") from None
    except UnicodeDecodeError as error:
        tried = marked or encoding or "utf-8"
        line = data[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}: line {line}: byte 0x{data[error.start]:02x} is not text in the "
            f"{tried.upper()} encoding; {remedy}"
        ) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}: line {line}: it holds a zero byte, which no text file does")
    text = _FENCE.sub("", text)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    return text


def parse_toml(text: str) -> dict[str, Any]:
    """Raise InputError, with a hint at the usual mistakes, if the text is not valid TOML."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text
        hints = "".join(f"; {hint}" for mark, hint in _TOML_HINTS.items() if mark in line)
        raise InputError(f"not valid TOML: {error}{hints}") from None
    except RecursionError:
        raise InputError("not valid TOML: it is nested too deeply") from None
    except ValueError:
        raise InputError("not valid TOML: a number has too many digits") from None


def _decode(data: bytes, encoding: str, fallback: str | None) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        if fallback is None:
            raise
    return data.decode(fallback)


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows by the zero in every other byte of its digits and commas.
    start = data[:2048]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
