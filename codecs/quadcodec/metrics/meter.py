"""A meter measures one clip. It is fed pairs of frames, so several can share a pass over a file."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Self

from quadcodec.video.frame import Frame

Pairs = Iterable[tuple[Frame, Frame]]  # (reference, test), of one size and pixel format
PairScore = Callable[[Frame, Frame], float]


class Meter(ABC):
    """Use it in a ``with`` block: ``add`` each pair in display order, then ``finish`` once.
    Any thread may make these calls, but only one at a time."""

    @abstractmethod
    def add(self, reference: Frame, test: Frame) -> None:
        """Raises InputError at the first pair if the metric cannot measure such frames."""

    @abstractmethod
    def finish(self) -> list[float]:
        """One value for each pair that was added."""

    def close(self) -> None:  # noqa: B027
        """Release what the meter holds, whether or not it was finished."""

    def measure(self, pairs: Pairs) -> list[float]:
        """Add all the pairs, finish and close."""
        with self:
            for reference, test in pairs:
                self.add(reference, test)
            return self.finish()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class PairMeter(Meter):
    """The meter of a metric that treats each pair alone."""

    def __init__(self, score: PairScore) -> None:
        self._score = score
        self._values: list[float] = []

    def add(self, reference: Frame, test: Frame) -> None:
        self._values.append(self._score(reference, test))

    def finish(self) -> list[float]:
        return self._values
