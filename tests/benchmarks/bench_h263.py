"""H.263 beside FFmpeg's encoder."""

from benchmarks.measuring import (
    bd_rate,
    ffmpeg_point,
    mean_figure,
    our_packets,
    our_point,
    speed_figure,
)
from support import ffmpeg
from support.clips import THE_FIVE, real_clip

QPS = (4, 8, 14, 24)


def compression(gop, title):
    five = [real_clip(name) for name in THE_FIVE]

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
        ("best without annexes against RD mode", optimised, ours("rd=true,trellis=true"), None),
    ):
        rates = list(map(bd_rate, anchors, curves))
        yield mean_figure(f"BD-rate, {title}: {name}", rates, "%", at_most=most)


def run():
    yield from compression(0, "one I")
    yield from compression(4, "gop=4")
    clip = real_clip("foreman-long_cif.mp4")
    frames = ffmpeg.av_frames(clip)
    for preset, peer, options, least in (
        ("baseline", "default", {}, 0.3),
        ("best", "RD mode", ffmpeg.H263_RD, 1),
    ):
        for q in (4, 14):
            yield speed_figure(
                f"speed at QP {q}: {preset} against FFmpeg's {peer}",
                len(clip),
                lambda p=preset, q=q: our_packets(clip, f"h263:preset={p},qp={q}"),
                lambda o=options, q=q: ffmpeg.run_encoder(
                    ffmpeg.encoder("h263", clip.format, q, **o), frames
                ),
                least,
            )
