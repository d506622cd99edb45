"""How the default THD was chosen: a sweep on clips that ``bench_multiview`` does not report.

They are real footage made into three views. Each camera sees the picture shifted by a depth that
changes down the rows and in one patch, with its own brightness and its own noise.
"""

import cv2
import numpy as np

from benchmarks.bench_multiview import changes, tallies
from benchmarks.measuring import mean_result
from quadcodec import Frame, MemoryClip
from support.clips import real_clip

THRESHOLDS = (0, 0.01, 0.0125, 0.015, 0.02, 0.04)
EXCERPTS = (("hall_qcif", 40), ("salesman_qcif", 20), ("foreman-long_cif.mp4", 170))
FRAMES = 16


def camera(clip, first, position):
    rng = np.random.default_rng(position + 1)

    def seen(plane):
        height, width = plane.shape
        y, x = np.indices(plane.shape, np.float32)
        near = (abs(x / width - 0.5) < 0.18) & (y / height > 0.3)
        shift = position * width * np.where(near, 0.047, 0.012 + 0.02 * y / height)
        moved = cv2.remap(
            plane, (x + shift).astype(np.float32), y, cv2.INTER_CUBIC, None, cv2.BORDER_REFLECT
        )
        return np.clip(moved + rng.normal(position + 0.5, 2, plane.shape), 0, 255).astype(np.uint8)

    frames = [Frame(tuple(map(seen, clip[n].planes))) for n in range(first, first + FRAMES)]
    return MemoryClip(frames, clip.format, clip.name)


def tuning_views():
    for name, first in EXCERPTS:
        clip = real_clip(name, first + FRAMES)
        yield [camera(clip, first, position) for position in (-1, 0, 1)]


def run():
    settings = ["references=all", *(f"thd={thd}" for thd in THRESHOLDS)]
    results = [tallies(views, settings) for views in tuning_views()]
    for number, thd in enumerate(THRESHOLDS, 1):
        seconds, _, _, rates = np.transpose([changes(r[0], r[number], [0, 1, 2]) for r in results])
        yield mean_result(f"THD {thd}: time", seconds, "%")
        yield mean_result(f"THD {thd}: BD-rate", rates, "%")
