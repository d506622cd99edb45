"""The real window on a virtual display: how soon it shows pictures, plays, and closes."""

import json
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

from benchmarks.bench_compare import HD, UHD, X265, write_pair
from benchmarks.measuring import Result, write_resized
from quadcodec import VideoFormat
from quadcodec.core.registry import resolve_codec
from quadcodec.warmup import kernels_for
from support.clips import data_path
from support.display import virtual_display

MOMENTS = ("original", "decoded", "filtered", "compiled")
BUSY_SPECS = ("h263:qp=8", "mctf")


def watch(environment, until, *arguments):
    """Seconds from launch to each event, as the program in ``probe`` notes them."""
    start = time.time()
    words = [sys.executable, "-m", "benchmarks.probe", until, *map(str, arguments)]
    notes = json.loads(subprocess.check_output(words, env=environment))
    return {"exit": time.time() - notes.pop("closed")} | {
        name: value - start if name in MOMENTS else value for name, value in notes.items()
    }


def starting(environment, clip, folder):
    cold = watch(environment | {"QUADVIEW_CACHE": folder / "first"}, "decoded")
    yield Result("cold cache: the demo's original plays after", cold["original"], "s", at_most=3)
    yield Result("cold cache: its first decoded picture after", cold["decoded"], "s", at_most=6)
    yield Result("cold cache: the longest stall", 1000 * cold["stall"], "ms", at_most=100)
    whole = watch(environment | {"QUADVIEW_CACHE": folder / "whole"}, "compiled")
    yield Result("cold cache: all four panes play after", whole["filtered"], "s")
    yield Result("cold cache: everything is compiled after", whole["compiled"], "s", at_most=180)
    yield Result("cold cache: the longest stall meanwhile", 1000 * whole["stall"], "ms")
    environment = environment | {"QUADVIEW_CACHE": folder / "whole"}
    for name, arguments in (("the demo", ()), ("foreman", (clip,))):
        tries = [watch(environment, "decoded", *arguments) for _ in range(3)]
        first = min(notes["decoded"] for notes in tries)
        yield Result(f"warm cache: first decoded picture of {name}", first, "s", at_most=3)
    yield Result("closing in mid-run", max(notes["exit"] for notes in tries), "s", at_most=2)


def playing(environment, clip, folder):
    fast, large = Path(folder, "fast.y4m"), Path(folder, "large.y4m")
    write_resized(fast, VideoFormat(352, 288, fps=Fraction(60)), 300)
    write_resized(large, VideoFormat(1920, 1080, fps=Fraction(30)), 120)
    for spec in BUSY_SPECS:
        for kernels in kernels_for(*resolve_codec(spec), filtering=True):
            kernels.load()
    for name, until, file in (
        ("four CIF panes at 60 Hz", "played", fast),
        ("four 1080p panes at 30 Hz", "played", large),
        ("four CIF panes at 30 Hz, beside two runs", ",".join(BUSY_SPECS), clip),
    ):
        notes = watch(environment, until, file, "--overlay=splits", "--overlay=vectors")
        detail = f"{notes['rate']:.1f} pictures/s"
        yield Result(f"{name}: dropped", 100 * notes["dropped"], "%", at_most=1, detail=detail)
        yield Result(f"{name}: longest stall", 1000 * notes["stall"], "ms", at_most=100)


def playing_files(environment, folder):
    """Two compressed files side by side, once the second has been measured."""
    for name, video, codec, options, length in (
        ("two 1080p H.264 files", HD, "libx264", {"preset": "veryfast"}, 30),
        ("two 4K 10-bit HEVC files", UHD, "libx265", X265, 6),
    ):
        paths = write_pair(Path(folder), video, codec, options, length, 20, rate=60)
        notes, target = watch(environment, "played", *paths), video is HD
        yield Result(f"{name}: first picture after", notes["decoded"], "s")
        detail = f"{notes['rate']:.1f} pictures/s, {1000 * notes['work']:.0f} ms of processor each"
        dropped, most = 100 * notes["dropped"], 1 if target else None
        yield Result(f"{name} at 60 Hz: dropped", dropped, "%", at_most=most, detail=detail)
        yield Result(f"{name}: longest stall", 1000 * notes["stall"], "ms", at_most=100)


def run():
    clip = data_path("clips/foreman-long_cif.mp4")
    with virtual_display("1920x1080") as display, tempfile.TemporaryDirectory() as folder:
        display |= {"QUADVIEW_CONFIG": folder}
        yield from starting(display, clip, Path(folder))
        yield from playing(display, clip, folder)
        yield from playing_files(display, folder)
