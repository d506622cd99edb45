"""Comparing estimated vectors with the true motion, which is known for a rendered scene."""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.motion.matching import HALF_PELS_PER_PIXEL
from quadcodec.prediction.motion_search import MotionField
from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.scenes.scene import SceneClip


def source_scene(clip: Clip) -> SceneClip | None:
    """The rendered scene that a clip shows, provided its pixels and frame numbers are unchanged."""
    source = clip
    while isinstance(source, DerivedClip):
        source = source.source
    last = len(clip) - 1
    if not isinstance(source, SceneClip) or last >= len(source):
        return None
    return source if np.array_equal(clip[last].y, source[last].y) else None


def compare_with_truth(field: MotionField, motion: Array) -> None:
    """Fill in each block's mean true vector and mean endpoint error.

    ``motion`` is (rows, columns, 2): the true dx and dy of each pixel, in pixels.
    """
    blocks, (rows, columns) = field.blocks, motion.shape[:2]
    block_of_pixel = np.empty((rows, columns), np.intp)
    for number, (y, x, size, _, _) in enumerate(blocks.tolist()):
        block_of_pixel[y : y + size, x : x + size] = number
    pixels = np.bincount(block_of_pixel.ravel())

    def means(values: Array) -> Array:
        return np.bincount(block_of_pixel.ravel(), values.ravel()) / pixels

    dx, dy = motion[..., 0], motion[..., 1]
    vx, vy = (blocks[name][block_of_pixel] / HALF_PELS_PER_PIXEL for name in ("vx", "vy"))
    distances = np.hypot(vx - dx, vy - dy)
    field.statistics["true_error"] = means(distances)
    field.statistics["true_vector"] = np.stack([means(dx), means(dy)], axis=1)


def mean_true_error(field: MotionField, rows: int, columns: int) -> float:
    """The picture's mean endpoint error in pixels, or NaN if the true motion is unknown."""
    blocks = field.blocks
    heights = np.minimum(blocks["size"], rows - blocks["y"])
    areas = heights * np.minimum(blocks["size"], columns - blocks["x"])
    return float(np.average(field.statistics["true_error"], weights=areas))
