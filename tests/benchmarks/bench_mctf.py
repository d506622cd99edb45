"""The wavelet codec beside x264, FFmpeg's H.263 and Snow, and the paper's own comparisons."""

import time
from functools import cache
from itertools import pairwise

import numpy as np

import quadcodec
from benchmarks.measuring import Result, bd_rate, mean_result, our_packets, speed_result
from quadcodec.core.scalability import Cut
from quadcodec.metrics.psnr import mean_squared_error
from quadcodec.motion.mbma import partition
from quadcodec.streams.extraction import extract
from quadcodec.streams.pipeline import kilobits_per_second
from support import ffmpeg
from support.clips import QUIET_CLIPS, luma_psnrs, real_clip, scene_clip

PEERS = {"h263": ((4, 8, 14, 24), {}), "snow": ((2, 4, 8, 14), ffmpeg.SNOW_BEST)}
X264_QPS = (25, 30, 35, 40)
X264_OPTIONS = {"preset": "slow", "tune": "psnr", "x264-params": "min-keyint=16:scenecut=0"}


def foreman(first, step):
    clip = real_clip("foreman-long_cif.mp4")
    return quadcodec.MemoryClip(list(clip)[first::step][:32], clip.format)


FAST_CLIPS = {
    "Foreman's pan": lambda: foreman(170, 1),
    "every third frame of Foreman": lambda: foreman(0, 3),
    "two scene cuts": lambda: real_clip("foreman-akiyo-cuts_cif"),
    "the busy scene at 4 frames a second": lambda: scene_clip(352, 288, 32, fps="4"),
    "the street": lambda: real_clip("street_view0", 32),
}


def point(clip, size, frames):
    """Bytes, the mean luma PSNR, and the mean with chroma, weighted 6:1:1."""
    errors = [
        [np.mean((a.astype(float) - b) ** 2) for a, b in zip(x.planes, y.planes, strict=True)]
        for x, y in zip(clip, frames, strict=True)
    ]
    weighted = 10 * np.log10(255**2 / (np.array(errors) @ [0.75, 0.125, 0.125]))
    return size, luma_psnrs(clip, frames).mean(), weighted.mean()


@cache
def theirs(name, peer, gop):
    clip, (quantisers, options) = real_clip(name), PEERS[peer]
    streams = [ffmpeg.encode(peer, clip, q, gop, **options) for q in quantisers]
    return [point(clip, sum(map(len, s)), ffmpeg.decode(peer, s, clip.format)) for s in streams]


def our_point(clip, stream):
    packets = list(stream.packets)
    frames = [p.frame for p in quadcodec.decode(quadcodec.Stream(stream.header, packets))]
    return point(clip, sum(len(packet.data) for packet in packets), frames)


@cache
def ours(name, options):
    """At four qualities over the range of the peers'."""
    clip, known = real_clip(name), [p[1] for peer in PEERS for p in theirs(name, peer, 4)]
    specs = (f"mctf:{options},psnr={q:.1f}" for q in np.linspace(min(known) - 1, max(known), 4))
    return [our_point(clip, quadcodec.encode(clip, spec, bare=True)) for spec in specs]


def compare(title, anchor, test, metric=1, **target):
    def curve(source, name):
        points = ours(name, source) if isinstance(source, str) else theirs(name, *source)
        return [(each[0], each[metric]) for each in points]

    rates = [bd_rate(curve(anchor, name), curve(test, name)) for name in QUIET_CLIPS]
    return mean_result(f"BD-rate: {title}", rates, "%", **target)


def against_x264(clip):
    """The BD-rates of ``best`` on luma, and counting chroma. Both have closed groups of 16."""
    streams = [ffmpeg.encode("libx264", clip, gop=16, qp=str(q), **X264_OPTIONS) for q in X264_QPS]
    anchor = [point(clip, sum(map(len, s)), ffmpeg.decode("h264", s, clip.format)) for s in streams]
    specs = (f"mctf:preset=best,psnr={psnr - 0.1:.1f}" for _, psnr, _ in anchor)
    test = [our_point(clip, quadcodec.encode(clip, spec, bare=True)) for spec in specs]
    return [bd_rate(*([(p[0], p[n]) for p in curve] for curve in (anchor, test))) for n in (1, 2)]


def fast_and_quiet():
    fast = []
    for name, clip in FAST_CLIPS.items():
        fast.append(against_x264(clip()))
        yield Result(f"BD-rate: best against x264, {name}", fast[-1][0], "%", at_most=10)
    quiet = [against_x264(real_clip(name)) for name in QUIET_CLIPS]
    for name, rates in (("the fast", fast), ("the quiet", quiet), ("all the", fast + quiet)):
        luma, with_chroma = np.transpose(rates)
        yield mean_result(f"BD-rate: best against x264, {name} clips", luma, "%", at_most=0)
        yield mean_result("BD-rate: the same, counting chroma", with_chroma, "%")


def compression():
    h263, snow, long_snow = ("h263", 4), ("snow", 4), ("snow", ffmpeg.ONE_I_PICTURE)
    paper, best = "preset=paper", "preset=best,gop=4"
    yield compare("paper against H.263, groups of 4", h263, paper, at_most=-10)
    yield compare("Snow against H.263, groups of 4", h263, snow)
    yield compare("best against H.263, groups of 4", h263, best)
    yield compare("best against Snow, groups of 4", snow, best, at_most=0)
    yield compare("the same, counting chroma", snow, best, metric=2)
    for gop in (32, 16):
        long = f"preset=best,gop={gop}"
        yield compare(f"best at {gop} against Snow with one I", long_snow, long, at_most=0)
    yield compare("the same, counting chroma", long_snow, long, metric=2)
    for options in (
        *(f"motion={name}" for name in ("none", "fixed", "mbma-unsampled", "mbma-optimal", "rd")),
        *("coder=spiht", "overlap=true", "arithmetic=true"),
    ):
        yield compare(f"{options} against paper", paper, options)


def cutting():
    for preset in ("paper", "best"):
        losses = []
        for clip in map(real_clip, QUIET_CLIPS):
            whole = quadcodec.encode(clip, f"mctf:preset={preset},psnr=40", bare=True)
            whole = quadcodec.Stream(whole.header, list(whole.packets))
            kbps = kilobits_per_second(sum(len(p.data) for p in whole.packets), whole.header) / 2
            direct = quadcodec.encode(clip, f"mctf:preset={preset},kbps={kbps}", bare=True)
            cut = extract(whole, Cut(kbps=kbps), bare=True)
            losses.append(our_point(clip, cut)[1] - our_point(clip, direct)[1])
        yield mean_result(f"{preset}: 40 dB cut to half, against coding at that rate", losses, "dB")


def block_sizes():
    def measure(method, psnr):
        pairs = pairwise(frame.y for frame in real_clip("salesman_qcif"))
        found = ((partition(b, a, method, psnr), b) for a, b in pairs)
        measurements = [(p.differences, mean_squared_error(p.prediction, b)) for p, b in found]
        return np.mean(measurements, axis=0)

    work, least = measure("fixed", 35)
    for psnr, most in ((30, None), (35, 50), (40, None)):
        own_work, own_error = measure("mbma", psnr)
        title = f"salesman at {psnr} dB: fast MBMA's differences, of BMA's"
        detail = f"MSE {own_error:.2f} against {least:.2f}"
        yield Result(title, 100 * own_work / work, "%", at_most=most, detail=detail)


def speed(options, length, least=None, q=None):
    """``q`` gives Snow about the same PSNR; by default it aims at a rate, and reaches 33 dB."""
    clip = real_clip("foreman-long_cif.mp4", length)
    frames = ffmpeg.av_frames(clip)
    peer = f"Snow at -q:v {q}" if q else "Snow's defaults"
    return speed_result(
        f"speed: {options} against {peer}",
        len(clip),
        lambda: our_packets(clip, f"mctf:{options}"),
        lambda: ffmpeg.run_encoder(ffmpeg.encoder("snow", clip.format, q), frames),
        least,
    )


def threads():
    clip, seconds = real_clip("foreman-long_cif.mp4"), {1: [], 2: []}
    for count in (1, 2) * 3:
        start = time.perf_counter()
        list(quadcodec.encode(clip, "mctf", threads=count).packets)
        seconds[count].append(time.perf_counter() - start)
    return Result("speed: two threads against one", min(seconds[1]) / min(seconds[2]), "×")


def run():
    for part in (block_sizes, fast_and_quiet, compression, cutting):
        yield from part()
    yield from (speed("psnr=35", 300, 1), speed("psnr=40", 300, 1), speed("psnr=40", 300, 1, q=2))
    yield from (speed("preset=best", 32, 0.25), threads())
