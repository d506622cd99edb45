"""SPIHT's sorting pass, the paper's baseline. Its sets are trees from coarse subbands to fine ones.

From Said and Pearlman, *A New, Fast, and Efficient Image Codec Based on Set Partitioning in
Hierarchical Trees*. O is a coefficient's 2×2 block of offspring, D is all of its descendants, and
L is D without O. Each subband has three grids, whose lists are:

    set level 0   the LIP (list of insignificant pixels)
    set level 1   the LIS entries of type A: the sets D whose O is in this subband
    set level 2   the LIS entries of type B: the sets L below those

The LSP and the refinement pass are the same as SPECK's, in ``decisions``.
"""

from typing import Any

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.mctf import speck
from quadcodec.mctf.contexts import FROM_LIS
from quadcodec.mctf.decisions import CodingState, append_to_lis, code_significance, lis_position
from quadcodec.mctf.layout import SET_D, SET_L, SPIHT_GRIDS


@routine
def initialise_lists(state: CodingState, low_band: int) -> None:
    """Put the low band in the LIP, and the sets D of the coarsest detail bands in the LIS."""
    for band in range(4 if state.grids[low_band]["child_band"] else 1):
        index = low_band + SPIHT_GRIDS * band + (SET_D if band else 0)
        for y in range(state.grids[index]["rows"]):
            for x in range(state.grids[index]["columns"]):
                append_to_lis(state, index, y, x)


@inline
def sort_lip(state: CodingState, index: int, bitplane: int, stack: Array) -> None:
    """Move a subband's newly significant coefficients from the LIP to the LSP, as SPECK does."""
    speck.sorting_pass(state, index, bitplane, stack)


@routine
def sort_lis(state: CodingState, index: int, bitplane: int, stack: Array) -> None:
    """Test a subband's LIS entries of one type, and partition those that are significant."""
    grid = state.grids[index]
    count, grid["lis_length"] = grid["lis_length"], 0
    for entry in range(grid["origin"], grid["origin"] + count):
        y, x = lis_position(state, entry)
        if not code_significance(state, index, y, x, bitplane, FROM_LIS):
            append_to_lis(state, index, y, x)
        elif grid["set_level"] == SET_D:  # each of O joins the LSP or the LIP, and L the LIS
            speck.code_s(state, index, y, x, bitplane, not grid["child_band"], stack, 0)
            if state.progress[0]["stopped"]:
                return
            if grid["child_band"]:
                append_to_lis(state, grid["band"] + SET_L, y, x)
        else:  # L is replaced by the sets D of the offspring
            child_d = grid["child_band"] + SET_D
            for row in _offspring(y, grid["rows"], state.grids[child_d]["rows"]):
                for column in _offspring(x, grid["columns"], state.grids[child_d]["columns"]):
                    append_to_lis(state, child_d, row, column)


@inline
def _offspring(position: int, count: int, child_count: int) -> range:
    """The offspring along one axis. The last parent also takes what an odd size leaves over."""
    return range(2 * position, child_count if position == count - 1 else 2 * position + 2)


@inline
def _node(grid: Any, y: int, x: int) -> int:
    return int(grid["origin"] + y * grid["stride"] + x)


@routine
def measure_sets(grids: Array, bit_lengths: Array) -> None:
    """Give each D and L the bit length of its largest magnitude, from the fine subbands up."""
    for index in range(len(grids) - SPIHT_GRIDS, 0, -SPIHT_GRIDS):
        band, sets_d, sets_l = grids[index], grids[index + SET_D], grids[index + SET_L]
        child_d = grids[band["child_band"] + SET_D]
        for y in range(sets_d["rows"]):
            for x in range(sets_d["columns"]):
                longest = 0
                if band["child_band"]:
                    for row in _offspring(y, sets_d["rows"], child_d["rows"]):
                        for column in _offspring(x, sets_d["columns"], child_d["columns"]):
                            longest = max(longest, int(bit_lengths[_node(child_d, row, column)]))
                bit_lengths[_node(sets_l, y, x)] = longest
                for corner in range(4):
                    node = _node(band, 2 * y + (corner >> 1), 2 * x + (corner & 1))
                    longest = max(longest, int(bit_lengths[node]))
                bit_lengths[_node(sets_d, y, x)] = longest
