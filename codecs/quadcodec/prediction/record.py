"""A search's stream. It is the record of an experiment, and no attempt at compression.

A packet has the coded vectors, which are all that its picture's bit count covers. With them go the
search's notes, the picture predicted from and the luma being predicted, all as they are. So each
packet can be decoded and inspected alone.
"""

import struct
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.codec import Packet, StreamHeader
from quadcodec.core.options import parse_spec
from quadcodec.core.stream_checks import check_single_view
from quadcodec.errors import OptionError, StreamError
from quadcodec.motion.mbma_tree import ROOT_SIZE
from quadcodec.prediction.field import FINDING, Effort, Field
from quadcodec.prediction.options import MBMA, MotionOptions
from quadcodec.prediction.vector_syntax import parse_vectors, write_vectors
from quadcodec.video.frame import Frame, VideoFormat

VERSION = 1
_FIGURES = struct.Struct("<IQQQQ")  # the length of the vectors, then an Effort
_IN_SETUP = ("search", "subpel", "range", "block")


class Record(NamedTuple):
    field: Field
    block_bits: Array
    bits: int  # of the vectors, in whole bytes
    reference: Frame
    current: Plane


def setup_bytes(options: MotionOptions) -> bytes:
    return bytes([VERSION]) + ",".join(f"{n}={getattr(options, n)}" for n in _IN_SETUP).encode()


def parse_setup(header: StreamHeader) -> MotionOptions:
    check_single_view(header)
    if header.setup[:1] != bytes([VERSION]):
        raise StreamError("the motion stream's syntax is damaged, or needs a newer Quadview")
    try:
        _, values = parse_spec("motion:" + header.setup[1:].decode(errors="replace"))
        return MotionOptions.build(values, "motion")
    except OptionError:
        raise StreamError("the search's parameters are damaged") from None


def reference_of(frame: int, frames: int) -> int:
    """The frame before. Frame 0 has none, and takes the one after."""
    return frame - 1 if frame else min(1, frames - 1)


def _tree_sizes(options: MotionOptions) -> tuple[int, int]:
    return ROOT_SIZE if options.search == MBMA else options.block, options.block


def vector_bytes(field: Field, options: MotionOptions) -> bytes:
    return write_vectors(field.blocks, *_tree_sizes(options))


def pack(field: Field, reference: Frame, current: Plane, options: MotionOptions) -> bytes:
    vectors = vector_bytes(field, options)
    notes = _FIGURES.pack(len(vectors), *field.effort) + vectors + field.findings.tobytes()
    return notes + reference.to_bytes() + current.tobytes()


def unpack(packet: Packet, video: VideoFormat, options: MotionOptions) -> Record:
    data, shape = packet.data, video.shapes[0]
    pictures = len(data) - video.frame_bytes - video.width * video.height
    if pictures < _FIGURES.size:
        raise StreamError("the data ends early")
    length, *counts = _FIGURES.unpack_from(data)
    notes, effort = _FIGURES.size + length, Effort(*counts)
    blocks, block_bits = parse_vectors(data[_FIGURES.size : notes], shape, *_tree_sizes(options))
    if pictures - notes != len(blocks) * FINDING.itemsize or not effort.blocks:
        raise StreamError("the search's notes are damaged")
    figures = np.frombuffer(data[notes:pictures], "<f4").copy()
    figures[~np.isfinite(figures)] = np.nan
    field = Field(blocks, figures.view(FINDING), effort)
    current = np.frombuffer(data[pictures + video.frame_bytes :], np.uint8).reshape(shape)
    reference = Frame.from_bytes(data[pictures : pictures + video.frame_bytes], video)
    return Record(field, block_bits, 8 * length, reference, current)
