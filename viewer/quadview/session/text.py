"""Small helpers for the wording of messages."""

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


def printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)
