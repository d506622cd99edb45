"""The ffmpeg program as a peer, for what PyAV lacks: Snow at a fixed quantiser, and ``spp``."""

import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

import av
import pytest

from quadcodec import Frame


def run_ffmpeg(frames, video, *arguments):
    """Feed it frames, on one thread. Return its output, and its processor time in seconds."""
    if not shutil.which("ffmpeg"):
        pytest.skip("needs the ffmpeg program on PATH: PyAV has no spp and no fixed-quality Snow")
    size = f"{video.width}x{video.height}"
    source = ["-f", "rawvideo", "-pix_fmt", video.pix_fmt, "-s", size, "-r", str(video.fps)]
    command = ["ffmpeg", "-v", "error", "-filter_threads", "1", *source, "-i", "-", "-threads", "1"]
    data = b"".join(frame.to_bytes() for frame in frames)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([*command, *map(str, arguments)], input=data, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def seconds_for(frames, video, *arguments):
    """The least of three runs, less that of starting and reading the frames."""
    own, idle = (
        min(run_ffmpeg(frames, video, *words, "-f", "null", "-")[1] for _ in range(3))
        for words in (arguments, ())
    )
    return own - idle


def to_frames(data, video):
    size = video.frame_bytes
    return [Frame.from_bytes(data[n : n + size], video) for n in range(0, len(data), size)]


def filtered(frames, video, description):
    data, _ = run_ffmpeg(frames, video, "-vf", description, "-f", "rawvideo", "-")
    return to_frames(data, video)


def coded(clip, *arguments):
    """The packets' bytes in all, and the decoded frames."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "coded.nut"
        run_ffmpeg(clip, clip.format, *arguments, file)
        with av.open(str(file)) as container:
            size = sum(packet.size for packet in container.demux())
        command = ["ffmpeg", "-v", "error", "-i", file, "-f", "rawvideo", "-"]
        data = subprocess.run(command, capture_output=True, check=True).stdout
    return size, to_frames(data, clip.format)
