"""Which layout makes a raw file look most like video? Used to ask or to doubt, never to decide."""

import math
from collections.abc import Iterable
from itertools import product
from pathlib import Path

import numpy as np

from quadcodec.errors import InputError, RawFormatError
from quadcodec.video.clip import Clip
from quadcodec.video.raw import NAMED_SIZES, RawHints, hints_from_path, open_raw

_SIZES = (
    *NAMED_SIZES.values(),
    *((320, 240), (352, 240), (416, 240), (480, 270), (640, 360), (640, 480), (720, 480)),
    *((720, 576), (832, 480), (854, 480), (960, 540), (1024, 768), (1920, 1088), (2560, 1440)),
)
_FORMATS = (
    "yuv420p",
    "yuv422p",
    "yuv444p",
    "yuv420p10le",
    "yuv422p10le",
    "nv12",
    "uyvy422",
    "yuyv422",
)
_CLEARLY_SMOOTHER = 0.5
_LINES_SAMPLED = 96


def roughness(clip: Clip) -> float:
    """The mean step to the next sample across, down and in time, summed over the planes.
    A wrong layout shears or interleaves the picture, which makes those steps large."""
    first, second = clip[0], clip[min(1, len(clip) - 1)]
    depth, total = clip.format.sampling.depth, 0.0
    for plane, later in zip(first.planes, second.planes, strict=True):
        if plane.max() >> depth:
            return math.inf
        rows = np.unique(np.linspace(0, len(plane) - 1, _LINES_SAMPLED).astype(int))
        lines = plane[rows].astype(float)
        neighbours = np.roll(lines, 1, axis=1), plane[np.maximum(rows - 1, 0)], later[rows]
        total += sum(abs(lines - other).mean() for other in neighbours) / (1 << (depth - 8))
    return total


def _ranked(path: Path, candidates: Iterable[RawHints]) -> list[tuple[float, RawHints]]:
    """The layouts that divide the file into whole frames, smoothest first."""
    scores = []
    for hints in candidates:
        try:
            with open_raw(path, hints) as clip:
                if not clip.spare_bytes:
                    scores.append((roughness(clip), hints))
        except InputError:
            continue
    return sorted((score for score in scores if score[0] < math.inf), key=lambda score: score[0])


def likely_layout(path: Path, given: RawHints) -> RawHints | None:
    """The best of the usual sizes and formats, within what is given or named."""
    known = given.over(hints_from_path(path))
    sizes, formats = (
        [known.size] if known.size else _SIZES,
        [known.pix_fmt] if known.pix_fmt else _FORMATS,
    )
    ranked = _ranked(path, (RawHints(s, f, known.fps) for s, f in product(sizes, formats)))
    return ranked[0][1] if ranked else None


def open_raw_unless_in_doubt(path: Path, given: RawHints) -> Clip:
    """An unnamed pixel format is taken as yuv420p, unless another fits clearly better."""
    try:
        clip = open_raw(path, given)
    except RawFormatError as error:
        likely = likely_layout(path, given)
        raise RawFormatError(f"{error}. {_suggestion(likely)}" if likely else str(error)) from None
    if given.pix_fmt or hints_from_path(path).pix_fmt:
        return clip
    size = (clip.format.width, clip.format.height)
    ranked = _ranked(path, (RawHints(size, name) for name in _FORMATS))
    if ranked and ranked[0][0] < _CLEARLY_SMOOTHER * roughness(clip):
        clip.close()
        raise RawFormatError(
            f"{path}: its pixel format is not stated, and it does not look like yuv420p; "
            f"pass --pix-fmt. {_suggestion(ranked[0][1])}"
        )
    return clip


def _suggestion(hints: RawHints) -> str:
    assert hints.size is not None
    return f"It looks like --size {hints.size[0]}x{hints.size[1]} --pix-fmt {hints.pix_fmt}"
