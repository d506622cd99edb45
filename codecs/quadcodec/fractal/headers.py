"""What a stream says once, and what each picture says before its blocks. See docs/fractal.md."""

import math
import struct
from typing import NamedTuple

from quadcodec.entropy.bits import Bits, get_bits, put_bits
from quadcodec.errors import StreamError
from quadcodec.fractal.codes import CHOICE_BITS, OFFSET_CODE
from quadcodec.fractal.options import LEAST_THRESHOLD, MOST_ITERATIONS, FractalOptions
from quadcodec.fractal.partition import Thresholds
from quadcodec.fractal.quadtree import Syntax

VERSION = 1
_LAYOUT = struct.Struct(">BBBffff")
_FLAGS = (1, 2, 4, 8)  # for the first fields of a Setup
_THRESHOLD_BITS, _STEPS_PER_OCTAVE = 7, 16


class Setup(NamedTuple):
    """The last two fields are only for the plots: no picture depends on them."""

    background: bool
    predict_offsets: bool
    huffman_vectors: bool
    half_pel: bool
    iterations: int
    kbps: float  # 0 without rate control
    thresholds: Thresholds  # without rate control; with it, each picture has its own

    @classmethod
    def of(cls, options: FractalOptions) -> "Setup":
        ratios = Thresholds(options.background_ratio, options.motion_ratio, 1.0)
        tools = (
            options.background,
            options.predict_offsets,
            options.huffman_vectors,
            options.half_pel,
        )
        exact = cls(*tools, options.iterations, options.kbps or 0, ratios.times(options.tolerance))
        return cls.parse(exact.to_bytes())  # rounded as a decoder will see it

    def to_bytes(self) -> bytes:
        flags = sum(flag for flag, used in zip(_FLAGS, self, strict=False) if used)
        return _LAYOUT.pack(VERSION, flags, self.iterations, self.kbps, *self.thresholds)

    @classmethod
    def parse(cls, data: bytes) -> "Setup":
        if data and data[0] > VERSION:
            raise StreamError(f"fractal syntax {data[0]} needs a newer Quadview")
        if len(data) != _LAYOUT.size:
            raise StreamError("the fractal codec's parameters are damaged")
        version, flags, iterations, kbps, *thresholds = _LAYOUT.unpack(data)
        figures_valid = all(0 <= value < math.inf for value in (kbps, *thresholds))
        if not (version and flags <= sum(_FLAGS) and 1 <= iterations <= MOST_ITERATIONS):
            raise StreamError("the fractal codec's parameters are out of range")
        if not figures_valid:
            raise StreamError("the fractal codec's rate or thresholds are out of range")
        background, offsets, vectors, half_pel = (bool(flags & flag) for flag in _FLAGS)
        return cls(
            background, offsets, vectors, half_pel, iterations, kbps, Thresholds(*thresholds)
        )

    def syntax(self, predicted: bool, rounding: int = 0) -> Syntax:
        """A still picture has none of the tools that need the picture before."""
        return Syntax(
            predicted,
            predicted and self.background,
            predicted and self.predict_offsets,
            predicted and self.huffman_vectors,
            predicted and self.half_pel,
            rounding,
        )


class PictureHeader(NamedTuple):
    syntax: Syntax
    thresholds: Thresholds
    codes: tuple[int, ...]  # which member of each family of Huffman codes


def _level(threshold: float) -> int:
    return round(_STEPS_PER_OCTAVE * math.log2(threshold / LEAST_THRESHOLD))


def _threshold(level: int) -> float:
    return LEAST_THRESHOLD * math.pow(2, level / _STEPS_PER_OCTAVE)


def sendable(thresholds: Thresholds, cap: float) -> Thresholds:
    """The nearest thresholds that a picture header can hold, and that are within the cap."""
    highest = _level(cap) - (_threshold(_level(cap)) > cap)
    return Thresholds(*(_threshold(min(max(_level(value), 0), highest)) for value in thresholds))


def _choice_widths(syntax: Syntax) -> list[int]:
    """The bits that name each Huffman code; none for a code that the picture cannot use."""
    used = [syntax.huffman_vectors and not syntax.half_pel] * OFFSET_CODE + [syntax.predict_offsets]
    return [CHOICE_BITS * flag for flag in used]


def write_header(bits: Bits, header: PictureHeader, setup: Setup) -> None:
    syntax = header.syntax
    put_bits(bits, syntax.predicted, 1)
    if syntax.half_pel:
        put_bits(bits, syntax.rounding, 1)
    for threshold in header.thresholds if setup.kbps else ():
        put_bits(bits, _level(threshold), _THRESHOLD_BITS)
    for choice, width in zip(header.codes, _choice_widths(syntax), strict=True):
        if width:
            put_bits(bits, choice, width)


def parse_header(bits: Bits, setup: Setup) -> PictureHeader:
    predicted = bool(get_bits(bits, 1))
    syntax = setup.syntax(predicted, get_bits(bits, int(predicted and setup.half_pel)))
    thresholds = setup.thresholds
    if setup.kbps:
        thresholds = Thresholds(*(_threshold(get_bits(bits, _THRESHOLD_BITS)) for _ in thresholds))
    codes = tuple(get_bits(bits, width) for width in _choice_widths(syntax))
    return PictureHeader(syntax, thresholds, codes)
