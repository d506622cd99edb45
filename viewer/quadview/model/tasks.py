"""Background threads, and the way that their results come back to the workspace's thread."""

import logging
import os
import queue
import sys
import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

from quadcodec.errors import InputError, explain

Result = TypeVar("Result")
_Call = Callable[[], object]
_RESULTS_KEPT = 3  # the frame on show, and the next ones that playback has asked for
_BACKGROUND_NICENESS = 10
_LONGEST_WAIT = 1.2  # seconds, so that closing the window never hangs on a slow picture


def report(error: Exception) -> str:
    """The message for a failure. One that is not the input's fault is also logged in full."""
    if not isinstance(error, InputError | OSError):
        logging.getLogger("quadview").error("background work failed", exc_info=error)
    return explain(error)


def lower_thread_priority() -> None:
    """Give the window's thread priority over this one. Only Linux can do so for one thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_BACKGROUND_NICENESS)


class Tasks:
    def __init__(self) -> None:
        self.closing = threading.Event()
        self._threads: list[threading.Thread] = []
        self._lock = threading.Lock()
        self._posted: queue.SimpleQueue[tuple[_Call, _Call]] = queue.SimpleQueue()

    def start(
        self, name: str, work: Callable[[], object], must_finish: bool = False
    ) -> threading.Thread:
        """Closing waits for work that ``must_finish``, such as a file that is being written."""
        thread = threading.Thread(target=work, name=f"quadview {name}", daemon=not must_finish)
        with self._lock:
            thread.start()
            self._threads = [*filter(threading.Thread.is_alive, self._threads), thread]
        return thread

    def submit(
        self,
        name: str,
        work: Callable[[], Result],
        done: Callable[[Result], object],
        failed: Callable[[Exception], object],
        must_finish: bool = False,
        dropped: Callable[[Result], object] = lambda result: None,
    ) -> None:
        """Do the work in the background; ``done`` or ``failed`` is then called by ``deliver``.
        A result that closing keeps from being delivered goes to ``dropped``, on any thread."""

        def attempt() -> None:
            try:
                result = work()
            except Exception as error:
                failure = error
                self.post(lambda: failed(failure))
            else:
                self.post(lambda: done(result), lambda: dropped(result))

        self.start(name, attempt, must_finish)

    def post(self, call: _Call, if_closed: _Call = lambda: None) -> None:
        """From any thread: have this called by the next ``deliver``."""
        self._posted.put((call, if_closed))
        if self.closing.is_set():
            self._drop_posted()

    @property
    def has_undelivered(self) -> bool:
        return not self._posted.empty()

    def deliver(self) -> None:
        while self.has_undelivered and not self.closing.is_set():
            call, _ = self._posted.get()
            call()

    def _drop_posted(self) -> None:
        with suppress(queue.Empty):
            while True:
                _, if_closed = self._posted.get_nowait()
                if_closed()

    def finish_writing(self) -> None:
        for thread in list(self._threads):
            if not thread.daemon:
                thread.join()

    def close(self) -> None:
        self.closing.set()
        self._drop_posted()
        deadline = time.monotonic() + _LONGEST_WAIT
        for thread in list(self._threads):
            thread.join(max(deadline - time.monotonic(), 0))


class Request(NamedTuple):
    """Background work, with a key that identifies its inputs."""

    key: tuple[Hashable, ...]
    work: Callable[[], Any]


class RecentResults(Generic[Result]):
    """Computes one request at a time in the background, and keeps the last few results."""

    def __init__(self, tasks: Tasks, name: str, finished: Callable[[], object]) -> None:
        self._tasks, self._name, self._finished = tasks, name, finished
        self._results: dict[tuple[Hashable, ...], Result | str] = {}
        self.busy = False

    def get(self, request: Request) -> Result | str | None:
        """The result, the message of its failure, or None if it has not been computed."""
        return self._results.get(request.key)

    def get_or_start(self, request: Request) -> Result | str | None:
        self.start(request)
        return self.get(request)

    def newest(self) -> tuple[tuple[Hashable, ...], Result | str | None]:
        return next(reversed(self._results.items()), ((), None))

    def start(self, request: Request) -> None:
        """A request that comes while another is at work is dropped: repeat it on ``finished``."""
        if self.busy or request.key in self._results:
            return

        def finish(result: Result | str) -> None:
            self._results = dict([*self._results.items(), (request.key, result)][-_RESULTS_KEPT:])
            self.busy = False
            self._finished()

        self.busy = True
        self._tasks.submit(self._name, request.work, finish, lambda error: finish(report(error)))
