"""The shifted-DCT filter beside FFmpeg's spp, and every filter where it has to estimate."""

import shutil
import subprocess

import pytest

import quadcodec
from benchmarks.bench_postfilters import decoded, filtered
from benchmarks.measuring import Result, best_seconds, mean_result
from quadcodec.postfilters.catalogue import POST_FILTERS
from support.clips import QUIET_CLIPS, luma_psnrs, real_clip

SPP = "spp=6:qp=7"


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


def run():
    five = [real_clip(name) for name in QUIET_CLIPS]
    for spec in ("mctf:psnr=33", "x264:qp=34", "mpeg2:qp=14", "h263:qp=14"):
        coded = [(clip, decoded(clip, spec)) for clip in five]
        for name in ("shifted-dct",) if spec.startswith("h263") else POST_FILTERS:
            gains = [gain(clip, pictures, filtered(pictures, name)) for clip, pictures in coded]
            least = 0.35 if spec.startswith("h263") else None
            yield mean_result(f"gain of {name} after {spec}", gains, "dB", at_least=least)

    if not shutil.which("ffmpeg"):
        pytest.skip("the comparison with spp needs the ffmpeg program: PyAV's build lacks it")
    gains = [gain(c, each, ffmpeg_filter(each, SPP)[0]) for c, each in coded]
    yield mean_result(f"gain of FFmpeg's {SPP} after {spec}", gains, "dB")
    pictures = decoded(real_clip("foreman-long_cif.mp4", 100), spec)
    (own,) = best_seconds(lambda: filtered(pictures, "shifted-dct"))
    busy, idle = (
        min(ffmpeg_filter(pictures, description)[1] for _ in range(3))
        for description in (SPP, "null")
    )
    detail = f"{100 / own:.0f} against {100 / (busy - idle):.0f} pictures/s"
    yield Result("speed: shifted-dct against spp=6", (busy - idle) / own, "×", 1, detail=detail)
