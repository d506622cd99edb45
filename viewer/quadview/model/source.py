"""The open clip, read once for the player and for every run."""

import threading

from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.frame import Frame
from quadview.model.store import FrameStore, Shelf


class Source(DerivedClip):
    def __init__(self, clip: Clip, store: FrameStore) -> None:
        super().__init__(clip)
        self.warnings = clip.warnings  # shared: a reader may add to them as it goes
        self._shelf: Shelf[Frame] = Shelf(store, kept=False)
        self._reading = threading.Lock()

    def peek(self, index: int) -> Frame | None:
        """The frame if it is at hand. Never reads or decodes."""
        return self._shelf.get(index)

    def read(self, index: int) -> Frame:
        frame = self.peek(index)
        if frame is None:
            with self._reading:  # two threads often want the same frame at the same moment
                frame = self.peek(index)
                if frame is None:
                    frame = self.source.read(index)
                    self._shelf.put(index, frame)
        return frame

    def close(self) -> None:
        self._shelf.close()
        super().close()
