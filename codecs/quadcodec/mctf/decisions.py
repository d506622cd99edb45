"""What SPECK and SPIHT share: their lists, the significance test, signs, and the refinement pass.

A set is significant in bit plane n if one of its coefficients has a magnitude of at least 2^n.
Insignificant sets wait in the LIS (list of insignificant sets). A significant coefficient has its
sign coded and joins the LSP (list of significant pixels). Coding a coefficient's sign, or one of
its refinement bits, is called a step, and the stream can end after any step.

Each function both encodes and decodes. ``index`` is always that of a grid: see ``layout``.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine, widened
from quadcodec.jit.simd import prefetch
from quadcodec.mctf.contexts import SET_I, refinement_context, sign_contexts, significance_contexts
from quadcodec.mctf.packet import LAYERS
from quadcodec.mctf.range_coder import (
    HALF,
    REGISTERS,
    RangeCoder,
    bits_spent,
    bytes_spent,
    code_bit,
    code_flag,
    code_in_contexts,
)

_LEARNING_SHIFT = 6
# A newly significant coefficient is reconstructed at this multiple of the threshold. The papers
# use the midpoint. Small magnitudes are more common, so arithmetic mode uses a lower value.
MIDPOINT, CENTROID = 1.5, 1.4
_PREFETCH_DISTANCE = 8  # entries of the LSP

NO_LIMIT = 1 << 62
PROGRESS = np.dtype(
    [
        ("steps", "<i8"),
        ("bitplane", "<i8"),
        ("error", "<f8", (2,)),  # the energy not yet coded, of luma and of chroma
        ("max_steps", "<i8"),
        ("max_bytes", "<i8"),
        ("target_error", "<f8", (2,)),
        ("stopped", "?"),
        ("passes", "<i8"),
        ("layer_steps", "<i8", (LAYERS,)),
    ],
    align=True,
)
STEP = np.dtype(
    [
        ("node", "<i4"),
        ("value", "<f4"),
        ("error", "<f4", (2,)),
        ("passes", "<i4"),  # how many passes had been started
        ("layer", "<i4"),
        ("registers", "<u4", (REGISTERS,)),  # of that layer's range coder
    ]
)


class CodingState(NamedTuple):
    """The state of the coding of one group. Arrays marked * are empty in a decoder.

    Each grid has its own part of the LIS and of the LSP, which starts at the grid's origin.
    """

    coder: RangeCoder
    grids: Array
    source: Array  # * by node: the exact coefficient, in units of the last bit plane
    bit_lengths: Array  # * by node: the number of bits in the set's largest magnitude
    values: Array  # by node: the coefficient as the decoder reconstructs it
    found_in: Array  # by node: 1 + the bit plane in which it became significant, or 0
    lis: Array  # sets, as y << 16 | x
    lsp: Array  # coefficients, as nodes
    log: Array  # * STEP records of the first steps, so that the encoder can stop at any of them
    pass_registers: Array  # * if there is a log: the coder's registers at the start of each pass
    progress: Array  # one PROGRESS record
    spent: Array  # by node: its decisions' bits, if wanted; then the coder's count at the last one


@inline
def node_at(state: CodingState, index: int, y: int, x: int) -> int:
    return int(state.grids[index]["origin"] + y * state.grids[index]["stride"] + x)


@routine
def _charge(spent: Array, node: int, bits_so_far: float) -> None:
    spent[node] += bits_so_far - spent[-1]
    spent[-1] = bits_so_far


@inline
def append_to_lis(state: CodingState, index: int, y: int, x: int) -> None:
    grid = state.grids[index]
    state.lis[grid["origin"] + grid["lis_length"]] = y << 16 | x
    grid["lis_length"] += 1


@inline
def lis_position(state: CodingState, entry: int) -> tuple[int, int]:
    """The (y, x) of the set at an entry of the LIS."""
    packed = widened(state.lis[entry])
    return packed >> 16, packed & 0xFFFF


@inline
def code_significance(
    state: CodingState, index: int, y: int, x: int, bitplane: int, case: int
) -> bool:
    """Code whether a set is significant. ``case`` says why it is tested: see ``contexts``."""
    coder, node, layer = state.coder, node_at(state, index, y, x), state.grids[index]["layer"]
    bit = coder.encoding and state.bit_lengths[node] > bitplane
    if coder.adaptive:
        contexts = significance_contexts(state.grids, state.found_in, index, y, x, bitplane, case)
        bit = code_in_contexts(coder, layer, bit, contexts, _LEARNING_SHIFT)
    else:
        bit = code_bit(coder, layer, bit, HALF)
    if len(state.spent):
        _charge(state.spent, node, bits_spent(coder, layer))
    if bit:
        state.found_in[node] = bitplane + 1
    return bit


class SetsI(NamedTuple):
    """SPECK's set I of each frame and colour plane: all the subbands from one resolution on."""

    resolution: Array  # (frames, 3): where I now starts
    bit_lengths: Array  # (frames, 3, resolutions): of I, if it starts there; for the encoder


@inline
def code_i_significance(state: CodingState, index: int, bitplane: int, sets_i: SetsI) -> bool:
    """If I starts at this grid's resolution, test it. A significant I loses that resolution."""
    grid = state.grids[index]
    owner, resolution = (grid["frame"], grid["plane"]), grid["resolution"]
    if sets_i.resolution[owner] != resolution:
        return False
    bit = state.coder.encoding and sets_i.bit_lengths[owner][resolution] > bitplane
    bit = code_flag(state.coder, grid["layer"], bit, SET_I + (resolution > 0))
    sets_i.resolution[owner] += bit
    return bit


@inline
def append_to_lsp(state: CodingState, index: int, y: int, x: int, bitplane: int) -> None:
    """Code the sign of a newly significant coefficient, and add the coefficient to the LSP."""
    coder, grid, node = state.coder, state.grids[index], node_at(state, index, y, x)
    negative = coder.encoding and state.source[node] < 0
    if coder.adaptive:
        contexts = sign_contexts(state.grids, state.values, index, y, x)
        negative = code_in_contexts(coder, grid["layer"], negative, contexts, _LEARNING_SHIFT)
    else:
        negative = code_bit(coder, grid["layer"], negative, HALF)
    state.lsp[grid["origin"] + grid["lsp_length"]] = node
    grid["lsp_length"] += 1
    magnitude = (CENTROID if coder.adaptive else MIDPOINT) * (1 << bitplane)
    _record_step(state, index, node, -magnitude if negative else magnitude)


@inline
def refinement_pass(state: CodingState, index: int, bitplane: int) -> None:
    """Code one more bit of each coefficient that was in a band's LSP before this bit plane."""
    coder, grid = state.coder, state.grids[index]
    last = grid["origin"] + grid["lsp_length"] - 1
    for entry in range(grid["origin"], last + 1):
        node = widened(state.lsp[entry])
        upcoming = widened(state.lsp[min(entry + _PREFETCH_DISTANCE, last)])
        prefetch(state.source, upcoming)
        prefetch(state.values, upcoming)
        if state.found_in[node] == bitplane + 1 or state.progress[0]["stopped"]:
            return
        bit = coder.encoding and np.int64(abs(state.source[node])) >> bitplane & 1 == 1
        if coder.adaptive:
            context = refinement_context(grid, state.found_in, node, bitplane)
            bit = code_in_contexts(coder, grid["layer"], bit, context, _LEARNING_SHIFT)
        else:
            bit = code_bit(coder, grid["layer"], bit, HALF)
        higher_bits = np.int64(abs(state.values[node])) >> (bitplane + 1)
        magnitude = (2 * higher_bits + bit + 0.5) * (1 << bitplane)
        _record_step(state, index, node, -magnitude if state.values[node] < 0 else magnitude)


@inline
def _record_step(state: CodingState, index: int, node: int, value: float) -> None:
    """Store a coefficient's new value, and stop if a limit on steps, bytes or error is reached."""
    progress, before, layer = state.progress[0], state.values[node], state.grids[index]["layer"]
    state.values[node] = value
    if len(state.spent):
        _charge(state.spent, node, bits_spent(state.coder, layer))
    done = progress["max_bytes"] < NO_LIMIT and bytes_spent(state.coder) >= progress["max_bytes"]
    if state.coder.encoding:
        error, target, exact = progress["error"], progress["target_error"], state.source[node]
        gain = np.float64(exact - before) ** 2 - np.float64(exact - state.values[node]) ** 2
        error[min(state.grids[index]["plane"], 1)] -= gain
        done |= error[0] <= target[0] and error[1] <= target[1]
        if progress["steps"] < len(state.log):
            step = state.log[progress["steps"]]
            step["node"], step["value"] = node, value
            step["error"][0], step["error"][1] = error[0], error[1]
            step["passes"], step["layer"] = progress["passes"], layer
            for register in range(REGISTERS):
                step["registers"][register] = state.coder.registers[layer, register]
    progress["steps"] += 1
    progress["layer_steps"][layer] += 1
    progress["stopped"] = done or progress["steps"] >= progress["max_steps"]
