"""Temporal analysis of a group: estimate the motion, and filter the frames into L and H frames.

The loop is open: motion is estimated on the originals and their L frames, never on decoded ones.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.mctf import temporal
from quadcodec.mctf.header import Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.motion.mbma import partition
from quadcodec.motion.mbma_tree import FORWARD, LEAF, leaves_of, new_trees
from quadcodec.video.frame import Frame

MID_GREY = 128
NO_LEAVES = np.zeros(0, LEAF)
_DB_PER_LEVEL = 10 * math.log10(2)  # an error matters more at each level, as L frames grow by √2
_MIN_SCENE_CUT_MSE = 100.0


class MotionEstimate(NamedTuple):
    """What the motion search is given for one H frame, and what it finds."""

    frame: int
    current: Plane
    references: dict[int, Plane]  # by direction
    psnr: float  # the target, at this level's scale
    trees: Array
    leaves: Array  # none at a scene cut


def to_samples(frames: Sequence[Frame], plane: int) -> Array:
    """One colour plane of the frames as float32 centred on zero: (frames, rows, columns)."""
    return np.subtract([frame.planes[plane] for frame in frames], MID_GREY, dtype=np.float32)


def to_pixels(samples: Array) -> Plane:
    """Undo ``to_samples``, rounding and clipping to 8 bits."""
    return np.asarray(cv2.addWeighted(samples, 1, samples, 0, MID_GREY, dtype=cv2.CV_8U))


def filter_luma(
    luma: Array, setup: Setup, options: MctfOptions, psnr: float
) -> Iterator[MotionEstimate]:
    """Estimate the motion and filter in place, level by level. Yield each H frame's motion."""
    lifting, frames = temporal.lifting_for(setup, 0), len(luma)
    for level, distance in enumerate(temporal.distances(frames)):
        pixels = {frame: to_pixels(luma[frame]) for frame in range(0, frames, distance)}
        target, fields = psnr + level * _DB_PER_LEVEL, {}
        for frame in temporal.high_frames(frames, distance):
            reference = pixels[frame - distance]
            trees = _find_trees(pixels[frame], reference, options, target)
            leaves, unfiltered = leaves_of(trees), luma[frame].copy()
            temporal.predict(luma, frame, leaves, -1.0, lifting)
            if _is_scene_cut(unfiltered, luma[frame]):
                leaves, luma[frame] = NO_LEAVES, unfiltered
            fields[frame] = leaves
            yield MotionEstimate(frame, pixels[frame], {0: reference}, target, trees, leaves)
        for frame, leaves in fields.items():
            temporal.update(luma, frame, leaves, 1.0, lifting)


def filter_group(
    frames: Sequence[Frame], setup: Setup, options: MctfOptions, psnr: float
) -> tuple[list[Array], dict[int, Array]]:
    """Y, Cb and Cr, each (frames, rows, columns) with the L frame first, and the motion."""
    planes = [to_samples(frames, plane) for plane in range(3)]
    fields = {found.frame: found.leaves for found in filter_luma(planes[0], setup, options, psnr)}
    lifting = temporal.lifting_for(setup, 1)
    for chroma in planes[1:]:
        for distance in temporal.distances(len(frames)):
            temporal.analyse_level(chroma, fields, distance, lifting)
    return planes, fields


def _find_trees(current: Plane, reference: Plane, options: MctfOptions, psnr: float) -> Array:
    assert options.motion != "rd"
    if options.motion == "none":
        trees = new_trees(*current.shape)
        trees["mode"][:, 0] = FORWARD
        return trees
    return partition(current, reference, options.motion, psnr, options.depth).trees


def _is_scene_cut(frame: Array, residual: Array) -> bool:
    """Whether the prediction is poor, and leaves more detail to code than the frame had."""
    if cv2.norm(residual, cv2.NORM_L2SQR) < _MIN_SCENE_CUT_MSE * residual.size:
        return False
    return _total_variation(residual) > _total_variation(frame)


def _total_variation(plane: Array) -> float:
    return sum(float(np.abs(np.diff(plane, axis=axis)).sum()) for axis in range(2))
