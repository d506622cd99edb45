"""Reading compressed files and converting them for the screen, beside FFmpeg through PyAV."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import av
from av.video.reformatter import VideoReformatter

from benchmarks.measuring import Result, speed_result, write_resized
from quadcodec import VideoFormat, open_clip
from quadcodec.video import colour
from quadcodec.video.ffmpeg import from_av
from support import containers

X265 = {"preset": "ultrafast", "x265-params": "log-level=none:scenecut=0"}
FILES = {  # each is one group of pictures
    "1080p H.264": (
        VideoFormat(1920, 1080),
        120,
        "libx264",
        {"preset": "veryfast", "sc_threshold": "0"},
    ),
    "4K 10-bit HEVC": (VideoFormat(3840, 2160, pix_fmt="yuv420p10le"), 24, "libx265", X265),
}
DISTINCT_FRAMES, CONVERSIONS = 12, 10
TEN_MINUTES = 600 * 25  # frames
# It reads the first frames, and then as many again at each of twenty places across the file.
PEAK_MEMORY = """
import re, sys, quadcodec
with quadcodec.open_clip(sys.argv[1]) as clip:
    run = int(sys.argv[2])
    for place in range(20):
        start = place * (len(clip) // 20 // run) * run
        for number in range(start, start + run):
            clip[number]
        print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def plainly_decode(path):
    with av.open(str(path)) as container:
        container.streams.video[0].thread_type = "AUTO"
        for _ in container.decode(video=0):
            pass


def read_all(path):
    with open_clip(path) as clip:
        for _ in clip:
            pass


def wall_seconds(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def reading_results(name, path, length):
    yield speed_result(
        f"{name}: reading, against PyAV",
        length,
        lambda: read_all(path),
        lambda: plainly_decode(path),
    )
    start, wall = time.process_time(), wall_seconds(read_all, path)
    cores = (time.process_time() - start) / wall
    yield Result(f"{name}: cores at work in reading", cores, detail=f"of {os.cpu_count()}")
    with open_clip(path) as clip:
        clip[length - 1]
        first, *later = (1000 * wall_seconds(clip.read, length - 2 - n) for n in range(12))
    detail = f"the first step takes {first:.0f} ms"
    yield Result(f"{name}: a step backwards, once cached", max(later), "ms", None, 100, detail)


def memory_results(name, path, length):
    def repeated(packets):
        group = [(bytes(packet), packet.pts, packet.dts, packet.is_keyframe) for packet in packets]
        for shift in range(0, TEN_MINUTES * packets[0].duration, length * packets[0].duration):
            for data, pts, dts, is_keyframe in group:
                packet = av.Packet(data)
                packet.pts, packet.dts, packet.is_keyframe = pts + shift, dts + shift, is_keyframe
                yield packet

    long = containers.remux(path, path.with_name("long.mp4"), repeated)
    yield Result(f"{name}: opening ten minutes", wall_seconds(lambda: open_clip(long).close()), "s")
    if sys.platform == "linux":
        words = [sys.executable, "-c", PEAK_MEMORY, long, str(length)]
        peaks = [int(kb) / 1024 for kb in subprocess.check_output(words).split()]
        half = peaks[len(peaks) // 2 - 1]
        detail = (
            f"{peaks[0]:.0f} MB at first, {half:.0f} MB half way, {peaks[-1]:.0f} MB at the end"
        )
        yield Result(
            f"{name}: peak memory, end against half way", peaks[-1] / half, "×", None, 1.1, detail
        )


def screen_results(folder):
    colour.load_kernels()
    for name, pix_fmt, transfer in (
        ("8 bits", "yuv420p", None),
        ("10 bits", "yuv420p10le", None),
        ("PQ, which FFmpeg does not tone-map", "yuv420p10le", "smpte2084"),
    ):
        video = VideoFormat(1920, 1080, pix_fmt=pix_fmt)
        write_resized(folder / "a.y4m", VideoFormat(1920, 1080), 1)
        picture = containers.plainly_decoded(folder / "a.y4m")[0].reformat(format=pix_fmt)
        frame, video, scaler = (
            from_av(picture, video),
            replace(video, transfer=transfer),
            VideoReformatter(),
        )

        def ours(frame=frame, video=video):
            for _ in range(CONVERSIONS):
                colour.to_bgra(frame, video)

        def theirs(picture=picture, scaler=scaler):
            for _ in range(CONVERSIONS):
                scaler.reformat(picture, format="bgra", threads=1)

        yield speed_result(
            f"1080p for the screen, {name}", CONVERSIONS, ours, theirs, None if transfer else 1
        )


def run():
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        yield from screen_results(folder)
        for name, (video, length, codec, options) in FILES.items():
            write_resized(folder / "a.y4m", replace(video, pix_fmt="yuv420p"), DISTINCT_FRAMES)
            frames = containers.plainly_decoded(folder / "a.y4m")
            frames = [frame.reformat(format=video.pix_fmt) for frame in frames]
            there_and_back = (frames + frames[::-1]) * (length // DISTINCT_FRAMES // 2)
            path = containers.write(folder / "a.mp4", codec, options, there_and_back)
            yield from reading_results(name, path, length)
            yield from memory_results(name, path, length)
