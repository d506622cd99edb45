"""The frame on show, and the clock that moves it."""

import time
from collections.abc import Callable

from quadview.model.events import Event


class Playback:
    """The frame follows from the time since an anchor, so a late tick drops frames, not pace."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self.frame, self.length, self.fps = 0, 1, 30.0
        self.playing, self.looping = False, True
        self.changed: Event[[]] = Event()
        self._now = now
        self._anchor = 0.0  # when frame 0 was due

    def reset(self, length: int, fps: float) -> None:
        self.length, self.fps = length, fps
        self.seek(0)

    def seek(self, frame: int) -> None:
        self.frame = min(max(frame, 0), self.length - 1)
        self._anchor = self._now() - self.frame / self.fps
        self.changed.emit()

    def step(self, frames: int) -> None:
        self.playing = False
        self.seek(self.frame + frames)

    def set_playing(self, playing: bool) -> None:
        self.playing = playing
        self.seek(0 if playing and self.frame == self.length - 1 else self.frame)

    def set_looping(self, looping: bool) -> None:
        self.looping = looping
        self.changed.emit()

    def advance(self, coded: int, is_ready: Callable[[int], bool]) -> None:
        """Move to the frame that is due. It waits for frames that are not ready; and while only
        the first ``coded`` frames exist, it plays those over and over."""
        if not self.playing:
            return
        due = int((self._now() - self._anchor) * self.fps + 1e-6)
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
            self._anchor += (due - due % coded) / self.fps
            due %= coded
            if coded < self.length or due > self.fps:
                self._anchor, due = self._now(), 0
        if not is_ready(due):
            due = (self.frame + 1) % coded
            if not is_ready(due):
                self._anchor = self._now() - (self.frame + 1) / self.fps
                return
            self._anchor = self._now() - due / self.fps
        self.frame = due
        self.changed.emit()
