"""The fast search for one partition in one reference picture.

It starts from the best of some likely vectors, looks outwards in rings that double in size, as the
test-zone search of MVC's reference software does, and ends with half and quarter pixels. Every
setting of ``references`` uses this same search.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.jit.simd import I16X8, I16X16, I32X8, I32X16, convert, total
from quadcodec.multiview.costs import sad_lanes, satd_lanes
from quadcodec.multiview.inter import FARTHEST_AFTER, FARTHEST_BEFORE, quarter_pair
from quadcodec.multiview.records import LONGEST_VECTOR, REFERENCES, Part, Record
from quadcodec.multiview.vectors import (
    neighbour_cells,
    predict_vector,
    remembered_vector,
    vector_towards,
)

NO_COST = 1 << 40
SECOND_TARGET = 24  # its first row in ``target``

SEARCH = np.dtype(
    [
        # The original macroblock, laid out as its prediction is. Below it, what a second
        # prediction must be like for its mean with a first to match: twice the error, so.
        ("target", "i2", (SECOND_TARGET + 16, 16)),
        ("reach", "i8"),  # in pixels
        ("price", "i8"),  # of a bit, in sixteenths of SAD
        # The partition and the reference in hand. Vectors are in quarter pixels.
        ("second", "i8"),  # 1 while looking for a second prediction
        ("x", "i8"),
        ("y", "i8"),
        ("width", "i8"),
        ("height", "i8"),
        ("at", "i8"),  # the index of the samples that a zero vector gives
        ("stride", "i8"),
        ("plane_size", "i8"),
        ("predicted", "i8", (2,)),
        ("least", "i8", (2,)),
        ("most", "i8", (2,)),
        ("cost", "i8"),  # of the best so far
        ("vx", "i8"),
        ("vy", "i8"),
        # By reference.
        ("predictions", "i8", (REFERENCES, 2)),
        ("found", "i8", (REFERENCES, 2)),  # for the partition searched last
        ("found_whole", "i8", (REFERENCES, 2)),  # for the 16×16 one searched last
    ]
)

_POINTS = np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)])
_CENTRE, _SIDEWAYS, _CROSS, _CORNERS, _RING = (0, 1), (1, 3), (1, 5), (5, 9), (1, 9)
_VECTOR_BITS = np.array([1, *(2 * size.bit_length() + 1 for size in range(1, 1024))], np.uint8)
_IDLE_RINGS = 2  # a split partition stops after so many rings without a gain
_LINE_SPACING = 4  # pixels between the disparities tried
_MOST_MOVES = 16


@inline
def vector_price(search: Record, vx: int, vy: int) -> int:
    across = _VECTOR_BITS[min(abs(vx - search.predicted[0]), len(_VECTOR_BITS) - 1)]
    down = _VECTOR_BITS[min(abs(vy - search.predicted[1]), len(_VECTOR_BITS) - 1)]
    return int(search.price * (np.int64(across) + np.int64(down)) >> 4)


@inline
def _allowed(search: Record, vx: int, vy: int) -> bool:
    return bool(search.least[0] <= vx <= search.most[0] and search.least[1] <= vy <= search.most[1])


@routine
def _try_whole(
    search: Record, samples: Array, cx: int, cy: int, step: int, points: tuple[int, int]
) -> bool:
    """Try some of the points ``step`` away from a whole-pixel vector, by SAD. True on a gain."""
    before, stride, target = search.cost, search.stride, search.target
    for point in range(points[0], points[1]):
        vx, vy = cx + step * _POINTS[point, 0], cy + step * _POINTS[point, 1]
        cost = vector_price(search, vx, vy)
        if not _allowed(search, vx, vy):
            continue
        at = search.at + (vy >> 2) * stride + (vx >> 2)
        for y in range(search.y, search.y + search.height, 8):
            if cost >= search.cost:
                break
            if search.width == 16:
                cost += total(convert(sad_lanes(target, y, 0, samples, at, stride, I16X16), I32X16))
            else:
                cost += total(sad_lanes(target, y, search.x, samples, at, stride, I16X8))
            at += 8 * stride
        if cost < search.cost:
            search.cost, search.vx, search.vy = cost, vx, vy
    return bool(search.cost < before)


@routine
def _try_fine(
    search: Record, samples: Array, cx: int, cy: int, step: int, points: tuple[int, int]
) -> bool:
    """The same for any vector, by SATD."""
    before, stride, target = search.cost, search.stride, search.target
    top = search.y + search.second * SECOND_TARGET
    for point in range(points[0], points[1]):
        vx, vy = cx + step * _POINTS[point, 0], cy + step * _POINTS[point, 1]
        cost = vector_price(search, vx, vy)
        if not _allowed(search, vx, vy):
            continue
        first, second = quarter_pair(stride, search.plane_size, vx, vy)
        at = search.at
        for y in range(top, top + search.height, 8):
            if cost >= search.cost:
                break
            corner, pair = (y, search.x), (at + first, at + second)
            if search.width == 16:
                wide = satd_lanes(target, corner, samples, pair, stride, I16X16)
                cost += total(convert(wide, I32X16)) >> search.second
            else:
                narrow = satd_lanes(target, corner, samples, pair, stride, I16X8)
                cost += total(convert(narrow, I32X8)) >> search.second
            at += 8 * stride
        if cost < search.cost:
            search.cost, search.vx, search.vy = cost, vx, vy
    return bool(search.cost < before)


@routine
def aim(search: Record, picture: Record, macroblock: Record, part: Part, reference: int) -> None:
    """Turn to a partition and a reference whose entry in ``predictions`` is up to date."""
    x, y = 16 * macroblock.column + part.x, 16 * macroblock.row + part.y
    search.x, search.y, search.width, search.height = part.x, part.y, part.width, part.height
    search.stride, search.plane_size = picture.strides[0], picture.plane_size
    search.at = picture.starts[reference] + picture.origins[0] + y * search.stride + x
    search.cost = NO_COST
    for axis, (place, size) in enumerate(((x, 16 * picture.columns), (y, 16 * picture.rows))):
        least = max(-FARTHEST_BEFORE - place, -(LONGEST_VECTOR >> 2))
        most = min(size + FARTHEST_AFTER - place, LONGEST_VECTOR >> 2)
        predicted = search.predicted[axis] = search.predictions[reference, axis]
        centre = min(max((predicted + 2) >> 2, least), most)
        search.least[axis] = 4 * max(least, centre - search.reach)
        search.most[axis] = 4 * min(most, centre + search.reach)


@routine
def _try_start(search: Record, samples: Array, vx: int, vy: int) -> None:
    """Try the nearest whole-pixel vector that is allowed."""
    vx = min(max((vx + 2) & ~3, search.least[0]), search.most[0])
    vy = min(max((vy + 2) & ~3, search.least[1]), search.most[1])
    if search.cost == NO_COST or vx != search.vx or vy != search.vy:
        _try_whole(search, samples, vx, vy, 0, _CENTRE)


@routine
def _look_round(search: Record, samples: Array, patience: int) -> None:
    """Rings 1, 2, 4, ... pixels from the best vector, and again from wherever that leads."""
    for _ in range(_MOST_MOVES):
        cx, cy, distance, idle = search.vx, search.vy, 1, 0
        while distance < 2 * search.reach and idle < patience:
            step = 4 * min(distance, search.reach)
            idle = 0 if _try_whole(search, samples, cx, cy, step, _RING) else idle + 1
            distance *= 2
        if (search.vx, search.vy) == (cx, cy):
            break
        patience = _IDLE_RINGS if max(abs(search.vx - cx), abs(search.vy - cy)) > 4 else 1


@routine
def refine(search: Record, samples: Array, vx: int, vy: int) -> None:
    """Descend from a vector by half pixels, then by quarters."""
    search.cost = NO_COST
    _try_fine(search, samples, vx, vy, 0, _CENTRE)
    if (search.predicted[0], search.predicted[1]) != (vx, vy):
        _try_fine(search, samples, search.predicted[0], search.predicted[1], 0, _CENTRE)
    for step in range(2, 0, -1):
        for _ in range(3):
            if not _try_fine(search, samples, search.vx, search.vy, step, _CROSS):
                break
    _try_fine(search, samples, search.vx, search.vy, 1, _CORNERS)


@routine
def search_reference(
    search: Record, picture: Record, macroblock: Record, samples: Array, part: Part, reference: int
) -> None:
    """Leave the best vector and its cost in ``search``, and note the vector in ``found``."""
    px, py = predict_vector(picture, macroblock, part, reference)
    search.predictions[reference, 0], search.predictions[reference, 1] = px, py
    search.second = 0
    aim(search, picture, macroblock, part, reference)
    whole = search.found_whole
    remembered = remembered_vector(picture, macroblock, reference)
    for vx, vy in ((px, py), (whole[reference, 0], whole[reference, 1]), remembered, (0, 0)):
        _try_start(search, samples, vx, vy)
    for cell in neighbour_cells(macroblock, part):
        useful, vx, vy = vector_towards(picture, macroblock.cells[cell], reference)
        if useful:
            _try_start(search, samples, vx, vy)
    is_whole = part.width + part.height == 32
    if is_whole and picture.inter_view[reference]:  # cameras stand side by side
        cx, cy = search.vx, search.vy
        for distance in range(_LINE_SPACING, search.reach + 1, _LINE_SPACING):
            _try_whole(search, samples, cx, cy, 4 * distance, _SIDEWAYS)
    _look_round(search, samples, search.reach if is_whole else _IDLE_RINGS)
    refine(search, samples, search.vx, search.vy)
    search.found[reference, 0], search.found[reference, 1] = search.vx, search.vy
    if is_whole:
        whole[reference, 0], whole[reference, 1] = search.vx, search.vy
