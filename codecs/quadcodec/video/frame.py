"""One picture as planes of samples, and the description that a clip's pictures share."""

import re
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError

MAX_SIDE = 16384
MAX_PIXELS = 8192 * 8192
DEFAULT_FPS = Fraction(30)
_LEAST_FPS, _MOST_FPS = Fraction(1, 100_000), 10**9
_MOST_ASPECT = 256
Matrix = Literal["bt601", "bt709", "bt2020"]

_CHROMA_SHIFTS = {
    "410": (2, 2),
    "411": (2, 0),
    "420": (1, 1),
    "422": (1, 0),
    "440": (0, 1),
    "444": (0, 0),
}
_PLANAR_NAME = re.compile(r"(?:gray|yuv(410|411|420|422|440|444)p)(?:(9|10|12|14|16)le)?")


class Sampling(NamedTuple):
    """What a planar pixel format's name says."""

    depth: int
    chroma_shift: tuple[int, int] | None  # log2 of the subsampling in x and y; None for grey

    @property
    def dtype(self) -> str:
        return "u1" if self.depth == 8 else "<u2"

    @property
    def peak(self) -> int:
        return (1 << self.depth) - 1

    def shapes(self, width: int, height: int) -> list[tuple[int, int]]:
        """Rows and columns of each plane. Odd sizes round the chroma up, as FFmpeg does."""
        if self.chroma_shift is None:
            return [(height, width)]
        shift_x, shift_y = self.chroma_shift
        chroma = (-(-height >> shift_y), -(-width >> shift_x))
        return [(height, width), chroma, chroma]


def is_planar(pix_fmt: str) -> bool:
    return _PLANAR_NAME.fullmatch(pix_fmt) is not None


@cache
def sampling_of(pix_fmt: str) -> Sampling:
    match = _PLANAR_NAME.fullmatch(pix_fmt)
    if match is None:
        raise InputError(f"{pix_fmt!r} is not a planar pixel format such as yuv420p or gray10le")
    return Sampling(int(match[2] or 8), _CHROMA_SHIFTS[match[1]] if match[1] else None)


def check_size(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise InputError(f"a picture cannot be {width}×{height}")
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise InputError(
            f"{width}×{height} is beyond the limit of {MAX_SIDE} pixels a side "
            f"and {MAX_PIXELS / 1e6:.0f} million in all"
        )


@dataclass(frozen=True)
class VideoFormat:
    """Size, rate and sample layout of a clip, and how to show it."""

    width: int
    height: int
    fps: Fraction = DEFAULT_FPS
    pix_fmt: str = "yuv420p"  # FFmpeg's name of a planar YUV or grey format
    matrix: Matrix | None = None  # None when the file does not say
    full_range: bool = False
    pixel_aspect: Fraction = Fraction(1)
    rotation: int = 0  # degrees clockwise to turn the picture for display
    # Further tags. Formats that differ only in these are equal, as their frames are alike.
    mirrored: bool = field(default=False, compare=False)  # flip left to right, before the rotation
    range_stated: bool = field(default=False, compare=False)  # if not, `full_range` is a default
    transfer: str | None = field(default=None, compare=False)  # FFmpeg's name, such as smpte2084
    primaries: str | None = field(default=None, compare=False)  # FFmpeg's name, such as bt2020
    field_order: Literal["tff", "bff"] | None = field(default=None, compare=False)  # if interlaced
    chroma_location: str | None = field(default=None, compare=False)  # FFmpeg's name, such as left

    def __post_init__(self) -> None:
        check_size(self.width, self.height)
        sampling_of(self.pix_fmt)
        if not _LEAST_FPS <= self.fps <= _MOST_FPS:
            raise InputError(f"a frame rate cannot be {self.fps}")
        if not 1 / _MOST_ASPECT <= self.pixel_aspect <= _MOST_ASPECT:
            raise InputError(f"a pixel aspect cannot be {self.pixel_aspect}")
        object.__setattr__(self, "fps", Fraction(self.fps).limit_denominator(100_000))

    @property
    def sampling(self) -> Sampling:
        return sampling_of(self.pix_fmt)

    @property
    def shapes(self) -> list[tuple[int, int]]:
        return self.sampling.shapes(self.width, self.height)

    @property
    def frame_bytes(self) -> int:
        samples = sum(rows * columns for rows, columns in self.shapes)
        return samples * np.dtype(self.sampling.dtype).itemsize


@dataclass(frozen=True, eq=False)
class Frame:
    """Planes (Y, Cb, Cr), or (Y,) for grey, each of shape (rows, columns). Never changed."""

    planes: tuple[Array, ...]
    pix_fmt: str = "yuv420p"

    @property
    def y(self) -> Array:
        return self.planes[0]

    @property
    def width(self) -> int:
        return int(self.y.shape[1])

    @property
    def height(self) -> int:
        return int(self.y.shape[0])

    @property
    def sampling(self) -> Sampling:
        return sampling_of(self.pix_fmt)

    def to_bytes(self) -> bytes:
        return b"".join(plane.tobytes() for plane in self.planes)

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview, video: VideoFormat) -> "Frame":
        samples = np.frombuffer(data, video.sampling.dtype)
        planes, start = [], 0
        for rows, columns in video.shapes:
            planes.append(samples[start : start + rows * columns].reshape(rows, columns))
            start += rows * columns
        return cls(tuple(planes), video.pix_fmt)
