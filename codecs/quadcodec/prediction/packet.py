"""The packets of a ``motion`` stream, which records an experiment and does not compress.

A packet holds the coded vectors, and only these count as the picture's bits. It also holds the
search's statistics, the reference frame and the current luma, uncompressed, so that each packet can
be decoded and inspected alone.
"""

import struct
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.codec import Packet
from quadcodec.errors import StreamError
from quadcodec.motion.mbma_tree import ROOT_SIZE
from quadcodec.prediction.motion_search import BLOCK_STATISTICS, MotionField, OperationCounts
from quadcodec.prediction.options import MBMA, MotionOptions
from quadcodec.prediction.vector_syntax import parse_vectors, write_vectors
from quadcodec.video.frame import Frame, VideoFormat

_PACKET_HEADER = struct.Struct("<IQQQQ")  # the length of the vectors, then the OperationCounts


class Record(NamedTuple):
    """The contents of one packet."""

    field: MotionField
    block_bits: Array
    bits: int  # of the vectors, in whole bytes
    reference: Frame
    current: Plane


def _tree_sizes(options: MotionOptions) -> tuple[int, int]:
    return ROOT_SIZE if options.search == MBMA else options.block, options.block


def vector_bytes(field: MotionField, options: MotionOptions) -> bytes:
    return write_vectors(field.blocks, *_tree_sizes(options))


def pack(field: MotionField, reference: Frame, current: Plane, options: MotionOptions) -> bytes:
    vectors = vector_bytes(field, options)
    header = _PACKET_HEADER.pack(len(vectors), *field.operations)
    return header + vectors + field.statistics.tobytes() + reference.to_bytes() + current.tobytes()


def unpack(packet: Packet, video: VideoFormat, options: MotionOptions) -> Record:
    data, shape = packet.data, video.shapes[0]
    pictures_start = len(data) - video.frame_bytes - video.width * video.height
    if pictures_start < _PACKET_HEADER.size:
        raise StreamError("the data ends early")
    length, *counts = _PACKET_HEADER.unpack_from(data)
    statistics_start, operations = _PACKET_HEADER.size + length, OperationCounts(*counts)
    vectors = data[_PACKET_HEADER.size : statistics_start]
    blocks, block_bits = parse_vectors(vectors, shape, *_tree_sizes(options))
    statistics_size = len(blocks) * BLOCK_STATISTICS.itemsize
    if statistics_start + statistics_size != pictures_start or not operations.blocks:
        raise StreamError("the search's notes are damaged")
    values = np.frombuffer(data[statistics_start:pictures_start], "<f4").copy()
    values[~np.isfinite(values)] = np.nan
    field = MotionField(blocks, values.view(BLOCK_STATISTICS), operations)
    current = np.frombuffer(data[pictures_start + video.frame_bytes :], np.uint8).reshape(shape)
    reference = Frame.from_bytes(data[pictures_start : pictures_start + video.frame_bytes], video)
    return Record(field, block_bits, 8 * length, reference, current)
