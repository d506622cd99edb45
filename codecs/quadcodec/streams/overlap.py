"""Lets one stage of a pipeline work ahead of the next, on a thread of its own."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Self, TypeVar

Item = TypeVar("Item")


class Ahead(Iterator[Item]):
    """The same items in the same order, of which up to ``depth`` are made before they are asked
    for. An error reaches the reader after the items that came before it.

    The thread rests while ``wanted()`` is false, and the reader then makes each item itself.
    Leaving the ``with`` block waits for the item in hand, and ends the thread.
    """

    def __init__(
        self, items: Iterable[Item], depth: int, wanted: Callable[[], bool] = lambda: True
    ) -> None:
        self._items, self._depth, self._wanted = iter(items), depth, wanted
        self._ready: deque[Item] = deque()
        self._errors: list[BaseException] = []  # one at most, until the reader has it
        self._making = self._ended = False
        self._changed = threading.Condition(threading.Lock())
        self._thread = threading.Thread(target=self._work, name="ahead")

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._changed:
            self._ended = True
            self._changed.notify()
        self._thread.join()
        self._ready.clear()
        self._errors.clear()  # its traceback would keep the codec's buffers alive

    def __next__(self) -> Item:
        while True:
            with self._changed:
                while self._making and not self._ready:
                    self._changed.wait()
                if self._ready:
                    item = self._ready.popleft()
                    # Waking the thread costs a turn of the GIL, so it is woken for several items.
                    if len(self._ready) <= self._depth // 2 and self._wanted():
                        self._changed.notify()
                    return item
                if self._ended:
                    raise self._errors.pop() if self._errors else StopIteration
                self._making = True
            self._make()
            self._making = False

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(self._has_work)
                if self._ended:
                    return
                self._making = True
            self._make()
            with self._changed:
                self._making = False
                self._changed.notify()

    def _has_work(self) -> bool:
        has_room = not self._making and len(self._ready) < self._depth
        return self._ended or (has_room and self._wanted())

    def _make(self) -> None:
        try:
            self._ready.append(next(self._items))
        except StopIteration:
            self._ended = True
        except BaseException as error:
            self._errors.append(error)
            self._ended = True
