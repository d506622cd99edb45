"""H.263 beside FFmpeg's encoder."""

from functools import partial

import numpy as np

from benchmarks.measuring import (
    ROUNDS,
    Result,
    bd_rate,
    best_seconds,
    ffmpeg_point,
    mean_result,
    our_packets,
    our_point,
    program_seconds,
)
from support import ffmpeg
from support.clips import QUIET_CLIPS, real_clip

QPS = (4, 8, 14, 24)


def compression(gop, title):
    five = [real_clip(name) for name in QUIET_CLIPS]

    def theirs(**options):
        length = gop or ffmpeg.ONE_I_PICTURE
        return [[ffmpeg_point(c, "h263", q, length, **options) for q in QPS] for c in five]

    def ours(options):
        return [[our_point(c, f"h263:{options},qp={q},gop={gop}") for q in QPS] for c in five]

    default, optimised = theirs(), theirs(**ffmpeg.H263_RD)
    for name, anchors, curves, most in (
        ("baseline against FFmpeg's default", default, ours("preset=baseline"), 3),
        ("paper against FFmpeg's default", default, ours("preset=paper"), None),
        ("FFmpeg's RD mode against its default", default, optimised, None),
        ("best against FFmpeg's RD mode", optimised, ours("preset=best"), 0),
        ("the same with intra_ratio=1", optimised, ours("preset=best,intra_ratio=1"), None),
    ):
        rates = list(map(bd_rate, anchors, curves))
        yield mean_result(f"BD-rate, {title}: {name}", rates, "%", at_most=most)


def run():
    yield from compression(0, "one I")
    yield from compression(4, "gop=4")
    clip = real_clip("foreman-long_cif.mp4")
    for preset, peer, options, least in (
        ("baseline", "default", {}, 1),
        ("best", "RD mode", ffmpeg.H263_RD, 1),
    ):
        for q in (4, 14):
            rounds = [one_round(clip, preset, q, options) for _ in range(ROUNDS)]
            own, theirs = np.min(rounds, axis=0)
            detail = f"{len(clip) / own:.0f} against {len(clip) / theirs:.0f} pictures/s"
            name = f"speed at QP {q}: {preset} against FFmpeg's {peer}"
            yield Result(name, theirs / own, "×", least, detail=detail)


def one_round(clip, preset, q, options):
    """Our time and FFmpeg's. PyAV's build runs the RD mode far slower than a distribution's, so
    take the quicker of the two."""
    frames = ffmpeg.av_frames(clip)
    own, theirs = best_seconds(
        partial(our_packets, clip, f"h263:preset={preset},qp={q}"),
        lambda: ffmpeg.run_encoder(ffmpeg.encoder("h263", clip.format, q, **options), frames),
        rounds=1,
    )
    words = f"-c:v h263 -q:v {q} -g {ffmpeg.ONE_I_PICTURE}"
    words += "".join(f" -{key} {value}" for key, value in options.items())
    return own, min(theirs, program_seconds(clip, words, rounds=2) or np.inf)
