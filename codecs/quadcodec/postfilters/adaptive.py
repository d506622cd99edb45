"""Park and Lee's signal-adaptive filter: deblocking, corner outliers, deringing.

It decides from flags that the coefficients give (see ``flags``), and so spares the pixel tests
of the MPEG-4 filter. It is filter C in Lee, Kim and Park, *Post-filtering in Low Bit Rate Moving
Picture Coding*. That paper leaves out several weights; docs/postfilters.md lists our choices.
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
    I16X8,
    I16X16,
    U8X16,
    U8X32,
    Vector,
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
from quadcodec.postfilters.stages import Stages, Work, begin, end_stage, finish, grids_of, turn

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
        True, "RF guard", "Keep the strong filter off blocks that have the ringing flag."
    )
    corners: bool = option(True, "Corners", "Correct lone outliers where four blocks meet.")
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

        def filter_plane(work: Work, number: int) -> None:
            grid = grids[number]
            own = np.empty(grid.quantiser.shape, np.uint8)
            previous = flags[number] if number in flags else np.zeros_like(own)
            coding = grid.support, grid.intra, grid.split, grid.vectors
            _filter_plane(work, grid.quantiser, own, previous, coding, switches)
            flags[number] = own

        names = ["deblocking"] * options.deblock + ["corner outliers"] * options.corners
        names += ["deringing"] * options.dering
        result = self._stages.run(picture.frame, grids, filter_plane, names, explain)
        if not explain:
            return result
        return Filtered(result.frame, {**result.maps, "flags": LabelMap(flags[0], 8, _FLAG_LABELS)})


@kernel
def _filter_plane(
    work: Work,
    quantiser: Array,
    flags: Array,
    previous: Array,
    coding: tuple[Array, Array, Array, Array],
    switches: _Switches,
) -> None:
    find_flags(flags, previous, *coding)
    room, label, guard = work.room, begin(work), RF * switches.guard
    if switches.deblock:
        _deblock_edges(room.padded, quantiser, flags, guard, False)
        turn(room.padded, room.turned)
        _deblock_edges(room.turned, quantiser, flags, guard, True)
        turn(room.turned, room.padded)
        label = end_stage(work, label)
    if switches.corners:
        _correct_corners(room.padded, quantiser)
        label = end_stage(work, label)
    if switches.dering:
        _dering_blocks(room.padded, quantiser, flags, room.spare)
        end_stage(work, label)
    finish(work)


@inline
def _strong_filter(plane: Plane, y: int, x: int) -> None:
    """Taps 1 1 1 2 1 1 1 on three pixels each side of the edge, as a sliding sum."""
    window = splat(4, I16X8)
    for line in range(y - 6, y):
        window += load(plane, (line, x), I16X8)
    # The three rows behind the centre, as they were before they were filtered.
    third, second = load(plane, (y - 6, x), I16X8), load(plane, (y - 5, x), I16X8)
    first = load(plane, (y - 4, x), I16X8)
    for line in range(y - 3, y + 3):
        centre = load(plane, (line, x), I16X8)
        window += load(plane, (line + 3, x), I16X8)
        store(plane, (line, x), (window + centre) >> 3)
        window -= third
        third, second, first = second, first, centre


@inline
def _signed(size: Vector, like: Vector) -> Vector:
    return where(like < 0, -size, size)


@inline
def _follow(outer: Vector, inner: Vector, use: Vector, qp: int) -> Vector:
    """The outer pixel goes a quarter of the way to the inner, unless a real edge parts them."""
    gap = inner - outer
    return outer + where(use & (abs(gap) <= qp), _signed(abs(gap) >> 2, gap), 0)


@inline
def _weak_filter(plane: Plane, y: int, x: int, qp: int) -> None:
    """B C | D E: close a step of up to QP; the effect fades to nothing at 2·QP."""
    c, d = load(plane, (y - 1, x), I16X8), load(plane, (y, x), I16X8)
    step = abs(d - c)
    use = step <= 2 * qp
    move = where(use, _signed(where(step <= qp, step >> 1, qp - (step >> 1)), d - c), 0)
    store(plane, (y - 2, x), _follow(load(plane, (y - 2, x), I16X8), c + move, use, qp))
    store(plane, (y - 1, x), c + move)
    store(plane, (y, x), d - move)
    store(plane, (y + 1, x), _follow(load(plane, (y + 1, x), I16X8), d - move, use, qp))


@routine
def _deblock_edges(plane: Plane, quantiser: Array, flags: Array, guard: int, turned: bool) -> None:
    """Filter each inner horizontal block edge: strongly, if both blocks are flat across it."""
    rows, columns = quantiser.shape[::-1] if turned else quantiser.shape
    flat = HBF if turned else VBF
    for row in range(1, rows):
        for column in range(columns):
            y, x = MARGIN + 8 * row, MARGIN + 8 * column
            here = (column, row) if turned else (row, column)
            above = flags[(column, row - 1) if turned else (row - 1, column)]
            if above & flags[here] & flat and not (above | flags[here]) & guard:
                _strong_filter(plane, y, x)
            else:
                _weak_filter(plane, y, x, widened(quantiser[here]))


@inline
def _corner(plane: Plane, y: int, x: int, which: int, depth: int) -> int:
    """Round the crossing at (y, x): a pixel on the diagonal of one of the four blocks."""
    line = y + depth if which & 2 else y - 1 - depth
    return int(np.int64(plane[line, x + depth if which & 1 else x - 1 - depth]))


@inline
def _find_outlier(plane: Plane, y: int, x: int, qp: int) -> int:
    """Of the corner pixels far from their mean, the one farthest from the pixels behind them."""
    a, b = _corner(plane, y, x, 0, 0), _corner(plane, y, x, 1, 0)
    c, d = _corner(plane, y, x, 2, 0), _corner(plane, y, x, 3, 0)
    mean, behind = (a + b + c + d + 2) >> 2, 2
    if max(max(a, b, c, d) - mean, mean - min(a, b, c, d)) <= qp:
        return -1
    for which in range(4):
        behind += _corner(plane, y, x, which, 1)
    found, farthest = -1, -1
    for which in range(4):
        pixel = _corner(plane, y, x, which, 0)
        if abs(pixel - mean) > qp and abs(pixel - (behind >> 2)) > farthest:
            found, farthest = which, abs(pixel - (behind >> 2))
    return found


@routine
def _correct_corners(plane: Plane, quantiser: Array) -> None:
    for row in range(1, quantiser.shape[0]):
        for column in range(1, quantiser.shape[1]):
            y, x, qp = MARGIN + 8 * row, MARGIN + 8 * column, widened(quantiser[row, column])
            which = _find_outlier(plane, y, x, qp)
            if which < 0:
                continue
            at_y, at_x = y - 1 + (which >> 1), x - 1 + (which & 1)
            beside, beyond = (at_y, at_x + 2 * (which & 1) - 1), (at_y + (which & 2) - 1, at_x)
            a = _corner(plane, y, x, which, 0)
            if abs(a - plane[beside]) + abs(a - plane[beyond]) < 3 * qp // 2:
                sides = _corner(plane, y, x, which ^ 1, 0) + _corner(plane, y, x, which ^ 2, 0)
                a = (4 * a + sides + 2 * _corner(plane, y, x, which ^ 3, 0) + 4) >> 3
                plane[at_y, at_x] = a
                plane[beside] = (a + 3 * plane[beside] + 2) >> 2
                plane[beyond] = (a + 3 * plane[beyond] + 2) >> 2


@inline
def _is_edge(before: Vector, pixels: Vector, after: Vector, qp: int) -> Vector:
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
def _square(plane: Plane, y: int, x: int) -> Vector:
    """4×4 samples in one vector."""
    upper = joined(load(plane, (y, x), _U8X4), load(plane, (y, x), _U8X4, 1))
    lower = joined(load(plane, (y, x), _U8X4, 2), load(plane, (y, x), _U8X4, 3))
    return convert(joined(upper, lower), I16X16)


@inline
def _smooth_middle(plane: Plane, edges: Plane, y: int, x: int) -> None:
    """The 4×4 at (y, x). A neighbour that is an edge counts as the pixel itself."""
    pixels, pull = _square(plane, y, x), splat(4, I16X16)
    for dy, dx in ((-1, 0), (1, 0), (0, -1), (0, 1)):
        step = _square(plane, y + dy, x + dx) - pixels
        pull += where(_square(edges, y + dy, x + dx) == 0, step, 0)
    smoothed = pixels + where(_square(edges, y, x) == 0, pull >> 3, 0)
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
                _smooth_middle(plane, edges, top + 2, x + 2)
