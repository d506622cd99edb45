"""One group's packet: its parameters, its motion, and its bit planes. Read and written alike."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import StreamError
from quadcodec.jit import kernel, widened
from quadcodec.mctf import temporal, wavelet
from quadcodec.mctf.analysis import NO_LEAVES
from quadcodec.mctf.binary_coder import Coder, check_ends, code_flag, new_decoder
from quadcodec.mctf.bitplanes import Limits, Outcome, code_planes, to_planes
from quadcodec.mctf.decisions import NO_LIMIT
from quadcodec.mctf.layout import Layout, layout_of
from quadcodec.mctf.priors import PRIORS
from quadcodec.mctf.syntax import Payload, Setup, layer_of
from quadcodec.mctf.vectors import PLAIN, code_field

# A weight w multiplies a frame's coefficients by 2^(w / 8), and the last bit plane is then 1.
STEPS_AN_OCTAVE, LEAST_WEIGHT, MOST_WEIGHT = 8, 16, 79
MOST_CHROMA_BOOST = 7


@dataclass(frozen=True, eq=False)
class Group:
    """All that precedes the bit planes."""

    setup: Setup
    weights: tuple[int, ...]  # by frame
    fields: temporal.Fields
    planes: int = 0
    chroma_boost: int = 0  # octaves
    searched_for: int = 0  # the PSNR that the motion search assumed, if rate control chose it

    @property
    def frames(self) -> int:
        return len(self.weights)

    @property
    def layout(self) -> Layout:
        return layout_of(self.setup, self.frames)

    @property
    def scales(self) -> Array:
        """(3, frames)."""
        octaves = np.array(self.weights) / STEPS_AN_OCTAVE
        return np.asarray(np.exp2(octaves + self.chroma_boost * np.array([[0], [1], [1]])))

    def subbands(self, values: Array, plane: int) -> Array:
        """The L and H frames of Y, Cb or Cr, at the size that the stream has."""
        half, layout = int(self.setup.half_size), self.layout
        shape = tuple(-(-side >> half) for side in self.setup.shapes[plane])
        # A level of the wavelet doubles its low band.
        planes = to_planes(layout, values, plane, shape, self.scales[plane] * (1 << half))
        wavelet.synthesise(planes, layout.levels[plane] - half)
        return planes

    def synthesise(self, subbands: Array, plane: int, frame_step: int = 1) -> None:
        warp = temporal.warp_for(self.setup, self.setup.half_size + (plane > 0))
        temporal.synthesise(subbands, self.fields, warp, frame_step)


def priors_for(setup: Setup) -> Array | None:
    return PRIORS if setup.arithmetic else None


def code_head(coder: Coder, group: Group, frame_step: int = 1) -> Group:
    """Write a group's parameters and motion, or read them in place of these."""
    planes = _code_number(coder, 0, group.planes, 5)
    boost = _code_number(coder, 0, group.chroma_boost, 3)
    searched_for = _code_number(coder, 0, group.searched_for, 6)
    weights, fields = list(group.weights), {}
    for frame in range(0, group.frames, frame_step):
        layer, leaves = layer_of(frame), group.fields.get(frame)
        weights[frame] = LEAST_WEIGHT + _code_number(coder, layer, weights[frame] - LEAST_WEIGHT, 6)
        if frame == 0:
            continue
        if _code_number(coder, layer, int(leaves is not None and not len(leaves)), 1):
            fields[frame] = NO_LEAVES
        else:
            has_later = len(temporal.neighbours(frame, group.frames)) > 1
            fields[frame] = code_field(coder, layer, group.setup, has_later, leaves)
    return Group(group.setup, tuple(weights), fields, planes, boost, searched_for)


@kernel
def _code_number(coder: Coder, layer: int, value: int, width: int) -> int:
    number = 0
    for place in range(width - 1, -1, -1):
        number = 2 * number + code_flag(coder, layer, value >> place & 1 == 1, widened(PLAIN))
    return number


class Reading(NamedTuple):
    group: Group
    outcome: Outcome
    coder: Coder


def read_head(payload: Payload, setup: Setup, frames: int, frame_step: int) -> tuple[Group, Coder]:
    coder = new_decoder(payload.layers, priors_for(setup))
    group = code_head(coder, Group(setup, (LEAST_WEIGHT,) * frames, {}), frame_step)
    check_ends(coder, payload.layers, whole=False)
    return group, coder


def read_group(
    payload: Payload, setup: Setup, frames: int, frame_step: int, most_bytes: int = NO_LIMIT
) -> Reading:
    """Decode a packet's decisions, or as many as about ``most_bytes`` of its layers hold."""
    group, coder = read_head(payload, setup, frames, frame_step)
    passes = group.layout.passes_in(setup.layers(frame_step))
    limits = Limits(payload.steps, most_bytes)
    outcome = code_planes(coder, group.layout, passes, group.planes, setup.spiht, limits)
    if not outcome.stopped:
        raise StreamError("the packet is damaged")
    check_ends(coder, payload.layers, whole=most_bytes == NO_LIMIT)
    return Reading(group, outcome, coder)
