"""The stream's setup, and the packet that holds a group as separate layers.

A layer is the bytes for one frame rate and one picture size. Dropping layers gives a lower rate
or size, and shortening them gives a lower quality.
"""

import struct
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

from quadcodec.core.codec import StreamHeader
from quadcodec.errors import InputError, StreamError
from quadcodec.mctf.options import LONGEST_GROUP, MctfOptions
from quadcodec.motion.mbma import FIXED_SIZE
from quadcodec.motion.mbma_tree import LEAST_SIZE, ROOT_SIZE
from quadcodec.video.convert import CODING_FORMAT
from quadcodec.video.frame import VideoFormat

VERSION = 1
LAYERS = 6
NO_MOTION, ONE_WAY, TWO_WAY = range(3)
MOST_GROUP_PIXELS = 1 << 29
_FORM = struct.Struct(">BHH4BB")


@dataclass(frozen=True)
class Setup:
    width: int  # as coded, even when the stream has been cut to half the size
    height: int
    gop: int
    motion: int
    largest: int  # block sizes
    smallest: int
    overlap: bool
    arithmetic: bool
    spiht: bool
    half_size: bool = False

    @classmethod
    def of(cls, video: VideoFormat, options: MctfOptions) -> "Setup":
        if video.width * video.height * options.gop > MOST_GROUP_PIXELS:
            raise InputError(
                f"mctf: {options.gop} frames of {video.width}×{video.height} are too large "
                "for one group; choose a smaller gop"
            )
        motion = {"none": NO_MOTION, "rd": TWO_WAY}.get(options.motion, ONE_WAY)
        sizes = {"none": (ROOT_SIZE, ROOT_SIZE), "fixed": (FIXED_SIZE, FIXED_SIZE)}
        largest, smallest = sizes.get(options.motion, (ROOT_SIZE, ROOT_SIZE >> options.depth))
        tools = (options.overlap, options.arithmetic, options.coder == "spiht")
        return cls(video.width, video.height, options.gop, motion, largest, smallest, *tools)

    def to_bytes(self) -> bytes:
        values = astuple(self)
        flags = sum(flag << place for place, flag in enumerate(values[6:]))
        return _FORM.pack(VERSION, *values[:6], flags)

    @classmethod
    def read(cls, header: StreamHeader) -> "Setup":
        if header.setup[:1] > bytes([VERSION]):
            raise StreamError(f"mctf syntax {header.setup[0]} needs a newer Quadview")
        if len(header.setup) == _FORM.size:
            version, width, height, gop, motion, largest, smallest, flags = _FORM.unpack(
                header.setup
            )
            switches = (bool(flags >> place & 1) for place in range(4))
            setup = cls(width, height, gop, motion, largest, smallest, *switches)
            if version == VERSION and flags < 16 and setup._fits(header):
                return setup
        raise StreamError("the header's mctf parameters are damaged")

    def _fits(self, header: StreamHeader) -> bool:
        sizes, video = (LEAST_SIZE, 16, 32, ROOT_SIZE), header.format
        return (
            2 <= self.gop <= LONGEST_GROUP
            and self.width * self.height * self.gop <= MOST_GROUP_PIXELS
            and self.motion <= TWO_WAY
            and self.largest in sizes
            and self.smallest in sizes[: sizes.index(self.largest) + 1]
            and (video.width, video.height) == self.decoded_size
            and (self.can_halve or not self.half_size)
            and (video.pix_fmt, header.views) == (CODING_FORMAT, 1)
            and header.frame_step in self.frame_steps
        )

    @property
    def shapes(self) -> list[tuple[int, int]]:
        return VideoFormat(self.width, self.height).shapes

    @property
    def decoded_size(self) -> tuple[int, int]:
        return -(-self.width >> self.half_size), -(-self.height >> self.half_size)

    @property
    def can_halve(self) -> bool:
        """Every plane must have had one level of the wavelet."""
        return min(self.width, self.height) > 2

    @property
    def frame_steps(self) -> tuple[int, ...]:
        return tuple(step for step in (1, 2, 4) if not (self.gop % step and step % self.gop))

    def layers(self, frame_step: int) -> list[int]:
        """Those that a stream still has."""
        rates = {layer_of(frame) for frame in range(0, self.gop, frame_step)}
        return [base + fine for base in sorted(rates) for fine in range(2 - self.half_size)]

    def groups(self, header: StreamHeader) -> range:
        """The first frames of the groups that a stream still has."""
        return range(0, header.frames, max(self.gop, header.frame_step))

    def length(self, header: StreamHeader, first: int) -> int:
        return min(self.gop, header.frames - first)


def layer_of(frame: int, finest: bool = False) -> int:
    """Of a frame, counted in its group: quarter rate, then half rate, then full rate."""
    return (4 if frame % 2 else frame % 4) + finest


class Payload(NamedTuple):
    steps: int  # how many times a coefficient is found or refined; the decoder then stops
    layers: Sequence[bytes]  # all six; those that were dropped are empty


def pack(payload: Payload, kept: Sequence[int]) -> bytes:
    layers = [payload.layers[layer] for layer in kept]
    head = bytearray()
    for number in (payload.steps, *map(len, layers[:-1])):
        while number > 127:
            head.append(number & 127 | 128)
            number >>= 7
        head.append(number)
    return b"".join((head, *layers))


def unpack(data: bytes, kept: Sequence[int]) -> Payload:
    numbers, place = [], 0
    for _ in kept:
        size = next((n + 1 for n, byte in enumerate(data[place : place + 6]) if byte < 128), 0)
        if not size:
            raise StreamError("the packet's table of layers is damaged")
        digits = data[place : place + size]
        numbers.append(sum((byte & 127) << 7 * n for n, byte in enumerate(digits)))
        place += size
    steps, *lengths = numbers
    if place + sum(lengths) > len(data):
        raise StreamError("the packet is cut off")
    layers = [b""] * LAYERS
    for layer, length in zip(kept, [*lengths, len(data)], strict=True):
        layers[layer] = data[place : place + length]
        place += length
    return Payload(steps, layers)


def fit_size(make: Callable[[int], bytes], size: int, layers: int) -> bytes:
    """A packet of about ``size`` bytes, from a function that stops when its layers reach a limit.

    The table and each layer's last byte are known only afterwards, so a second try may be needed.
    """
    limit = size - 2 * layers - 2
    data = make(limit)
    if abs(size - len(data)) <= size // 400:
        return data
    return make(limit + size - len(data))
