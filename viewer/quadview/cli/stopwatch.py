"""Timing one stage of a pipeline of generators, apart from the stages that feed it."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.frame import Frame

Item = TypeVar("Item")


class Stopwatch:
    def __init__(self) -> None:
        self.seconds = 0.0

    @contextmanager
    def running(self) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds += time.perf_counter() - start

    def timed(self, items: Iterable[Item]) -> Iterator[Item]:
        """Counts the time spent making each item, and not the time spent using it."""
        iterator = iter(items)
        while True:
            with self.running():
                try:
                    item = next(iterator)
                except StopIteration:
                    return
            yield item


class TimedClip(DerivedClip):
    def __init__(self, source: Clip, stopwatch: Stopwatch) -> None:
        super().__init__(source)
        self._stopwatch = stopwatch

    def read(self, index: int) -> Frame:
        with self._stopwatch.running():
            return self.source.read(index)
