"""Builds each picture's Anatomy, which the overlays and plots read, from a decoded group."""

from collections.abc import Mapping

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy, Mode, new_blocks
from quadcodec.core.scalability import scaled_blocks
from quadcodec.mctf.analysis import NO_LEAVES
from quadcodec.mctf.bitplanes import CodingResult
from quadcodec.mctf.group import Group
from quadcodec.mctf.temporal import reference_distance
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


def temporal_level(frame: int) -> int:
    """The temporal level, from 1, at which a frame of a group becomes an H frame."""
    return reference_distance(frame).bit_length()


def bits_by_frame(group: Group, result: CodingResult, total: int) -> dict[int, int]:
    """Each H frame's bits of motion and coefficients. The L frame gets the rest of ``total``."""
    bits = {
        frame: int(leaves["bits"].sum() + result.bits[frame])
        for frame, leaves in sorted(group.fields.items())
    }
    return {0: total - sum(bits.values())} | bits


def to_blocks(leaves: Array, index: int, distance: int) -> Array:
    """The blocks of source frame ``index``, whose references are ``distance`` frames away."""
    blocks, modes = new_blocks(len(leaves)), leaves["mode"]
    for name in ("x", "y", "mode", "bits"):
        blocks[name] = leaves[name]
    blocks["width"] = blocks["height"] = leaves["size"]
    later, both = modes == BACKWARD, modes == BIDIRECTIONAL
    vectors = leaves["vector"] / QUARTER_PELS_PER_PIXEL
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
    blocks = to_blocks(leaves, first + frame, reference_distance(frame))
    if setup.half_size:
        blocks = scaled_blocks(blocks, 0.5)
    blocks["quantiser"] = 2.0**result.bitplane / group.scales[0, frame]
    vector_bits = float(leaves["bits"].sum())
    uses = {"vectors": vector_bits / 1000, "coefficients": float(result.bits[frame]) / 1000}
    charts = {"Bits by use (kbit)": uses}
    if predicted:
        charts["Block sizes (% of the picture)"] = _size_shares(group, leaves)
    kind = f"H{temporal_level(frame)}" if predicted else "I" if frame else "L"
    return Anatomy(kind, bits, blocks, MODES, planes=planes, charts=charts)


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
