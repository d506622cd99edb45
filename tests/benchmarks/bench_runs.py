"""Whole runs, with their decoding, filters and metrics: two at once, and at ten times the size."""

import gc
import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

import quadcodec
from benchmarks.measuring import Result, write_resized
from quadcodec.core.registry import available_codecs
from quadview.model.runs.frame_store import DEFAULT_BUDGET
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import State
from quadview.model.workspace import Workspace
from support.clips import real_clip

MIB = 1 << 20
PAIRS = (("h263:qp=14", "h263:qp=10"), ("mctf", "mctf:psnr=34"), ("fractal", "fractal:tolerance=7"))
SCALED = ("h263:qp=14", "mctf", "fractal", "multiview", "x264")


def fresh_process():
    return ProcessPoolExecutor(1, get_context("spawn"))


def finish(clip, *specs, watch=lambda run: None):
    """The wall time until these runs are done."""
    gc.freeze()  # as the window does
    workspace, start = Workspace(), time.perf_counter()
    try:
        workspace.set_clips([clip], [Coding(spec) for spec in specs])
        while any(run.is_active for run in workspace.runs):
            time.sleep(0.005)
            watch(workspace.runs[0])
        assert all(run.state is State.DONE for run in workspace.runs)
        return time.perf_counter() - start
    finally:
        workspace.close()


@cache
def _foreman():
    return real_clip("foreman-long_cif.mp4")


def _finish_foreman(*specs):
    return finish(_foreman(), *specs)


def two_at_once():
    """Two processes share no interpreter lock, so they show the most that the machine allows."""
    with fresh_process() as one, fresh_process() as other:

        def gains(pair):
            in_turn, at_once = sum(map(_finish_foreman, pair)), _finish_foreman(*pair)
            apart = [one.submit(_finish_foreman, pair[0]), other.submit(_finish_foreman, pair[1])]
            return in_turn / at_once, in_turn / max(task.result() for task in apart)

        for pair in PAIRS:
            gains(pair)  # loads the kernels
            threads, processes = np.median([gains(pair) for _ in range(3)], axis=0)
            name = f"sooner at once than in turn: {' and '.join(pair)}"
            yield Result(name, threads, "×", 1.7, detail=f"as two processes: {processes:.2f}")


def _peak_mib():
    """Not from getrusage, whose peak a child inherits from its parent."""
    status = Path("/proc/self/status")
    if not status.exists():
        pytest.skip("the peak of memory is read from Linux's /proc")
    return int(re.search(r"VmHWM:\s+(\d+) kB", status.read_text())[1]) / 1024


def _long_run(path, spec):
    """The time that each third of the clip takes, and how far memory grows."""
    finish(real_clip("foreman_qcif.y4m"), spec)
    before, times, reached = _peak_mib(), [], []

    def watch(run):
        times.append(time.process_time())
        reached.append(run.frames_done)

    with quadcodec.open_clip(path) as clip:
        finish(clip, spec, watch=watch)
        marks = np.interp(np.linspace(0, len(clip), 4), reached, times)
        return np.diff(marks) / (len(clip) / 3), _peak_mib() - before


def scale(folder):
    """The same frames come again and again, so that every third costs a codec the same."""
    for title, size, length, times in (
        ("3,000 CIF frames", (352, 288), 250, 12),
        ("300 frames of 1080p", (1920, 1080), 100, 3),
    ):
        write_resized(folder / "long.y4m", quadcodec.VideoFormat(*size), length, times)
        for spec in SCALED:
            with fresh_process() as fresh:
                thirds, grown = fresh.submit(_long_run, folder / "long.y4m", spec).result()
            detail = "ms a frame: " + " ".join(f"{1000 * third:.1f}" for third in thirds)
            name = f"{title}, {spec}"
            yield Result(f"{name}: last third ÷ second", thirds[2] / thirds[1], "×", detail=detail)
            yield Result(f"{name}: memory grows by", grown, "MiB", at_most=DEFAULT_BUDGET // MIB)


def long_groups(folder):
    write_resized(folder / "long.y4m", quadcodec.VideoFormat(1920, 1080), 32)
    for spec in ("mctf:preset=best", "mctf:preset=best,kbps=2000"):
        with fresh_process() as fresh:
            _, grown = fresh.submit(_long_run, folder / "long.y4m", spec).result()
        name = f"32 frames of 1080p, {spec}: memory grows by"
        yield Result(name, grown, "MiB", at_most=DEFAULT_BUDGET // MIB)


def opening(folder):
    path = folder / "large_1920x1080.yuv"
    with path.open("wb") as file:
        file.truncate(2000 * quadcodec.VideoFormat(1920, 1080).frame_bytes)
    available_codecs()  # importing them belongs to the start of the program
    start = time.perf_counter()
    with quadcodec.open_clip(path) as clip:
        clip[len(clip) - 1]
    yield Result(
        "a 6 GB raw file opens, with its last frame, in",
        time.perf_counter() - start,
        "s",
        at_most=1,
    )


def run():
    yield from two_at_once()
    with tempfile.TemporaryDirectory() as folder:
        yield from opening(Path(folder))
        yield from scale(Path(folder))
        yield from long_groups(Path(folder))
