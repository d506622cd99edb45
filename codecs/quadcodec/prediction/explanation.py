"""Explains one block: the search is repeated, and its path is drawn on the SAD error surface."""

import math

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.explanation import Explanation, Note, Patch, Point, Row, Table
from quadcodec.motion.matching import HALF_PELS_PER_PIXEL, search_path
from quadcodec.prediction.motion_search import MotionEstimator, try_around
from quadcodec.prediction.options import MBMA, MotionOptions
from quadcodec.prediction.packet import Record


def _vector_text(vx: float, vy: float) -> str:
    return ", ".join(f"{round(v / HALF_PELS_PER_PIXEL, 2):zg}" for v in (vx, vy)).replace("-", "−")


def _all_sads(estimator: MotionEstimator, block: Array, search_range: int, steps: Array) -> Array:
    """Rows of (vx, vy, SAD), for each pair of steps in raster order."""
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    at_zero = block.copy()
    at_zero["vx"] = at_zero["vy"] = 0
    try_around(estimator.matcher, search_range, at_zero, offsets, np.zeros(1, np.int64))
    return search_path(estimator.matcher)


def explain_search(record: Record, index: int, options: MotionOptions) -> Explanation:
    if options.search == MBMA:
        text = "MBMA weighs blocks of several sizes by their rate, so no one surface decides."
        return Explanation((Note("Error surface", text),))
    estimator = MotionEstimator(record.current.shape, options)
    block = record.field.blocks[index : index + 1]
    estimator.load(record.current, record.reference.y)
    ((_, _, _, *found),) = estimator.search(block, keep_path=True).blocks.tolist()
    path = search_path(estimator.matcher).tolist()
    step, limit = HALF_PELS_PER_PIXEL, HALF_PELS_PER_PIXEL * options.range
    if options.subpel != "none":
        step, limit = 1, limit + 1
    steps = np.arange(-limit, limit + 1, step)
    sads = _all_sads(estimator, block, options.range, steps)
    surface = sads[:, 2].reshape(len(steps), len(steps))

    def sad_at(vx: int, vy: int) -> int:
        return int(surface[(vy + limit) // step, (vx + limit) // step])

    def point(vx: float, vy: float, label: str) -> Point:
        return Point((vx + limit) / step, (vy + limit) / step, label)

    minimum = sads[np.lexsort((sads[:, 0] ** 2 + sads[:, 1] ** 2, sads[:, 2]))[0], :2].tolist()
    marked = {
        "true minimum": found if sad_at(*found) == sad_at(*minimum) else minimum,
        "found": found,
    }
    rows = [Row((name, _vector_text(*v), str(sad_at(*v)))) for name, v in marked.items()]
    true_vector = (HALF_PELS_PER_PIXEL * record.field.statistics["true_vector"][index]).tolist()
    if math.isfinite(sum(true_vector)):
        rows.append(Row(("true motion", _vector_text(*true_vector), "")))
        marked |= {"true motion": true_vector} if max(map(abs, true_vector)) <= limit else {}
    patch = Patch(
        f"SAD of each vector within ±{limit / HALF_PELS_PER_PIXEL:g}",
        surface,
        heat=True,
        path=tuple(point(vx, vy, f"{_vector_text(vx, vy)}: SAD {sad}") for vx, vy, sad in path),
        marks=tuple(point(vx, vy, name) for name, (vx, vy) in marked.items()),
    )
    return Explanation((patch, Table("Vectors", ("", "px", "SAD"), tuple(rows))))
