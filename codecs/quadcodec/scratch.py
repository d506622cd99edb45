"""Temporary folders that are gone after exit, and after a crash go at the next start.

Each holds a file that its process keeps locked. The system drops the lock however the process
ends, so a folder whose lock can be taken is nobody's.
"""

import atexit
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl

PARTIAL_SUFFIX = ".part"
_PREFIX, _LOCK = "quadview-", "in-use"


@contextmanager
def scratch_folder(purpose: str, partial: Path | None = None) -> Iterator[Path]:
    """``partial`` is a half-written file elsewhere, which is to go when the folder does."""
    folder, lock = _locked_folder(purpose)

    def remove() -> None:
        lock.close()
        _remove(folder, partial)

    atexit.register(remove)  # a daemon thread is stopped without unwinding
    try:
        lock.write(os.fsencode(partial or ""))
        yield folder
    finally:
        atexit.unregister(remove)
        remove()


def remove_leftovers() -> None:
    """Delete what this user's killed processes left, and nothing of those that still run."""
    with suppress(FileNotFoundError):  # there is no usable temporary folder
        for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
            with suppress(OSError, UnicodeDecodeError):  # in use, or not ours
                _remove_if_abandoned(folder)


def _locked_folder(purpose: str) -> tuple[Path, BinaryIO]:
    while True:
        folder = Path(tempfile.mkdtemp(prefix=f"{_PREFIX}{purpose}-"))
        try:
            lock = (folder / _LOCK).open("xb", buffering=0)
        except OSError:
            folder.rmdir()
            raise
        if sys.platform != "win32":
            with suppress(OSError):  # where there are no locks, no folder counts as abandoned
                fcntl.flock(lock, fcntl.LOCK_EX)
        if (folder / _LOCK).exists():
            return folder, lock
        lock.close()  # another process cleared it away just before it was locked


def _remove_if_abandoned(folder: Path) -> None:
    if sys.platform == "win32":
        noted = (folder / _LOCK).read_bytes()
        (folder / _LOCK).unlink()  # Windows refuses while the file is open
        _remove(folder, _partial_in(noted))
    elif folder.lstat().st_uid == os.getuid():
        with (folder / _LOCK).open("r+b") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _remove(folder, _partial_in(lock.read()))


def _partial_in(noted: bytes) -> Path | None:
    path = Path(os.fsdecode(noted))
    return path if path.suffix == PARTIAL_SUFFIX and b"\0" not in noted else None


def _remove(folder: Path, partial: Path | None) -> None:
    if partial is not None:
        with suppress(OSError):
            partial.unlink()
    shutil.rmtree(folder, ignore_errors=True)
