"""Results, clocks and rate-distortion curves for the benchmarks."""

import re
import shutil
import subprocess
import tempfile
import time
from typing import NamedTuple

import bjontegaard
import cv2
import numpy as np

import quadcodec
from support import ffmpeg
from support.clips import luma_psnrs, real_clip

ROUNDS = 5


class Result(NamedTuple):
    name: str
    value: float
    unit: str = ""
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    def __str__(self):
        verdict = ""
        if self.at_least is not None:
            verdict = f"≥ {self.at_least:g}: {'met' if self.value >= self.at_least else 'MISSED'}"
        if self.at_most is not None:
            verdict = f"≤ {self.at_most:g}: {'met' if self.value <= self.at_most else 'MISSED'}"
        return f"{self.name:<62} {self.value:8.2f} {self.unit:<3} {verdict:<15} {self.detail}"


def best_seconds(*works, rounds=ROUNDS):
    """For each piece of work, the least processor time of some rounds, taken in turns."""
    times = [[] for _ in works]
    for _ in range(rounds):
        for work, taken in zip(works, times, strict=True):
            start = time.process_time()
            work()
            taken.append(time.process_time() - start)
    return [min(taken) for taken in times]


def speed_result(name, frames, ours, theirs, at_least=None):
    own, peer = best_seconds(ours, theirs)
    detail = f"{frames / own:.0f} against {frames / peer:.0f} pictures/s"
    return Result(name, peer / own, "×", at_least, detail=detail)


def program_seconds(clip, options, rounds=ROUNDS):
    """The processor time of the ``ffmpeg`` program, less that of only reading the clip; or None
    if there is no such program, or it lacks these options."""
    if not shutil.which("ffmpeg"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        quadcodec.write_y4m(f"{folder}/clip.y4m", clip.format, clip)

        def once(more):
            words = "ffmpeg -nostdin -benchmark -threads 1 -filter_threads 1 -i clip.y4m -threads 1"
            words += f" {more} -f null -"
            done = subprocess.run(words.split(), cwd=folder, capture_output=True, text=True)
            times = re.search(r"utime=([\d.]+)s stime=([\d.]+)s", done.stderr)
            return np.nan if done.returncode else float(times[1]) + float(times[2])

        working, reading = np.min([(once(options), once("")) for _ in range(rounds)], axis=0)
    return None if np.isnan(working) else working - reading


def write_resized(path, video, length, times=1):
    """Foreman's first frames in another format, so many times over."""

    def resized(frame):
        planes = zip(frame.planes, video.shapes, strict=True)
        return quadcodec.Frame(tuple(cv2.resize(plane, shape[::-1]) for plane, shape in planes))

    frames = map(resized, real_clip("foreman-long_cif.mp4", length))
    quadcodec.write_y4m(path, video, list(frames) * times)


def our_packets(clip, spec):
    return list(quadcodec.encode(clip, spec, bare=True).packets)


def our_point(clip, spec):
    """Packet bytes and mean luma PSNR."""
    stream = quadcodec.encode(clip, spec, bare=True)
    packets = list(stream.packets)
    frames = [p.frame for p in quadcodec.decode(quadcodec.Stream(stream.header, packets))]
    return sum(len(packet.data) for packet in packets), luma_psnrs(clip, frames).mean()


def ffmpeg_point(clip, name, q=None, gop=ffmpeg.ONE_I_PICTURE, decoder=None, **options):
    packets = ffmpeg.encode(name, clip, q, gop, **options)
    frames = ffmpeg.decode(decoder or name, packets, clip.format)
    return sum(map(len, packets)), luma_psnrs(clip, frames).mean()


def bd_rate(anchor, test):
    """In per cent, by piecewise cubic interpolation. Each curve is a list of (bytes, PSNR)."""
    curves = [*np.transpose(sorted(anchor)), *np.transpose(sorted(test))]
    return bjontegaard.bd_rate(
        *curves, method="pchip", require_matching_points=False, min_overlap=0
    )


def mean_result(name, values, unit, **target):
    detail = " ".join(f"{value:+.2f}" if unit == "dB" else f"{value:+.1f}" for value in values)
    return Result(name, float(np.mean(values)), unit, detail=detail, **target)
