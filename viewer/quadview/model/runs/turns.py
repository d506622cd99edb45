"""Lets a folder of files be measured one at a time."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

_POLL_SECONDS = 0.1  # neither cancelling nor showing a run announces itself here


class Waiter(Protocol):
    @property
    def is_shown(self) -> bool: ...


class Turns:
    """Those on show go first, and the others in the order in which they came."""

    def __init__(self) -> None:
        self._waiting: list[Waiter] = []
        self._taken = False
        self._freed = threading.Condition()

    @contextmanager
    def taking(self, waiter: Waiter, check_cancelled: Callable[[], None]) -> Iterator[None]:
        with self._freed:
            self._waiting.append(waiter)
            try:
                while self._taken or max(self._waiting, key=lambda w: w.is_shown) is not waiter:
                    check_cancelled()
                    self._freed.wait(_POLL_SECONDS)
            finally:
                self._waiting.remove(waiter)
            self._taken = True
        try:
            yield
        finally:
            with self._freed:
                self._taken = False
                self._freed.notify_all()
