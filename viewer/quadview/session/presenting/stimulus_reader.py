"""One showing's frames. One thread decodes far ahead of the screen, and another converts a few
pictures ahead, since a decoded frame takes much less memory than a picture for the screen."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from fractions import Fraction

from quadcodec.arrays import Plane
from quadcodec.video.clip import Clip
from quadcodec.video.colour import to_bgra
from quadcodec.video.frame import Frame, VideoFormat
from quadview.model.tasks import lower_thread_priority, report
from quadview.session.presenting.stimuli import Stimulus, without_names

MEMORY_LIMIT = 1 << 30  # bytes of decoded frames
_AHEAD_BYTES, _MOST_AHEAD, _LEAST_AHEAD = 128 << 20, 30, 4  # of pictures for the screen
_SAME_RATE = 0.998  # 29.97 Hz is as good as 30 Hz
_LAST_PAINT_SECONDS = 0.05  # for the screen to turn grey after a showing


def frames_ahead(stimuli: Sequence[Stimulus]) -> int:
    """How many ticks have their pictures before a showing starts."""
    picture_bytes = sum(4 * stimulus.width * stimulus.height for stimulus in stimuli)
    return min(max(_AHEAD_BYTES // picture_bytes, _LEAST_AHEAD), _MOST_AHEAD)


class StimulusReader:
    """Time is counted in ticks at the fastest pane's frame rate, or at ``least_hz`` if that is
    higher. Slower panes repeat their frames."""

    def __init__(
        self, stimuli: Sequence[Stimulus], least_hz: float, memory: int = MEMORY_LIMIT
    ) -> None:
        self.error = ""
        self.hz, self.ticks = 1.0, 0  # known once it is ready
        self.stimuli, self._least_hz, self._memory = list(stimuli), least_hz, memory
        self._depth = frames_ahead(stimuli)
        self._formats: list[VideoFormat] = []
        self._decoded: deque[tuple[int, list[Frame]]] = deque()
        self._converted: deque[tuple[int, list[Plane]]] = deque()
        # A used frame is freed only as a new one takes its place. Otherwise malloc gives hundreds
        # of megabytes back to the system in one call, which holds the GIL for several frames.
        self._used: deque[list[Frame]] = deque()
        self._wanted, self._closed, self._all_decoded = 0, False, False
        self._changed = threading.Condition()
        self._files, self._clips = ExitStack(), list[Clip]()
        self._opener = self._start(self._open)
        self._decoder = self._start(self._decode)
        self._start(self._convert)

    @property
    def is_ready(self) -> bool:
        return 0 < min(self._depth, self.ticks) <= len(self._converted)

    def take(self, tick: int) -> tuple[int, list[Plane]] | None:
        """The newest due tick, with a BGRA picture for each pane. None if nothing is new."""
        found = None
        with self._changed:
            self._wanted = tick
            while self._converted and self._converted[0][0] <= tick:
                found = self._converted.popleft()
            if found is not None:
                self._changed.notify_all()
        return found

    def close(self) -> None:
        self._stop()
        self._start(self._release)

    def _release(self) -> None:
        """Closing a decoder and freeing the frames hold the GIL, so both wait for the end."""
        self._decoder.join()
        time.sleep(_LAST_PAINT_SECONDS)
        self._files.close()
        self._used.clear()

    def _stop(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _start(self, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except Exception as error:
                self.error = without_names(report(error), self.stimuli)
                self._stop()

        thread = threading.Thread(target=guarded, name="quadview stimulus reader", daemon=True)
        thread.start()
        return thread

    def _wait_for(self, condition: Callable[[], object]) -> bool:
        """False if the reader was closed."""
        with self._changed:
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._closed or condition())
        return not self._closed

    def _open(self) -> None:
        """FFmpeg's threads inherit the priority of the one that starts them, and should give way
        to the screen. Our decoding thread must not, as it may be holding the GIL."""
        files = (stimulus.route.file for stimulus in self.stimuli)
        if any(file.is_common and not file.is_uncompressed for file in files):
            lower_thread_priority()
        for stimulus in self.stimuli:
            self._clips.append(self._files.enter_context(stimulus.open()))
            self._clips[-1].read(0)

    def _decode(self) -> None:
        self._opener.join()
        if not self._closed:
            self._decode_all(self._clips)
        with self._changed:
            self._all_decoded = True
            self._changed.notify_all()

    def _decode_all(self, clips: list[Clip]) -> None:
        self._formats = [clip.format for clip in clips]
        rate = max(video.fps for video in self._formats)
        if rate < _SAME_RATE * self._least_hz:
            rate = Fraction(self._least_hz)
        self.hz, self.ticks = float(rate), max(round(self.stimuli[0].seconds * rate), 1)
        most = max(self._memory // sum(video.frame_bytes for video in self._formats), 1)
        for tick in range(self.ticks):
            if not self._wait_for(lambda: len(self._decoded) < most):
                return
            if tick >= self._wanted:  # or else it is too late to be of use
                if self._used:
                    self._used.popleft()
                # The slack covers rates that a file holds rounded, such as a third of 29.97 Hz.
                indices = (int(tick * clip.format.fps / rate + 1e-3) for clip in clips)
                frames = [c[min(n, len(c) - 1)] for c, n in zip(clips, indices, strict=True)]
                self._decoded.append((tick, frames))

    def _convert(self) -> None:
        def can_go_on() -> bool:
            has_room = len(self._converted) < self._depth
            return has_room if self._decoded else self._all_decoded

        held: dict[int, tuple[Frame, Plane]] = {}
        while self._wait_for(can_go_on) and self._decoded:
            tick, frames = self._decoded.popleft()
            self._used.append(frames)
            if tick < self._wanted and self._decoded:
                continue
            for pane, frame in enumerate(frames):
                if pane not in held or held[pane][0] is not frame:
                    held[pane] = frame, to_bgra(frame, self._formats[pane])
            self._converted.append((tick, [pixels for _, pixels in held.values()]))
