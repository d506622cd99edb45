"""SPIHT, the paper's baseline: sets are trees that run from coarse subbands to fine ones.

From Said and Pearlman, *A New, Fast, and Efficient Image Codec Based on Set Partitioning in
Hierarchical Trees*. A band's grid of level 1 holds their sets D: a 2×2 block of offspring with
all that descends from it. Level 2 holds their sets L: the same without the block.
"""

from typing import Any

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.mctf.contexts import LISTED
from quadcodec.mctf.decisions import Walk, put_on_list, test_set
from quadcodec.mctf.speck import split_square


@inline
def _offspring(place: int, count: int, finer_count: int) -> range:
    """Along one axis. The last block also takes what an odd size leaves over."""
    return range(2 * place, finer_count if place == count - 1 else 2 * place + 2)


@inline
def _height(heights: Array, grid: Any, y: int, x: int) -> int:
    return int(heights[grid["origin"] + y * grid["stride"] + x])


@routine
def measure_trees(grids: Array, heights: Array) -> None:
    for number in range(len(grids) - 3, 0, -3):  # fine bands first
        band, trees, branches = grids[number], grids[number + 1], grids[number + 2]
        finer = grids[band["finer"] + 1]
        for y in range(trees["rows"]):
            for x in range(trees["columns"]):
                tallest = 0
                for row in _offspring(y, trees["rows"], finer["rows"] if band["finer"] else 0):
                    for column in _offspring(x, trees["columns"], finer["columns"]):
                        if band["finer"]:
                            tallest = max(tallest, _height(heights, finer, row, column))
                heights[branches["origin"] + y * branches["stride"] + x] = tallest
                for corner in range(4):
                    own = _height(heights, band, 2 * y + (corner >> 1), 2 * x + (corner & 1))
                    tallest = max(tallest, own)
                heights[trees["origin"] + y * trees["stride"] + x] = tallest


@routine
def plant_trees(walk: Walk, low: int) -> None:
    """List a plane's low band, and the trees that start in its coarsest detail bands."""
    for band in range(4 if walk.grids[low]["finer"] else 1):
        number = low + 3 * band + (band > 0)
        for y in range(walk.grids[number]["rows"]):
            for x in range(walk.grids[number]["columns"]):
                put_on_list(walk, number, y, x)


@routine
def sort_trees(walk: Walk, number: int, plane: int, stack: Array) -> None:
    """The sorting pass over one band's sets D, or its sets L."""
    grid = walk.grids[number]
    count, grid["waiting"] = grid["waiting"], 0
    for place in range(grid["origin"], grid["origin"] + count):
        y, x = walk.waiting[place] >> 16, walk.waiting[place] & 0xFFFF
        if not test_set(walk, number, y, x, plane, LISTED):
            put_on_list(walk, number, y, x)
        elif grid["level"] == 1:
            split_square(walk, number, y, x, plane, not grid["finer"], stack, 0)
            if walk.progress[0]["stopped"]:
                return
            if grid["finer"]:
                put_on_list(walk, number + 1, y, x)
        else:
            finer = walk.grids[grid["finer"] + 1]
            for row in _offspring(y, grid["rows"], finer["rows"]):
                for column in _offspring(x, grid["columns"], finer["columns"]):
                    put_on_list(walk, grid["finer"] + 1, row, column)
