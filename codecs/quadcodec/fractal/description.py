"""Parsed trees as the anatomy that the window reads. Its blocks are those of the luma plane."""

from collections.abc import Mapping, Sequence

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy, Mode, new_blocks
from quadcodec.fractal.headers import PictureHeader
from quadcodec.fractal.mapping import SCALE_ONE, UNIT, offset_value
from quadcodec.fractal.quadtree import BIT_USES, FRACTAL, MOTION, SPLIT, depth_of
from quadcodec.fractal.reference import Lattice, domain_corner
from quadcodec.jit import kernel

MODES = (Mode("background", "skip"), Mode("motion", "inter"), Mode("fractal", "intra"))
DETAILS = ("scale", "offset", "predicted offset", "isometry", "domain x", "domain y")
_SCALE, _OFFSET, _PREDICTED_OFFSET, _ISOMETRY, _DOMAIN_X, _DOMAIN_Y = range(len(DETAILS))
THRESHOLDS_CHART, TARGET_CHART = "Thresholds (RMS error)", "Bits and their target (kbit)"
USES_CHART, AREAS_CHART = "Bits by use (kbit)", "Area by class (%)"
Charts = Mapping[str, Mapping[str, float]]


def rate_charts(header: PictureHeader, bits: int, target: float | None) -> Charts:
    """A still picture has only a fractal threshold, and is not held to the others' target."""
    syntax, thresholds = header.syntax, header.thresholds
    used = {"fractal": True, "motion": syntax.predicted, "background": syntax.background}
    charts = {THRESHOLDS_CHART: {name: getattr(thresholds, name) for name in used if used[name]}}
    if target is not None and syntax.predicted:
        charts[TARGET_CHART] = {"spent": bits / 1000, "target": target / 1000}
    return charts


def describe(
    trees: Sequence[Array],
    lattices: tuple[Lattice, ...],
    bits: int,
    header: PictureHeader,
    reference: int,
    charts: Charts,
) -> Anatomy:
    """``reference`` is the frame before, which a still picture does not use."""
    luma, predicted = trees[0], header.syntax.predicted
    blocks = new_blocks(int(np.count_nonzero(luma["mode"] != SPLIT)))
    details = np.full((len(DETAILS), len(blocks)), np.nan, np.float32)
    _list_blocks(luma, lattices, header.syntax.predict_offsets, blocks, details)
    if predicted:
        blocks["reference"][:, 0] = reference
    spent = np.sum([nodes["bits"].sum(axis=0) for nodes in trees], axis=0) / 1000
    areas = np.bincount(blocks["mode"], blocks["width"].astype(float) ** 2, len(MODES))
    shares = zip(MODES, (100 * areas / areas.sum()).tolist(), strict=True)
    return Anatomy(
        "P" if predicted else "I",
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
    nodes: Array, lattices: tuple[Lattice, ...], predicted: bool, blocks: Array, details: Array
) -> None:
    """The bits of a split are counted with the first block inside it."""
    count, bits = 0, 0
    for index in range(len(nodes)):
        node = nodes[index]
        for use in range(len(BIT_USES)):
            bits += node["bits"][use]
        if node["mode"] == SPLIT:
            continue
        block, scale = blocks[count], node["scale"]
        block["x"], block["y"], block["mode"], block["bits"] = (
            node["x"],
            node["y"],
            node["mode"],
            bits,
        )
        block["width"] = block["height"] = node["size"]
        if node["mode"] == MOTION:
            block["vector"][0, 0], block["vector"][0, 1] = node["vx"] / 2, node["vy"] / 2
        elif node["mode"] == FRACTAL:
            details[_SCALE, count] = scale / SCALE_ONE
            details[_OFFSET, count] = offset_value(scale, node["offset"]) / UNIT
            if predicted:
                expected = offset_value(scale, node["expected_offset"])
                details[_PREDICTED_OFFSET, count] = expected / UNIT
            if scale:
                y, x = domain_corner(lattices[depth_of(node["size"])], node["domain"])
                details[_DOMAIN_X, count], details[_DOMAIN_Y, count] = 2 * x, 2 * y
                details[_ISOMETRY, count] = node["isometry"]
        count, bits = count + 1, 0
