"""Coding all the frames of a group together, one bit plane after another, until told to stop."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine
from quadcodec.mctf.binary_coder import Coder, bits_spent, bytes_spent, code_flag
from quadcodec.mctf.contexts import WAKING
from quadcodec.mctf.decisions import NO_LIMIT, PROGRESS, STEP, Walk, refine
from quadcodec.mctf.layout import REFINE, SORT, WAKE, Layout
from quadcodec.mctf.speck import STACK_SIZE, measure_squares, plant_squares, sort_squares
from quadcodec.mctf.spiht import measure_trees, plant_trees, sort_trees

MOST_PLANES = 31


class Source(NamedTuple):
    """A group's coefficients, ready to be coded any number of times."""

    values: Array  # by node, in units of the last bit plane
    heights: Array
    remaining: Array  # (frames, 3, resolutions): the height of each and of all finer ones
    energy: Array  # of luma and of chroma


class Limits(NamedTuple):
    steps: int = NO_LIMIT
    size: int = NO_LIMIT  # bytes
    error: tuple[float, float] = (-np.inf, -np.inf)  # stop when luma and chroma are both there


class Outcome(NamedTuple):
    values: Array
    found: Array
    log: Array
    steps: int
    layer_steps: Array
    plane: int  # the last one that was begun
    error: Array
    stopped: bool  # by a limit, and not for want of bit planes
    bits: Array  # by frame


_NO_SOURCE = Source(
    np.zeros(0, np.float32), np.zeros(0, np.uint8), np.zeros((1, 1, 1), np.uint8), np.zeros(2)
)


def new_source(layout: Layout, planes: Sequence[Array], scales: Array, spiht: bool) -> Source:
    """``planes`` are the transformed Y, Cb and Cr; ``scales`` is (3, frames)."""
    values, heights = np.zeros(layout.coefficient_nodes, np.float32), np.zeros(layout.nodes, "u1")
    for plane, coefficients in enumerate(planes):
        _move_bands(layout.grids, plane, coefficients, values, scales[plane], True)
    remaining = np.zeros((len(planes[0]), 3, max(layout.levels) + 2), np.uint8)
    _measure(layout.grids, values.view(np.int32), spiht, heights, remaining)
    parts = (values[: layout.luma_nodes], values[layout.luma_nodes :])
    energy = np.array([cv2.norm(part, cv2.NORM_L2SQR) for part in parts])
    return Source(values, heights, remaining, energy)


def to_planes(
    layout: Layout, values: Array, plane: int, shape: tuple[int, ...], scales: Array
) -> Array:
    """One of Y, Cb and Cr, from values by node. Bands outside ``shape`` are left out."""
    coefficients = np.empty((len(scales), *shape), np.float32)
    _move_bands(layout.grids, plane, coefficients, values, scales, False)
    return coefficients


def code_planes(
    coder: Coder,
    layout: Layout,
    passes: Array,
    planes: int,
    spiht: bool,
    limits: Limits,
    source: Source = _NO_SOURCE,
    logged: int = 0,
) -> Outcome:
    """Encode a source or decode, as the coder does, and log the first ``logged`` steps."""
    progress, at_once = (
        np.zeros(1, PROGRESS),
        limits.steps <= 0 or limits.size <= bytes_spent(coder),
    )
    progress[0] = (0, planes, source.energy, *limits, at_once, 0)
    walk = Walk(
        coder,
        layout.grids.copy(),
        source.values,
        source.heights,
        np.zeros(layout.coefficient_nodes, np.float32),
        np.zeros(layout.nodes, np.uint8),
        np.empty(layout.nodes, np.int32),
        np.empty(layout.coefficient_nodes, np.int32),
        np.empty(logged, STEP),
        progress,
    )
    frames = int(layout.grids["frame"][-1]) + 1
    awake, bits = np.zeros((frames, 3), np.int64), np.zeros(frames)
    stack = np.zeros(STACK_SIZE, np.int64)
    _code_planes(walk, passes, spiht, source.remaining, awake, stack, bits)
    steps, plane, error, *_, stopped, by_layer = progress[0].tolist()
    log = walk.log[:steps]
    return Outcome(walk.values, walk.found, log, steps, by_layer, plane, error, stopped, bits)


@kernel
def replay(log: Array, values: Array) -> None:
    """Set values as they were after these steps. Nodes beyond ``values`` are passed over."""
    for number in range(len(log)):
        if log[number]["node"] < len(values):
            values[log[number]["node"]] = log[number]["value"]


@kernel
def _move_bands(
    grids: Array, plane: int, coefficients: Array, values: Array, scales: Array, inwards: bool
) -> None:
    _, height, width = coefficients.shape
    for number in range(len(grids)):
        grid = grids[number]
        if grid["plane"] != plane or grid["level"]:
            continue
        scale = np.float32(scales[grid["frame"]] if inwards else 1 / scales[grid["frame"]])
        for y in range(grid["rows"] if grid["top"] < height and grid["left"] < width else 0):
            row = coefficients[grid["frame"], grid["top"] + y, grid["left"] :]
            nodes = values[grid["origin"] + y * grid["stride"] :]
            source, target = (row, nodes) if inwards else (nodes, row)
            for x in range(grid["columns"]):
                target[x] = source[x] * scale


@kernel
def _measure(grids: Array, floats: Array, spiht: bool, heights: Array, remaining: Array) -> None:
    for node in range(len(floats)):  # a magnitude's length in bits can be read off its exponent
        heights[node] = min(max((floats[node] >> 23 & 255) - 126, 0), MOST_PLANES)
    if spiht:
        measure_trees(grids, heights)
    else:
        measure_squares(grids, heights)
    _measure_remaining(grids, heights, remaining)


@routine
def _measure_remaining(grids: Array, heights: Array, remaining: Array) -> None:
    for number in range(len(grids) - 1, 0, -1):
        grid = grids[number]
        own, resolution = remaining[grid["frame"], grid["plane"]], grid["resolution"]
        tallest = max(own[resolution], own[resolution + 1])
        if number >= grid["root"] - 1:  # both of SPIHT's kinds of set, or the top of a pyramid
            for node in range(grid["origin"], grid["origin"] + grid["rows"] * grid["stride"]):
                tallest = max(tallest, heights[node])
        own[resolution] = tallest


@inline
def _wakes(walk: Walk, number: int, plane: int, remaining: Array, awake: Array) -> bool:
    """SPECK's set I: all the bands of a plane from one resolution on, tested as one."""
    grid = walk.grids[number]
    owner, resolution = (grid["frame"], grid["plane"]), grid["resolution"]
    if awake[owner] != resolution:
        return False
    bit = walk.coder.encoding and remaining[owner][resolution] > plane
    bit = code_flag(walk.coder, grid["layer"], bit, WAKING + (resolution > 0))
    awake[owner] += bit
    return bit


@kernel
def _code_planes(
    walk: Walk,
    passes: Array,
    spiht: bool,
    remaining: Array,
    awake: Array,
    stack: Array,
    bits: Array,
) -> None:
    progress, grids = walk.progress[0], walk.grids
    for plane in range(progress["plane"] - 1, -1, -1):
        for turn in range(len(passes)):
            if progress["stopped"]:
                return
            progress["plane"] = plane
            kind, number = passes[turn, 0], passes[turn, 1]
            grid = grids[number]
            if kind != WAKE and not (grid["found"] if kind == REFINE else grid["waiting"]):
                continue
            before = bits_spent(walk.coder, grid["layer"])
            if kind == REFINE:
                refine(walk, number, plane)
            elif kind == SORT:
                sort_squares(walk, number, plane, stack)
            elif kind != WAKE:
                sort_trees(walk, number, plane, stack)
            elif _wakes(walk, number, plane, remaining, awake):
                if spiht:
                    plant_trees(walk, number)
                else:
                    plant_squares(walk, number, plane, stack)
            bits[grid["frame"]] += bits_spent(walk.coder, grid["layer"]) - before
