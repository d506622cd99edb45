"""A clip: numbered frames that can be read in any order, from any thread."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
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
    stream: int | None = None  # which of a container's video tracks; None for the default one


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

    def warn(self, warning: str | None) -> None:
        """Add what reading has noticed, once."""
        if warning and warning not in self.warnings:
            self.warnings.append(warning)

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

    def in_one_pass(self, clips: int) -> AbstractContextManager[None]:
        """For as long as this many clips are read side by side, and few frames are held. A decoder
        then takes only its share of the cores, and lends its pictures instead of copying them."""
        return nullcontext()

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
    """A clip that takes its frames from another, and closes it.

    A subclass that changes the pictures passes ``video``, and one that renumbers them passes
    ``length``, even if the value is the source's. What these make untrue is then not passed on.
    """

    def __init__(
        self, source: Clip, video: VideoFormat | None = None, length: int | None = None
    ) -> None:
        frames = len(source) if length is None else length
        super().__init__(source.name, video or source.format, frames, source.warnings)
        self.source, self.origin = source, source.origin
        self._same_numbers = length is None
        self._same_pictures = video is None and length is None
        self._inherited = set(self._warnings)

    @property
    def warnings(self) -> list[str]:
        """Includes what the source has noticed since, while it was being read."""
        for warning in self.source.warnings:
            if warning not in self._inherited:
                self._inherited.add(warning)
                if warning not in self._warnings:
                    self._warnings.append(warning)
        return self._warnings

    @warnings.setter
    def warnings(self, warnings: list[str]) -> None:
        self._warnings = warnings

    def read(self, index: int) -> Frame:
        return self.source.read(index)

    def read_as_coded(self, index: int) -> Frame:
        return self.source.read_as_coded(index) if self._same_pictures else self.read(index)

    def read_rgb(self, index: int) -> Array | None:
        return self.source.read_rgb(index) if self._same_pictures else None

    def timestamps(self) -> Sequence[float] | None:
        times = self.source.timestamps()
        return times if times is None or self._same_numbers else super().timestamps()

    def coded_sizes(self) -> Sequence[int] | None:
        return self.source.coded_sizes() if self._same_numbers else None

    def in_one_pass(self, clips: int) -> AbstractContextManager[None]:
        return self.source.in_one_pass(clips)

    def close(self) -> None:
        self.source.close()


class Excerpt(DerivedClip):
    """The frames of another clip that a range selects."""

    def __init__(self, source: Clip, frames: range) -> None:
        super().__init__(source, length=len(frames))
        self._frames = frames

    def read(self, index: int) -> Frame:
        return self.source.read(self._frames[index])

    def read_as_coded(self, index: int) -> Frame:
        return self.source.read_as_coded(self._frames[index])

    def read_rgb(self, index: int) -> Array | None:
        return self.source.read_rgb(self._frames[index])

    def timestamps(self) -> Sequence[float] | None:
        times = self.source.timestamps()
        if times is None:
            return None
        return [abs(times[index] - times[self._frames[0]]) for index in self._frames]

    def coded_sizes(self) -> Sequence[int] | None:
        sizes = self.source.coded_sizes()
        return None if sizes is None else [sizes[index] for index in self._frames]
