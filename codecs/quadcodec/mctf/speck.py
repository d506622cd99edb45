"""SPECK's sorting pass, which finds the coefficients that become significant in a bit plane.

From Pearlman, Islam, Nagaraj and Said, *Efficient, Low-Complexity Image Coding with a
Set-Partitioning Embedded Block Coder*; section II of Park's paper. A set S is a square within a
subband. The set I holds all the subbands that have not been reached yet.

    sorting pass   ProcessS for each S in the LIS, smallest first; then ProcessI
    ProcessS       test S: it stays in the LIS, joins the LSP, or goes to CodeS
    CodeS          split S into four quadrants, and ProcessS each
    ProcessI       test I, and if it is significant, CodeI
    CodeI          split the next three subbands off I, and ProcessS each

Two things differ from that paper. The low band also starts in I, so an empty frame costs one test
in each bit plane. A stack replaces the recursion, so all four quadrants are tested before any of
them is split. The lists and the refinement pass are in ``decisions``.
"""

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine, widened
from quadcodec.jit.simd import prefetch
from quadcodec.mctf.contexts import AFTER_ONE, AFTER_SEVERAL, FROM_LIS, IMPLIED, NONE_YET
from quadcodec.mctf.decisions import (
    CodingState,
    SetsI,
    append_to_lis,
    append_to_lsp,
    code_i_significance,
    code_significance,
    lis_position,
    node_at,
)

STACK_SIZE = 64  # at most three quadrants wait at each set level
_PREFETCH_DISTANCE = 4  # entries of the LIS


@routine
def sorting_pass(state: CodingState, index: int, bitplane: int, stack: Array) -> None:
    """ProcessS for one grid's part of the LIS: the sets of one size in one subband."""
    grid = state.grids[index]
    last = grid["origin"] + grid["lis_length"] - 1
    grid["lis_length"] = 0  # the sets that stay insignificant are appended again
    for entry in range(grid["origin"], last + 1):
        _prefetch_entry(state, index, min(entry + _PREFETCH_DISTANCE, last))
        y, x = lis_position(state, entry)
        _, depth = process_s(state, index, y, x, bitplane, widened(FROM_LIS), stack, widened(0))
        while depth:
            top = stack[depth - 1]
            y, x = top >> 16 & 0xFFFF, top & 0xFFFF
            depth = code_s(state, top >> 32, y, x, bitplane, True, stack, depth - 1)
        if state.progress[0]["stopped"]:
            return


@inline
def process_s(
    state: CodingState,
    index: int,
    y: int,
    x: int,
    bitplane: int,
    case: int,
    stack: Array,
    depth: int,
) -> tuple[bool, int]:
    """ProcessS. Return whether S is significant, and the depth of the stack of sets for CodeS."""
    if case == IMPLIED:
        state.found_in[node_at(state, index, y, x)] = bitplane + 1
    elif not code_significance(state, index, y, x, bitplane, case):
        append_to_lis(state, index, y, x)
        return False, depth
    if state.grids[index]["set_level"] == 0:  # S is one coefficient
        append_to_lsp(state, index, y, x, bitplane)
        return True, depth
    stack[depth] = index << 32 | y << 16 | x
    _prefetch_quadrants(state, index, y, x)
    return True, depth + 1


@inline
def code_s(
    state: CodingState,
    index: int,
    y: int,
    x: int,
    bitplane: int,
    certain: bool,
    stack: Array,
    depth: int,
) -> int:
    """CodeS. Return the depth of the stack, or 0 if coding has stopped.

    If it is ``certain`` that some quadrant is significant, the last one may need no test.
    """
    quadrants = state.grids[index - 1]
    bottom, right = min(2 * y + 2, quadrants["rows"]), min(2 * x + 2, quadrants["columns"])
    untested, found = (bottom - 2 * y) * (right - 2 * x), 0
    for row in range(2 * y, bottom):
        for column in range(2 * x, right):
            if certain and not found:
                case = IMPLIED if untested == 1 else NONE_YET + 4 - untested
            else:
                case = AFTER_ONE if found < 2 else AFTER_SEVERAL
            significant, depth = process_s(
                state, index - 1, row, column, bitplane, case, stack, depth
            )
            if significant and state.progress[0]["stopped"]:
                return 0
            untested, found = untested - 1, found + significant
    return depth


@inline
def process_i(state: CodingState, index: int, bitplane: int, sets_i: SetsI, stack: Array) -> None:
    """ProcessI, at the resolution whose first subband is grid ``index``."""
    if code_i_significance(state, index, bitplane, sets_i):
        code_i(state, index, bitplane, stack)


@inline
def code_i(state: CodingState, index: int, bitplane: int, stack: Array) -> None:
    """CodeI: each subband of this resolution becomes a set S. A later pass tests the rest of I."""
    for _ in range(3 if state.grids[index]["resolution"] else 1):
        root = state.grids[index]["root"]
        append_to_lis(state, root, 0, 0)
        if not state.progress[0]["stopped"]:
            sorting_pass(state, root, bitplane, stack)
        index = root + 1


@routine
def measure_sets(grids: Array, bit_lengths: Array) -> None:
    """Give each S the largest bit length of its quadrants, so that a test is one comparison."""
    for index in range(1, len(grids)):
        grid, quadrants = grids[index], grids[index - 1]
        for y in range(grid["rows"] if grid["set_level"] else 0):
            upper = bit_lengths[quadrants["origin"] + 2 * y * quadrants["stride"] :]
            lower = upper[quadrants["stride"] :]
            sets = bit_lengths[grid["origin"] + y * grid["stride"] :]
            for x in range(grid["columns"]):
                sets[x] = max(upper[2 * x], upper[2 * x + 1], lower[2 * x], lower[2 * x + 1])


@inline
def _prefetch_quadrants(state: CodingState, index: int, y: int, x: int) -> None:
    """A group is far larger than the processor's cache, so load early what CodeS will read."""
    quadrants, upper = state.grids[index - 1], node_at(state, index - 1, 2 * y, 2 * x)
    for node in (upper, upper + quadrants["stride"]):
        prefetch(state.bit_lengths, node)
        if not quadrants["set_level"]:
            prefetch(state.source, node)
            prefetch(state.values, node)


@inline
def _prefetch_entry(state: CodingState, index: int, entry: int) -> None:
    y, x = lis_position(state, entry)
    node = node_at(state, index, y, x)
    if state.grids[index]["set_level"]:
        _prefetch_quadrants(state, index, y, x)
    else:
        prefetch(state.source, node)
        prefetch(state.values, node)
    prefetch(state.bit_lengths, node)
