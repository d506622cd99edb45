"""Motion and disparity compensation: prediction from another time or another view.

As in H.264 (clause 8.4.2.2), luma half pixels come from a six-tap filter, and quarter pixels are
the average of two neighbours. Chroma is interpolated bilinearly, in eighths of a sample.
"""

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import I16X8, I16X16, Vector, load, maximum, minimum, store, where
from quadcodec.multiview.lanes import lane_numbers
from quadcodec.multiview.records import (
    MB_SIZE,
    QUARTER_PELS_PER_PIXEL,
    UNUSED,
    Partition,
    Record,
    partition_count,
    partition_of,
)

_BORDER = 8  # the outer part of the margin, where the half-pixel planes are not filled
# Farther outside the picture a block has only repeated edge samples, so positions are clamped.
MAX_BEFORE_EDGE, MAX_AFTER_EDGE = 20, 4
_MAX_CHROMA_BEYOND_EDGE = 16


@inline
def _six_taps(planes: Array, plane: int, y: int, x: int, down: int, across: int) -> Vector:
    """The filter (1, −5, 20, 20, −5, 1) / 32, for sixteen half pixels from (y, x) rightwards.
    (down, across) is the direction of filtering."""
    inner = load(planes, (plane, y, x), I16X16)
    inner += load(planes, (plane, y + down, x + across), I16X16)
    middle = load(planes, (plane, y - down, x - across), I16X16)
    middle += load(planes, (plane, y + 2 * down, x + 2 * across), I16X16)
    outer = load(planes, (plane, y - 2 * down, x - 2 * across), I16X16)
    outer += load(planes, (plane, y + 3 * down, x + 3 * across), I16X16)
    return minimum(maximum((20 * inner - 5 * middle + outer + 16) >> 5, 0), 255)


@kernel
def interpolate(planes: Array) -> None:
    """From padded plane 0, fill those half a pixel to the right (1), down (2) and both (3)."""
    _, height, width = planes.shape
    for y in range(_BORDER, height - _BORDER):
        for x in range(0, width, 16):
            store(planes, (2, y, x), _six_taps(planes, 0, y, x, 1, 0))
        for x in range(_BORDER, width - _BORDER, 16):
            store(planes, (1, y, x), _six_taps(planes, 0, y, x, 0, 1))
            store(planes, (3, y, x), _six_taps(planes, 2, y, x, 0, 1))


@inline
def quarter_pel_offsets(stride: int, plane_size: int, qx: int, qy: int) -> tuple[int, int]:
    """The offsets of the two samples whose mean lies (qx, qy) quarter pixels away."""
    x0, x1, y0, y1 = qx >> 1, (qx + 1) >> 1, qy >> 1, (qy + 1) >> 1
    if (x0 + y0) & 1 == 0:  # of two diagonals, take the one between half pixels
        x0, x1 = x1, x0
    return (
        (2 * (y0 & 1) + (x0 & 1)) * plane_size + (y0 >> 1) * stride + (x0 >> 1),
        (2 * (y1 & 1) + (x1 & 1)) * plane_size + (y1 >> 1) * stride + (x1 >> 1),
    )


@inline
def average_row(samples: Array, first: int, second: int, dtype: VectorType) -> Vector:
    return (load(samples, (first,), dtype) + load(samples, (second,), dtype) + 1) >> 1


@routine
def _predict_luma(
    picture: Record, macroblock: Record, samples: Array, part: Partition, lx: int, average: bool
) -> None:
    cell, out, stride = macroblock.cells[part.cell], macroblock.prediction, picture.strides[0]
    qx = QUARTER_PELS_PER_PIXEL * (MB_SIZE * macroblock.column + part.x) + cell.vector[lx, 0]
    qy = QUARTER_PELS_PER_PIXEL * (MB_SIZE * macroblock.row + part.y) + cell.vector[lx, 1]
    lowest = -QUARTER_PELS_PER_PIXEL * MAX_BEFORE_EDGE
    max_x = MB_SIZE * picture.columns + MAX_AFTER_EDGE
    max_y = MB_SIZE * picture.rows + MAX_AFTER_EDGE
    qx = min(max(qx, lowest), QUARTER_PELS_PER_PIXEL * max_x)
    qy = min(max(qy, lowest), QUARTER_PELS_PER_PIXEL * max_y)
    first, second = quarter_pel_offsets(stride, picture.plane_size, qx, qy)
    index = picture.starts[cell.reference[lx]] + picture.origins[0]
    for y in range(part.y, part.y + part.height):
        for x in range(0, part.width, 8):
            row = average_row(samples, index + first + x, index + second + x, I16X8)
            if average:
                row = (row + load(out, (y, part.x + x), I16X8) + 1) >> 1
            store(out, (y, part.x + x), row)
        index += stride


@routine
def _predict_chroma(
    picture: Record, macroblock: Record, samples: Array, part: Partition, lx: int, average: bool
) -> None:
    """Interpolate the macroblock's whole width, and keep the lanes of this partition."""
    cell, out, stride = macroblock.cells[part.cell], macroblock.prediction, picture.strides[1]
    vx, vy = cell.vector[lx, 0], cell.vector[lx, 1]
    x, y = 8 * macroblock.column + (vx >> 3), 8 * macroblock.row + part.y // 2 + (vy >> 3)
    x = min(max(x, -_MAX_CHROMA_BEYOND_EDGE), 8 * picture.columns + _MAX_CHROMA_BEYOND_EDGE)
    y = min(max(y, -_MAX_CHROMA_BEYOND_EDGE), 8 * picture.rows + _MAX_CHROMA_BEYOND_EDGE)
    x_frac, y_frac = vx & 7, vy & 7
    in_partition = (lane_numbers() >= part.x // 2) & (lane_numbers() < (part.x + part.width) // 2)
    for plane in range(1, 3):
        index = picture.starts[cell.reference[lx]] + picture.origins[plane] + y * stride + x
        upper = (8 - x_frac) * load(samples, (index,), I16X8)
        upper += x_frac * load(samples, (index + 1,), I16X8)
        for line in range(MB_SIZE + part.y // 2, MB_SIZE + (part.y + part.height) // 2):
            index += stride
            lower = (8 - x_frac) * load(samples, (index,), I16X8)
            lower += x_frac * load(samples, (index + 1,), I16X8)
            row, upper = ((8 - y_frac) * upper + y_frac * lower + 32) >> 6, lower
            existing = load(out, (line, 8 * plane - 8), I16X8)
            if average:
                row = (row + existing + 1) >> 1
            store(out, (line, 8 * plane - 8), where(in_partition, row, existing))


@routine
def predict_inter(picture: Record, macroblock: Record, samples: Array) -> None:
    """Fill the macroblock's ``prediction``. Bi-prediction averages that of the two lists."""
    for number in range(partition_count(macroblock.mb_type)):
        part = partition_of(macroblock.mb_type, number)
        references = macroblock.cells[part.cell].reference
        for lx in range(2):
            if references[lx] != UNUSED:
                average = lx == 1 and references[0] != UNUSED
                _predict_luma(picture, macroblock, samples, part, lx, average)
                _predict_chroma(picture, macroblock, samples, part, lx, average)
