"""A clip: numbered frames that can be read in any order, from any thread."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, Self

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.video.frame import Frame, VideoFormat


class Origin(NamedTuple):
    """What it takes to open a clip again."""

    path: str
    size: tuple[int, int] | None = None
    pix_fmt: str | None = None
    fps: Fraction | None = None
    frames: int | None = None
    half: Literal["left", "right"] | None = None  # of a side-by-side pair


class Clip(ABC):
    """``clip[n]`` is frame n. ``warnings`` tells what was assumed or lost in opening it."""

    def __init__(
        self, name: str, video: VideoFormat, length: int, warnings: Sequence[str] = ()
    ) -> None:
        self.name = name
        self.format = video
        self.warnings = list(warnings)
        self.origin: Origin | None = None
        self._length = length

    @abstractmethod
    def read(self, index: int) -> Frame:
        """Frame ``index``, which is known to be in range."""

    def close(self) -> None:  # noqa: B027 - most clips hold nothing open
        """Release the file behind the clip."""

    def read_as_coded(self, index: int) -> Frame:
        """Like ``read``, but a picture after a change of size in mid-stream keeps its own size."""
        return self.read(index)

    def timestamps(self) -> Sequence[float] | None:
        """When each frame is shown, in seconds from the first. None if the rate is only assumed."""
        return [index / float(self.format.fps) for index in range(len(self))]

    def coded_sizes(self) -> Sequence[int] | None:
        """The bytes of each frame's video packets. None if the clip is not compressed."""
        return None

    def read_rgb(self, index: int) -> Array | None:
        """(rows, columns, 3) of uint8 or uint16 in the order R, G, B, if the clip is stored so."""
        return None

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: int) -> Frame:
        if not -len(self) <= index < len(self):
            raise IndexError(f"{self.name} has no frame {index}: it has {len(self)}")
        return self.read(index % len(self))

    def __iter__(self) -> Iterator[Frame]:
        return (self.read(index) for index in range(len(self)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class MemoryClip(Clip):
    """Frames that are already at hand."""

    def __init__(self, frames: Sequence[Frame], video: VideoFormat, name: str = "frames") -> None:
        for index, frame in enumerate(frames):
            right_depth = all(plane.dtype == video.sampling.dtype for plane in frame.planes)
            if not right_depth or [plane.shape for plane in frame.planes] != video.shapes:
                raise InputError(
                    f"{name}: frame {index} is not {video.width}×{video.height} {video.pix_fmt}"
                )
        super().__init__(name, video, len(frames))
        self._frames = frames

    def read(self, index: int) -> Frame:
        return self._frames[index]


class DerivedClip(Clip):
    """A clip that takes its frames from another, and closes it."""

    def __init__(
        self, source: Clip, video: VideoFormat | None = None, length: int | None = None
    ) -> None:
        frames = len(source) if length is None else length
        super().__init__(source.name, video or source.format, frames, source.warnings)
        self.source, self.origin = source, source.origin

    def read(self, index: int) -> Frame:
        return self.source.read(index)

    def close(self) -> None:
        self.source.close()


class Excerpt(DerivedClip):
    """The frames of another clip that a range selects."""

    def __init__(self, source: Clip, frames: range) -> None:
        super().__init__(source, length=len(frames))
        self._frames = frames

    def read(self, index: int) -> Frame:
        return self.source.read(self._frames[index])
