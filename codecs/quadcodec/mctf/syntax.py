"""The syntax of a group: its header, each frame's weight and motion, and then the bit planes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import StreamError
from quadcodec.jit import kernel, widened
from quadcodec.mctf.analysis import NO_LEAVES
from quadcodec.mctf.bitplanes import CodingResult, Limits, code_bitplanes
from quadcodec.mctf.decisions import NO_LIMIT
from quadcodec.mctf.group import MAX_GAIN, MIN_WEIGHT, OVERLAPS, Group, gain_map_shape
from quadcodec.mctf.header import Setup
from quadcodec.mctf.motion_syntax import code_gain_map, code_motion_field
from quadcodec.mctf.packet import Payload, layer_of
from quadcodec.mctf.priors import PRIORS
from quadcodec.mctf.range_coder import BYPASS, RangeCoder, check_lengths, code_flag, new_decoder
from quadcodec.mctf.vector_prediction import reversed_in_time

_BITPLANE_COUNT_BITS, _CHROMA_BOOST_BITS, _SEARCH_PSNR_BITS, _WEIGHT_BITS = 5, 3, 6, 6
_QP_BITS, _OVERLAP_BITS, _FILTER_STRENGTH_BITS = 10, 2, 3


def priors_for(setup: Setup) -> Array | None:
    return PRIORS if setup.arithmetic else None


def code_group_header(coder: RangeCoder, group: Group, frame_step: int = 1) -> Group:
    """Write a group's parameters and motion, or read them. Return the group as coded."""
    bitplanes = _code_unsigned(coder, 0, group.bitplanes, _BITPLANE_COUNT_BITS)
    boost = _code_unsigned(coder, 0, group.chroma_boost, _CHROMA_BOOST_BITS)
    search_psnr = _code_unsigned(coder, 0, group.search_psnr, _SEARCH_PSNR_BITS)
    weights, fields = list(group.weights), {}
    for frame in range(0, group.frames, frame_step):
        layer, leaves = layer_of(frame), group.fields.get(frame)
        excess = _code_unsigned(coder, layer, weights[frame] - MIN_WEIGHT, _WEIGHT_BITS)
        weights[frame] = MIN_WEIGHT + excess
        if frame == group.low_frame:
            continue
        scene_cut = leaves is not None and not len(leaves)
        if _code_unsigned(coder, layer, int(scene_cut), 1):
            fields[frame] = NO_LEAVES
        elif frame:
            has_backward = 1 in group.references(frame)
            fields[frame] = code_motion_field(coder, layer, group.setup, has_backward, leaves)
        else:  # the only reference is later, and is coded as if it were earlier
            leaves = None if leaves is None else reversed_in_time(leaves)
            coded = code_motion_field(coder, layer, group.setup, False, leaves)
            fields[frame] = reversed_in_time(coded)
    header = Group(group.setup, tuple(weights), fields, bitplanes, boost, search_psnr)
    return (
        _code_closed_loop(coder, group, header, frame_step) if group.setup.closed_loop else header
    )


def _code_closed_loop(coder: RangeCoder, group: Group, coded: Group, frame_step: int) -> Group:
    """Write or read the parameters that only a closed loop has, and add them to ``coded``."""
    qp = _code_unsigned(coder, 0, group.qp, _QP_BITS)
    overlap = OVERLAPS[_code_unsigned(coder, 0, OVERLAPS.index(group.overlap), _OVERLAP_BITS)]
    strengths, gain_maps = {}, {}
    for frame in range(0, group.frames, frame_step):
        layer, strength = layer_of(frame), group.filter_strengths.get(frame, 0)
        strengths[frame] = _code_unsigned(coder, layer, strength, _FILTER_STRENGTH_BITS)
        if layer == 0:
            gains = group.gain_maps.get(frame, np.zeros(gain_map_shape(group.setup), np.int64))
            code_gain_map(coder, layer, gains)
            if np.abs(gains).max() > MAX_GAIN:
                raise StreamError("a gain map is damaged")
            if gains.any():
                gain_maps[frame] = gains
    return replace(coded, qp=qp, overlap=overlap, filter_strengths=strengths, gain_maps=gain_maps)


@kernel
def _code_unsigned(coder: RangeCoder, layer: int, value: int, width: int) -> int:
    number = 0
    for bit in range(width - 1, -1, -1):
        number = 2 * number + code_flag(coder, layer, value >> bit & 1 == 1, widened(BYPASS))
    return number


class ParsedGroup(NamedTuple):
    group: Group
    result: CodingResult
    coder: RangeCoder


def read_group_header(
    payload: Payload, setup: Setup, frames: int, frame_step: int
) -> tuple[Group, RangeCoder]:
    coder = new_decoder(payload.layers, priors_for(setup))
    group = code_group_header(coder, Group(setup, (MIN_WEIGHT,) * frames, {}), frame_step)
    check_lengths(coder, payload.layers, whole=False)
    return group, coder


def read_group(
    payload: Payload,
    setup: Setup,
    frames: int,
    frame_step: int,
    max_bytes: int = NO_LIMIT,
    itemised: bool = False,
) -> ParsedGroup:
    """Decode a packet's decisions, or as many as about ``most_bytes`` of its layers hold."""
    group, coder = read_group_header(payload, setup, frames, frame_step)
    passes = group.layout.passes_in(setup.layers(frame_step))
    limits = Limits(payload.steps, max_bytes)
    result = code_bitplanes(coder, group.layout, passes, group.bitplanes, limits, itemised=itemised)
    if not result.stopped:
        raise StreamError("the packet is damaged")
    check_lengths(coder, payload.layers, whole=max_bytes == NO_LIMIT)
    return ParsedGroup(group, result, coder)
