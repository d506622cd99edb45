"""One showing: a thread reads and converts its frames a little ahead of the screen."""

import threading
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack
from fractions import Fraction

from quadcodec.arrays import Plane
from quadcodec.video.clip import Clip
from quadcodec.video.colour import to_bgra
from quadview.model.tasks import report
from quadview.session.presenting.stimuli import Stimulus

_AHEAD_BYTES, _MOST_AHEAD, _LEAST_AHEAD = 256 << 20, 30, 4
_SAME_RATE = 0.998  # 29.97 Hz is as good as 30 Hz


class StimulusReader:
    """Time is counted in ticks at the fastest pane's frame rate, or at ``least_hz`` if that is
    higher. Slower panes repeat their frames."""

    def __init__(self, stimuli: Sequence[Stimulus], least_hz: float) -> None:
        self.error = ""
        self.hz, self.ticks = 1.0, 0  # known once it is ready
        self._stimuli, self._least_hz = stimuli, least_hz
        frame_bytes = sum(4 * stimulus.width * stimulus.height for stimulus in stimuli)
        self._depth = min(max(_AHEAD_BYTES // frame_bytes, _LEAST_AHEAD), _MOST_AHEAD)
        self._buffer: deque[tuple[int, list[Plane]]] = deque()
        self._wanted, self._closed = 0, False
        self._changed = threading.Condition()
        self._thread = threading.Thread(
            target=self._work, name="quadview stimulus reader", daemon=True
        )
        self._thread.start()

    @property
    def is_ready(self) -> bool:
        return 0 < min(self._depth, self.ticks) <= len(self._buffer)

    def take(self, tick: int) -> tuple[int, list[Plane]] | None:
        """The newest due tick, with a BGRA picture for each pane. None if nothing is new."""
        found = None
        with self._changed:
            self._wanted = tick
            while self._buffer and self._buffer[0][0] <= tick:
                found = self._buffer.popleft()
            if found is not None:
                self._changed.notify()
        return found

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _work(self) -> None:
        try:
            with ExitStack() as stack:
                self._fill([stack.enter_context(stimulus.open()) for stimulus in self._stimuli])
        except Exception as error:
            self.error = report(error)

    def _fill(self, clips: list[Clip]) -> None:
        rate = max(clip.format.fps for clip in clips)
        if rate < _SAME_RATE * self._least_hz:
            rate = Fraction(self._least_hz)
        self.hz, self.ticks = float(rate), max(round(self._stimuli[0].seconds * rate), 1)
        held: dict[int, tuple[int, Plane]] = {}
        for tick in range(self.ticks):
            with self._changed:
                self._changed.wait_for(lambda: self._closed or len(self._buffer) < self._depth)
            if self._closed:
                return
            if tick < self._wanted:
                continue  # too late to be of use
            for pane, clip in enumerate(clips):
                # The slack covers rates that Y4M holds rounded, such as a third of 29.97 Hz.
                index = min(int(tick * clip.format.fps / rate + 1e-3), len(clip) - 1)
                if pane not in held or held[pane][0] != index:
                    held[pane] = index, to_bgra(clip[index], clip.format)
            self._buffer.append((tick, [pixels for _, pixels in held.values()]))
