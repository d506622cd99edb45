"""``quadview compare`` against FFmpeg's psnr filter, with the same files and decoders."""

import tempfile
import time
import tracemalloc
from contextlib import ExitStack
from pathlib import Path

import av
import cv2
import numpy as np

from benchmarks.measuring import Result, best_seconds
from quadcodec import Frame, VideoFormat, open_clip
from quadcodec.conform import conform_clips
from quadcodec.metrics.comparison import measure
from quadcodec.video.ffmpeg import to_av
from support import containers
from support.clips import real_clip

HD = VideoFormat(1920, 1080)
UHD = VideoFormat(3840, 2160, pix_fmt="yuv420p10le")
SMALL = VideoFormat(176, 144)
X265 = {"preset": "ultrafast", "x265-params": "log-level=none"}


def write_pair(folder, video, codec, options, length, times, rate=25):
    """Foreman, enlarged and with grain, at two qualities. Its packets are repeated."""
    rng, gain = np.random.default_rng(0), 1 << (video.sampling.depth - 8)

    def enlarged(plane, shape):
        grain = 2 * rng.standard_normal(shape, np.float32)
        samples = cv2.resize(plane.astype(np.float32), shape[::-1]) + grain
        return (gain * samples.clip(0, 255)).astype(video.sampling.dtype)

    frames = [
        to_av(Frame(tuple(map(enlarged, frame.planes, video.shapes)), video.pix_fmt))
        for frame in real_clip("foreman-long_cif.mp4", length)
    ]
    paths = []
    for crf in ("20", "28"):
        settings = options | {"crf": crf}
        once = containers.write(folder / "once.mp4", codec, settings, frames, rate=rate)
        paths.append(folder / f"{video.height}-{times}-{crf}.mp4")
        repeat(once, paths[-1], times)
    return paths


def repeat(source, target, times):
    with av.open(str(target), "w") as output:
        for turn in range(times):
            with av.open(str(source)) as container:
                track = container.streams.video[0]
                copy = output.streams[0] if turn else output.add_stream_from_template(track)
                for packet in container.demux(track):
                    if packet.size:
                        packet.pts += turn * track.duration
                        packet.dts += turn * track.duration
                        packet.stream = copy
                        output.mux(packet)


def ours(paths, metrics=()):
    with open_clip(paths[0]) as reference, open_clip(paths[1]) as test:
        return measure(conform_clips(reference, test), metrics)


def psnr_filter(paths):
    """On one thread, which is where FFmpeg takes the least processor time."""
    with ExitStack() as stack:
        files = [stack.enter_context(av.open(str(path))) for path in paths]
        graph = av.filter.Graph()
        graph.threads = 1
        psnr, sink, sources = graph.add("psnr"), graph.add("buffersink"), []
        for number, file in enumerate(files):
            file.streams.video[0].codec_context.thread_count = 1
            sources.append(graph.add_buffer(template=file.streams.video[0]))
            sources[-1].link_to(psnr, 0, number)
        psnr.link_to(sink)
        graph.configure()
        for pair in zip(*(file.decode(video=0) for file in files), strict=True):
            for source, picture in zip(sources, pair, strict=True):
                source.push(picture)
            sink.pull()


def speed(name, paths, most=(None, None)):
    works = lambda: psnr_filter(paths), lambda: ours(paths), lambda: ours(paths, ["ssim"])
    peer, *own = best_seconds(*works, rounds=3)
    for what, seconds, at_most in zip(("PSNR", "PSNR and SSIM"), own, most, strict=True):
        title, detail = f"{name}, {what}: time over FFmpeg's", f"{seconds:.2f} s, {peer:.2f} s"
        yield Result(title, seconds / peer, "×", at_most=at_most, detail=detail)
    start = time.perf_counter()
    (seconds,) = best_seconds(works[1], rounds=1)
    yield Result(f"{name}, PSNR: cores kept busy", seconds / (time.perf_counter() - start))


def peak_megabytes(paths):
    """Of what Python and NumPy allocate; the decoders' own pools have a fixed size."""
    tracemalloc.start()
    try:
        ours(paths)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def run():
    with tempfile.TemporaryDirectory() as name:
        folder, x264 = Path(name), {"preset": "veryfast"}
        yield from speed("1080p H.264", write_pair(folder, HD, "libx264", x264, 30, 6), (1.1, 2.5))
        yield from speed("4K 10-bit HEVC", write_pair(folder, UHD, "libx265", X265, 6, 5))
        short, long = (
            peak_megabytes(write_pair(folder, SMALL, "libx264", x264, 250, times))
            for times in (6, 60)
        )
        detail = f"{short:.0f} MB for one minute, {long:.0f} MB for ten"
        yield Result(
            "memory that each further minute takes", (long - short) / 9, "MB", detail=detail
        )
