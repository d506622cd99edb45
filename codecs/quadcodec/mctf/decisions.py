"""The three decisions of a bit-plane coder: is a set significant, a sign, and one more bit.

SPECK and SPIHT differ only in the sets that they ask about. Finding or refining a coefficient is
one step, and coding can stop after any step.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, widened
from quadcodec.jit.simd import prefetch
from quadcodec.mctf.binary_coder import EVEN, Coder, bytes_spent, code_bit, code_in_contexts
from quadcodec.mctf.contexts import refinement_context, sign_contexts, significance_contexts
from quadcodec.mctf.syntax import LAYERS

_INERTIA = 6  # a weight moves by the error in the probability, halved this many times
# Where in its interval a coefficient is put when found, as a multiple of the threshold. The
# middle is the published choice; small magnitudes are the more common, so lower is better.
_MIDDLE, _CENTROID = 1.5, 1.4
_AHEAD = 8  # coefficients that are fetched before their turn

NO_LIMIT = 1 << 62
PROGRESS = np.dtype(
    [
        ("steps", "<i8"),
        ("plane", "<i8"),
        ("error", "<f8", (2,)),  # the energy not yet coded, of luma and of chroma
        ("most_steps", "<i8"),
        ("most_bytes", "<i8"),
        ("least_error", "<f8", (2,)),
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
        ("passes", "<i4"),  # how many had been begun
        ("layer", "<i4"),
        ("registers", "<u4", (3,)),  # of that layer's coder
    ]
)


class Walk(NamedTuple):
    """The state of the coding of one group. Arrays marked * are empty in a decoder."""

    coder: Coder
    grids: Array
    source: Array  # * by node: the coefficient, in units of the last bit plane
    heights: Array  # * by node: how many bit planes its largest coefficient has
    values: Array  # by node: the coefficient as the decoder has it
    found: Array  # by node: 1 + the bit plane in which it became significant, or 0
    waiting: Array  # from each grid's origin: its insignificant sets, as y << 16 | x
    significant: Array  # from each grid's origin: its significant coefficients' nodes
    log: Array  # * STEP records, for as many steps as it holds
    marks: Array  # * if there is a log: the coder's registers at the start of each pass
    progress: Array  # one PROGRESS record


@inline
def node_at(walk: Walk, number: int, y: int, x: int) -> int:
    return int(walk.grids[number]["origin"] + y * walk.grids[number]["stride"] + x)


@inline
def put_on_list(walk: Walk, number: int, y: int, x: int) -> None:
    grid = walk.grids[number]
    walk.waiting[grid["origin"] + grid["waiting"]] = y << 16 | x
    grid["waiting"] += 1


@inline
def test_set(walk: Walk, number: int, y: int, x: int, plane: int, case: int) -> bool:
    coder, node, layer = walk.coder, node_at(walk, number, y, x), walk.grids[number]["layer"]
    bit = coder.encoding and walk.heights[node] > plane
    if coder.adaptive:
        contexts = significance_contexts(walk.grids, walk.found, number, y, x, plane, case)
        bit = code_in_contexts(coder, layer, bit, contexts, _INERTIA)
    else:
        bit = code_bit(coder, layer, bit, EVEN)
    if bit:
        walk.found[node] = plane + 1
    return bit


@inline
def _take_step(walk: Walk, number: int, node: int, value: float) -> None:
    progress, before, layer = walk.progress[0], walk.values[node], walk.grids[number]["layer"]
    walk.values[node] = value
    done = progress["most_bytes"] < NO_LIMIT and bytes_spent(walk.coder) >= progress["most_bytes"]
    if walk.coder.encoding:
        error, least, exact = progress["error"], progress["least_error"], walk.source[node]
        gain = np.float64(exact - before) ** 2 - np.float64(exact - walk.values[node]) ** 2
        error[min(walk.grids[number]["plane"], 1)] -= gain
        done |= error[0] <= least[0] and error[1] <= least[1]
        if progress["steps"] < len(walk.log):
            step = walk.log[progress["steps"]]
            step["node"], step["value"] = node, value
            step["error"][0], step["error"][1] = error[0], error[1]
            step["passes"], step["layer"] = progress["passes"], layer
            for register in range(3):
                step["registers"][register] = walk.coder.registers[layer, register]
    progress["steps"] += 1
    progress["layer_steps"][layer] += 1
    progress["stopped"] = done or progress["steps"] >= progress["most_steps"]


@inline
def admit(walk: Walk, number: int, y: int, x: int, plane: int) -> None:
    """Code the sign of a coefficient that has just been found significant."""
    coder, grid, node = walk.coder, walk.grids[number], node_at(walk, number, y, x)
    negative = coder.encoding and walk.source[node] < 0
    if coder.adaptive:
        contexts = sign_contexts(walk.grids, walk.values, number, y, x)
        negative = code_in_contexts(coder, grid["layer"], negative, contexts, _INERTIA)
    else:
        negative = code_bit(coder, grid["layer"], negative, EVEN)
    walk.significant[grid["origin"] + grid["found"]] = node
    grid["found"] += 1
    size = (_CENTROID if coder.adaptive else _MIDDLE) * (1 << plane)
    _take_step(walk, number, node, -size if negative else size)


@inline
def refine(walk: Walk, number: int, plane: int) -> None:
    """One more bit of each coefficient of a band that an earlier plane found."""
    coder, grid = walk.coder, walk.grids[number]
    last = grid["origin"] + grid["found"] - 1
    for place in range(grid["origin"], last + 1):
        node, later = (
            widened(walk.significant[place]),
            widened(walk.significant[min(place + _AHEAD, last)]),
        )
        prefetch(walk.source, later)
        prefetch(walk.values, later)
        if walk.found[node] == plane + 1 or walk.progress[0]["stopped"]:
            return
        bit = coder.encoding and np.int64(abs(walk.source[node])) >> plane & 1 == 1
        if coder.adaptive:
            context = refinement_context(grid, walk.found, node, plane)
            bit = code_in_contexts(coder, grid["layer"], bit, context, _INERTIA)
        else:
            bit = code_bit(coder, grid["layer"], bit, EVEN)
        known = np.int64(abs(walk.values[node])) >> (plane + 1)
        size = (2 * known + bit + 0.5) * (1 << plane)
        _take_step(walk, number, node, -size if walk.values[node] < 0 else size)
