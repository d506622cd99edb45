"""Playing a trial's showings, and counting the frames that were late or never drawn."""

from collections.abc import Sequence
from typing import Protocol

from quadcodec.arrays import Plane
from quadview.session.presenting.stimuli import Stimulus
from quadview.session.presenting.stimulus_reader import StimulusReader
from quadview.session.votes.records import BAD_SHARE

_LATE = 0.5  # frame periods after it was due
FEWEST_TO_JUDGE = round(1 / BAD_SHARE)  # frames; with fewer, a single late one makes a trial bad
Log = tuple[int, int, int]  # frames, and how many of them were late and dropped


def is_bad(log: Log) -> bool:
    frames, late, dropped = log
    return frames >= FEWEST_TO_JUDGE and late + dropped > BAD_SHARE * frames


class Player(Protocol):
    """Times are in seconds since the showing began."""

    pictures: list[Plane]  # BGRA, one a pane; none if another program draws them
    log: Log  # of the showings that are over, since it was last set
    interrupted: bool  # by the observer, in another program's window

    @property
    def error(self) -> str: ...

    @property
    def is_ready(self) -> bool: ...

    @property
    def has_ended(self) -> bool: ...

    def read_ahead(self, stimuli: Sequence[Stimulus]) -> None:
        """Say which showing probably comes next."""

    def load(self, stimuli: Sequence[Stimulus]) -> None:
        """Get a showing ready, with a stimulus for each pane."""

    def advance(self, seconds: float) -> bool:
        """Return True if there are new pictures, or the showing has ended."""

    def painted(self, seconds: float) -> None:
        """Note that the current pictures were drawn. Any that never are count as dropped."""

    def stop(self) -> None: ...


class Playback:
    """The Player whose pictures our own window draws."""

    def __init__(self, least_hz: float) -> None:
        self.pictures: list[Plane] = []
        self.log: Log = 0, 0, 0
        self.interrupted = False
        self._least_hz = least_hz
        self._reader: StimulusReader | None = None
        self._ahead: StimulusReader | None = None
        self._unpainted: int | None = None
        self._due = self._painted = self._late = 0  # frames of this showing so far

    @property
    def error(self) -> str:
        return "" if self._reader is None else self._reader.error

    @property
    def is_ready(self) -> bool:
        return self._reader is not None and self._reader.is_ready

    @property
    def has_ended(self) -> bool:
        return self._reader is None

    def read_ahead(self, stimuli: Sequence[Stimulus]) -> None:
        if self._ahead is None or self._ahead.stimuli != list(stimuli) or self._ahead.error:
            self.stop()
            self._ahead = StimulusReader(stimuli, self._least_hz)

    def load(self, stimuli: Sequence[Stimulus]) -> None:
        self.read_ahead(stimuli)
        self._reader, self._ahead = self._ahead, None

    def advance(self, seconds: float) -> bool:
        assert self._reader is not None
        tick = int(seconds * self._reader.hz)
        self._due = min(tick + 1, self._reader.ticks)
        if tick >= self._reader.ticks:
            self.stop()
            return True
        if (taken := self._reader.take(tick)) is not None:
            self._unpainted, self.pictures = taken
        return taken is not None

    def painted(self, seconds: float) -> None:
        if self._reader is not None and self._unpainted is not None:
            self._painted += 1
            self._late += seconds * self._reader.hz - self._unpainted > _LATE
            self._unpainted = None

    def stop(self) -> None:
        for reader in filter(None, (self._reader, self._ahead)):
            reader.close()
        frames, late, dropped = self.log
        self.log = frames + self._due, late + self._late, dropped + self._due - self._painted
        self._reader, self._ahead, self._unpainted, self.pictures = None, None, None, []
        self._due = self._painted = self._late = 0
