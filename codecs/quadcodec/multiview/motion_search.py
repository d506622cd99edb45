"""The fast motion and disparity search for one partition in one reference picture.

It starts from the best of several predicted vectors, tries rings that double in size, as the
test-zone (TZ) search of MVC's reference software does, and ends with half and quarter pixels. The
cost is SAD + λ·R for whole pixels, and SATD + λ·R for fractions.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.jit.simd import I16X8, I16X16, I32X8, I32X16, convert, total
from quadcodec.multiview.compensation import MAX_AFTER_EDGE, MAX_BEFORE_EDGE, quarter_pel_offsets
from quadcodec.multiview.distortion import sad_lanes, satd_lanes
from quadcodec.multiview.records import (
    MAX_REFERENCES,
    MAX_VECTOR,
    MB_SIZE,
    QUARTER_PELS_PER_PIXEL,
    Partition,
    Record,
)
from quadcodec.multiview.vector_prediction import (
    fallback_vector,
    neighbour_cells,
    neighbour_vector,
    predict_vector,
)

MAX_COST = 1 << 40
LAMBDA_SHIFT = 4  # ``lambda_motion`` is in sixteenths
BI_TARGET_ROW = 24  # the first row of the bi-prediction target in ``target``

SEARCH = np.dtype(
    [
        # The original macroblock, laid out as its prediction is. Below it is the target for
        # bi-prediction, 2 × original − fixed prediction, against which errors are doubled.
        ("target", "i2", (BI_TARGET_ROW + 16, 16)),
        ("search_range", "i8"),  # in pixels
        ("lambda_motion", "i8"),  # the SAD or SATD that one bit is worth
        ("by_cost", "?"),  # whether the rule of cost_pruning applies
        ("rpn", "i8"),  # the references that it never prunes at 16×16, as a mask
        ("refined", "i8"),  # the references that it kept for the partition searched last
        ("searches", "i8"),  # so far in this macroblock, each of one partition in one reference
        # The current partition and reference. Vectors are in quarter pixels.
        ("bi_pass", "i8"),  # 1 while searching against the bi-prediction target
        ("x", "i8"),
        ("y", "i8"),
        ("width", "i8"),
        ("height", "i8"),
        ("zero_index", "i8"),  # the index of the samples that a zero vector gives
        ("stride", "i8"),
        ("plane_size", "i8"),
        ("predicted", "i8", (2,)),
        ("min_vector", "i8", (2,)),
        ("max_vector", "i8", (2,)),
        ("cost", "i8"),  # of the best so far
        ("vx", "i8"),
        ("vy", "i8"),
        # By reference.
        ("costs", "i8", (MAX_REFERENCES,)),  # for the partition searched last
        ("predicted_vectors", "i8", (MAX_REFERENCES, 2)),
        ("best_vectors", "i8", (MAX_REFERENCES, 2)),  # for the partition searched last
        ("best_16x16_vectors", "i8", (MAX_REFERENCES, 2)),  # for the 16×16 one searched last
    ]
)

_POINTS = np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)])
_CENTRE, _HORIZONTAL, _DIAMOND, _CORNERS, _RING = (0, 1), (1, 3), (1, 5), (5, 9), (1, 9)
# The lengths of signed Exp-Golomb codes (clause 9.1.1), by magnitude.
_MVD_BITS = np.array([1, *(2 * size.bit_length() + 1 for size in range(1, 1024))], np.uint8)
_MAX_IDLE_RINGS = 2  # a partition below 16×16 stops after this many rings without a gain
_DISPARITY_STEP = 4  # pixels between the disparities tried
_MAX_ROUNDS = 16


@inline
def vector_cost(search: Record, vx: int, vy: int) -> int:
    """λ·R for a vector's difference from the predicted one."""
    x_bits = _MVD_BITS[min(abs(vx - search.predicted[0]), len(_MVD_BITS) - 1)]
    y_bits = _MVD_BITS[min(abs(vy - search.predicted[1]), len(_MVD_BITS) - 1)]
    return int(search.lambda_motion * (np.int64(x_bits) + np.int64(y_bits)) >> LAMBDA_SHIFT)


@inline
def _in_window(search: Record, vx: int, vy: int) -> bool:
    return bool(
        search.min_vector[0] <= vx <= search.max_vector[0]
        and search.min_vector[1] <= vy <= search.max_vector[1]
    )


@routine
def _try_full_pel(
    search: Record, samples: Array, cx: int, cy: int, step: int, points: tuple[int, int]
) -> bool:
    """Try some of _POINTS, times ``step``, around (cx, cy). Return whether one was better."""
    before, stride, target = search.cost, search.stride, search.target
    for point in range(points[0], points[1]):
        vx, vy = cx + step * _POINTS[point, 0], cy + step * _POINTS[point, 1]
        cost = vector_cost(search, vx, vy)
        if not _in_window(search, vx, vy):
            continue
        index = search.zero_index + (vy >> 2) * stride + (vx >> 2)
        for y in range(search.y, search.y + search.height, 8):
            if cost >= search.cost:
                break
            if search.width == MB_SIZE:
                wide = sad_lanes(target, y, 0, samples, index, stride, I16X16)
                cost += total(convert(wide, I32X16))
            else:
                cost += total(sad_lanes(target, y, search.x, samples, index, stride, I16X8))
            index += 8 * stride
        if cost < search.cost:
            search.cost, search.vx, search.vy = cost, vx, vy
    return bool(search.cost < before)


@routine
def _try_subpel(
    search: Record, samples: Array, cx: int, cy: int, step: int, points: tuple[int, int]
) -> bool:
    """As ``_try_full_pel``, for fractional vectors and by SATD."""
    before, stride, target = search.cost, search.stride, search.target
    top = search.y + search.bi_pass * BI_TARGET_ROW
    for point in range(points[0], points[1]):
        vx, vy = cx + step * _POINTS[point, 0], cy + step * _POINTS[point, 1]
        cost = vector_cost(search, vx, vy)
        if not _in_window(search, vx, vy):
            continue
        first, second = quarter_pel_offsets(stride, search.plane_size, vx, vy)
        index = search.zero_index
        for y in range(top, top + search.height, 8):
            if cost >= search.cost:
                break
            corner, pair = (y, search.x), (index + first, index + second)
            if search.width == MB_SIZE:
                wide = satd_lanes(target, corner, samples, pair, stride, I16X16)
                cost += total(convert(wide, I32X16)) >> search.bi_pass
            else:
                narrow = satd_lanes(target, corner, samples, pair, stride, I16X8)
                cost += total(convert(narrow, I32X8)) >> search.bi_pass
            index += 8 * stride
        if cost < search.cost:
            search.cost, search.vx, search.vy = cost, vx, vy
    return bool(search.cost < before)


@routine
def prepare_search(
    search: Record, picture: Record, macroblock: Record, part: Partition, reference: int
) -> None:
    """Set the partition, the reference and the search window around the predicted vector.

    The reference's entry in ``predicted_vectors`` must be up to date.
    """
    x, y = MB_SIZE * macroblock.column + part.x, MB_SIZE * macroblock.row + part.y
    search.x, search.y, search.width, search.height = (part.x, part.y, part.width, part.height)
    search.stride, search.plane_size = picture.strides[0], picture.plane_size
    search.zero_index = picture.starts[reference] + picture.origins[0] + y * search.stride + x
    search.cost = MAX_COST
    width, height = MB_SIZE * picture.columns, MB_SIZE * picture.rows
    for axis, (position, size) in enumerate(((x, width), (y, height))):
        lowest = max(-MAX_BEFORE_EDGE - position, -(MAX_VECTOR >> 2))
        highest = min(size + MAX_AFTER_EDGE - position, MAX_VECTOR >> 2)
        predicted = search.predicted[axis] = search.predicted_vectors[reference, axis]
        centre = min(max((predicted + 2) >> 2, lowest), highest)
        lowest = max(lowest, centre - search.search_range)
        highest = min(highest, centre + search.search_range)
        search.min_vector[axis] = QUARTER_PELS_PER_PIXEL * lowest
        search.max_vector[axis] = QUARTER_PELS_PER_PIXEL * highest


@routine
def _try_start(search: Record, samples: Array, vx: int, vy: int) -> None:
    """Try the nearest whole-pixel vector inside the search window."""
    vx = min(max((vx + 2) & ~3, search.min_vector[0]), search.max_vector[0])
    vy = min(max((vy + 2) & ~3, search.min_vector[1]), search.max_vector[1])
    if search.cost == MAX_COST or vx != search.vx or vy != search.vy:
        _try_full_pel(search, samples, vx, vy, 0, _CENTRE)


@routine
def _ring_search(search: Record, samples: Array, max_idle: int) -> None:
    """Try rings 1, 2, 4, ... pixels from the best vector, and repeat while that moves it."""
    for _ in range(_MAX_ROUNDS):
        cx, cy, distance, idle = search.vx, search.vy, 1, 0
        while distance < 2 * search.search_range and idle < max_idle:
            step = QUARTER_PELS_PER_PIXEL * min(distance, search.search_range)
            idle = 0 if _try_full_pel(search, samples, cx, cy, step, _RING) else idle + 1
            distance *= 2
        if (search.vx, search.vy) == (cx, cy):
            break
        moved = max(abs(search.vx - cx), abs(search.vy - cy))
        max_idle = _MAX_IDLE_RINGS if moved > QUARTER_PELS_PER_PIXEL else 1


@routine
def refine_subpel(search: Record, samples: Array, vx: int, vy: int) -> None:
    """Refine a vector by diamond searches in half pixels, then in quarter pixels."""
    search.cost = MAX_COST
    _try_subpel(search, samples, vx, vy, 0, _CENTRE)
    if (search.predicted[0], search.predicted[1]) != (vx, vy):
        _try_subpel(search, samples, search.predicted[0], search.predicted[1], 0, _CENTRE)
    for step in range(2, 0, -1):
        for _ in range(3):
            if not _try_subpel(search, samples, search.vx, search.vy, step, _DIAMOND):
                break
    _try_subpel(search, samples, search.vx, search.vy, 1, _CORNERS)


@routine
def search_whole_pels(
    search: Record,
    picture: Record,
    macroblock: Record,
    samples: Array,
    part: Partition,
    reference: int,
    far_below: float,
) -> None:
    """Leave the best vector and its cost in ``search``.

    Only a 16×16 partition is searched far from its best start, if that costs under ``far_below``.
    """
    px, py = predict_vector(picture, macroblock, part, reference)
    search.predicted_vectors[reference, 0], search.predicted_vectors[reference, 1] = px, py
    search.bi_pass = 0
    prepare_search(search, picture, macroblock, part, reference)
    best_16x16 = search.best_16x16_vectors
    fallback = fallback_vector(picture, macroblock, reference)
    parent = best_16x16[reference, 0], best_16x16[reference, 1]
    for vx, vy in ((px, py), parent, fallback, (0, 0)):
        _try_start(search, samples, vx, vy)
    for cell in neighbour_cells(macroblock, part):
        match, vx, vy = neighbour_vector(picture, macroblock.cells[cell], reference)
        if match:
            _try_start(search, samples, vx, vy)
    far = is_16x16(part) and search.cost < far_below
    if far and picture.inter_view[reference]:  # disparity is mostly horizontal
        cx, cy = search.vx, search.vy
        for distance in range(_DISPARITY_STEP, search.search_range + 1, _DISPARITY_STEP):
            _try_full_pel(search, samples, cx, cy, QUARTER_PELS_PER_PIXEL * distance, _HORIZONTAL)
    _ring_search(search, samples, search.search_range if far else _MAX_IDLE_RINGS)
    search.searches += 1


@inline
def is_16x16(part: Partition) -> bool:
    return part.width + part.height == 2 * MB_SIZE


@inline
def keep_result(search: Record, part: Partition, reference: int, cost: int) -> None:
    """Note the best vector so far, with this cost, as the result for a reference."""
    vx, vy, search.costs[reference] = search.vx, search.vy, cost
    search.best_vectors[reference, 0], search.best_vectors[reference, 1] = vx, vy
    if is_16x16(part):
        search.best_16x16_vectors[reference, 0], search.best_16x16_vectors[reference, 1] = vx, vy
