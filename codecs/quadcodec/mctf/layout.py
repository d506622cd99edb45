"""Where a group's coefficients and their sets lie, and the order in which they are coded.

Each subband has a pyramid of grids. A node of level 0 is a coefficient, and a node of level n is
the set of up to four nodes below it. All nodes lie in one flat array, and each grid has a border
of nodes that are never significant, so that no kernel tests for an edge.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.mctf.syntax import Setup, layer_of
from quadcodec.mctf.temporal import distance_of
from quadcodec.mctf.wavelet import level_count

LOW, ACROSS, DOWN, DIAGONAL = range(4)  # a band's orientation: where it has detail
LOW_LUMA, HIGH_LUMA, CHROMA = range(3)  # a band's kind
WAKE, SORT, SORT_TREES, SORT_BRANCHES, REFINE = range(5)  # the passes
NO_GRID = 0  # one node that is never significant
RELATIVES = 5

_PLACE = ("origin", "stride", "rows", "columns", "level", "top", "left")
_OWNER = ("frame", "plane", "resolution", "orientation", "kind", "layer")
_LINKS = ("base", "root", "upper", "finer")  # the band's first and last grid; the next band's
_COUNTS = ("waiting", "found")  # the lengths of its two lists, while coding
GRID = np.dtype(
    [(name, "<i8") for name in (*_PLACE, *_OWNER, *_LINKS, *_COUNTS)]
    + [("relatives", "<i8", (RELATIVES,))]  # the grids that the contexts look at
)


class _Band(NamedTuple):
    plane: int
    frame: int
    resolution: int  # 0 for the low band, then one for each level from the coarsest
    orientation: int


class Layout(NamedTuple):
    grids: Array  # GRID records
    passes: Array  # rows of (pass, grid), for one bit plane
    levels: tuple[int, ...]  # of the wavelet, for Y, Cb and Cr
    luma_nodes: int  # luma coefficients come first,
    coefficient_nodes: int  # then chroma coefficients,
    nodes: int  # then sets

    @property
    def largest_layer(self) -> int:
        """In coefficients."""
        bands = self.grids[self.grids["level"] == 0]
        return int(np.bincount(bands["layer"], bands["rows"] * bands["columns"]).max())

    def passes_in(self, layers: list[int]) -> Array:
        return self.passes[np.isin(self.grids["layer"][self.passes[:, 1]], layers)]


@lru_cache(8)
def layout_of(setup: Setup, frames: int) -> Layout:
    levels = tuple(level_count(*shape) for shape in setup.shapes)
    rows: list[dict[str, int]] = [{"rows": 1, "columns": 1, "plane": -1}]
    pyramids: dict[_Band, range] = {}
    for plane, frame in product(range(3), range(frames)):
        for resolution in range(levels[plane] + 1):
            for orientation in (ACROSS, DOWN, DIAGONAL) if resolution else (LOW,):
                band = _Band(plane, frame, resolution, orientation)
                pyramid = _pyramid(band, setup, levels[plane], len(rows))
                pyramids[band] = range(len(rows), len(rows) + len(pyramid))
                rows += pyramid
    grids = np.zeros(len(rows), GRID)
    for name in (*_PLACE, *_OWNER, *_LINKS):
        grids[name] = [row.get(name, 0) for row in rows]
    for band, own in pyramids.items():
        finer = band._replace(
            resolution=band.resolution + 1, orientation=band.orientation or ACROSS
        )
        grids["finer"][own] = pyramids.get(finer, [NO_GRID])[0]
        for place, other in enumerate(_relatives(band, levels)):
            theirs, lower = pyramids.get(other, [NO_GRID]), place == 0  # a parent is half as large
            chosen = [min(max(level - lower, 0), len(theirs) - 1) for level in range(len(own))]
            grids["relatives"][own, place] = [theirs[level] for level in chosen]
    grids["stride"] = grids["columns"] + 2
    sizes = (grids["rows"] + 2) * grids["stride"]
    section = np.where(grids["level"] > 0, 2, grids["plane"] > 0)
    order = np.argsort(section, kind="stable")
    grids["origin"][order] = np.cumsum(sizes[order]) - sizes[order] + grids["stride"][order] + 1
    ends = [int(sizes[section <= last].sum()) for last in range(3)]
    return Layout(grids, _passes(grids, setup, levels), levels, *ends)


def _pyramid(band: _Band, setup: Setup, levels: int, first: int) -> list[dict[str, int]]:
    halvings = levels + 1 - max(band.resolution, 1)
    spans = []
    for length, high in zip(
        setup.shapes[band.plane], (band.orientation & DOWN, band.orientation & ACROSS), strict=True
    ):
        low = -(-length >> halvings)
        spans.append((low, -(-length >> halvings - 1) - low) if high else (0, low))
    (top, rows), (left, columns) = spans
    # SPIHT needs a 2×2 block's tree, and that tree without the block, in place of a pyramid.
    count = 3 if setup.spiht else 1 + (max(rows, columns) - 1).bit_length()
    shared = band._asdict() | {
        "top": top,
        "left": left,
        "kind": CHROMA if band.plane else HIGH_LUMA if band.frame else LOW_LUMA,
        "layer": layer_of(band.frame, 0 < band.resolution == levels),
        "base": first,
        "root": first + count - 1,
    }
    grids = []
    for level in range(count):
        shift = min(level, 1) if setup.spiht else level
        upper = first + (1 if setup.spiht else min(level + 1, count - 1))
        size = {"rows": -(-rows >> shift), "columns": -(-columns >> shift)}
        grids.append(shared | size | {"level": level, "upper": upper})
    return grids


def _relatives(band: _Band, levels: tuple[int, ...]) -> list[_Band]:
    """The parent, two cousins, and two bands at the same place in other frames or planes.

    None of them is in a layer that can be dropped while this band's is kept.
    """
    nobody = _Band(-1, 0, 0, 0)
    cousins = [band._replace(orientation=(band.orientation + turn) % 3 + 1) for turn in range(2)]
    distance = distance_of(band.frame)
    before = band.frame - 2 * distance if band.frame > distance else 2 * distance
    earlier = band._replace(frame=before) if band.frame else nobody
    if band.plane == 0:
        other = band._replace(frame=0) if band.frame else nobody
    elif band.plane == 1:
        other = band._replace(plane=0, resolution=band.resolution + levels[0] - levels[1] - 1)
    else:
        other = band._replace(plane=1)
    return [band._replace(resolution=band.resolution - 1), *cousins, earlier, other]


def _passes(grids: Array, setup: Setup, levels: tuple[int, ...]) -> Array:
    """The paper takes the low bands first. With arithmetic coding the smallest sets of all bands
    go first, since they gain the most for each bit; SPIHT has its own order."""
    keyed: list[tuple[tuple[int, ...], int, int]] = []
    names = ["plane", "resolution", "orientation", "level", "finer"]
    for grid, (plane, resolution, orientation, level, finer) in enumerate(grids[names].tolist()):
        if grid == NO_GRID:
            continue
        fineness, last = resolution - levels[plane], 99
        steps = [(level, SORT)]
        if setup.spiht and level:
            kinds = [SORT_TREES] if level == 1 else [SORT_BRANCHES] if finer else []
            steps = [(1, kind) for kind in kinds if resolution]
        if level == 0:
            steps.append((last, REFINE))
            if orientation == LOW or (orientation == ACROSS and not setup.spiht):
                steps.append((-1 if setup.spiht else last - 1, WAKE))
        for rank, kind in steps:
            order = (rank, fineness) if setup.arithmetic or setup.spiht else (fineness, rank)
            keyed.append((order, grid, kind))
    return np.array([(kind, grid) for _, grid, kind in sorted(keyed)])
