"""Motion-compensated temporal filtering (section III of the paper), by Haar or 5/3 lifting.

At each level every second frame B, and the frame A before it, are replaced in place:

    predict   H = B − MC(A)          MC is motion compensation
    update    L = A + MC⁻¹(H) / 2    MC⁻¹ follows the vectors backwards

The next level filters the L frames (Fig. 10). The paper's factors of √2 are left to
``synthesis_gains``. Synthesis undoes the steps in reverse order, so it is exact for any vectors.
``planes`` is always one colour plane of a group: float32, (frames, rows, columns).
"""

from collections.abc import Mapping

import numpy as np

from quadcodec.arrays import Array
from quadcodec.mctf.compensation import Lifting, new_lifting, predict_step, update_step
from quadcodec.mctf.header import MOTION_53, Setup
from quadcodec.motion.mbma_tree import BIDIRECTIONAL

Fields = Mapping[int, Array]  # each H frame's blocks; none if it follows a scene cut
# The fraction of H that the update step adds to A. With two references the inverted motion is
# less accurate, and a little less than Haar's half compresses better.
_HAAR_UPDATE_WEIGHT, _53_UPDATE_WEIGHT = 0.5, 0.375


def lifting_for(setup: Setup, shift: int) -> Lifting:
    bidirectional = setup.motion == MOTION_53
    update_weight = _53_UPDATE_WEIGHT if bidirectional else _HAAR_UPDATE_WEIGHT
    return new_lifting(bidirectional, setup.overlap, shift, update_weight)


def distances(frames: int, minimum: int = 1) -> list[int]:
    """The distance in frames from an H frame to its references, at each level: 1, 2, 4, …"""
    return [1 << level for level in range((frames - 1).bit_length()) if 1 << level >= minimum]


def reference_distance(frame: int) -> int:
    """The distance at the level where this frame of a group becomes an H frame."""
    return frame & -frame


def high_frames(frames: int, distance: int) -> range:
    return range(distance, frames, 2 * distance)


def reference_frames(frame: int, frames: int) -> list[int]:
    """The earlier frame, and the later one if the group has it."""
    distance = reference_distance(frame)
    return [other for other in (frame - distance, frame + distance) if other < frames]


def references(frame: int, frames: int, low_frame: int) -> dict[int, int]:
    """A frame's references by direction, 0 for earlier and 1 for later. The L frame has none."""
    if frame == low_frame:
        return {}
    return dict(enumerate(reference_frames(frame, frames))) if frame else {1: low_frame}


def synthesis_order(frames: int, low_frame: int, frame_step: int = 1) -> list[int]:
    """Every ``frame_step``-th frame, each after its references."""
    levels = reversed(distances(frames, frame_step))
    highs = (frame for distance in levels for frame in high_frames(frames, distance))
    return [low_frame, *(0 if frame == low_frame else frame for frame in highs)]


def predict(planes: Array, frame: int, leaves: Array, sign: float, lifting: Lifting) -> None:
    """The predict step of one H frame. ``sign`` is −1 for analysis and 1 for synthesis."""
    for direction, other in enumerate(reference_frames(frame, len(planes))):
        predict_step(planes[frame], planes[other], leaves, direction, sign, lifting)


def update(planes: Array, frame: int, leaves: Array, sign: float, lifting: Lifting) -> None:
    """The update step from one H frame. ``sign`` is 1 for analysis and −1 for synthesis."""
    for direction, other in enumerate(reference_frames(frame, len(planes))):
        connections = np.zeros(planes.shape[1:], np.uint8)
        update_step(planes[other], planes[frame], leaves, direction, sign, lifting, connections)


def analyse_level(planes: Array, fields: Fields, distance: int, lifting: Lifting) -> None:
    for frame in high_frames(len(planes), distance):
        predict(planes, frame, fields[frame], -1.0, lifting)
    for frame in high_frames(len(planes), distance):
        update(planes, frame, fields[frame], 1.0, lifting)


def synthesise_level(planes: Array, fields: Fields, distance: int, lifting: Lifting) -> None:
    for frame in high_frames(len(planes), distance):
        update(planes, frame, fields[frame], -1.0, lifting)
    for frame in high_frames(len(planes), distance):
        predict(planes, frame, fields[frame], 1.0, lifting)


def synthesise(planes: Array, fields: Fields, lifting: Lifting, frame_step: int = 1) -> None:
    """Restore every ``frame_step``-th frame."""
    for distance in reversed(distances(len(planes), frame_step)):
        synthesise_level(planes, fields, distance, lifting)


def synthesis_gains(frames: int, fields: Fields, lifting: Lifting) -> Array:
    """The norm of each L or H frame's synthesis response, by which its errors are multiplied.

    For Haar lifting these are the paper's factors: √2 for L and 1/√2 for H, at each level.
    """
    responses = np.eye(frames)
    for distance in reversed(distances(frames)):
        pairs = [
            (frame, other, _prediction_weight(fields[frame], direction))
            for frame in high_frames(frames, distance)
            for direction, other in enumerate(reference_frames(frame, frames))
        ]
        for frame, other, weight in pairs:
            responses[other] -= lifting.update_weight * weight * responses[frame]
        for frame, other, weight in pairs:
            responses[frame] += weight * responses[other]
    return np.asarray(np.linalg.norm(responses, axis=0))


def _prediction_weight(leaves: Array, direction: int) -> float:
    """The fraction of a frame's prediction that comes from one direction."""
    areas, modes = leaves["size"] ** 2, leaves["mode"]
    weights = (modes >> direction & 1) * np.where(modes == BIDIRECTIONAL, 0.5, 1)
    return float(weights @ areas / max(areas.sum(), 1))
