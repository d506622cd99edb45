"""What a codec is: two generators, from clips to packets and from packets to pictures."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from quadcodec.core.anatomy import Anatomy, LabelMap
from quadcodec.core.explanation import Explanation, StudyImage
from quadcodec.core.options import Options, format_spec
from quadcodec.errors import InputError
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame, VideoFormat

OptionsT = TypeVar("OptionsT", bound=Options)

# By an option's name and, where scales differ, its largest value.
_LADDERS: dict[tuple[str, int | None], tuple[float, ...]] = {
    ("qp", 31): (4, 8, 14, 24),
    ("qp", 51): (22, 27, 32, 37),
    ("qp", 63): (20, 32, 43, 55),
    ("psnr", None): (30, 33, 36, 39),
    ("tolerance", None): (4, 6, 9, 13),
}


@dataclass(frozen=True)
class StreamHeader:
    """All that a decoder is given besides the packets."""

    spec: str  # the codec and its options. A record only: decoders read `setup`
    format: VideoFormat  # of the decoded pictures, with the source's frame rate
    frames: int  # of the source, per view
    views: int = 1
    frame_step: int = 1  # only source frames 0, step, 2·step, ... are coded
    setup: bytes = b""  # the codec's own parameters

    @property
    def codec(self) -> str:
        return self.spec.partition(":")[0]

    @property
    def pictures(self) -> int:
        """How many pictures each view decodes to."""
        return -(-self.frames // self.frame_step)

    @property
    def seconds(self) -> float:
        return float(self.frames / self.format.fps)


@dataclass(frozen=True)
class Packet:
    """The unit that is stored, checked and lost: one picture, or one group of them."""

    data: bytes  # empty if the packet was lost on the way: the decoder then conceals it
    frame: int  # the first source frame that it codes
    view: int = 0


@dataclass(frozen=True, eq=False)
class Picture:
    """A decoded frame, and how it was put together."""

    frame: Frame
    index: int  # the source frame that it stands for
    anatomy: Anatomy
    view: int = 0


class Framing(NamedTuple):
    """The bytes that a file adds to the packets. Rate control takes them off its budget."""

    per_stream: int = 0
    per_packet: int = 0


@dataclass(frozen=True)
class Job(Generic[OptionsT]):
    """One piece of encoding work."""

    views: Sequence[Clip]  # 8-bit 4:2:0, all of one size and length
    options: OptionsT
    header: StreamHeader
    framing: Framing = field(default_factory=Framing)
    threads: int = 1  # must not change the bytes
    warnings: list[str] = field(default_factory=list)  # the encoder adds what a user should know

    @property
    def clip(self) -> Clip:
        return self.views[0]


@dataclass(frozen=True)
class Subject(Generic[OptionsT]):
    """The picture being inspected, and all that is known round it."""

    picture: Picture
    header: StreamHeader
    packets: Sequence[Packet]  # those that have arrived, which include this picture's
    options: OptionsT | None  # None if the stream does not say how it was coded
    originals: Sequence[Clip]  # one a view; none for a stream opened on its own
    decoded: Callable[[int, int], Picture | None]  # another picture, by frame and view


class Study(NamedTuple):
    """A further picture that a pane can show, computed on request, with controls of its own."""

    title: str
    compute: Callable[[Subject[Any], Any], StudyImage]  # given the subject and the controls' values
    controls: type[Options] = Options


class Codec(ABC, Generic[OptionsT]):
    """Subclass this, then register it. A codec object keeps no state between calls."""

    name: str
    title: str
    options_type: type[OptionsT]
    max_views: ClassVar[int] = 1
    bare_suffixes: ClassVar[tuple[str, ...]] = ()  # files that are just the packets, end to end
    overlays: ClassVar[Mapping[str, str]] = {}  # the names in its anatomies' maps, with titles
    studies: ClassVar[Sequence[Study]] = ()
    compresses: ClassVar[bool] = True  # if not, it is a demonstration, and has no rate to compare
    plain_dct: bool = False  # it codes 8×8 DCT blocks, and smooths none of their edges itself
    bits_note: ClassVar[str] = ""  # how bits are assigned to frames, where that is not plain

    def header(self, views: Sequence[Clip], options: OptionsT) -> StreamHeader:
        """The header of the stream that these clips and options will give."""
        clip = views[0]
        return StreamHeader(format_spec(self.name, options), clip.format, len(clip), len(views))

    @abstractmethod
    def encode(self, job: Job[OptionsT]) -> Iterator[Packet]:
        """Yield each packet as soon as it is complete."""

    @abstractmethod
    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        """Yield each view's pictures in display order. Raise StreamError on damage."""

    def frames_in(self, header: StreamHeader, packet: Packet) -> range:
        """The source frames that go with a packet if it is lost."""
        return range(packet.frame, min(packet.frame + header.frame_step, header.frames))

    def working_frames(self, header: StreamHeader) -> int:
        """Roughly the memory that coding, decoding and filtering take, in frames of its format."""
        return 30

    def explain(self, subject: Subject[OptionsT], block: int) -> Explanation:
        """Why row ``block`` of the picture's anatomy was coded as it was. May take a moment."""
        return Explanation()

    def trace_maps(self, subject: Subject[OptionsT]) -> Mapping[str, LabelMap]:
        """Those of ``overlays`` that need the original as well. Asked of every picture."""
        return {}

    def ladder(self) -> tuple[str, Sequence[float]]:
        """The option that trades rate for quality, and the values that a sweep gives it."""
        options = {info.name: info for info in self.options_type.describe()}
        for (name, high), values in _LADDERS.items():
            if name in options and high in (None, options[name].high):
                return name, values
        raise InputError(f"{self.name} has no usual values to sweep; list some, as in key=1/2/3")

    def kernel_sets(self) -> Sequence[OptionsT]:
        """Options that between them reach every compiled kernel; none if there are no kernels."""
        return ()

    def kernel_set(self, options: OptionsT) -> int:
        """Which of ``kernel_sets`` reaches all the kernels that these options do."""
        return 0

    def check_bare(self, header: StreamHeader) -> None:
        """Raise InputError if this stream needs more than a bare file can say."""

    def split_bare(self, path: Path) -> tuple[StreamHeader, Iterable[Packet]]:
        """Open a file with one of ``bare_suffixes``. The packets can be iterated repeatedly."""
        raise InputError(f"{path}: {self.name} streams are kept in .qvs files")
