"""The fractal codec: the paper's method beside its baseline, rate control, and speed."""

import tempfile
from pathlib import Path

import numpy as np

import quadcodec
from benchmarks.measuring import Result, bd_rate, our_packets, our_point, speed_result
from support import ffmpeg
from support.clips import QUIET_CLIPS, real_clip

TOLERANCES = (4, 6, 8, 12)
RATES = (24, 48, 64)


def curves(options):
    specs = [f"fractal:{options},tolerance={tolerance}" for tolerance in TOLERANCES]
    return [[our_point(real_clip(name, 100), spec) for spec in specs] for name in QUIET_CLIPS]


def ratios(anchors, tests):
    """How many times the bits of each test its anchor needs, at equal PSNR."""
    return [100 / (100 + bd_rate(*pair)) for pair in zip(anchors, tests, strict=True)]


def listed(values):
    return " ".join(f"{value:.2f}" for value in values)


def mean_ratio(title, values, unit="×"):
    return Result(title, np.mean(values), unit, detail=listed(values))


def compression():
    paper, fisher = curves("preset=paper"), curves("preset=fisher")
    yield mean_ratio("fisher's bits over paper's (claimed: 1.8)", ratios(fisher, paper))
    plain = curves("preset=fisher,huffman_vectors=false")
    yield mean_ratio("the same, with fisher's vectors of one length", ratios(plain, paper))
    lowered = curves("background_ratio=0.6")
    yield mean_ratio("fisher's bits over those with background_ratio=0.6", ratios(fisher, lowered))
    saved = [100 - 100 / ratio for ratio in ratios(curves("predict_offsets=false"), paper)]
    yield mean_ratio("saved by offset prediction (claimed: 5)", saved, "%")
    yield mean_ratio("paper's bits over best's", ratios(paper, curves("preset=best")))


def ten_seconds(name):
    clip = real_clip(name)
    count = round(10 * clip.format.fps)
    return quadcodec.MemoryClip([clip[n % len(clip)] for n in range(count)], clip.format)


def rate_misses(clip, options):
    """By how many per cent each file is off its rate."""
    with tempfile.TemporaryDirectory() as folder:
        for rate in RATES:
            stream = quadcodec.encode(clip, f"fractal:{options},kbps={rate}")
            size = quadcodec.write_stream(Path(folder) / "stream.qvs", stream)
            yield 100 * (8 * size / stream.header.seconds / 1000 / rate - 1)


def rate_control():
    for name in ("salesman_qcif", "hall_qcif"):
        for options in ("fps_divisor=1", "fps_divisor=3", "preset=best,fps_divisor=3"):
            misses = list(rate_misses(ten_seconds(name), options))
            title = f"worst miss of {RATES} kbit/s: {name}, {options}"
            yield Result(title, np.abs(misses).max(), "%", at_most=5, detail=listed(misses))


def speed():
    clip = real_clip("foreman-long_cif.mp4")
    frames = ffmpeg.av_frames(clip)

    def peer():
        ffmpeg.run_encoder(ffmpeg.encoder("h263", clip.format, 14, **ffmpeg.H263_RD), frames)

    def ours(options):
        return lambda: our_packets(clip, f"fractal:{options}")

    for options in ("preset=paper", "tolerance=4", "preset=best"):
        title = f"speed: {options} against FFmpeg's H.263 RD mode"
        yield speed_result(title, len(clip), ours(options), peer, 0.25)
    for name in ("akiyo_cif", "foreman_cif"):
        clip = real_clip(name)
        title = f"speed: paper against fisher on {name} (claimed: 1.25 to 1.4)"
        yield speed_result(title, len(clip), ours("preset=paper"), ours("preset=fisher"))


def run():
    yield from compression()
    yield from rate_control()
    yield from speed()
