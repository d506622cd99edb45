"""A motion search's statistics over a clip, with each frame predicted from the one before."""

import time
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from quadcodec.errors import InputError
from quadcodec.metrics.psnr import mean_squared_error
from quadcodec.prediction.compensation import predict_plane
from quadcodec.prediction.ground_truth import compare_with_truth, mean_true_error, source_scene
from quadcodec.prediction.motion_search import MotionEstimator, OperationCounts
from quadcodec.prediction.options import MotionOptions
from quadcodec.prediction.packet import vector_bytes
from quadcodec.prediction.references import reference_frames
from quadcodec.streams.measuring import psnr_summary
from quadcodec.video.clip import Clip


class FrameStatistics(NamedTuple):
    """The quality and cost of predicting one frame."""

    error: float  # the mean squared error of luma
    operations: OperationCounts
    refined: int  # blocks that tried any half-pixel point
    bits: int  # of the coded vectors
    true_error: float | None  # against the true motion, which only a rendered scene has
    seconds: float  # of the search alone


def measure_frames(clip: Clip, options: MotionOptions) -> Iterator[FrameStatistics]:
    """The statistics of frames 1, 2, ... of an 8-bit 4:2:0 clip."""
    if len(clip) < 2:
        raise InputError(f"{clip.name}: a motion search needs two frames, and it has {len(clip)}")
    shape, scene = clip.format.shapes[0], source_scene(clip)
    estimator = MotionEstimator(shape, options)
    for index, reference in zip(range(1, len(clip)), reference_frames(clip, options), strict=False):
        current, start = clip[index].y, time.perf_counter()
        field = estimator.estimate(current, reference.y)
        seconds = time.perf_counter() - start
        if scene is not None:
            compare_with_truth(field, scene.true_motion(index, index - 1))
        yield FrameStatistics(
            mean_squared_error(current, predict_plane(reference.y, field.blocks)),
            field.operations,
            int(np.count_nonzero(field.statistics["half_points"] > 0)),
            8 * len(vector_bytes(field, options)),
            None if scene is None else mean_true_error(field, *shape),
            seconds,
        )


def summarise(frames: Sequence[FrameStatistics]) -> dict[str, float]:
    """The means over a clip, under the keys that the ``motion`` command prints."""
    total = OperationCounts(*map(sum, zip(*(frame.operations for frame in frames), strict=True)))
    errors, refined = [frame.error for frame in frames], sum(frame.refined for frame in frames)
    summary = {
        "frames": len(frames),
        **psnr_summary(errors),
        "points_per_block": total.points / total.blocks,
        "subpel_points_per_block": total.half_points / total.blocks,
        # Papers count the centre again, though its cost is known from the whole-pixel search.
        "subpel_points_with_centre": (total.half_points + refined) / total.blocks,
        "differences_per_frame": total.differences / len(frames),
        "vector_bits_per_frame": fmean(frame.bits for frame in frames),
        "seconds": sum(frame.seconds for frame in frames),
    }
    true_errors = [frame.true_error for frame in frames if frame.true_error is not None]
    return summary | ({"true_motion_error": fmean(true_errors)} if true_errors else {})
