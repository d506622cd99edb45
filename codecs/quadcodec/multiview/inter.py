"""Prediction from another picture, at another time or from another camera.

As in H.264, luma half pixels come from a six-tap filter and quarter pixels are the mean of two
neighbours. Chroma is bilinear, in eighths of a sample.
"""

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import I16X8, I16X16, Vector, load, maximum, minimum, store, where
from quadcodec.multiview.lanes import lane_numbers
from quadcodec.multiview.records import UNUSED, Part, Record, part_count, part_of

_BORDER = 8  # of the margin, where the half-pixel planes are not filled
# Beyond these places a block holds nothing but repeated edge samples, so it may as well stop.
FARTHEST_BEFORE, FARTHEST_AFTER = 20, 4
_CHROMA_BEYOND = 16


@inline
def _six_taps(planes: Array, plane: int, y: int, x: int, down: int, across: int) -> Vector:
    """(1, −5, 20, 20, −5, 1) / 32: sixteen samples, each half a step on from (y, x)."""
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
def quarter_pair(stride: int, plane_size: int, qx: int, qy: int) -> tuple[int, int]:
    """The offsets of the two samples whose mean lies (qx, qy) quarter pixels away."""
    x0, x1, y0, y1 = qx >> 1, (qx + 1) >> 1, qy >> 1, (qy + 1) >> 1
    if (x0 + y0) & 1 == 0:  # of two diagonals, take the one between half pixels
        x0, x1 = x1, x0
    return (
        (2 * (y0 & 1) + (x0 & 1)) * plane_size + (y0 >> 1) * stride + (x0 >> 1),
        (2 * (y1 & 1) + (x1 & 1)) * plane_size + (y1 >> 1) * stride + (x1 >> 1),
    )


@inline
def mean_row(samples: Array, first: int, second: int, kind: VectorType) -> Vector:
    return (load(samples, (first,), kind) + load(samples, (second,), kind) + 1) >> 1


@routine
def _predict_luma(
    picture: Record, macroblock: Record, samples: Array, part: Part, side: int, blend: bool
) -> None:
    cell, out, stride = macroblock.cells[part.cell], macroblock.prediction, picture.strides[0]
    qx = 4 * (16 * macroblock.column + part.x) + cell.vector[side, 0]
    qy = 4 * (16 * macroblock.row + part.y) + cell.vector[side, 1]
    qx = min(max(qx, -4 * FARTHEST_BEFORE), 4 * (16 * picture.columns + FARTHEST_AFTER))
    qy = min(max(qy, -4 * FARTHEST_BEFORE), 4 * (16 * picture.rows + FARTHEST_AFTER))
    first, second = quarter_pair(stride, picture.plane_size, qx, qy)
    at = picture.starts[cell.reference[side]] + picture.origins[0]
    for y in range(part.y, part.y + part.height):
        for x in range(0, part.width, 8):
            row = mean_row(samples, at + first + x, at + second + x, I16X8)
            if blend:
                row = (row + load(out, (y, part.x + x), I16X8) + 1) >> 1
            store(out, (y, part.x + x), row)
        at += stride


@routine
def _predict_chroma(
    picture: Record, macroblock: Record, samples: Array, part: Part, side: int, blend: bool
) -> None:
    """Works out the macroblock's whole width, and keeps the partition's share of it."""
    cell, out, stride = macroblock.cells[part.cell], macroblock.prediction, picture.strides[1]
    vx, vy = cell.vector[side, 0], cell.vector[side, 1]
    x, y = 8 * macroblock.column + (vx >> 3), 8 * macroblock.row + part.y // 2 + (vy >> 3)
    x = min(max(x, -_CHROMA_BEYOND), 8 * picture.columns + _CHROMA_BEYOND)
    y = min(max(y, -_CHROMA_BEYOND), 8 * picture.rows + _CHROMA_BEYOND)
    right, down = vx & 7, vy & 7
    own = (lane_numbers() >= part.x // 2) & (lane_numbers() < (part.x + part.width) // 2)
    for plane in range(1, 3):
        at = picture.starts[cell.reference[side]] + picture.origins[plane] + y * stride + x
        upper = (8 - right) * load(samples, (at,), I16X8) + right * load(samples, (at + 1,), I16X8)
        for line in range(16 + part.y // 2, 16 + (part.y + part.height) // 2):
            at += stride
            lower = (8 - right) * load(samples, (at,), I16X8)
            lower += right * load(samples, (at + 1,), I16X8)
            row, upper = ((8 - down) * upper + down * lower + 32) >> 6, lower
            before = load(out, (line, 8 * plane - 8), I16X8)
            if blend:
                row = (row + before + 1) >> 1
            store(out, (line, 8 * plane - 8), where(own, row, before))


@routine
def predict_inter(picture: Record, macroblock: Record, samples: Array) -> None:
    """Fill the macroblock's ``prediction``. A partition that uses both lists gets their mean."""
    for number in range(part_count(macroblock.kind)):
        part = part_of(macroblock.kind, number)
        references = macroblock.cells[part.cell].reference
        for side in range(2):
            if references[side] != UNUSED:
                blend = side == 1 and references[0] != UNUSED
                _predict_luma(picture, macroblock, samples, part, side, blend)
                _predict_chroma(picture, macroblock, samples, part, side, blend)
