"""Evening out the differences between the systems' shells and consoles."""

import errno
import glob
import io
import os
import signal
import sys
from collections.abc import Callable

_WINDOWS = sys.platform == "win32"


def prepare_output() -> None:
    """No character may stop the program. Windows' console shows them all, but for a file or a
    pipe Python would choose a code page, which has few."""
    encoding = "utf-8" if _WINDOWS and not os.environ.get("PYTHONIOENCODING") else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def expand_wildcards(words: list[str]) -> list[str]:
    """Windows' shells leave that to the program. A word that matches no file stays as it is."""
    expanded = []
    for word in words:
        is_pattern = _WINDOWS and not word.startswith("-") and ("*" in word or "?" in word)
        matches = glob.glob(word.replace("[", "[[]")) if is_pattern else []  # noqa: PTH207
        expanded += sorted(matches) or [word]
    return expanded


def on_termination(handler: Callable[[int], object]) -> None:
    """Windows sends no SIGTERM; its nearest is the signal of Ctrl+Break."""
    for name in ("SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, frame: handler(number))


def is_closed_pipe(error: Exception) -> bool:
    """Windows reports a write to a pipe that nobody reads as an invalid argument."""
    if isinstance(error, BrokenPipeError):
        return True
    invalid = type(error) is OSError and error.errno == errno.EINVAL and error.filename is None
    return _WINDOWS and invalid and not sys.stdout.isatty()
