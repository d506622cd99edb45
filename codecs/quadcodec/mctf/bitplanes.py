"""Embedded coding of a group's wavelet coefficients, from the highest bit plane down.

All frames of the group are coded together, as in section IV.4 of the paper. Each bit plane runs the
sorting and refinement passes that ``layout`` lists, until a limit is reached.
"""

import mmap
from collections.abc import Callable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine
from quadcodec.mctf import speck, spiht
from quadcodec.mctf.decisions import (
    NO_LIMIT,
    PROGRESS,
    STEP,
    CodingState,
    SetsI,
    code_i_significance,
    refinement_pass,
)
from quadcodec.mctf.layout import (
    PROCESS_I,
    REFINEMENT,
    SPECK_LIS,
    SPIHT_LIP,
    SPIHT_LIS,
    SPIHT_START,
    Layout,
)
from quadcodec.mctf.range_coder import REGISTERS, RangeCoder, bits_spent, bytes_spent

MAX_BITPLANES = 31
_MIN_MAPPED_BYTES = 1 << 26


class Source(NamedTuple):
    """A group's coefficients, ready to be coded any number of times."""

    values: Array  # by node, in units of the last bit plane
    bit_lengths: Array  # by node
    i_bit_lengths: Array  # (frames, 3, resolutions): of the set I that starts at each
    energy: Array  # of luma and of chroma


class Limits(NamedTuple):
    """Coding stops at the first limit that is reached. ``error`` needs both of its parts."""

    steps: int = NO_LIMIT
    size: int = NO_LIMIT  # bytes
    error: tuple[float, float] = (-np.inf, -np.inf)  # energies not yet coded: luma and chroma


class CodingResult(NamedTuple):
    """Where coding stopped. The arrays are described in ``CodingState`` and ``PROGRESS``."""

    values: Array
    found_in: Array
    log: Array
    pass_registers: Array
    steps: int
    layer_steps: Array
    bitplane: int  # the last one that was started
    error: Array
    stopped: bool  # a limit was reached before the bit planes ran out
    bits: Array  # by frame
    spent: Array  # by node, if the bits were itemised

    def registers_after(self, steps: int) -> Array:
        """The encoder's registers after a logged step. A pass writes to one layer only."""
        step = self.log[steps - 1]
        registers = np.array(self.pass_registers[step["passes"] - 1])
        registers[step["layer"]] = step["registers"]
        return registers


NO_SOURCE = Source(
    np.zeros(0, np.float32), np.zeros(0, np.uint8), np.zeros((1, 1, 1), np.uint8), np.zeros(2)
)


def new_source(layout: Layout, planes: Sequence[Array], scales: Array, trees: bool) -> Source:
    """Lay out the transformed Y, Cb and Cr by node, multiplied by ``scales`` (3, frames).

    The sets are SPIHT's if ``trees`` is true, and otherwise SPECK's.
    """
    values, bit_lengths = (
        np.zeros(layout.coefficient_nodes, np.float32),
        np.zeros(layout.nodes, "u1"),
    )
    for plane, coefficients in enumerate(planes):
        _copy_bands(layout.grids, plane, coefficients, values, scales[plane], True)
    i_bit_lengths = np.zeros((len(planes[0]), 3, max(layout.levels) + 2), np.uint8)
    _measure_sets(layout.grids, values.view(np.int32), trees, bit_lengths, i_bit_lengths)
    parts = (values[: layout.luma_nodes], values[layout.luma_nodes :])
    energy = np.array([cv2.norm(part, cv2.NORM_L2SQR) for part in parts])
    return Source(values, bit_lengths, i_bit_lengths, energy)


def to_planes(
    layout: Layout, values: Array, plane: int, shape: tuple[int, ...], scales: Array
) -> Array:
    """Undo ``new_source`` for one of Y, Cb and Cr. Subbands outside ``shape`` are left out."""
    coefficients = np.empty((len(scales), *shape), np.float32)
    _copy_bands(layout.grids, plane, coefficients, values, scales, False)
    return coefficients


def code_bitplanes(
    coder: RangeCoder,
    layout: Layout,
    passes: Array,
    bitplanes: int,
    limits: Limits,
    source: Source = NO_SOURCE,
    logged: int = 0,
    itemised: bool = False,
) -> CodingResult:
    """Encode ``source``, or decode if the coder is a decoder. Log the first ``logged`` steps."""
    stopped = limits.steps <= 0 or limits.size <= bytes_spent(coder)
    progress = np.zeros(1, PROGRESS)
    progress[0] = (0, bitplanes, source.energy, *limits, stopped, 0, 0)
    logged_passes = bitplanes * len(passes) if logged else 0
    state = CodingState(
        coder,
        layout.grids.copy(),
        source.values,
        source.bit_lengths,
        values=_sparse(np.zeros, layout.coefficient_nodes, np.float32),
        found_in=np.zeros(layout.nodes, np.uint8),
        lis=_sparse(np.empty, layout.nodes, np.int32),
        lsp=_sparse(np.empty, layout.coefficient_nodes, np.int32),
        log=np.empty(logged, STEP),
        pass_registers=np.empty((logged_passes, *coder.registers.shape), np.int64),
        progress=progress,
        spent=np.zeros(layout.nodes + 1 if itemised else 0),
    )
    frames = int(layout.grids["frame"].max()) + 1
    sets_i, bits = SetsI(np.zeros((frames, 3), np.int64), source.i_bit_lengths), np.zeros(frames)
    _run_passes(state, passes, sets_i, np.zeros(speck.STACK_SIZE, np.int64), bits)
    steps, bitplane, error, *_, stopped, _, layer_steps = progress[0].tolist()
    arrays = state.values, state.found_in, state.log[:steps], state.pass_registers
    return CodingResult(*arrays, steps, layer_steps, bitplane, error, stopped, bits, state.spent)


def _sparse(allocate: Callable[[int, type], Array], count: int, dtype: type) -> Array:
    """An array of which little will be written. A large one is mapped, and starts as zeros.

    NumPy would ask for huge pages, so that every scattered write took up two megabytes.
    """
    size = count * np.dtype(dtype).itemsize
    if size < _MIN_MAPPED_BYTES:
        return allocate(count, dtype)
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), dtype)


@kernel
def _run_passes(
    state: CodingState, passes: Array, sets_i: SetsI, stack: Array, bits: Array
) -> None:
    """The main loop of SPECK and SPIHT. ``bits`` receives what each frame has cost."""
    progress = state.progress[0]
    for bitplane in range(progress["bitplane"] - 1, -1, -1):
        for row in range(len(passes)):
            if progress["stopped"]:
                return
            progress["bitplane"] = bitplane
            kind, index = passes[row, 0], passes[row, 1]
            grid = state.grids[index]
            entries = grid["lsp_length"] if kind == REFINEMENT else grid["lis_length"]
            if not entries and kind not in (PROCESS_I, SPIHT_START):
                continue
            _log_pass(state)
            before = bits_spent(state.coder, grid["layer"])
            if len(state.spent):
                state.spent[-1] = before
            if kind == SPECK_LIS:
                speck.sorting_pass(state, index, bitplane, stack)
            elif kind == PROCESS_I:
                speck.process_i(state, index, bitplane, sets_i, stack)
            elif kind == SPIHT_LIP:
                spiht.sort_lip(state, index, bitplane, stack)
            elif kind == SPIHT_LIS:
                spiht.sort_lis(state, index, bitplane, stack)
            elif kind == REFINEMENT:
                refinement_pass(state, index, bitplane)
            elif code_i_significance(state, index, bitplane, sets_i):  # SPIHT_START
                spiht.initialise_lists(state, index)
            bits[grid["frame"]] += bits_spent(state.coder, grid["layer"]) - before


@inline
def _log_pass(state: CodingState) -> None:
    progress, registers = state.progress[0], state.coder.registers
    for layer in range(len(registers) if len(state.pass_registers) else 0):
        for register in range(REGISTERS):
            state.pass_registers[progress["passes"], layer, register] = registers[layer, register]
    progress["passes"] += 1


@kernel
def replay(log: Array, values: Array) -> None:
    """Set ``values`` as they were after the logged steps, skipping nodes beyond its end."""
    for index in range(len(log)):
        if log[index]["node"] < len(values):
            values[log[index]["node"]] = log[index]["value"]


@kernel
def _copy_bands(
    grids: Array, plane: int, coefficients: Array, values: Array, scales: Array, to_nodes: bool
) -> None:
    _, height, width = coefficients.shape
    for index in range(len(grids)):
        grid = grids[index]
        if grid["plane"] != plane or grid["set_level"]:
            continue
        scale = np.float32(scales[grid["frame"]] if to_nodes else 1 / scales[grid["frame"]])
        for y in range(grid["rows"] if grid["top"] < height and grid["left"] < width else 0):
            row = coefficients[grid["frame"], grid["top"] + y, grid["left"] :]
            nodes = values[grid["origin"] + y * grid["stride"] :]
            source, target = (row, nodes) if to_nodes else (nodes, row)
            for x in range(grid["columns"]):
                target[x] = source[x] * scale


@kernel
def _measure_sets(
    grids: Array, floats: Array, trees: bool, bit_lengths: Array, i_bit_lengths: Array
) -> None:
    for node in range(len(floats)):  # the bit length follows from the float32's exponent
        bit_lengths[node] = min(max((floats[node] >> 23 & 255) - 126, 0), MAX_BITPLANES)
    if trees:
        spiht.measure_sets(grids, bit_lengths)
    else:
        speck.measure_sets(grids, bit_lengths)
    _measure_sets_i(grids, bit_lengths, i_bit_lengths)


@routine
def _measure_sets_i(grids: Array, bit_lengths: Array, i_bit_lengths: Array) -> None:
    for index in range(len(grids) - 1, 0, -1):
        grid = grids[index]
        own, resolution = i_bit_lengths[grid["frame"], grid["plane"]], grid["resolution"]
        longest = max(own[resolution], own[resolution + 1])
        if index >= grid["root"] - 1:  # SPIHT's sets D and L, or the top of SPECK's quadtree
            for node in range(grid["origin"], grid["origin"] + grid["rows"] * grid["stride"]):
                longest = max(longest, bit_lengths[node])
        own[resolution] = longest
