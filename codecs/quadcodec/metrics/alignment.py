"""Finding out whether two clips are a few frames out of step."""

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.video.clip import Clip

_REACH = 12  # frames, either way
_FRAMES_COMPARED = 12
_THUMBNAIL = (96, 64)
_CLEARLY_BETTER = 0.6  # of the present error; coding noise alone never gives that


def likely_offset(reference: Clip, test: Clip, present: int = 0) -> int | None:
    """An offset near the present one that pairs the frames clearly better, if there is one.
    With offset k, frame n of ``test`` goes with frame n + k of ``reference``."""
    count = _REACH + _FRAMES_COMPARED
    start = max(-present, 0)
    ours = _thumbnails(test, range(start, start + count))
    theirs = _thumbnails(
        reference, range(start + present - _REACH, start + present + count + _REACH)
    )
    errors = {}
    for offset in range(present - _REACH, present + _REACH + 1):
        shared = [n for n in ours if n + offset in theirs]
        if 2 * len(shared) >= min(len(ours), len(theirs)) and shared:
            errors[offset] = np.mean([np.mean((ours[n] - theirs[n + offset]) ** 2) for n in shared])
    if present not in errors:
        return None
    best = min(errors, key=lambda offset: (errors[offset], abs(offset - present)))
    return best if errors[best] < _CLEARLY_BETTER * errors[present] else None


def _thumbnails(clip: Clip, frames: range) -> dict[int, Array]:
    size = min(clip.format.width, _THUMBNAIL[0]), min(clip.format.height, _THUMBNAIL[1])
    scale = np.float32(1 << clip.format.sampling.depth)
    return {
        n: cv2.resize(clip[n].y / scale, size, interpolation=cv2.INTER_AREA)
        for n in frames
        if 0 <= n < len(clip)
    }
