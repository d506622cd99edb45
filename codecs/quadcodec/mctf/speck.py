"""SPECK: a significant square is split in four until its significant coefficients stand alone.

From Pearlman, Islam, Nagaraj and Said, *Efficient, Low-Complexity Image Coding with a
Set-Partitioning Embedded Block Coder*. Each subband is the root of one quadtree.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine, widened
from quadcodec.jit.simd import prefetch
from quadcodec.mctf.contexts import AFTER_MORE, AFTER_ONE, LISTED
from quadcodec.mctf.decisions import Walk, admit, node_at, put_on_list, test_set

STACK_SIZE = 64  # three quarters wait at each level
_AHEAD = 4  # entries of a list


@routine
def measure_squares(grids: Array, heights: Array) -> None:
    """Give each set the height of its tallest quarter."""
    for number in range(1, len(grids)):
        grid, finer = grids[number], grids[number - 1]
        for y in range(grid["rows"] if grid["level"] else 0):
            upper = heights[finer["origin"] + 2 * y * finer["stride"] :]
            lower, sets = upper[finer["stride"] :], heights[grid["origin"] + y * grid["stride"] :]
            for x in range(grid["columns"]):
                sets[x] = max(upper[2 * x], upper[2 * x + 1], lower[2 * x], lower[2 * x + 1])


@inline
def _expect_quarters(walk: Walk, number: int, y: int, x: int) -> None:
    """A group is far larger than the processor's cache, so ask early for what a split reads."""
    finer, upper = walk.grids[number - 1], node_at(walk, number - 1, 2 * y, 2 * x)
    for node in (upper, upper + finer["stride"]):
        prefetch(walk.heights, node)
        if not finer["level"]:
            prefetch(walk.source, node)
            prefetch(walk.values, node)


@inline
def _expect(walk: Walk, number: int, entry: int) -> None:
    y, x = entry >> 16, entry & 0xFFFF
    if walk.grids[number]["level"]:
        _expect_quarters(walk, number, y, x)
    else:
        prefetch(walk.source, node_at(walk, number, y, x))
        prefetch(walk.values, node_at(walk, number, y, x))
    prefetch(walk.heights, node_at(walk, number, y, x))


@inline
def split_square(
    walk: Walk, number: int, y: int, x: int, plane: int, certain: bool, stack: Array, depth: int
) -> int:
    """Test the quarters of a set in grid ``number``, and stack the significant sets among them.

    If one is ``certain`` to be significant and the others are not, the last needs no test.
    """
    finer = walk.grids[number - 1]
    bottom, right = min(2 * y + 2, finer["rows"]), min(2 * x + 2, finer["columns"])
    left_to_test, hits = (bottom - 2 * y) * (right - 2 * x), 0
    for row in range(2 * y, bottom):
        for column in range(2 * x, right):
            bound = certain and not hits
            case = 5 - left_to_test if bound else AFTER_ONE if hits < 2 else AFTER_MORE
            left_to_test -= 1
            if bound and not left_to_test:
                walk.found[node_at(walk, number - 1, row, column)] = plane + 1
            elif not test_set(walk, number - 1, row, column, plane, case):
                put_on_list(walk, number - 1, row, column)
                continue
            hits += 1
            if finer["level"]:
                stack[depth] = (number - 1) << 32 | row << 16 | column
                depth += 1
                _expect_quarters(walk, number - 1, row, column)
            else:
                admit(walk, number - 1, row, column, plane)
                if walk.progress[0]["stopped"]:
                    return 0
    return depth


@routine
def sort_squares(walk: Walk, number: int, plane: int, stack: Array) -> None:
    """The sorting pass over one list: the insignificant sets of one size in one band."""
    grid = walk.grids[number]
    count, grid["waiting"] = grid["waiting"], 0
    for place in range(grid["origin"], grid["origin"] + count):
        _expect(
            walk, number, widened(walk.waiting[min(place + _AHEAD, grid["origin"] + count - 1)])
        )
        entry = np.int64(walk.waiting[place])
        y, x = int(entry >> 16), int(entry & 0xFFFF)
        if not test_set(walk, number, y, x, plane, LISTED):
            put_on_list(walk, number, y, x)
            continue
        if grid["level"]:
            stack[0], depth = number << 32 | entry, 1
            while depth:
                top = stack[depth - 1]
                y, x = top >> 16 & 0xFFFF, top & 0xFFFF
                depth = split_square(walk, top >> 32, y, x, plane, True, stack, depth - 1)
        else:
            admit(walk, number, y, x, plane)
        if walk.progress[0]["stopped"]:
            return


@inline
def plant_squares(walk: Walk, number: int, plane: int, stack: Array) -> None:
    """List and sort the whole bands of one resolution, of which grid ``number`` is the first."""
    for _ in range(3 if walk.grids[number]["resolution"] else 1):
        root = walk.grids[number]["root"]
        put_on_list(walk, root, 0, 0)
        if not walk.progress[0]["stopped"]:
            sort_squares(walk, root, plane, stack)
        number = root + 1
