"""Park and Lee's signal-adaptive filter: deblocking, corner outlier compensation and deringing.

It decides from flags that the coefficients give (see ``flags``), and so avoids the pixel tests of
the MPEG-4 filter. It is section III of Lee, Kim and Park, *Post-filtering in Low Bit Rate Moving
Picture Coding*. The paper leaves out several weights; docs/postfilters.md lists our choices.
"""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import LabelMap
from quadcodec.core.codec import Picture
from quadcodec.core.options import Options, option
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import (
    I16X16,
    U8X16,
    U8X32,
    Vector,
    bitmask,
    convert,
    halves,
    joined,
    load,
    maximum,
    minimum,
    splat,
    store,
    where,
)
from quadcodec.motion.padding import MARGIN
from quadcodec.motion.tiles import load_tile, store_tile
from quadcodec.postfilters.base import Filtered, PostFilter
from quadcodec.postfilters.flags import HBF, RF, VBF, find_flags
from quadcodec.postfilters.stages import (
    I16X32,
    PlaneJob,
    Stages,
    begin_plane,
    end_stage,
    finish_plane,
    four_blocks,
    grids_of,
    transpose,
)

_FLAG_LABELS = tuple(
    " + ".join(name for name, flag in (("HBF", HBF), ("VBF", VBF), ("RF", RF)) if flags & flag)
    for flags in range(1, 8)
)
_U8X4 = VectorType("uint8", 4)


class AdaptiveOptions(Options):
    deblock: bool = option(
        True, "Deblocking", "A strong filter between flat blocks, and a weak one elsewhere."
    )
    guard: bool = option(
        True,
        "Spare ringing blocks",
        "Keep the strong filter off blocks that have the ringing flag.",
    )
    corners: bool = option(
        True, "Correct corner outliers", "Correct lone outliers where four blocks meet."
    )
    dering: bool = option(True, "Deringing", "Smooth the middle of flagged blocks, except edges.")


class _Switches(NamedTuple):
    deblock: bool
    guard: bool
    corners: bool
    dering: bool


class AdaptiveFilter(PostFilter[AdaptiveOptions]):
    name = "adaptive"
    title = "Adaptive filter"
    options_type = AdaptiveOptions
    overlays: ClassVar[Mapping[str, str]] = {**PostFilter.overlays, "flags": "Filter flags"}

    def __init__(self, options: AdaptiveOptions) -> None:
        super().__init__(options)
        self._flags: dict[int, Array] = {}  # of the last picture, by plane
        self._stages = Stages(read_margin=False)

    def apply(self, picture: Picture, explain: bool = False) -> Filtered:
        grids, options, flags = grids_of(picture), self.options, self._flags
        switches = _Switches(options.deblock, options.guard, options.corners, options.dering)

        def filter_plane(job: PlaneJob, number: int) -> None:
            grid = grids[number]
            plane_flags = np.empty(grid.quantiser.shape, np.uint8)
            previous = flags[number] if number in flags else np.zeros_like(plane_flags)
            grid_arrays = grid.support, grid.intra, grid.split, grid.vectors
            _filter_plane(job, grid.quantiser, plane_flags, previous, grid_arrays, switches)
            flags[number] = plane_flags

        names = ["deblocking"] * options.deblock + ["corner outliers"] * options.corners
        names += ["deringing"] * options.dering
        result = self._stages.run(picture.frame, grids, filter_plane, names, explain)
        if not explain:
            return result
        return Filtered(result.frame, {**result.maps, "flags": LabelMap(flags[0], 8, _FLAG_LABELS)})


@kernel
def _filter_plane(
    job: PlaneJob,
    quantiser: Array,
    flags: Array,
    previous: Array,
    grid_arrays: tuple[Array, Array, Array, Array],
    switches: _Switches,
) -> None:
    find_flags(flags, previous, *grid_arrays)
    buffers, label, guard = job.buffers, begin_plane(job), RF * switches.guard
    if switches.deblock:
        _deblock_edges(buffers.padded, quantiser, flags, VBF, guard)
        transpose(buffers.padded, buffers.transposed)
        _deblock_edges(buffers.transposed, quantiser.T, flags.T, HBF, guard)
        transpose(buffers.transposed, buffers.padded)
        label = end_stage(job, label)
    if switches.corners:
        _correct_corners(buffers.padded, quantiser)
        label = end_stage(job, label)
    if switches.dering:
        _dering_blocks(buffers.padded, quantiser, flags, buffers.spare)
        end_stage(job, label)
    finish_plane(job)


@inline
def _strong_filter(plane: Plane, y: int, x: int, mask: Vector) -> None:
    """Taps 1 1 1 2 1 1 1 on three pixels each side of the edge, as a sliding sum."""
    window = splat(4, I16X32)
    for line in range(y - 6, y):
        window += load(plane, (line, x), I16X32)
    # The three rows behind the centre, as they were before they were filtered.
    third, second = load(plane, (y - 6, x), I16X32), load(plane, (y - 5, x), I16X32)
    first = load(plane, (y - 4, x), I16X32)
    for line in range(y - 3, y + 3):
        centre = load(plane, (line, x), I16X32)
        window += load(plane, (line + 3, x), I16X32)
        store(plane, (line, x), where(mask, (window + centre) >> 3, centre))
        window -= third
        third, second, first = second, first, centre


@inline
def _copy_sign(magnitude: Vector, sign: Vector) -> Vector:
    return where(sign < 0, -magnitude, magnitude)


@inline
def _filter_outer(outer: Vector, inner: Vector, mask: Vector, qp: Vector) -> Vector:
    """Move the outer pixel a quarter of the way to the inner one, unless they differ by over QP."""
    gap = inner - outer
    return outer + where(mask & (abs(gap) <= qp), _copy_sign(abs(gap) >> 2, gap), 0)


@inline
def _weak_filter(plane: Plane, y: int, x: int, mask: Vector, qp: Vector) -> None:
    """Filter B C | D E across the edge. A step of up to QP is closed; the effect ends at 2·QP."""
    c, d = load(plane, (y - 1, x), I16X32), load(plane, (y, x), I16X32)
    step = abs(d - c)
    mask &= step <= 2 * qp
    delta = where(mask, _copy_sign(where(step <= qp, step >> 1, qp - (step >> 1)), d - c), 0)
    store(plane, (y - 2, x), _filter_outer(load(plane, (y - 2, x), I16X32), c + delta, mask, qp))
    store(plane, (y - 1, x), c + delta)
    store(plane, (y, x), d - delta)
    store(plane, (y + 1, x), _filter_outer(load(plane, (y + 1, x), I16X32), d - delta, mask, qp))


@routine
def _deblock_edges(
    plane: Plane, quantiser: Array, flags: Array, blocking_flag: int, guard: int
) -> None:
    """Filter each inner horizontal block edge, strongly if both blocks have the blocking flag.

    ``guard`` is RF if that flag forbids the strong filter, or else 0.
    """
    rows, columns = quantiser.shape
    for row in range(1, rows):
        for column in range(0, columns, 4):
            y, x = MARGIN + 8 * row, MARGIN + 8 * column
            above, below = four_blocks(flags[row - 1], column), four_blocks(flags[row], column)
            strong = (above & below & blocking_flag != 0) & ((above | below) & guard == 0)
            if bitmask(strong):
                _strong_filter(plane, y, x, strong)
            if bitmask(~strong):
                _weak_filter(plane, y, x, ~strong, four_blocks(quantiser[row], column))


@inline
def _corner(plane: Plane, y: int, x: int, quadrant: int, depth: int) -> int:
    """A pixel near the crossing of block edges at (y, x).

    It lies in block ``quadrant`` (0 to 3, in raster order), ``depth`` pixels along the diagonal.
    """
    line = y + depth if quadrant & 2 else y - 1 - depth
    return widened(plane[line, x + depth if quadrant & 1 else x - 1 - depth])


@inline
def _find_outlier(plane: Plane, y: int, x: int, qp: int) -> int:
    """The quadrant of the candidate outlier at a crossing, or −1.

    Candidates differ from the mean of the four corner pixels by more than QP. The one farthest from
    the mean of the next four pixels along the diagonals is chosen.
    """
    a, b = _corner(plane, y, x, 0, 0), _corner(plane, y, x, 1, 0)
    c, d = _corner(plane, y, x, 2, 0), _corner(plane, y, x, 3, 0)
    mean, inner_sum = (a + b + c + d + 2) >> 2, 2
    if max(max(a, b, c, d) - mean, mean - min(a, b, c, d)) <= qp:
        return -1
    for quadrant in range(4):
        inner_sum += _corner(plane, y, x, quadrant, 1)
    found, farthest = -1, -1
    for quadrant in range(4):
        pixel = _corner(plane, y, x, quadrant, 0)
        if abs(pixel - mean) > qp and abs(pixel - (inner_sum >> 2)) > farthest:
            found, farthest = quadrant, abs(pixel - (inner_sum >> 2))
    return found


@routine
def _correct_corners(plane: Plane, quantiser: Array) -> None:
    """Low-pass each candidate outlier that is close to the two neighbours in its own block."""
    for row in range(1, quantiser.shape[0]):
        for column in range(1, quantiser.shape[1]):
            y, x, qp = MARGIN + 8 * row, MARGIN + 8 * column, widened(quantiser[row, column])
            quadrant = _find_outlier(plane, y, x, qp)
            if quadrant < 0:
                continue
            at_y, at_x = y - 1 + (quadrant >> 1), x - 1 + (quadrant & 1)
            in_row = (at_y, at_x + 2 * (quadrant & 1) - 1)
            in_column = (at_y + (quadrant & 2) - 1, at_x)
            a = _corner(plane, y, x, quadrant, 0)
            if abs(a - plane[in_row]) + abs(a - plane[in_column]) < 3 * qp // 2:
                b, c = _corner(plane, y, x, quadrant ^ 1, 0), _corner(plane, y, x, quadrant ^ 2, 0)
                a = (4 * a + b + c + 2 * _corner(plane, y, x, quadrant ^ 3, 0) + 4) >> 3
                plane[at_y, at_x] = a
                plane[in_row] = (a + 3 * plane[in_row] + 2) >> 2
                plane[in_column] = (a + 3 * plane[in_column] + 2) >> 2


@inline
def _is_edge(before: Vector, pixels: Vector, after: Vector, qp: int) -> Vector:
    """The one-dimensional edge test: both steps exceed QP, or either exceeds 2.5·QP."""
    first = maximum(pixels, before) - minimum(pixels, before)
    second = maximum(pixels, after) - minimum(pixels, after)
    return (minimum(first, second) > qp) | (maximum(first, second) > 5 * qp // 2)


@inline
def _find_edges(plane: Plane, edges: Plane, top: int, x: int, qp: int) -> None:
    for row in (1, 3):  # a tile is four rows, so these two cover the inner six
        left, right = load_tile(plane, top, x - 1, row, 8), load_tile(plane, top, x + 1, row, 8)
        up, down = load_tile(plane, top, x, row - 1, 8), load_tile(plane, top, x, row + 1, 8)
        pixels = load_tile(plane, top, x, row, 8)
        edge = _is_edge(left, pixels, right, qp) | _is_edge(up, pixels, down, qp)
        store_tile(edges, top, x, row, 8, convert(edge, U8X32))


@inline
def _load_4x4(plane: Plane, y: int, x: int) -> Vector:
    """4×4 samples in one vector."""
    upper = joined(load(plane, (y, x), _U8X4), load(plane, (y, x), _U8X4, 1))
    lower = joined(load(plane, (y, x), _U8X4, 2), load(plane, (y, x), _U8X4, 3))
    return convert(joined(upper, lower), I16X16)


@inline
def _smooth_inner_4x4(plane: Plane, edges: Plane, y: int, x: int) -> None:
    """Low-pass the 4×4 at (y, x) with weight 4 on the centre and 1 on its four neighbours. A
    neighbour that is an edge is replaced by the centre."""
    pixels, correction = _load_4x4(plane, y, x), splat(4, I16X16)
    for dy, dx in ((-1, 0), (1, 0), (0, -1), (0, 1)):
        step = _load_4x4(plane, y + dy, x + dx) - pixels
        correction += where(_load_4x4(edges, y + dy, x + dx) == 0, step, 0)
    smoothed = pixels + where(_load_4x4(edges, y, x) == 0, correction >> 3, 0)
    upper, lower = halves(convert(smoothed, U8X16))
    for row, samples in enumerate(halves(upper) + halves(lower)):
        store(plane, (y, x), samples, row)


@routine
def _dering_blocks(plane: Plane, quantiser: Array, flags: Array, edges: Plane) -> None:
    """Low-pass the inner 4×4 of each block that has RF, leaving edge pixels as they are."""
    for row in range(quantiser.shape[0]):
        for column in range(quantiser.shape[1]):
            if flags[row, column] & RF:
                top, x = MARGIN + 8 * row, MARGIN + 8 * column
                _find_edges(plane, edges, top, x, widened(quantiser[row, column]))
                _smooth_inner_4x4(plane, edges, top + 2, x + 2)
