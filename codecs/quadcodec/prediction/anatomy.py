"""Builds the Anatomy of a prediction: its blocks, overlay maps and charts."""

import math

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import Anatomy, LabelMap, Mode, new_blocks
from quadcodec.prediction.ground_truth import mean_true_error
from quadcodec.prediction.packet import Record

MODES = (Mode("zero vector", "skip"), Mode("whole pixels", "inter"), Mode("half pixels", "inter"))
SKIPS, TRUE_ERRORS = "half-pel", "true-motion"
OVERLAYS = {SKIPS: "Half-pel skips", TRUE_ERRORS: "True motion"}
POINTS_CHART = "Points a block (points)"
DIFFERENCES_CHART, TRUTH_CHART = "Differences (millions)", "Error against true motion (px)"
_ERROR_STEPS = (0.5, 1, 2)  # pixels
_DETAILS = {
    "SAD": "sad",
    "whole points": "points",
    "half points": "half_points",
    "SAD lost by skip": "skip_loss",
    "px off the truth": "true_error",
}


def _label_map(record: Record, classes: Array, labels: tuple[str, ...]) -> LabelMap:
    """Paint each block's class on a grid whose cells have the size of the smallest block."""
    blocks = record.field.blocks
    cell = int(blocks["size"].min())
    cells = np.zeros([-(-side // cell) for side in record.current.shape], np.uint8)
    for size in np.unique(blocks["size"]).tolist():
        chosen = blocks["size"] == size
        for down, across in np.ndindex(size // cell, size // cell):
            rows = np.minimum(blocks["y"][chosen] // cell + down, cells.shape[0] - 1)
            columns = np.minimum(blocks["x"][chosen] // cell + across, cells.shape[1] - 1)
            cells[rows, columns] = classes[chosen]
    return LabelMap(cells, cell, labels)


def build_anatomy(record: Record, prediction: Plane, reference: int) -> Anatomy:
    vectors, statistics, operations = record.field
    blocks = new_blocks(len(vectors))
    blocks["x"], blocks["y"], blocks["bits"] = vectors["x"], vectors["y"], record.block_bits
    blocks["width"] = blocks["height"] = vectors["size"]
    blocks["vector"][:, 0] = np.stack([vectors["vx"], vectors["vy"]], axis=1) / 2
    blocks["reference"][:, 0] = reference
    components = vectors["vx"] | vectors["vy"]
    blocks["mode"] = (components != 0) + (components & 1)

    skips = (statistics["skip_loss"] >= 0).astype(np.uint8) + (statistics["skip_loss"] > 0)
    maps = {SKIPS: _label_map(record, skips, ("skipped, rightly", "skipped, a mistake"))}
    points = {
        "whole": operations.points / operations.blocks,
        "half": operations.half_points / operations.blocks,
    }
    charts = {
        POINTS_CHART: points,
        DIFFERENCES_CHART: {"differences": operations.differences / 1e6},
    }
    true_error = mean_true_error(record.field, *prediction.shape)
    if not math.isnan(true_error):
        classes = np.digitize(statistics["true_error"], _ERROR_STEPS, right=True)
        labels = tuple(f"over {step:g} px off" for step in _ERROR_STEPS)
        maps[TRUE_ERRORS] = _label_map(record, classes, labels)
        charts[TRUTH_CHART] = {"mean distance": true_error}
    return Anatomy(
        "P",
        record.bits,
        blocks,
        MODES,
        details={title: statistics[name] for title, name in _DETAILS.items()},
        planes={"residual": np.subtract(record.current, prediction, dtype=np.int16)},
        maps=maps,
        charts=charts,
    )
