"""Reads the frames at and after the playhead, so that the window never has to."""

import threading
from collections.abc import Callable, Sequence

from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.source import Source
from quadview.model.tasks import Tasks, report

_MOST_AHEAD = 12  # frames
_BUDGET_SHARE = 0.05  # at most, for originals read ahead: the runs' pictures are several times that


class Prefetcher:
    def __init__(
        self,
        sources: Sequence[Source],
        store: FrameStore,
        tasks: Tasks,
        also_fetch: Callable[[int], object],
        arrived: Callable[[int], object],
    ) -> None:
        self.failures: dict[int, str] = {}
        self._sources, self._tasks = sources, tasks
        self._also_fetch, self._arrived = also_fetch, arrived
        room = int(_BUDGET_SHARE * store.budget / (len(sources) * sources[0].format.frame_bytes))
        self._ahead = min(max(room, 2), _MOST_AHEAD)
        self._frame, self._stopped = 0, False
        self._fetched: set[int] = set()
        self._moved = threading.Event()
        self._moved.set()
        tasks.start("reader", self._work)

    def window(self, first: int) -> list[int]:
        """The frames that are read ahead from this one."""
        return [(first + ahead) % len(self._sources[0]) for ahead in range(self._ahead)]

    def move_to(self, frame: int) -> None:
        self._frame = frame
        self._moved.set()

    def stop(self) -> None:
        """The sources are closed by the reading thread, once it is no longer inside them."""
        self._stopped = True
        self._moved.set()

    def _work(self) -> None:
        while self._moved.wait():
            self._moved.clear()
            if self._stopped:  # checked after clear(), which could otherwise lose a stop()
                break
            window = self.window(self._frame)
            self._fetched.intersection_update(window)
            for frame in window:
                if self._stopped or self._moved.is_set():
                    break
                self._fetch(frame, window)
        for source in self._sources:
            source.close()

    def _fetch(self, frame: int, window: list[int]) -> None:
        missing = [source for source in self._sources if source.peek(frame) is None]
        try:
            for source in self._sources if frame not in self.failures else ():
                source.pin(frame, window)
            if frame not in self._fetched:
                self._also_fetch(frame)
                self._fetched.add(frame)
        except Exception as error:
            self.failures[frame] = report(error)
        if missing or frame == window[0]:
            self._tasks.post(lambda: self._arrived(frame))
