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
from quadcodec.mctf.motion_search import search_trees
from quadcodec.mctf.options import MctfOptions
from quadcodec.motion.mbma import mse_at_psnr, partition
from quadcodec.motion.mbma_tree import FORWARD, LEAF, leaves_of, new_trees
from quadcodec.video.frame import Frame

MID_GREY = 128
NO_LEAVES = np.zeros(0, LEAF)
# An error matters more at each level: L frames grow by √2 in Haar's filter, and by less in 5/3.
_HAAR_DB_PER_LEVEL, _53_DB_PER_LEVEL = 10 * math.log10(2), 1.5
_MIN_SCENE_CUT_MSE = 100.0


class MotionEstimate(NamedTuple):
    """What the motion search is given for one H frame, and what it finds."""

    frame: int
    current: Plane
    references: list[Plane]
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
    db_per_level = _53_DB_PER_LEVEL if options.motion == "rd" else _HAAR_DB_PER_LEVEL
    for level, distance in enumerate(temporal.distances(frames)):
        pixels = {frame: to_pixels(luma[frame]) for frame in range(0, frames, distance)}
        target, fields = psnr + level * db_per_level, {}
        for frame in temporal.high_frames(frames, distance):
            references = [pixels[other] for other in temporal.reference_frames(frame, frames)]
            trees = _find_trees(pixels[frame], references, setup, options, target)
            leaves, unfiltered = leaves_of(trees), luma[frame].copy()
            temporal.predict(luma, frame, leaves, -1.0, lifting)
            if _is_scene_cut(unfiltered, luma[frame]):
                leaves, luma[frame] = NO_LEAVES, unfiltered
            fields[frame] = leaves
            yield MotionEstimate(frame, pixels[frame], references, target, trees, leaves)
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


def _find_trees(
    current: Plane, references: list[Plane], setup: Setup, options: MctfOptions, psnr: float
) -> Array:
    if options.motion == "rd":
        return search_trees(current, references, mse_at_psnr(psnr), setup.min_block)
    if options.motion == "none":
        trees = new_trees(*current.shape)
        trees["mode"][:, 0] = FORWARD
        return trees
    return partition(current, references[0], options.motion, psnr, options.depth).trees


def _is_scene_cut(frame: Array, residual: Array) -> bool:
    """Whether the prediction is poor, and leaves more detail to code than the frame had."""
    if cv2.norm(residual, cv2.NORM_L2SQR) < _MIN_SCENE_CUT_MSE * residual.size:
        return False
    return _total_variation(residual) > _total_variation(frame)


def _total_variation(plane: Array) -> float:
    return sum(float(np.abs(np.diff(plane, axis=axis)).sum()) for axis in range(2))
