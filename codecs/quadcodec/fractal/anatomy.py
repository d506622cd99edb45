"""Builds a picture's Anatomy from its parsed quadtrees. The blocks are those of the luma plane."""

from collections.abc import Mapping, Sequence

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy, Mode, new_blocks
from quadcodec.fractal.header import PictureHeader
from quadcodec.fractal.quadtree import (
    BIT_USES,
    FRACTAL,
    HALF_PELS_PER_PIXEL,
    MOTION,
    SPLIT,
    depth_of,
)
from quadcodec.fractal.reference import Lattice, domain_corner
from quadcodec.fractal.transform import OFFSET_ONE, SCALE_ONE, dequantise_offset
from quadcodec.jit import kernel

MODES = (Mode("background", "skip"), Mode("motion", "inter"), Mode("fractal", "intra"))
DETAILS = ("scale", "offset", "predicted offset", "isometry", "domain x", "domain y")
_SCALE, _OFFSET, _PREDICTED_OFFSET, _ISOMETRY, _DOMAIN_X, _DOMAIN_Y = range(len(DETAILS))
THRESHOLDS_CHART, TARGET_CHART = "Thresholds (RMS error)", "Bits and their target (kbit)"
USES_CHART, AREAS_CHART = "Bits by use (kbit)", "Area by class (%)"
Charts = Mapping[str, Mapping[str, float]]


def rate_charts(header: PictureHeader, bits: int, target: float | None) -> Charts:
    """An intra picture uses only the fractal threshold, and has no bit target."""
    tools, thresholds = header.tools, header.thresholds
    used = {"fractal": True, "motion": tools.inter, "background": tools.background}
    charts = {THRESHOLDS_CHART: {name: getattr(thresholds, name) for name in used if used[name]}}
    if target is not None and tools.inter:
        charts[TARGET_CHART] = {"spent": bits / 1000, "target": target / 1000}
    return charts


def build_anatomy(
    trees: Sequence[Array],
    lattices: tuple[Lattice, ...],
    bits: int,
    header: PictureHeader,
    reference: int,
    charts: Charts,
) -> Anatomy:
    """``reference`` is the number of the previous frame, which an intra picture does not use."""
    luma, inter = trees[0], header.tools.inter
    blocks = new_blocks(int(np.count_nonzero(luma["mode"] != SPLIT)))
    details = np.full((len(DETAILS), len(blocks)), np.nan, np.float32)
    _list_blocks(luma, lattices, header.tools.predict_offsets, blocks, details)
    if inter:
        blocks["reference"][:, 0] = reference
    spent = np.sum([nodes["bits"].sum(axis=0) for nodes in trees], axis=0) / 1000
    areas = np.bincount(blocks["mode"], blocks["width"].astype(float) ** 2, len(MODES))
    shares = zip(MODES, (100 * areas / areas.sum()).tolist(), strict=True)
    return Anatomy(
        "P" if inter else "I",
        bits,
        blocks,
        MODES,
        details=dict(zip(DETAILS, details, strict=True)),
        charts={
            **charts,
            USES_CHART: dict(zip(BIT_USES, spent.tolist(), strict=True)),
            AREAS_CHART: {mode.name: share for mode, share in shares},
        },
    )


@kernel
def _list_blocks(
    nodes: Array,
    lattices: tuple[Lattice, ...],
    predict_offsets: bool,
    blocks: Array,
    details: Array,
) -> None:
    """Fill one row for each leaf. A split's bits are counted with the first leaf inside it."""
    count, bits = 0, 0
    for index in range(len(nodes)):
        node = nodes[index]
        for use in range(len(BIT_USES)):
            bits += node["bits"][use]
        if node["mode"] == SPLIT:
            continue
        block, scale = blocks[count], node["scale"]
        block["x"], block["y"] = node["x"], node["y"]
        block["mode"], block["bits"] = node["mode"], bits
        block["width"] = block["height"] = node["size"]
        if node["mode"] == MOTION:
            block["vector"][0, 0] = node["vx"] / HALF_PELS_PER_PIXEL
            block["vector"][0, 1] = node["vy"] / HALF_PELS_PER_PIXEL
        elif node["mode"] == FRACTAL:
            details[_SCALE, count] = scale / SCALE_ONE
            details[_OFFSET, count] = dequantise_offset(scale, node["offset"]) / OFFSET_ONE
            if predict_offsets:
                predicted = dequantise_offset(scale, node["predicted_offset"])
                details[_PREDICTED_OFFSET, count] = predicted / OFFSET_ONE
            if scale:
                y, x = domain_corner(lattices[depth_of(node["size"])], node["domain"])
                details[_DOMAIN_X, count], details[_DOMAIN_Y, count] = 2 * x, 2 * y
                details[_ISOMETRY, count] = node["isometry"]
        count, bits = count + 1, 0
