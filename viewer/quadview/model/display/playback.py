"""The frame on show, and the clock that moves it."""

import time
from collections.abc import Callable

from quadview.model.events import Event


class Playback:
    """The frame is computed from the clock, so a late tick skips frames and the pace holds."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self.frame, self.length, self.fps = 0, 1, 30.0
        self.playing, self.looping = False, True
        self.changed: Event[[]] = Event()
        self._now = now
        self._start_time = 0.0  # when frame 0 was due

    def reset(self, length: int, fps: float) -> None:
        self.length, self.fps = length, fps
        self.seek(0)

    def seek(self, frame: int) -> None:
        self.frame = min(max(frame, 0), self.length - 1)
        self._start_time = self._now() - self.frame / self.fps
        self.changed.emit()

    def pause_at(self, frame: int) -> None:
        self.playing = False
        self.seek(frame)

    def step(self, frames: int) -> None:
        self.pause_at(self.frame + frames)

    def toggle(self) -> None:
        self.set_playing(not self.playing)

    def set_playing(self, playing: bool) -> None:
        self.playing = playing
        self.seek(0 if playing and self.frame == self.length - 1 else self.frame)

    def set_looping(self, looping: bool) -> None:
        self.looping = looping
        self.changed.emit()

    def advance(self, coded: int, prepare: Callable[[int], bool]) -> None:
        """Move to the frame that is due. ``prepare`` asks for a frame and says if it is ready;
        playback waits until it is. While only the first ``coded`` frames exist, it loops those."""
        if not self.playing:
            return
        due = int((self._now() - self._start_time) * self.fps + 1e-6)
        if due == self.frame:
            return
        if due >= coded:
            if coded == self.length and not self.looping:
                self.playing = False
                self.seek(self.length - 1)
                return
            if coded < self.length and (coded < self.fps or not self.looping):
                self.seek(coded - 1)  # too little to loop over: follow the encoder
                return
            self._start_time += (due - due % coded) / self.fps
            due %= coded
            if coded < self.length or due > self.fps:
                self._start_time, due = self._now(), 0
        if not prepare(due):
            due = (self.frame + 1) % coded
            if not prepare(due):
                self._start_time = self._now() - (self.frame + 1) / self.fps
                return
            self._start_time = self._now() - due / self.fps
        self.frame = due
        self.changed.emit()
