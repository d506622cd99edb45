"""Park and Lee's signal-adaptive filter: deblocking, corner outliers, deringing.

It decides from flags that the coefficients give (see ``flags``), and so spares the pixel tests
of the MPEG-4 filter. It is filter C in Lee, Kim and Park, *Post-filtering in Low Bit Rate Moving
Picture Coding*. That paper leaves out several weights; docs/postfilters.md lists our choices.
"""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from quadcodec.anatomy import DctGrid, LabelMap
from quadcodec.arrays import Array, Plane
from quadcodec.codec import Picture
from quadcodec.jit import inline, kernel
from quadcodec.jit.simd import I16X8, Vector, convert, load, maximum, minimum, splat, store, where
from quadcodec.motion.padding import MARGIN
from quadcodec.options import Options, option
from quadcodec.postfilters.base import Filtered, PostFilter
from quadcodec.postfilters.flags import HBF, RF, VBF, find_flags
from quadcodec.postfilters.stages import Stage, across_vertical_edges, grids_of, run_stages

_FLAG_LABELS = tuple(
    " + ".join(name for name, flag in (("HBF", HBF), ("VBF", VBF), ("RF", RF)) if flags & flag)
    for flags in range(1, 8)
)
_INNER_COLUMNS = np.array([0, 0, 1, 1, 1, 1, 0, 0], np.int16)


class AdaptiveOptions(Options):
    deblock: bool = option(
        True, "Deblocking", "A strong filter between flat blocks, and a weak one elsewhere."
    )
    guard: bool = option(
        True, "RF guard", "Keep the strong filter off blocks that have the ringing flag."
    )
    corners: bool = option(True, "Corners", "Correct lone outliers where four blocks meet.")
    dering: bool = option(True, "Deringing", "Smooth the middle of flagged blocks, except edges.")


class AdaptiveFilter(PostFilter[AdaptiveOptions]):
    name = "adaptive"
    title = "Adaptive filter"
    options_type = AdaptiveOptions
    overlays: ClassVar[Mapping[str, str]] = {**PostFilter.overlays, "flags": "Filter flags"}

    def __init__(self, options: AdaptiveOptions) -> None:
        super().__init__(options)
        self._flags: dict[int, Array] = {}  # of the last picture, by plane

    def apply(self, picture: Picture, explain: bool = False) -> Filtered:
        grids = grids_of(picture)
        flags = [self._next_flags(number, grid) for number, grid in enumerate(grids)]

        def deblock(padded: Plane, number: int) -> None:
            quantiser = grids[number].quantiser
            tested = flags[number] if self.options.guard else flags[number] & (HBF | VBF)
            deblock_edges(padded, quantiser, tested & (VBF | RF) == VBF)
            across_vertical_edges(deblock_edges, padded, quantiser, tested & (HBF | RF) == HBF)

        def corners(padded: Plane, number: int) -> None:
            correct_corners(padded, grids[number].quantiser)

        def dering(padded: Plane, number: int) -> None:
            edges = np.zeros((8, 16), np.int16)
            dering_blocks(padded, grids[number].quantiser, flags[number], edges)

        stages: dict[str, Stage] = {}
        if self.options.deblock:
            stages["deblocking"] = deblock
        if self.options.corners:
            stages["corner outliers"] = corners
        if self.options.dering:
            stages["deringing"] = dering
        result = run_stages(picture.frame, grids, stages, explain)
        if not explain:
            return result
        return Filtered(result.frame, {**result.maps, "flags": LabelMap(flags[0], 8, _FLAG_LABELS)})

    def _next_flags(self, number: int, grid: DctGrid) -> Array:
        flags = np.zeros_like(grid.quantiser)
        previous = self._flags.get(number, flags.copy())
        find_flags(flags, previous, grid.support, grid.intra, grid.split, grid.vectors)
        self._flags[number] = flags
        return flags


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


@kernel
def deblock_edges(plane: Plane, quantiser: Array, flat: Array) -> None:
    """Filter each inner horizontal block edge."""
    for row in range(1, quantiser.shape[0]):
        for column in range(quantiser.shape[1]):
            y, x = MARGIN + 8 * row, MARGIN + 8 * column
            if flat[row - 1, column] and flat[row, column]:
                _strong_filter(plane, y, x)
            else:
                _weak_filter(plane, y, x, quantiser[row, column] + 0)


@inline
def _corner(plane: Plane, y: int, x: int, which: int, depth: int) -> int:
    """Round the crossing at (y, x): a pixel on the diagonal of one of the four blocks."""
    line = y + depth if which & 2 else y - 1 - depth
    return int(np.int64(plane[line, x + depth if which & 1 else x - 1 - depth]))


@inline
def _find_outlier(plane: Plane, y: int, x: int, qp: int) -> int:
    """Of the corner pixels far from their mean, the one farthest from the pixels behind them."""
    mean = behind = 2
    for which in range(4):
        mean += _corner(plane, y, x, which, 0)
        behind += _corner(plane, y, x, which, 1)
    found, farthest = -1, -1
    for which in range(4):
        pixel = _corner(plane, y, x, which, 0)
        if abs(pixel - (mean >> 2)) > qp and abs(pixel - (behind >> 2)) > farthest:
            found, farthest = which, abs(pixel - (behind >> 2))
    return found


@kernel
def correct_corners(plane: Plane, quantiser: Array) -> None:
    for row in range(1, quantiser.shape[0]):
        for column in range(1, quantiser.shape[1]):
            y, x, qp = MARGIN + 8 * row, MARGIN + 8 * column, quantiser[row, column] + 0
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
    first, second = abs(pixels - before), abs(pixels - after)
    return (minimum(first, second) > qp) | (maximum(first, second) > 5 * qp // 2)


@inline
def _pull(neighbour: Vector, pixels: Vector, edges: Array, line: int, shift: int) -> Vector:
    """A neighbour that is an edge counts as the pixel itself."""
    return where(load(edges, (line, 1 + shift), I16X8) == 0, neighbour - pixels, 0)


@kernel
def dering_blocks(plane: Plane, quantiser: Array, flags: Array, edges: Array) -> None:
    """Low-pass the inner 4×4 of each block that has RF, leaving edge pixels as they are."""
    inner = load(_INNER_COLUMNS, (0,), I16X8) > 0
    for row in range(quantiser.shape[0]):
        for column in range(quantiser.shape[1]):
            if not flags[row, column] & RF:
                continue
            top, x, qp = MARGIN + 8 * row, MARGIN + 8 * column, quantiser[row, column] + 0
            for line in range(1, 7):
                y = top + line
                left, right = load(plane, (y, x - 1), I16X8), load(plane, (y, x + 1), I16X8)
                up, down = load(plane, (y - 1, x), I16X8), load(plane, (y + 1, x), I16X8)
                pixels = load(plane, (y, x), I16X8)
                edge = _is_edge(left, pixels, right, qp) | _is_edge(up, pixels, down, qp)
                store(edges, (line, 1), convert(edge, I16X8))
            up = load(plane, (top + 1, x), I16X8)
            for line in range(2, 6):
                y = top + line
                pixels = load(plane, (y, x), I16X8)
                pull = _pull(up, pixels, edges, line - 1, 0)
                pull += _pull(load(plane, (y + 1, x), I16X8), pixels, edges, line + 1, 0)
                pull += _pull(load(plane, (y, x - 1), I16X8), pixels, edges, line, -1)
                pull += _pull(load(plane, (y, x + 1), I16X8), pixels, edges, line, 1)
                smooth = inner & (load(edges, (line, 1), I16X8) == 0)
                store(plane, (y, x), pixels + where(smooth, (pull + 4) >> 3, 0))
                up = pixels
