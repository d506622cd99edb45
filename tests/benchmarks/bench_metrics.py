"""What SSIM adds to a comparison of two 1080p H.264 files."""

import io
import tempfile
from contextlib import redirect_stdout, suppress
from pathlib import Path

import av

import quadcodec
from benchmarks.measuring import Figure, best_seconds, write_resized
from quadcodec.video.frame import VideoFormat
from quadview.cli.main import build_app
from support import ffmpeg

FRAMES = 60


def ffmpeg_psnr(*paths):
    """Decoding and the psnr filter, with no picture copied."""
    with av.open(paths[0]) as first, av.open(paths[1]) as second:
        graph = av.filter.Graph()
        node = graph.add("psnr")
        sources = [graph.add_buffer(template=each.streams.video[0]) for each in (first, second)]
        for number, source in enumerate(sources):
            source.link_to(node, 0, number)
        node.link_to(graph.add("buffersink"))
        graph.configure()
        for pictures in zip(first.decode(video=0), second.decode(video=0), strict=True):
            for source, picture in zip(sources, pictures, strict=True):
                source.push(picture)
            with suppress(av.BlockingIOError):
                graph.pull()


def run():
    with tempfile.TemporaryDirectory() as folder:
        write_resized(Path(folder, "clip.y4m"), VideoFormat(1920, 1080), FRAMES)
        with quadcodec.open_clip(Path(folder, "clip.y4m")) as clip:
            paths = [
                str(ffmpeg.write_file(Path(folder, f"{crf}.mp4"), clip, "libx264", crf=crf, preset="veryfast"))
                for crf in ("23", "33")
            ]

        def compare():
            with redirect_stdout(io.StringIO()):
                build_app()(["compare", *paths, "--metric", "ssim", "--json"], standalone_mode=False)

        ours, theirs = best_seconds(compare, lambda: ffmpeg_psnr(*paths), rounds=3)
    detail = f"{1000 * ours / FRAMES:.1f} against {1000 * theirs / FRAMES:.1f} ms a frame"
    yield Figure("compare --metric ssim, against FFmpeg's psnr", ours / theirs, "×", None, 2.5, detail)
