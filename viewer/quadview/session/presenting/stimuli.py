"""A stimulus: the file that it plays from, and what happens to that file's frames on the way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Field, FiniteFloat

from quadcodec.conform.areas import UNTURNED, Orientation, size_of
from quadcodec.conform.clips import ConformedClip, Conversion, Placement
from quadcodec.conform.filters import Encoding
from quadcodec.core.codec import Picture
from quadcodec.errors import InputError
from quadcodec.opening import StreamClip
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.streams.pipeline import Stream, read_stream
from quadcodec.video.clip import Clip, DerivedClip, Excerpt
from quadcodec.video.container import ContainerClip
from quadcodec.video.frame import MAX_SIDE, Frame, Matrix, VideoFormat
from quadcodec.video.stored import StoredClip
from quadview.session.planning.sources import Reading
from quadview.session.presenting.upsampling import enlarge

_Side = Annotated[int, Field(gt=0, le=2 * MAX_SIDE)]
_Index = Annotated[int, Field(ge=0)]


class FileFacts(NamedTuple):
    """What is known about a stimulus's file without opening it."""

    size: tuple[_Side, _Side]
    is_uncompressed: bool
    is_common: bool  # other players can open it, and know its rate
    has_sound: bool = False

    @classmethod
    def of(cls, file: Clip) -> "FileFacts":
        is_container = isinstance(file, ContainerClip)
        is_common = (is_container or file.name.lower().endswith(".y4m")) and bool(file.timestamps())
        stored = file
        while isinstance(stored, DerivedClip):  # cropped or deinterlaced
            stored = stored.source
        has_sound = isinstance(stored, ContainerClip) and stored.has_sound
        return cls(size_of(file.format), isinstance(file, StoredClip), is_common, has_sound)


class Route(NamedTuple):
    """From a file's frames to the pictures that observers see. For a file that was coded
    elsewhere, it holds what conforming decided, so that playing it does not need the source."""

    file: FileFacts
    frames: tuple[_Index, _Index]  # the file's first frame that is used, and the one after the last
    fps: Annotated[Fraction, Field(gt=0)]
    conversion: Conversion
    turn: Orientation = UNTURNED
    order: tuple[_Index, ...] | None = None  # which of those frames is shown when, if not in turn
    scaler: str = "bicubic"
    enlarged: bool = False
    reading: Reading = Reading()
    post: str = ""

    @classmethod
    def direct(cls, file: Clip, video: VideoFormat, frames: range) -> "Route":
        """For frames that are in this format already."""
        encoding = Encoding(video.matrix or "bt601", video.full_range)
        conversion = Conversion(video.pix_fmt, encoding, encoding)
        return cls(FileFacts.of(file), (frames.start, frames.stop), video.fps, conversion)

    @property
    def numbers(self) -> Sequence[int]:
        """The frames as they are shown, counted from the first that is used."""
        return self.order or range(self.frames[1] - self.frames[0])


@dataclass(frozen=True)
class Stimulus:
    """One source under one condition (a processed video sequence, or PVS, in ITU-T P.910)."""

    route: Route
    path: Path  # the user's own file, or one in the stimuli's folder
    sha256: str  # of its pictures: see fingerprint.py
    width: _Side  # these two as it is shown
    height: _Side
    seconds: Annotated[FiniteFloat, Field(gt=0)]  # its source's duration
    matrix: Matrix
    kbps: FiniteFloat | None
    psnr: FiniteFloat | None  # the frames' mean luma PSNR at the source's size; None if infinite
    warnings: list[str]
    transfer: str | None = None
    primaries: str | None = None
    steps: list[str] = field(default_factory=list)  # what is done to it, in sentences
    pixel_aspect: Annotated[FiniteFloat, Field(gt=0)] = 1
    stamp: tuple[int, ...] = field(default=(), compare=False)  # of the file, when it was checked

    @property
    def video(self) -> VideoFormat:
        """As it is shown."""
        conversion = self.route.conversion
        layout = self.width, self.height, self.route.fps, conversion.pix_fmt
        tags = self.matrix, conversion.target.full_range
        return VideoFormat(*layout, *tags, transfer=self.transfer, primaries=self.primaries)

    def open_file(self) -> Clip:
        """The whole file, as it decodes."""
        if self.stamp and stamp_of(self.path)[:2] != self.stamp[:2]:
            raise InputError("its file has changed since the session was opened; open that again")
        if self.route.post:
            return _PostFiltered(read_stream(self.path), self.route.post)
        return self.route.reading.open(str(self.path))

    def open(self) -> Clip:
        return _Shown(self.open_file(), self.route, self.video)


def without_names(message: str, stimuli: Sequence[Stimulus]) -> str:
    """For a message that an observer may see, since a file's name tells its condition."""
    for path in (stimulus.path for stimulus in stimuli):
        for name in (path.resolve(), path.absolute(), path, path.name):
            message = message.replace(str(name), "its file")
    return message


Stimuli = dict[tuple[str, str], Stimulus]  # by source and the condition's full name


def stamp_of(path: Path) -> tuple[int, ...]:
    """It changes whenever the file does."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


class _PostFiltered(StreamClip):
    def __init__(self, stream: Stream, post: str) -> None:
        super().__init__(stream)
        self._post = post

    def _decoded(self) -> Iterator[Picture]:
        each = post_filter(self._post)  # a new one, as it may remember earlier pictures
        return (replace(p, frame=each.apply(p).frame) for p in super()._decoded())


class _Shown(DerivedClip):
    """A rendition is scaled once, straight to the size at which it is shown."""

    def __init__(self, file: Clip, route: Route, video: VideoFormat) -> None:
        part = Excerpt(file, range(len(file))[slice(*route.frames)])
        self._order, self._enlarged = route.numbers, route.enlarged
        super().__init__(file, video, len(self._order))
        times = 1 + route.enlarged
        placement = Placement((video.width // times, video.height // times), route.turn)
        self._conformed = ConformedClip(part, video, placement, route.conversion, route.scaler)
        self._last: tuple[int, Frame] | None = None

    def read(self, index: int) -> Frame:
        """A frame that repeats is the same object, so the reader need not convert it again."""
        number, last = self._order[index], self._last
        if last is None or last[0] != number:
            frame = self._conformed[number]
            last = self._last = number, enlarge(frame) if self._enlarged else frame
        return last[1]
