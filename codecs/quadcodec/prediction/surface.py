"""One block's error surface, with the search done again and its path laid over it."""

import math

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.explanation import Explanation, Note, Patch, Point, Row, Table
from quadcodec.motion.matching import trail
from quadcodec.motion.search import PIXEL
from quadcodec.prediction.field import Estimator, try_around
from quadcodec.prediction.options import MBMA, MotionOptions
from quadcodec.prediction.record import Record


def _vector_text(vx: float, vy: float) -> str:
    return f"{round(vx / PIXEL, 2):zg}, {round(vy / PIXEL, 2):zg}".replace("-", "−")


def _every_sad(estimator: Estimator, block: Array, reach: int, steps: Array) -> Array:
    """Rows of (vx, vy, SAD), for each pair of steps in raster order."""
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    still = block.copy()
    still["vx"] = still["vy"] = 0
    try_around(estimator.matcher, reach, still, offsets, np.zeros(1, np.int64))
    return trail(estimator.matcher)


def explain_search(record: Record, row: int, options: MotionOptions) -> Explanation:
    if options.search == MBMA:
        text = "MBMA weighs blocks of several sizes by their rate, so no one surface decides."
        return Explanation((Note("Error surface", text),))
    estimator, block = Estimator(record.current.shape, options), record.field.blocks[row : row + 1]
    estimator.load(record.current, record.reference.y)
    ((_, _, _, *found),) = estimator.search(block, leave_trail=True).blocks.tolist()
    path = trail(estimator.matcher).tolist()
    step, far = (
        (PIXEL, PIXEL * options.range)
        if options.subpel == "none"
        else (1, PIXEL * options.range + 1)
    )
    steps = np.arange(-far, far + 1, step)
    every = _every_sad(estimator, block, options.range, steps)
    surface = every[:, 2].reshape(len(steps), len(steps))

    def sad_at(vx: int, vy: int) -> int:
        return int(surface[(vy + far) // step, (vx + far) // step])

    def point(vx: float, vy: float, label: str) -> Point:
        return Point((vx + far) / step, (vy + far) / step, label)

    least = every[np.lexsort((every[:, 0] ** 2 + every[:, 1] ** 2, every[:, 2]))[0], :2].tolist()
    marked = {"true minimum": found if sad_at(*found) == sad_at(*least) else least, "found": found}
    rows = [Row((name, _vector_text(*v), str(sad_at(*v)))) for name, v in marked.items()]
    true = (PIXEL * record.field.findings["true_vector"][row]).tolist()
    if math.isfinite(sum(true)):
        rows.append(Row(("true motion", _vector_text(*true), "")))
        marked |= {"true motion": true} if max(map(abs, true)) <= far else {}
    patch = Patch(
        f"SAD of each vector within ±{far / PIXEL:g}",
        surface,
        heat=True,
        path=tuple(point(vx, vy, f"{_vector_text(vx, vy)}: SAD {sad}") for vx, vy, sad in path),
        marks=tuple(point(vx, vy, name) for name, (vx, vy) in marked.items()),
    )
    return Explanation((patch, Table("Vectors", ("", "px", "SAD"), tuple(rows))))
