"""The temporal filter: Haar or 5/3 lifting along the motion, by octaves, in place.

At each level every second frame B becomes H = B − (A moved onto B), and then each frame A becomes
L = A + (H moved back) / 2. The paper's factors of √2 are left to ``synthesis_gains``. Synthesis
takes the same steps backwards, so it is exact whatever the vectors are.
"""

from collections.abc import Mapping

import numpy as np

from quadcodec.arrays import Array
from quadcodec.mctf.compensation import Warp, add_prediction, add_update, new_warp
from quadcodec.mctf.syntax import TWO_WAY, Setup
from quadcodec.motion.mbma_tree import FROM_BOTH

Fields = Mapping[int, Array]  # each H frame's blocks; none if it follows a scene cut
# The share of H that goes back to A. Haar needs a half. Over two references the motion fits less
# well backwards than forwards, and a little less does better.
_UPDATE, _TWO_WAY_UPDATE = 0.5, 0.375


def warp_for(setup: Setup, shift: int) -> Warp:
    two_way = setup.motion == TWO_WAY
    return new_warp(two_way, setup.overlap, shift, _TWO_WAY_UPDATE if two_way else _UPDATE)


def distances(frames: int, least: int = 1) -> list[int]:
    """From an H frame to its references, at each level."""
    return [1 << level for level in range((frames - 1).bit_length()) if 1 << level >= least]


def distance_of(frame: int) -> int:
    return frame & -frame


def high_frames(frames: int, distance: int) -> range:
    return range(distance, frames, 2 * distance)


def neighbours(frame: int, frames: int) -> list[int]:
    """The earlier frame, and the later one if the group has it."""
    distance = distance_of(frame)
    return [other for other in (frame - distance, frame + distance) if other < frames]


def predict(planes: Array, frame: int, leaves: Array, sign: float, warp: Warp) -> None:
    for side, other in enumerate(neighbours(frame, len(planes))):
        add_prediction(planes[frame], planes[other], leaves, side, sign, warp)


def update(planes: Array, frame: int, leaves: Array, sign: float, warp: Warp) -> Array:
    """Return how many links each pixel of the earlier and the later frame has."""
    links = np.zeros((2, *planes.shape[1:]), np.uint8)
    for side, other in enumerate(neighbours(frame, len(planes))):
        add_update(planes[other], planes[frame], leaves, side, sign, warp, links[side])
    return links


def analyse_level(planes: Array, fields: Fields, distance: int, warp: Warp) -> None:
    for frame in high_frames(len(planes), distance):
        predict(planes, frame, fields[frame], -1.0, warp)
    for frame in high_frames(len(planes), distance):
        update(planes, frame, fields[frame], 1.0, warp)


def synthesise_level(planes: Array, fields: Fields, distance: int, warp: Warp) -> None:
    for frame in high_frames(len(planes), distance):
        update(planes, frame, fields[frame], -1.0, warp)
    for frame in high_frames(len(planes), distance):
        predict(planes, frame, fields[frame], 1.0, warp)


def synthesise(planes: Array, fields: Fields, warp: Warp, frame_step: int = 1) -> None:
    """Restore every ``frame_step``-th frame."""
    for distance in reversed(distances(len(planes), frame_step)):
        synthesise_level(planes, fields, distance, warp)


def synthesis_gains(frames: int, fields: Fields, warp: Warp) -> Array:
    """For each L or H frame, the root of the squared error that a unit error in it leaves.

    For Haar lifting these are the paper's factors: √2 for L and 1/√2 for H, at each level.
    """
    responses = np.eye(frames)
    for distance in reversed(distances(frames)):
        links = [
            (frame, other, _share(fields[frame], side))
            for frame in high_frames(frames, distance)
            for side, other in enumerate(neighbours(frame, frames))
        ]
        for frame, other, share in links:
            responses[other] -= warp.update * share * responses[frame]
        for frame, other, share in links:
            responses[frame] += share * responses[other]
    return np.asarray(np.linalg.norm(responses, axis=0))


def _share(leaves: Array, side: int) -> float:
    """How much of a frame's prediction comes from one side."""
    areas, modes = leaves["size"] ** 2, leaves["mode"]
    shares = (modes >> side & 1) * np.where(modes == FROM_BOTH, 0.5, 1)
    return float(shares @ areas / max(areas.sum(), 1))
