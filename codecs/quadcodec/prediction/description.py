"""A record as the anatomy that the window reads."""

import math

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import Anatomy, LabelMap, Mode, new_blocks
from quadcodec.prediction.record import Record
from quadcodec.prediction.truth import mean_true_error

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
    "SAD lost by skip": "missed",
    "px off the truth": "true_error",
}


def _label_map(record: Record, classes: Array, labels: tuple[str, ...]) -> LabelMap:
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


def describe(record: Record, prediction: Plane, reference: int) -> Anatomy:
    moved, findings, effort = record.field
    blocks = new_blocks(len(moved))
    blocks["x"], blocks["y"], blocks["bits"] = moved["x"], moved["y"], record.block_bits
    blocks["width"] = blocks["height"] = moved["size"]
    blocks["vector"][:, 0] = np.stack([moved["vx"], moved["vy"]], axis=1) / 2
    blocks["reference"][:, 0] = reference
    either = moved["vx"] | moved["vy"]
    blocks["mode"] = (either != 0) + (either & 1)

    skips = (findings["missed"] >= 0).astype(np.uint8) + (findings["missed"] > 0)
    maps = {SKIPS: _label_map(record, skips, ("skipped, rightly", "skipped, a mistake"))}
    points = {"whole": effort.points / effort.blocks, "half": effort.half_points / effort.blocks}
    charts = {POINTS_CHART: points, DIFFERENCES_CHART: {"differences": effort.differences / 1e6}}
    true_error = mean_true_error(record.field, *prediction.shape)
    if not math.isnan(true_error):
        classes = np.digitize(findings["true_error"], _ERROR_STEPS, right=True)
        labels = tuple(f"over {step:g} px off" for step in _ERROR_STEPS)
        maps[TRUE_ERRORS] = _label_map(record, classes, labels)
        charts[TRUTH_CHART] = {"mean distance": true_error}
    return Anatomy(
        "P",
        record.bits,
        blocks,
        MODES,
        details={title: findings[name] for title, name in _DETAILS.items()},
        planes={"residual": np.subtract(record.current, prediction, dtype=np.int16)},
        maps=maps,
        charts=charts,
    )
