"""Attributes the bits that SPECK or SPIHT really spent to the picture's area.

The decoder notes each decision's bits against its set or coefficient. Those bits are spread evenly
over the pixels that the set or coefficient stands for, so the parts add up to the frame's bits.
"""

from functools import lru_cache

import numpy as np

from quadcodec.arrays import Array
from quadcodec.mctf.bitplanes import CodingResult
from quadcodec.mctf.group import Group
from quadcodec.motion.mbma_tree import MIN_BLOCK_SIZE

CELL = MIN_BLOCK_SIZE


def spent_bits(group: Group, result: CodingResult) -> Array:
    """The bits of an itemised result in 8×8 cells: (frames, luma or chroma, rows, columns)."""
    setup, layout = group.setup, group.layout
    everywhere = _shares(setup.height, 1, setup.height) @ _shares(setup.width, 1, setup.width).T
    cells = np.zeros((group.frames, 2, *everywhere.shape))
    names = ["origin", "stride", "rows", "columns", "set_level", "frame", "plane", "resolution"]
    for grid in layout.grids[names][1:].tolist():
        origin, stride, rows, columns, set_level, frame, plane, resolution = grid
        bits = result.spent[origin : origin + rows * stride].reshape(rows, stride)[:, :columns]
        if bits.any():
            halvings = layout.levels[plane] + 1 - max(resolution, 1) + (plane > 0)
            side = 1 << halvings + (min(set_level, 1) if setup.spiht else set_level)
            down, across = _shares(setup.height, rows, side), _shares(setup.width, columns, side)
            cells[frame, min(plane, 1)] += down @ bits @ across.T
    # What is left are tests of the set I, which covers the whole picture. They count as luma.
    cells[:, 0] += (result.bits - cells.sum(axis=(1, 2, 3)))[:, None, None] * everywhere
    return cells


@lru_cache(256)
def _shares(length: int, nodes: int, side: int) -> Array:
    """Along one axis, the share of each node that lies in each cell: (cells, nodes).

    The last node reaches exactly to the picture's edge.
    """
    node_edges = np.append(np.arange(nodes) * side, length)
    cell_edges = np.arange(0, length + CELL, CELL)[:, None]
    before = np.clip((cell_edges - node_edges[:-1]) / np.diff(node_edges), 0, 1)
    return np.asarray(np.diff(before, axis=0))
