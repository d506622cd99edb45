"""Reads from a file on a thread of its own, so that the window finds what it needs at hand."""

import threading
from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager
from typing import Generic, TypeVar

from quadview.model.runs.frame_store import FrameStore, SpillCache
from quadview.model.tasks import Tasks, report

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")


class ReadAhead(Generic[Key, Item]):
    """``opening`` gives the function that reads one item. Items stay in memory while the store
    has room, and never go to disk. ``arrived`` is called on the window's thread."""

    def __init__(
        self,
        opening: Callable[[], AbstractContextManager[Callable[[Key], Item]]],
        store: FrameStore,
        tasks: Tasks,
        arrived: Callable[[], object],
    ) -> None:
        self._opening, self._tasks, self._arrived = opening, tasks, arrived
        self._cache: SpillCache[Item] = SpillCache(store, to_disk=False)
        self._pinned: dict[Key, Item] = {}  # those that are wanted, which must not be evicted
        self._wanted: Sequence[Key] = ()
        self._moved = threading.Event()
        self._failures: dict[Key, str] = {}
        self._failure_to_open = ""
        tasks.start("file reader", self._work)

    def want(self, keys: Sequence[Key]) -> None:
        """The first is needed now, and the others in this order."""
        self._wanted = keys
        self._moved.set()

    def get(self, key: Key) -> Item | None:
        return self._pinned.get(key) or self._cache.get(key)

    def failure(self, key: Key | None) -> str:
        return self._failure_to_open or (self._failures.get(key, "") if key is not None else "")

    def stop(self) -> None:
        self._cache.close()
        self._moved.set()

    def _work(self) -> None:
        try:
            with self._opening() as read:
                self._tasks.post(self._arrived)
                while not self._cache.closed and self._moved.wait():
                    self._moved.clear()
                    self._read_wanted(read)
        except Exception as error:
            self._failure_to_open = report(error)
            self._tasks.post(self._arrived)
        self._pinned = {}

    def _read_wanted(self, read: Callable[[Key], Item]) -> None:
        wanted = self._wanted
        self._pinned = {key: item for key in wanted if (item := self.get(key)) is not None}
        for key in wanted:
            if self._cache.closed or self._moved.is_set():
                return
            if key not in self._pinned and key not in self._failures:
                try:
                    self._pinned[key] = item = read(key)
                    self._cache.put(key, item)
                except Exception as error:
                    self._failures[key] = report(error)
                if key in self._wanted[:1]:
                    self._tasks.post(self._arrived)
