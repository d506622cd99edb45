"""Small helpers for the wording of messages."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from quadcodec.errors import InputError


@contextmanager
def errors_naming(place: object) -> Iterator[None]:
    """Put ``place``, such as a path, in front of the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def listed(names: list[str], most: int = 6) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def natural(name: str) -> list[tuple[int, str]]:
    """A sort key that puts QP 4 before QP 10."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [(int(part), "") if n % 2 else (-1, part) for n, part in enumerate(parts)]


def printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)


def byte_size(size: float) -> str:
    for unit in ("kB", "MB", "GB"):
        size /= 1000
        if size < 999.5:
            return f"{size:.3g} {unit}"
    return f"{size / 1000:.3g} TB"
