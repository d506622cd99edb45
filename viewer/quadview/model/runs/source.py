"""The open clip, read once for the player and for every run."""

import threading
from collections.abc import Callable, Container

import numpy as np

from quadcodec.errors import InputError
from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.frame import Frame, VideoFormat
from quadview.model.runs.frame_store import FrameStore, SpillCache


class Source(DerivedClip):
    """A clip whose frames are cached in the frame store."""

    def __init__(self, clip: Clip, store: FrameStore) -> None:
        super().__init__(clip)
        self.warnings = clip.warnings  # shared: a reader may add to them as it goes
        self._cache: SpillCache[Frame] = SpillCache(store, to_disk=False)
        self._pinned: dict[int, Frame] = {}
        self._reading = threading.Lock()

    def peek(self, index: int) -> Frame | None:
        """The frame if it is in memory. This never reads or decodes."""
        return self._pinned.get(index) or self._cache.get(index)

    def pin(self, index: int, among: Container[int]) -> None:
        """Read a frame and keep it from eviction. Unpin the frames that are not in ``among``."""
        kept = {n: frame for n, frame in self._pinned.items() if n in among}
        self._pinned = kept | {index: self.read(index)}

    def read(self, index: int) -> Frame:
        frame = self.peek(index)
        if frame is None:
            with self._reading:  # two threads often want the same frame at the same moment
                frame = self.peek(index)
                if frame is None:
                    frame = self.source.read(index)
                    self._cache.put(index, frame)
        return frame

    def close(self) -> None:
        self._cache.close()
        super().close()


class AsShown(DerivedClip):
    """Has even a reader that asks for frames as they were coded use those that are cached."""

    def read_as_coded(self, index: int) -> Frame:
        return self.read(index)


class MissingOriginal(Clip):
    """Stands in for an original that is not available. Its frames are mid-grey."""

    def __init__(self, name: str, video: VideoFormat, length: int) -> None:
        super().__init__(name, video, length, ["there is no original, so nothing is measured"])
        grey = 128 << (video.sampling.depth - 8)
        planes = (np.full(shape, grey, video.sampling.dtype) for shape in video.shapes)
        self._frame = Frame(tuple(planes), video.pix_fmt)

    def read(self, index: int) -> Frame:
        return self._frame


def is_missing(clip: Clip) -> bool:
    return (
        is_missing(clip.source)
        if isinstance(clip, DerivedClip)
        else isinstance(clip, MissingOriginal)
    )


class CancelledError(InputError):
    """The work was cancelled."""


class Interruptible(DerivedClip):
    """A clip that raises CancelledError once ``stopped()`` is true. This cancels even an encoder
    that reads many frames before it yields a packet."""

    def __init__(self, source: Clip, stopped: Callable[[], bool]) -> None:
        super().__init__(source)
        self._stopped = stopped

    def read(self, index: int) -> Frame:
        if self._stopped():
            raise CancelledError("the work was called off")
        return self.source.read(index)
