"""The stream's setup and the picture header. docs/fractal.md gives their layout."""

import math
import struct
from typing import NamedTuple

from quadcodec.entropy.bits import Bits, get_bits, put_bits
from quadcodec.errors import StreamError
from quadcodec.fractal.huffman_tables import OFFSET_TABLE, TABLE_INDEX_BITS
from quadcodec.fractal.mode_decision import Thresholds
from quadcodec.fractal.options import MAX_ITERATIONS, MIN_THRESHOLD, FractalOptions
from quadcodec.fractal.quadtree import CodingTools

VERSION = 1
_LAYOUT = struct.Struct(">BBBffff")
_FLAGS = (1, 2, 4, 8)  # background, predict_offsets, huffman_vectors and half_pel
_THRESHOLD_BITS, _STEPS_PER_OCTAVE = 7, 16


def threshold_ratios(options: FractalOptions) -> Thresholds:
    """The three thresholds for a tolerance of 1."""
    return Thresholds(options.background_ratio, options.motion_ratio, 1.0)


class Setup(NamedTuple):
    """What holds for the whole stream. The values of the last two fields serve only the charts."""

    background: bool
    predict_offsets: bool
    huffman_vectors: bool
    half_pel: bool
    iterations: int
    kbps: float  # 0 without rate control
    thresholds: Thresholds  # without rate control; with it, each picture has its own

    @classmethod
    def of(cls, options: FractalOptions) -> "Setup":
        thresholds = threshold_ratios(options).times(options.tolerance)
        tools = (
            options.background,
            options.predict_offsets,
            options.huffman_vectors,
            options.half_pel,
        )
        exact = cls(*tools, options.iterations, options.kbps or 0, thresholds)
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
        if not (version and flags <= sum(_FLAGS) and 1 <= iterations <= MAX_ITERATIONS):
            raise StreamError("the fractal codec's parameters are out of range")
        if not all(0 <= value < math.inf for value in (kbps, *thresholds)):
            raise StreamError("the fractal codec's rate or thresholds are out of range")
        background, offsets, vectors, half_pel = (bool(flags & flag) for flag in _FLAGS)
        return cls(
            background, offsets, vectors, half_pel, iterations, kbps, Thresholds(*thresholds)
        )

    def tools(self, inter: bool, rounding: int = 0) -> CodingTools:
        """An intra picture has none of the tools that need a previous picture."""
        return CodingTools(
            inter,
            inter and self.background,
            inter and self.predict_offsets,
            inter and self.huffman_vectors,
            inter and self.half_pel,
            rounding,
        )


class PictureHeader(NamedTuple):
    tools: CodingTools
    thresholds: Thresholds
    table_indices: tuple[int, ...]  # of the Huffman tables


def _threshold_level(threshold: float) -> int:
    return round(_STEPS_PER_OCTAVE * math.log2(threshold / MIN_THRESHOLD))


def _threshold_value(level: int) -> float:
    return MIN_THRESHOLD * math.pow(2, level / _STEPS_PER_OCTAVE)


def quantise_thresholds(thresholds: Thresholds, cap: float) -> Thresholds:
    """The nearest thresholds that a picture header can hold, none of them above ``cap``."""
    highest = _threshold_level(cap) - (_threshold_value(_threshold_level(cap)) > cap)
    return Thresholds(
        *(_threshold_value(min(max(_threshold_level(value), 0), highest)) for value in thresholds)
    )


def _table_index_widths(tools: CodingTools) -> list[int]:
    """The bits of each Huffman table's index, which are 0 if the picture cannot use the table."""
    used = [tools.huffman_vectors and not tools.half_pel] * OFFSET_TABLE + [tools.predict_offsets]
    return [TABLE_INDEX_BITS * flag for flag in used]


def write_header(bits: Bits, header: PictureHeader, setup: Setup) -> None:
    tools = header.tools
    put_bits(bits, tools.inter, 1)
    if tools.half_pel:
        put_bits(bits, tools.rounding, 1)
    for threshold in header.thresholds if setup.kbps else ():
        put_bits(bits, _threshold_level(threshold), _THRESHOLD_BITS)
    for table_index, width in zip(header.table_indices, _table_index_widths(tools), strict=True):
        if width:
            put_bits(bits, table_index, width)


def parse_header(bits: Bits, setup: Setup) -> PictureHeader:
    inter = bool(get_bits(bits, 1))
    tools = setup.tools(inter, get_bits(bits, int(inter and setup.half_pel)))
    thresholds = setup.thresholds
    if setup.kbps:
        thresholds = Thresholds(
            *(_threshold_value(get_bits(bits, _THRESHOLD_BITS)) for _ in thresholds)
        )
    table_indices = tuple(get_bits(bits, width) for width in _table_index_widths(tools))
    return PictureHeader(tools, thresholds, table_indices)
