"""Keeps pictures within a memory budget. The least recently used ones go to disk.

Each ``SpillCache`` writes to a nameless temporary file, which the system removes when it is closed
or the process ends, however it ends. Only sample bytes are written; the structure stays in memory.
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
_LEAST_SHARE = 1 / 8  # of the budget is left for samples, however much is reserved
# Runs leave this share free for originals, so that playback need not wait while a run's pictures
# are written to disk.
_HEADROOM_SHARE = 1 / 12
_ALIGNMENT = 16  # bytes
_MOST_MAPPED = 4
_LONGEST_WRITE = 1 << 20  # bytes at once, on systems where a write blocks readers
_LONGEST_ADVICE = 1 << 20  # bytes; Linux reads only the beginning of a longer range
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


def _bytes_of(item: object) -> int:
    """The total size of the arrays that ``_map_arrays`` would find. Every frame of a run comes
    here with the GIL held, and one loop is several times quicker than recursion."""
    total, values = 0, [item]
    for value in values:
        if isinstance(value, np.ndarray):
            total += value.nbytes
        elif type(value) is tuple:
            values += value
        elif isinstance(value, dict):
            values += value.values()
        elif hasattr(value, "__dataclass_fields__") and not isinstance(value, type):
            values += vars(value).values()
    return total


class FrameStore:
    """The memory budget, in bytes, that any number of ``SpillCache`` objects share."""

    def __init__(self, budget: int = DEFAULT_BUDGET, folder: Path | None = None) -> None:
        self.budget = budget
        self.folder = folder or cache_root()  # not the system's temporary folder: that may be RAM
        self.used = self.reserved = 0
        self._held: OrderedDict[tuple[SpillCache[Any], Hashable], tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def can_reserve(self, size: int) -> bool:
        """Whether so many more bytes can be set aside without passing the budget."""
        return self.reserved + size <= (1 - _LEAST_SHARE) * self.budget

    @contextmanager
    def reserving(self, size: int) -> Iterator[None]:
        """Set aside ``size`` bytes of the budget for a codec while it works."""
        with self._lock:
            self.reserved += size
        try:
            self._make_room()
            yield
        finally:
            with self._lock:
                self.reserved -= size

    def lookup(self, cache: "SpillCache[Item]", key: Hashable) -> Item | None:
        with self._lock:
            if (cache, key) not in self._held:
                return None
            self._held.move_to_end((cache, key))
            return cast(Item, self._held[cache, key][0])

    def hold(self, cache: "SpillCache[Item]", key: Hashable, item: Item) -> None:
        size = _bytes_of(item)
        with self._lock:
            if not cache.closed:
                self._release((cache, key))
                self._held[cache, key] = (item, size)
                self.used += size
        self._make_room(_HEADROOM_SHARE * cache.to_disk)

    def _make_room(self, headroom: float = 0) -> None:
        """``headroom`` is the share of the room to leave empty."""
        while True:
            with self._lock:
                room = max(_SAMPLES_SHARE * self.budget - self.reserved, _LEAST_SHARE * self.budget)
                if self.used <= room * (1 - headroom) or len(self._held) <= 1:
                    return
                oldest, (victim, _) = next(iter(self._held.items()))
            oldest[0].spill(oldest[1], victim)  # unlocked: readers need not wait for the disk
            with self._lock:
                self._release(oldest)

    def drop(self, cache: "SpillCache[Any]", key: Hashable) -> None:
        with self._lock:
            self._release((cache, key))

    def drop_all(self, cache: "SpillCache[Any]") -> None:
        with self._lock:
            for place in [place for place in self._held if place[0] is cache]:
                self._release(place)

    def _release(self, place: tuple["SpillCache[Any]", Hashable]) -> None:
        self.used -= self._held.pop(place, (None, 0))[1]


class _Extent(NamedTuple):
    """An item on disk: its bytes' place in the file, and its structure."""

    start: int
    end: int
    structure: Any


class SpillCache(Generic[Item]):
    """One owner's items, by key. Without ``to_disk``, an evicted item is simply dropped, which
    suits items that can be read again from their source."""

    def __init__(self, store: FrameStore, to_disk: bool = True) -> None:
        self.closed = False
        self._store, self.to_disk = store, to_disk
        self._spilled: dict[Hashable, _Extent] = {}
        self._mapped: dict[Hashable, Item] = {}  # the last few, which each pane asks for again
        self._file: IO[bytes] | None = None
        self._end = 0  # of the last item in the file
        self._writing, self._mapping = threading.Lock(), threading.Lock()

    def put(self, key: Hashable, item: Item) -> None:
        """Add an item. Neither change it afterwards, nor use its key for another."""
        try:
            self._store.hold(self, key, item)
        except InputError:
            if self.to_disk:
                raise
            self._store.drop(self, key)  # it can be read again, so a full disk is no obstacle

    def get(self, key: Hashable) -> Item | None:
        item = self._store.lookup(self, key)
        if item is not None:
            return item
        with self._mapping:
            if key in self._spilled and key not in self._mapped:
                newest = [*self._mapped.items(), (key, self._map(self._spilled[key]))]
                self._mapped = dict(newest[-_MOST_MAPPED:])
            return self._mapped.get(key)

    def prefetch(self, key: Hashable) -> None:
        """Have the system start reading a spilled item. Asking can take as long as reading, so
        it is done outside the lock, which the window needs."""
        if sys.platform != "linux":
            return
        with self._mapping:
            if not (self._file and (extent := self._spilled.get(key))):
                return
            descriptor = os.dup(self._file.fileno())  # the cache may be closed meanwhile
        try:
            for start in range(extent.start, extent.end, _LONGEST_ADVICE):
                length = min(_LONGEST_ADVICE, extent.end - start)
                os.posix_fadvise(descriptor, start, length, os.POSIX_FADV_WILLNEED)
        finally:
            os.close(descriptor)

    def spill(self, key: Hashable, item: Item) -> None:
        with self._writing:
            if self.to_disk and not self.closed and key not in self._spilled:
                try:
                    self._spilled[key] = self._write(item)
                except OSError as error:
                    raise InputError(
                        f"the pictures no longer fit in memory, and {self._store.folder} "
                        f"cannot take them: {error.strerror}"
                    ) from error

    def close(self) -> None:
        self.closed = True
        self._store.drop_all(self)
        with self._writing, self._mapping:
            self._spilled, self._mapped = {}, {}
            if self._file is not None:
                self._file.close()

    def _write(self, item: Item) -> _Extent:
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
            structure = _map_arrays(item, write)
        except OSError:
            self._end = start
            raise
        return _Extent(start, self._end, structure)

    def _write_at(self, file: IO[bytes], offset: int, data: memoryview) -> int:
        if hasattr(os, "pwrite"):
            return os.pwrite(file.fileno(), data, offset)
        with self._mapping:  # on Windows, mapping a file moves its position
            file.seek(offset)
            return file.write(data[:_LONGEST_WRITE])

    def _map(self, extent: _Extent) -> Item:
        base = extent.start - extent.start % mmap.ALLOCATIONGRANULARITY
        if extent.end > extent.start:
            assert self._file is not None
            # A private copy is writable, like every other array that kernels are compiled for.
            memory = mmap.mmap(
                self._file.fileno(), extent.end - base, offset=base, access=mmap.ACCESS_COPY
            )

        def view(spilled: _Spilled) -> Array:
            if 0 in spilled.shape:
                return np.empty(spilled.shape, spilled.dtype)
            return np.ndarray(spilled.shape, spilled.dtype, memory, spilled.offset - base)

        return cast(Item, _map_arrays(extent.structure, view))
