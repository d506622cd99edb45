"""Keeps pictures within a memory budget. Those used longest ago go to disk.

Each shelf spills into a nameless temporary file, which the system removes when it is closed or
the process ends, however it ends. Only sample bytes are written; the structure stays in memory.
They come back by mapping the file, so only those that are looked at are read.
"""

import dataclasses
import mmap
import os
import sys
import tempfile
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.jit.cache import cache_root

DEFAULT_BUDGET = 1 << 30
_SAMPLES_SHARE = 7 / 8  # of the budget; the rest is for their structure and the allocator's slack
_LEAST_SHARE = 1 / 8  # stays theirs, however much is reserved
_ALIGNMENT = 16  # bytes
_MOST_MAPPED = 4
_LONGEST_WRITE = 1 << 20  # bytes, where a reader has to wait for it
Item = TypeVar("Item")


class _Spilled:
    """Stands in for an array that is on disk."""

    __slots__ = ("dtype", "offset", "shape")

    def __init__(self, offset: int, array: Array) -> None:
        self.offset, self.shape, self.dtype = offset, array.shape, array.dtype


def _map_arrays(value: Any, change: Callable[[Any], Any]) -> Any:
    """A copy of nested dataclasses, tuples and dicts, with each array changed."""
    if isinstance(value, np.ndarray | _Spilled):
        return change(value)
    if type(value) is tuple:
        return tuple(_map_arrays(part, change) for part in value)
    if isinstance(value, dict):
        return {key: _map_arrays(part, change) for key, part in value.items()}
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.replace(value, **_map_arrays(vars(value), change))
    return value


def _bytes_of(value: object) -> int:
    """Of the arrays that ``_map_arrays`` would find."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if type(value) is tuple:
        return sum(map(_bytes_of, value))
    if isinstance(value, dict):
        return sum(map(_bytes_of, value.values()))
    return _bytes_of(vars(value)) if hasattr(type(value), "__dataclass_fields__") else 0


class FrameStore:
    def __init__(self, budget: int = DEFAULT_BUDGET, folder: Path | None = None) -> None:
        self.budget = budget
        self.folder = folder or cache_root()  # not the system's temporary folder: that may be RAM
        self.used = self.reserved = 0
        self._held: OrderedDict[tuple[Shelf[Any], Hashable], tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    @contextmanager
    def reserving(self, size: int) -> Iterator[None]:
        """Leave so many bytes of the budget to a codec, for as long as it works."""
        with self._lock:
            self.reserved += size
        try:
            self._make_room()
            yield
        finally:
            with self._lock:
                self.reserved -= size

    def recall(self, shelf: "Shelf[Item]", key: Hashable) -> Item | None:
        with self._lock:
            if (shelf, key) not in self._held:
                return None
            self._held.move_to_end((shelf, key))
            return cast(Item, self._held[shelf, key][0])

    def hold(self, shelf: "Shelf[Item]", key: Hashable, item: Item) -> None:
        size = _bytes_of(item)
        with self._lock:
            if not shelf.closed:
                self._release((shelf, key))
                self._held[shelf, key] = (item, size)
                self.used += size
        self._make_room()

    def _make_room(self) -> None:
        while True:
            with self._lock:
                room = max(_SAMPLES_SHARE * self.budget - self.reserved, _LEAST_SHARE * self.budget)
                if self.used <= room or len(self._held) <= 1:
                    return
                oldest, (victim, _) = next(iter(self._held.items()))
            oldest[0].spill(oldest[1], victim)  # unlocked: readers need not wait for the disk
            with self._lock:
                self._release(oldest)

    def drop(self, shelf: "Shelf[Any]", key: Hashable) -> None:
        with self._lock:
            self._release((shelf, key))

    def forget(self, shelf: "Shelf[Any]") -> None:
        with self._lock:
            for place in [place for place in self._held if place[0] is shelf]:
                self._release(place)

    def _release(self, place: tuple["Shelf[Any]", Hashable]) -> None:
        self.used -= self._held.pop(place, (None, 0))[1]


class _Stretch(NamedTuple):
    """An item on disk: its bytes' place in the file, and its structure."""

    start: int
    end: int
    outline: Any


class Shelf(Generic[Item]):
    """One owner's items. What can be read again from its source need not be ``kept`` on disk."""

    def __init__(self, store: FrameStore, kept: bool = True) -> None:
        self.closed = False
        self._store, self._kept = store, kept
        self._spilled: dict[Hashable, _Stretch] = {}
        self._mapped: dict[Hashable, Item] = {}  # the last few, which each pane asks for again
        self._file: IO[bytes] | None = None
        self._end = 0  # of the last item in the file
        self._writing, self._mapping = threading.Lock(), threading.Lock()

    def put(self, key: Hashable, item: Item) -> None:
        """An item never changes, and a key never gets another."""
        try:
            self._store.hold(self, key, item)
        except InputError:
            if self._kept:
                raise
            self._store.drop(self, key)  # it can be read again, so a full disk is no obstacle

    def get(self, key: Hashable) -> Item | None:
        item = self._store.recall(self, key)
        if item is not None:
            return item
        with self._mapping:
            if key in self._spilled and key not in self._mapped:
                newest = [*self._mapped.items(), (key, self._map(self._spilled[key]))]
                self._mapped = dict(newest[-_MOST_MAPPED:])
            return self._mapped.get(key)

    def expect(self, key: Hashable) -> None:
        """Have the system start reading a spilled item."""
        with self._mapping:
            if self._file and (stretch := self._spilled.get(key)) and sys.platform == "linux":
                length = stretch.end - stretch.start
                os.posix_fadvise(self._file.fileno(), stretch.start, length, os.POSIX_FADV_WILLNEED)

    def spill(self, key: Hashable, item: Item) -> None:
        with self._writing:
            if self._kept and not self.closed and key not in self._spilled:
                try:
                    self._spilled[key] = self._write(item)
                except OSError as error:
                    raise InputError(
                        f"the pictures no longer fit in memory, and {self._store.folder} "
                        f"cannot take them: {error.strerror}"
                    ) from error

    def close(self) -> None:
        self.closed = True
        self._store.forget(self)
        with self._writing, self._mapping:
            self._spilled, self._mapped = {}, {}
            if self._file is not None:
                self._file.close()

    def _write(self, item: Item) -> _Stretch:
        if self._file is None:
            self._file = tempfile.TemporaryFile(dir=self._store.folder, buffering=0)  # noqa: SIM115
        file, start = self._file, self._end

        def write(array: Array) -> _Spilled:
            spilled = _Spilled(self._end + -self._end % _ALIGNMENT, array)
            data, done = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data, 0
            while done < len(data):
                done += self._write_at(file, spilled.offset + done, data[done:])
                self._end = spilled.offset + done
            return spilled

        try:
            outline = _map_arrays(item, write)
        except OSError:
            self._end = start
            raise
        return _Stretch(start, self._end, outline)

    def _write_at(self, file: IO[bytes], offset: int, data: memoryview) -> int:
        if hasattr(os, "pwrite"):
            return os.pwrite(file.fileno(), data, offset)
        with self._mapping:  # on Windows, mapping a file moves its position
            file.seek(offset)
            return file.write(data[:_LONGEST_WRITE])

    def _map(self, stretch: _Stretch) -> Item:
        base = stretch.start - stretch.start % mmap.ALLOCATIONGRANULARITY
        if stretch.end > stretch.start:
            assert self._file is not None
            # A private copy is writable, like every other array that kernels are compiled for.
            memory = mmap.mmap(
                self._file.fileno(), stretch.end - base, offset=base, access=mmap.ACCESS_COPY
            )

        def view(spilled: _Spilled) -> Array:
            if 0 in spilled.shape:
                return np.empty(spilled.shape, spilled.dtype)
            return np.ndarray(spilled.shape, spilled.dtype, memory, spilled.offset - base)

        return cast(Item, _map_arrays(stretch.outline, view))
