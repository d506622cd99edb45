"""Clips to test on: rendered ones, and real footage if QUADVIEW_TEST_DATA names its folder."""

import os
from functools import cache
from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

from quadcodec import Frame, MemoryClip, VideoFormat, open_clip

DATA_VARIABLE = "QUADVIEW_TEST_DATA"
QUIET_CLIPS = ("suzie-luma_qcif", "akiyo_cif", "coastguard_cif", "foreman_cif", "news_cif")


def data_path(name):
    if not os.environ.get(DATA_VARIABLE):
        pytest.skip(f"needs real footage and files: set {DATA_VARIABLE} to their folder")
    return Path(os.environ[DATA_VARIABLE]) / name


def in_memory(clip):
    with clip:
        return MemoryClip(list(clip), clip.format, clip.name)


@cache
def real_clip(name, frames=None):
    file = name if "." in name else f"{name}.y4m"
    return in_memory(open_clip(data_path(f"clips/{file}"), frames=frames))


@cache
def scene_clip(width=176, height=144, frames=8, scene="busy", fps="30000/1001"):
    return in_memory(open_clip(f"demo:{scene}", size=(width, height), fps=fps, frames=frames))


def pattern_clip(source, width=176, height=144, frames=8):
    """One of FFmpeg's rendered test patterns, such as ``testsrc2``."""
    video = VideoFormat(width, height)
    with av.open(f"{source}=s={width}x{height},format=yuv420p", format="lavfi") as file:
        pictures = islice(file.decode(video=0), frames)
        made = [Frame.from_bytes(each.to_ndarray().tobytes(), video) for each in pictures]
    return MemoryClip(made, video, source)


def noise_clip(width, height, frames=3, seed=0, pix_fmt="yuv420p"):
    video, rng = VideoFormat(width, height, pix_fmt=pix_fmt), np.random.default_rng(seed)
    depth = video.sampling

    def frame():
        planes = (rng.integers(0, depth.peak + 1, s).astype(depth.dtype) for s in video.shapes)
        return Frame(tuple(planes), pix_fmt)

    return MemoryClip([frame() for _ in range(frames)], video, "noise")


def flat_clip(value, width=32, height=32, frames=2, pix_fmt="yuv420p"):
    video = VideoFormat(width, height, pix_fmt=pix_fmt)
    planes = tuple(np.full(shape, value, video.sampling.dtype) for shape in video.shapes)
    return MemoryClip([Frame(planes, pix_fmt)] * frames, video, "flat")


def same_frames(first, second):
    return [frame.to_bytes() for frame in first] == [frame.to_bytes() for frame in second]


def luma_psnrs(originals, frames):
    """Written out here, so that no test takes the library's word for it."""
    pairs = zip(originals, frames, strict=True)
    errors = np.array([np.mean((a.y.astype(float) - b.y) ** 2) for a, b in pairs])
    with np.errstate(divide="ignore"):
        return 10 * np.log10(255**2 / errors)


def blurred_pairs(width, height, depth=8, frames=2):
    """Grey (reference, test) pairs that use every bit of their depth."""
    peak, rng = 2**depth - 1, np.random.default_rng(0)
    pix_fmt, sample = ("gray", np.uint8) if depth == 8 else (f"gray{depth}le", np.uint16)
    pairs = []
    for frame in scene_clip(frames=frames):
        luma = cv2.resize(frame.y / 255, (width, height)) + rng.normal(0, 0.02, (height, width))
        planes = (np.round(p.clip(0, 1) * peak) for p in (luma, cv2.GaussianBlur(luma, (5, 5), 1)))
        pairs.append(tuple(Frame((plane.astype(sample),), pix_fmt) for plane in planes))
    return pairs
