"""Vectors against the true motion, which a rendered scene knows."""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.prediction.field import Field
from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.scenes.scene import SceneClip


def scene_behind(clip: Clip) -> SceneClip | None:
    """The scene whose frames a clip shows, if it shows them unchanged and under their numbers."""
    source = clip
    while isinstance(source, DerivedClip):
        source = source.source
    last = len(clip) - 1
    if not isinstance(source, SceneClip) or last >= len(source):
        return None
    return source if np.array_equal(clip[last].y, source[last].y) else None


def compare_with_truth(field: Field, motion: Array) -> None:
    """Note each block's mean true vector, and its own vector's mean distance from its pixels'."""
    blocks, (rows, columns) = field.blocks, motion.shape[:2]
    owners = np.empty((rows, columns), np.intp)
    for number, (y, x, size, _, _) in enumerate(blocks.tolist()):
        owners[y : y + size, x : x + size] = number
    pixels = np.bincount(owners.ravel())

    def means(values: Array) -> Array:
        return np.bincount(owners.ravel(), values.ravel()) / pixels

    across, down = motion[..., 0], motion[..., 1]
    distances = np.hypot((blocks["vx"] / 2)[owners] - across, (blocks["vy"] / 2)[owners] - down)
    field.findings["true_error"] = means(distances)
    field.findings["true_vector"] = np.stack([means(across), means(down)], axis=1)


def mean_true_error(field: Field, rows: int, columns: int) -> float:
    """In pixels, over all the picture's pixels. NaN if the true motion is not known."""
    blocks = field.blocks
    heights = np.minimum(blocks["size"], rows - blocks["y"])
    areas = heights * np.minimum(blocks["size"], columns - blocks["x"])
    return float(np.average(field.findings["true_error"], weights=areas))
