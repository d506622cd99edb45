"""Noticing that a file was cut or written over while it was in use."""

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from quadcodec.errors import InputError

_PROBES, _PROBE_BYTES = 16, 256
_BUFFER_BYTES = 8192  # Python 3.14 would read 128 KiB ahead, and notice a change that much later


class WatchedFile:
    """A file as it was first seen, known by a few samples. One that was only touched, or has
    grown, is still the same. The errors leave it to the caller to name the file."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        with io.FileIO(path) as file:
            self._stamp = _stamp_of(file)
            self._size = self._stamp[0]
            self._samples = self._sample(file)
        self.identity = (self._stamp, hash(tuple(self._samples)))

    def open(self) -> io.BufferedReader:
        """Reading raises InputError rather than give the bytes of another file."""
        try:
            return io.BufferedReader(_CheckedFile(self._path, self._check), _BUFFER_BYTES)
        except OSError as error:
            raise InputError(error.strerror) from None

    def check(self) -> None:
        """For a reader that opens the file itself. What it has open outlives a deletion."""
        try:
            with io.FileIO(self._path) as file:
                self._check(file)
        except FileNotFoundError:
            return

    def _check(self, file: io.FileIO) -> None:
        if (stamp := _stamp_of(file)) == self._stamp:
            return
        if stamp[0] < self._size or self._sample(file) != self._samples:
            change = "became shorter" if stamp[0] < self._size else "was written over"
            raise InputError(f"the file {change} while it was in use; open it again")
        self._stamp = stamp

    def _sample(self, file: io.FileIO) -> list[bytes]:
        position, count, samples = file.tell(), min(self._size, _PROBE_BYTES), []
        for probe in range(_PROBES):
            file.seek((self._size - count) * probe // (_PROBES - 1))
            samples.append(file.read(count))
        file.seek(position)
        return samples


class _CheckedFile(io.FileIO):
    def __init__(self, path: Path, check: Callable[[io.FileIO], None]) -> None:
        super().__init__(path)
        self._check = check

    def readinto(self, buffer: Any, /) -> int | None:
        count = super().readinto(buffer)
        self._check(self)  # afterwards, so that no change can slip in between
        return count


def _stamp_of(file: io.FileIO) -> tuple[int, int, int]:
    status = os.fstat(file.fileno())
    return status.st_size, status.st_mtime_ns, status.st_ino
