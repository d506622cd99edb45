"""Where a group's coefficients and sets are stored, and the order of the coding passes.

A node is a coefficient or a set. A grid holds a subband's nodes of one set level: level 0 has the
coefficients, and for SPECK level n has the squares of side 2^n. SPIHT's levels are described in
``spiht``. All nodes share one flat array. Each grid has a border of nodes that are never
significant, so that no kernel has to test for an edge.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.mctf.header import Setup
from quadcodec.mctf.packet import layer_of
from quadcodec.mctf.temporal import reference_distance
from quadcodec.mctf.transform import level_count

LL, HL, LH, HH = range(4)  # orientations: bit 0 is high-pass horizontally, bit 1 vertically
L_FRAME_LUMA, H_FRAME_LUMA, CHROMA = range(3)  # band types
SPECK_LIS, PROCESS_I, SPIHT_START, SPIHT_LIP, SPIHT_LIS, REFINEMENT = range(6)  # kinds of pass
SET_D, SET_L, SPIHT_GRIDS = 1, 2, 3  # SPIHT's set levels, and its grids in each subband
NO_GRID = 0  # a grid of one node that is never significant
PARENT, SIBLING_1, SIBLING_2, EARLIER_FRAME, OTHER_PLANE = range(5)  # see _context_bands
_LAST_RANK = 99  # above every set level

_FIELDS = (
    *("origin", "stride", "rows", "columns", "set_level"),  # its nodes
    *("top", "left"),  # the subband's place in the transformed picture
    *("frame", "plane", "resolution", "orientation", "band_type", "layer"),
    *("band", "root"),  # the subband's first grid (its coefficients) and its last
    "enclosing",  # the grid of the sets that contain this grid's nodes
    "in_h_frame",
    "child_band",  # the first grid of the subband one resolution finer
    *("lis_length", "lsp_length"),  # these change during coding
)
GRID = np.dtype([*((name, "<i8") for name in _FIELDS), ("context_grids", "<i8", (5,))])


class _Band(NamedTuple):
    plane: int
    frame: int
    resolution: int  # 0 for the low band, then one for each level from the coarsest
    orientation: int


class Layout(NamedTuple):
    grids: Array  # GRID records
    passes: Array  # rows of (kind, grid), for one bit plane
    levels: tuple[int, ...]  # of the wavelet, for Y, Cb and Cr
    luma_nodes: int  # luma coefficients come first,
    coefficient_nodes: int  # then chroma coefficients,
    nodes: int  # then sets

    @property
    def largest_layer(self) -> int:
        """The number of coefficients in the largest layer."""
        bands = self.grids[self.grids["set_level"] == 0]
        return int(np.bincount(bands["layer"], bands["rows"] * bands["columns"]).max())

    def passes_in(self, layers: list[int]) -> Array:
        return self.passes[np.isin(self.grids["layer"][self.passes[:, 1]], layers)]


@lru_cache(8)
def layout_of(setup: Setup, frames: int) -> Layout:
    levels = tuple(level_count(*shape) for shape in setup.shapes)
    records: list[dict[str, int]] = [{"rows": 1, "columns": 1, "plane": -1}]
    band_grids: dict[_Band, range] = {}
    low_frame = setup.low_frame(frames)
    for plane, frame in product(range(3), sorted(range(frames), key=lambda n: n != low_frame)):
        for resolution in range(levels[plane] + 1):
            for orientation in (HL, LH, HH) if resolution else (LL,):
                band = _Band(plane, frame, resolution, orientation)
                new_grids = _band_grids(band, setup, levels[plane], len(records), low_frame)
                band_grids[band] = range(len(records), len(records) + len(new_grids))
                records += new_grids
    grids = np.zeros(len(records), GRID)
    for name in _FIELDS:
        grids[name] = [row.get(name, 0) for row in records]
    for band, own in band_grids.items():
        child = band._replace(resolution=band.resolution + 1, orientation=band.orientation or HL)
        grids["child_band"][own] = band_grids.get(child, [NO_GRID])[0]
        for relation, other in enumerate(_context_bands(band, levels, low_frame)):
            others = band_grids.get(other, [NO_GRID])
            lower = relation == PARENT  # the same area is one set level lower in the parent
            chosen = [min(max(n - lower, 0), len(others) - 1) for n in range(len(own))]
            grids["context_grids"][own, relation] = [others[n] for n in chosen]
    grids["stride"] = grids["columns"] + 2
    sizes = (grids["rows"] + 2) * grids["stride"]
    section = np.where(grids["set_level"] > 0, 2, grids["plane"] > 0)
    order = np.argsort(section, kind="stable")
    grids["origin"][order] = np.cumsum(sizes[order]) - sizes[order] + grids["stride"][order] + 1
    ends = [int(sizes[section <= last].sum()) for last in range(3)]
    return Layout(grids, _passes(grids, setup, levels), levels, *ends)


def _band_grids(
    band: _Band, setup: Setup, levels: int, first: int, low_frame: int
) -> list[dict[str, int]]:
    halvings = levels + 1 - max(band.resolution, 1)
    spans = []
    for length, high in zip(
        setup.shapes[band.plane], (band.orientation & LH, band.orientation & HL), strict=True
    ):
        low = -(-length >> halvings)
        spans.append((low, -(-length >> halvings - 1) - low) if high else (0, low))
    (top, rows), (left, columns) = spans
    count = SPIHT_GRIDS if setup.spiht else 1 + (max(rows, columns) - 1).bit_length()
    in_h_frame = band.frame != low_frame
    shared = band._asdict() | {
        "top": top,
        "left": left,
        "band_type": CHROMA if band.plane else H_FRAME_LUMA if in_h_frame else L_FRAME_LUMA,
        "in_h_frame": in_h_frame,
        "layer": layer_of(band.frame, 0 < band.resolution == levels),
        "band": first,
        "root": first + count - 1,
    }
    grids = []
    for set_level in range(count):
        shift = min(set_level, 1) if setup.spiht else set_level
        enclosing = first + (SET_D if setup.spiht else min(set_level + 1, count - 1))
        size = {"rows": -(-rows >> shift), "columns": -(-columns >> shift)}
        grids.append(shared | size | {"set_level": set_level, "enclosing": enclosing})
    return grids


def _context_bands(band: _Band, levels: tuple[int, ...], low_frame: int) -> list[_Band]:
    """The subbands that this one's contexts read, in the order PARENT to OTHER_PLANE.

    The siblings are the other two orientations. OTHER_PLANE is the L frame for luma, luma for Cb,
    and Cb for Cr. None of them is in a layer that can be dropped while this band's layer is kept.
    """
    no_band = _Band(-1, 0, 0, 0)
    siblings = [band._replace(orientation=(band.orientation + turn) % 3 + 1) for turn in range(2)]
    distance = reference_distance(band.frame)
    before = band.frame - 2 * distance if band.frame > distance else 2 * distance
    earlier = band._replace(frame=before) if band.frame not in (0, low_frame) else no_band
    if band.plane == 0:
        other = band._replace(frame=low_frame) if band.frame != low_frame else no_band
    elif band.plane == 1:
        other = band._replace(plane=0, resolution=band.resolution + levels[0] - levels[1] - 1)
    else:
        other = band._replace(plane=1)
    return [band._replace(resolution=band.resolution - 1), *siblings, earlier, other]


def _passes(grids: Array, setup: Setup, levels: tuple[int, ...]) -> Array:
    """The passes of one bit plane, in coding order.

    The paper goes from the low bands up. At each resolution it sorts the LIS, smallest sets first,
    then processes I, then refines. With arithmetic coding each of those stages covers all the
    resolutions before the next starts, since small sets gain the most for each bit. So does SPIHT.
    """
    keyed: list[tuple[tuple[int, ...], int, int]] = []
    columns = grids[["plane", "resolution", "orientation", "set_level", "child_band"]].tolist()
    for index, (plane, resolution, orientation, set_level, child_band) in enumerate(columns[1:], 1):
        ranks = {REFINEMENT: _LAST_RANK} if set_level == 0 else {}
        if not setup.spiht:
            ranks[SPECK_LIS] = set_level
            if set_level == 0 and orientation in (LL, HL):
                ranks[PROCESS_I] = _LAST_RANK - 1
        elif set_level == 0:
            ranks[SPIHT_LIP] = 0
            if orientation == LL:
                ranks[SPIHT_START] = -1
        elif resolution and (set_level == SET_D or child_band):
            ranks[SPIHT_LIS] = 1
        fineness = resolution - levels[plane]  # 0 for the finest bands of luma and chroma alike
        for kind, rank in ranks.items():
            order = (rank, fineness) if setup.arithmetic or setup.spiht else (fineness, rank)
            keyed.append((order, index, kind))
    return np.array([(kind, index) for _, index, kind in sorted(keyed)])
