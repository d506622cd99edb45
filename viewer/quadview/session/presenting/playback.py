"""Playing one trial's showings, and counting the frames that were late or never drawn."""

from collections.abc import Sequence

from quadcodec.arrays import Plane
from quadview.session.presenting.stimuli import Stimulus
from quadview.session.presenting.stimulus_reader import StimulusReader

_LATE = 0.5  # frame periods after it was due


class Playback:
    """Times are in seconds since the showing began."""

    def __init__(self, least_hz: float) -> None:
        self.pictures: list[Plane] = []  # BGRA, one a pane
        self._least_hz = least_hz
        self._reader: StimulusReader | None = None
        self._unpainted: int | None = None
        self._due = 0  # frames of this showing so far
        self._frames = self._painted = self._late = 0

    @property
    def log(self) -> tuple[int, int, int]:
        """The frames of the showings that are over, and how many were late and dropped."""
        return self._frames, self._late, self._frames - self._painted

    @property
    def error(self) -> str:
        return "" if self._reader is None else self._reader.error

    @property
    def is_ready(self) -> bool:
        return self._reader is not None and self._reader.is_ready

    @property
    def has_ended(self) -> bool:
        return self._reader is None

    def load(self, stimuli: Sequence[Stimulus]) -> None:
        """Start reading a showing, with a stimulus for each pane."""
        self.stop()
        self._reader = StimulusReader(stimuli, self._least_hz)

    def advance(self, seconds: float) -> bool:
        """Return True if there are new pictures, or the showing has ended."""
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
        """Note that the current pictures were drawn. Any that never are count as dropped."""
        if self._reader is not None and self._unpainted is not None:
            self._painted += 1
            self._late += seconds * self._reader.hz - self._unpainted > _LATE
            self._unpainted = None

    def stop(self) -> None:
        if self._reader is not None:
            self._reader.close()
        self._frames += self._due
        self._reader, self._unpainted, self.pictures, self._due = None, None, [], 0
