"""The shifted-DCT filter beside FFmpeg's spp, and every filter where it has to estimate."""

import shutil
import subprocess
from itertools import product

import numpy as np
import pytest

import quadcodec
from benchmarks.bench_postfilters import only_filter
from benchmarks.measuring import Result, best_seconds, mean_result
from quadcodec.postfilters.catalogue import MSSM_FILTERS
from support.clips import QUIET_CLIPS, luma_psnrs, pattern_clip, real_clip
from support.filtering import decoded, filtered

SPP = "spp=6:qp=7"
LEAST_GAIN = {"h263:qp=14": 0.6, "x264:qp=34": 0.25}
THRESHOLDING = "shifted-dct:network=false,shifts=64"
# Each codec at a high, a middle and a low bit rate.
RATES = {
    "h263:qp": (2, 8, 31),
    "x264:qp": (14, 28, 46),
    "x265:qp": (14, 28, 46),
    "vp9:qp": (8, 30, 60),
    "av1:qp": (10, 32, 60),
    "mpeg2:qp": (2, 8, 31),
    "mpeg4:qp": (2, 8, 31),
    "h261:qp": (2, 8, 31),
    "snow:qp": (2, 8, 31),
    "mjpeg:qp": (2, 8, 31),
    "mctf:psnr": (44, 36, 28),
    "fractal:tolerance": (3, 8, 16),
    "multiview:qp": (16, 30, 44),
}


def ffmpeg_filter(pictures, description):
    """The ffmpeg program's frames, on one thread, and its processor time."""
    video = quadcodec.VideoFormat(pictures[0].frame.width, pictures[0].frame.height)
    raw = f"-f rawvideo -pix_fmt yuv420p -s {video.width}x{video.height}"
    command = f"ffmpeg -v error -filter_threads 1 {raw} -i - -vf {description} -threads 1 {raw} -"
    data, size = b"".join(picture.frame.to_bytes() for picture in pictures), video.frame_bytes
    resource = pytest.importorskip("resource", reason="needs POSIX's processor times")
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    data = subprocess.run(command.split(), input=data, capture_output=True, check=True).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    parts = (data[start : start + size] for start in range(0, len(data), size))
    frames = [quadcodec.Frame.from_bytes(part, video) for part in parts]
    return frames, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def gain(clip, pictures, frames):
    return (luma_psnrs(clip, frames) - luma_psnrs(clip, [p.frame for p in pictures])).mean()


def middle_of(frames):
    """The central 176×144 pixels."""
    video = quadcodec.VideoFormat(176, 144)

    def cropped(plane, shape):
        top, left = (np.subtract(plane.shape, shape) // 2).tolist()
        return plane[top : top + shape[0], left : left + shape[1]].copy()

    planes = (map(cropped, frame.planes, video.shapes) for frame in frames)
    return quadcodec.MemoryClip([quadcodec.Frame(tuple(each)) for each in planes], video)


def least_gains():
    """On fast, finely textured and rendered clips, none of which the network was trained on."""
    foreman = list(real_clip("foreman-long_cif.mp4"))
    footage = {
        "pan": foreman[170:182],
        "every third frame": foreman[60:96:3],
        "coastguard": real_clip("coastguard_cif", 12),
        "room": real_clip("room_view0", 12),
    }
    clips = {name: middle_of(frames) for name, frames in footage.items()}
    clips |= {name: pattern_clip(name, frames=12) for name in ("mandelbrot", "testsrc2")}
    for setting, values in RATES.items():
        gains = {}
        for (name, clip), value in product(clips.items(), values):
            pictures = decoded(clip, f"{setting}={value}")
            gains[f"{name} at {value}"] = gain(clip, pictures, filtered(pictures, "shifted-dct"))
        worst = min(gains, key=gains.get)
        detail = f"{worst}; mean {np.mean(list(gains.values())):+.2f}"
        yield Result(f"least gain after {setting}", gains[worst], "dB", 0, detail=detail)


def run():
    yield from least_gains()
    quiet = [real_clip(name) for name in QUIET_CLIPS]
    for spec in ("mctf:psnr=33", "x264:qp=34", "mpeg2:qp=14", "h263:qp=14"):
        coded = [(clip, decoded(clip, spec)) for clip in quiet]
        for name in ("shifted-dct", THRESHOLDING, *(() if "h263" in spec else MSSM_FILTERS)):
            gains = [gain(clip, pictures, filtered(pictures, name)) for clip, pictures in coded]
            least = LEAST_GAIN.get(spec) if name == "shifted-dct" else None
            yield mean_result(f"gain of {name} after {spec}", gains, "dB", at_least=least)

    pictures = decoded(real_clip("foreman-long_cif.mp4", 100), spec)
    (own,) = best_seconds(lambda: only_filter(pictures, "shifted-dct"))
    yield Result("speed: shifted-dct, CIF pictures a second", 100 / own, "", 60)
    if not shutil.which("ffmpeg"):
        pytest.skip("the comparison with spp needs the ffmpeg program: PyAV's build lacks it")
    gains = [gain(c, each, ffmpeg_filter(each, SPP)[0]) for c, each in coded]
    yield mean_result(f"gain of FFmpeg's {SPP} after {spec}", gains, "dB")
    busy, idle = (
        min(ffmpeg_filter(pictures, description)[1] for _ in range(3))
        for description in (SPP, "null")
    )
    detail = f"{100 / own:.0f} against {100 / (busy - idle):.0f} pictures/s"
    yield Result("speed: shifted-dct against spp=6", (busy - idle) / own, "×", 1, detail=detail)
