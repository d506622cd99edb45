"""The post-filter of the MPEG-4 verification model (ISO/IEC 14496-2, Annex F.3).

It deblocks and then derings, deciding from the pixels alone with thresholds that scale with the
quantiser. It is the "VM filter" of Lee, Kim and Park, *Post-filtering in Low Bit Rate Moving
Picture Coding*. Across a block edge the pixels are named v0 to v9, with the edge between v4 and v5.
"""

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.codec import Picture
from quadcodec.core.options import Options, option
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import (
    I16X8,
    Vector,
    bitmask,
    convert,
    largest,
    load,
    maximum,
    minimum,
    smallest,
    splat,
    store,
    where,
)
from quadcodec.motion.padding import MARGIN, copy_padded
from quadcodec.postfilters.base import Filtered, PostFilter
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

_THR1, _THR2 = 2, 6  # DC offset mode applies if THR2 of the nine steps are at most THR1
_LARGE_RANGE, _SMALL_RANGE, _FLAT_RANGE = 64, 32, 16  # of max − min in a block, for deringing


class Mpeg4Options(Options):
    deblock: bool = option(True, "Deblocking", "Smooth across the edges of 8×8 blocks.")
    dering: bool = option(True, "Deringing", "Smooth inside the light and dark parts of a block.")


class Mpeg4Filter(PostFilter[Mpeg4Options]):
    name = "mpeg4"
    title = "MPEG-4 filter"
    options_type = Mpeg4Options
    reads_coefficients = False

    def __init__(self, options: Mpeg4Options) -> None:
        super().__init__(options)
        self._stages = Stages(read_margin=True)

    def apply(self, picture: Picture, explain: bool = False) -> Filtered:
        grids, deblock, dering = grids_of(picture), self.options.deblock, self.options.dering

        def filter_plane(job: PlaneJob, number: int) -> None:
            quantiser = grids[number].quantiser
            scratch = np.empty((2, *quantiser.shape), np.int64)
            _filter_plane(job, quantiser, number == 0, deblock, dering, scratch)

        names = ["deblocking"] * deblock + ["deringing"] * dering
        return self._stages.run(picture.frame, grids, filter_plane, names, explain)


@kernel
def _filter_plane(
    job: PlaneJob, quantiser: Array, luma: bool, deblock: bool, dering: bool, scratch: Array
) -> None:
    buffers, label = job.buffers, begin_plane(job)
    if deblock:
        _deblock_edges(buffers.padded, quantiser)
        transpose(buffers.padded, buffers.transposed)
        _deblock_edges(buffers.transposed, quantiser.T)
        transpose(buffers.transposed, buffers.padded)
        label = end_stage(job, label)
    if dering:
        _find_thresholds(buffers.padded, scratch[0], scratch[1], luma)
        copy_padded(buffers.spare, buffers.padded)
        _dering_blocks(buffers.spare, buffers.padded, scratch[0], quantiser)
        end_stage(job, label)
    finish_plane(job)


@inline
def _divide_by_8(value: Vector) -> Vector:
    """value / 8, to the nearest, with halves away from zero."""
    return (value + where(value < 0, 3, splat(4, I16X32))) >> 3


@inline
def _high_frequency(a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    """a0, a1 or a2: the highest frequency of an approximate four-point DCT."""
    return _divide_by_8(2 * (a - d) + 5 * (c - b))


@inline
def _default_mode(
    plane: Plane, y: int, x: int, v: tuple[Vector, ...], mask: Vector, qp: Vector
) -> None:
    """Move v4 and v5 together by d, to bring |a0| down towards the smaller of |a1| and |a2|."""
    a0 = _high_frequency(v[3], v[4], v[5], v[6])
    a1, a2 = _high_frequency(v[1], v[2], v[3], v[4]), _high_frequency(v[5], v[6], v[7], v[8])
    excess = (5 * (abs(a0) - minimum(abs(a0), minimum(abs(a1), abs(a2)))) + 4) >> 3
    d, half_step = where(a0 < 0, excess, -excess), abs(v[4] - v[5]) >> 1
    limit = where(v[4] < v[5], -half_step, half_step)
    d = minimum(maximum(d, minimum(limit, 0)), maximum(limit, 0))
    d = where(mask & (abs(a0) < qp), d, 0)
    store(plane, (y - 1, x), v[4] - d)
    store(plane, (y, x), v[5] + d)


@inline
def _dc_offset_mode(
    plane: Plane, y: int, x: int, v: tuple[Vector, ...], mask: Vector, qp: Vector
) -> None:
    """Low-pass v1..v8 with the taps 1 1 2 2 4 2 2 1 1."""
    low, high = v[1], v[1]
    for i in range(2, 9):
        low, high = minimum(low, v[i]), maximum(high, v[i])
    mask &= high - low < 2 * qp
    first = where(abs(v[1] - v[0]) < qp, v[0], v[1])
    last = where(abs(v[8] - v[9]) < qp, v[9], v[8])
    left, right = (first, first, first, first), (last, last, last, last)
    p = left + v[1:9] + right
    for i in range(8):
        outer = p[i] + p[i + 1] + p[i + 7] + p[i + 8]
        inner = p[i + 2] + p[i + 3] + p[i + 5] + p[i + 6]
        smooth = (outer + 2 * inner + 4 * p[i + 4] + 8) >> 4
        place = (y - 4 + i, x)
        store(plane, place, where(mask, smooth, load(plane, place, I16X32)))


@inline
def _five_rows(plane: Plane, y: int, x: int) -> tuple[Vector, ...]:
    return (
        load(plane, (y, x), I16X32),
        load(plane, (y + 1, x), I16X32),
        load(plane, (y + 2, x), I16X32),
        load(plane, (y + 3, x), I16X32),
        load(plane, (y + 4, x), I16X32),
    )


@routine
def _deblock_edges(plane: Plane, quantiser: Array) -> None:
    """Filter each inner horizontal block edge."""
    rows, columns = quantiser.shape
    for row in range(1, rows):
        for column in range(0, columns, 4):
            y, x = MARGIN + 8 * row, MARGIN + 8 * column
            qp = four_blocks(quantiser[row], column)
            v = _five_rows(plane, y - 5, x) + _five_rows(plane, y, x)
            flat_pairs = splat(0, I16X32)
            for i in range(9):
                flat_pairs += convert(abs(v[i] - v[i + 1]) <= _THR1, I16X32)
            flat = flat_pairs >= _THR2
            if bitmask(~flat):
                _default_mode(plane, y, x, v, ~flat, qp)
            if bitmask(flat):
                _dc_offset_mode(plane, y, x, v, flat, qp)


@routine
def _find_thresholds(plane: Plane, thresholds: Array, ranges: Array, luma: bool) -> None:
    """Find each block's threshold, (max + min + 1) / 2, which divides light pixels from dark."""
    rows, columns = thresholds.shape
    for row in range(rows):
        for column in range(columns):
            low, high = splat(255, I16X8), splat(0, I16X8)
            for line in range(8):
                pixels = load(plane, (MARGIN + 8 * row + line, MARGIN + 8 * column), I16X8)
                low, high = minimum(low, pixels), maximum(high, pixels)
            thresholds[row, column] = (largest(high) + smallest(low) + 1) >> 1
            ranges[row, column] = largest(high) - smallest(low)
    # In a luma macroblock, blocks of small range take the threshold of one of large range.
    # If all four are flat the thresholds become 0, so that every pixel is smoothed.
    for row in range(0, rows - 1 if luma else 0, 2):
        for column in range(0, columns - 1, 2):
            blocks = ((row, column), (row, column + 1), (row + 1, column), (row + 1, column + 1))
            widest = blocks[0]
            for block in blocks:
                if ranges[block] > ranges[widest]:
                    widest = block
            for block in blocks:
                if ranges[widest] < _FLAT_RANGE:
                    thresholds[block] = 0
                elif ranges[widest] >= _LARGE_RANGE and ranges[block] < _SMALL_RANGE:
                    thresholds[block] = thresholds[widest]


@inline
def _row_of_three(plane: Plane, y: int, x: int, threshold: Vector) -> tuple[Vector, Vector]:
    """For each pixel with its left and right neighbours: the 1 2 1 sum, and how many are light."""
    left, right = load(plane, (y, x - 1), I16X32), load(plane, (y, x + 1), I16X32)
    centre = load(plane, (y, x), I16X32)
    light = convert(left >= threshold, I16X32) + convert(right >= threshold, I16X32)
    return left + 2 * centre + right, light + convert(centre >= threshold, I16X32)


@routine
def _dering_blocks(source: Plane, out: Plane, thresholds: Array, quantiser: Array) -> None:
    """Smooth each pixel whose 3×3 window is all light or all dark, by at most QP/2."""
    for row in range(quantiser.shape[0]):
        for column in range(0, quantiser.shape[1], 4):
            top, x = MARGIN + 8 * row, MARGIN + 8 * column
            threshold = four_blocks(thresholds[row], column)
            limit = four_blocks(quantiser[row], column) >> 1
            above = _row_of_three(source, top - 1, x, threshold)
            middle = _row_of_three(source, top, x, threshold)
            for y in range(top, top + 8):
                below = _row_of_three(source, y + 1, x, threshold)
                pixels, light = load(source, (y, x), I16X32), above[1] + middle[1] + below[1]
                change = ((above[0] + 2 * middle[0] + below[0] + 8) >> 4) - pixels
                change = minimum(maximum(change, -limit), limit)
                store(out, (y, x), pixels + where((light == 0) | (light == 9), change, 0))
                above, middle = middle, below
