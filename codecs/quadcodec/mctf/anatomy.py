"""Builds each picture's Anatomy, which the overlays and plots read, from a decoded group."""

from collections.abc import Mapping

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy, Mode, new_blocks
from quadcodec.core.scalability import scaled_blocks
from quadcodec.mctf.analysis import NO_LEAVES
from quadcodec.mctf.bitplanes import CodingResult
from quadcodec.mctf.group import Group
from quadcodec.mctf.vector_prediction import BLURRED
from quadcodec.motion.mbma_tree import (
    BACKWARD,
    BIDIRECTIONAL,
    QUARTER_PELS_PER_PIXEL,
    ROOT_SIZE,
    leaves_of,
    new_trees,
)

BITS_NOTE = "each frame: the bits of the L or H in its place"
MODES = (
    Mode("not predicted", "intra"),
    Mode("from earlier", "inter"),
    Mode("from later", "inter"),
    Mode("from both", "inter"),
)
_CLOSED_LOOP_MODES = (*MODES, Mode("blurred", "other"))


def temporal_level(group: Group, frame: int) -> int:
    """The temporal level, from 1, at which a frame of a group becomes an H frame."""
    return group.distance(frame).bit_length()


def modes_of(group: Group) -> tuple[Mode, ...]:
    return _CLOSED_LOOP_MODES if group.setup.closed_loop else MODES


def bits_by_frame(group: Group, result: CodingResult, total: int) -> dict[int, int]:
    """Each H frame's bits of motion and coefficients. The L frame gets the rest of ``total``."""
    bits = {
        frame: int(leaves["bits"].sum() + result.bits[frame])
        for frame, leaves in group.fields.items()
    }
    return dict(sorted((bits | {group.low_frame: total - sum(bits.values())}).items()))


def to_blocks(leaves: Array, index: int, distance: int) -> Array:
    """The blocks of source frame ``index``, whose references are ``distance`` frames away."""
    blocks, modes = new_blocks(len(leaves)), leaves["mode"] & BIDIRECTIONAL
    for name in ("x", "y", "bits"):
        blocks[name] = leaves[name]
    blocks["mode"] = np.where(leaves["mode"] & BLURRED, len(MODES), modes)
    blocks["width"] = blocks["height"] = leaves["size"]
    later, both = modes == BACKWARD, modes == BIDIRECTIONAL
    vectors = leaves["vector"] * (modes > 0)[:, None, None] / QUARTER_PELS_PER_PIXEL
    blocks["vector"][:, 0] = np.where(later[:, None], vectors[:, 1], vectors[:, 0])
    blocks["vector"][:, 1] = np.where(both[:, None], vectors[:, 1], 0)
    first = np.where(later, index + distance, index - distance)
    blocks["reference"][:, 0] = np.where(modes > 0, first, NO_REFERENCE)
    blocks["reference"][:, 1] = np.where(both, index + distance, NO_REFERENCE)
    return blocks


def build_anatomy(
    group: Group,
    result: CodingResult,
    first: int,
    frame: int,
    bits: int,
    planes: Mapping[str, Array],
) -> Anatomy:
    setup, leaves = group.setup, group.fields.get(frame, NO_LEAVES)
    if not (predicted := len(leaves) > 0):
        leaves = leaves_of(new_trees(setup.height, setup.width))
    blocks = to_blocks(leaves, first + frame, group.distance(frame))
    blocks["quantiser"] = 2.0**result.bitplane / group.scales[0, frame]
    if frame in group.gain_maps:
        gains = group.gains(frame, setup.shapes[0])
        y = np.minimum(leaves["y"] + leaves["size"] // 2, setup.height - 1)
        x = np.minimum(leaves["x"] + leaves["size"] // 2, setup.width - 1)
        blocks["quantiser"] /= gains[y, x]
    if setup.half_size:
        blocks = scaled_blocks(blocks, 0.5)
    vector_bits = float(leaves["bits"].sum())
    uses = {"vectors": vector_bits / 1000, "coefficients": float(result.bits[frame]) / 1000}
    charts = {"Bits by use (kbit)": uses}
    if predicted:
        charts["Block sizes (% of the picture)"] = _size_shares(group, leaves)
    kind = (
        "L"
        if frame == group.low_frame
        else f"H{temporal_level(group, frame)}"
        if predicted
        else "I"
    )
    return Anatomy(kind, bits, blocks, modes_of(group), planes=planes, charts=charts)


def _size_shares(group: Group, leaves: Array) -> dict[str, float]:
    setup, sizes = group.setup, leaves["size"]
    rows = np.minimum(sizes, setup.height - leaves["y"])
    shares = rows * np.minimum(sizes, setup.width - leaves["x"]) / (setup.width * setup.height)
    possible = (ROOT_SIZE >> depth for depth in range(4))
    return {
        f"{size}×{size}": 100 * float(shares[sizes == size].sum())
        for size in possible
        if setup.min_block <= size <= setup.max_block
    }
