"""How models tell widgets that something changed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, ParamSpec

Arguments = ParamSpec("Arguments")


class Event(Generic[Arguments]):
    """Listeners are called in the order in which they connected, on the workspace's thread."""

    def __init__(self) -> None:
        self._listeners: list[Callable[Arguments, object]] = []
        self.muted = False

    def connect(self, listener: Callable[Arguments, object]) -> None:
        self._listeners.append(listener)

    def emit(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        for listener in [] if self.muted else list(self._listeners):
            listener(*args, **kwargs)


@contextmanager
def deferred(*events: Event[[]]) -> Iterator[None]:
    """Emit each event once, after the block, so that no listener sees a change half made."""
    for event in events:
        event.muted = True
    try:
        yield
    finally:
        for event in events:
            event.muted = False
    for event in events:
        event.emit()
