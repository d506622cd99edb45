"""The multi-view codec: the paper's Table 3, the gain from inter-view prediction, and one view
beside FFmpeg."""

import time
from typing import NamedTuple

import bjontegaard
import numpy as np

import quadcodec
from benchmarks.measuring import (
    Result,
    bd_rate,
    ffmpeg_point,
    mean_result,
    our_packets,
    our_point,
    speed_result,
)
from support import ffmpeg
from support.clips import QUIET_CLIPS, luma_psnrs, real_clip, scene_clip
from support.multiview import cameras, start_encoder

QPS = (22, 27, 32, 37)
VIEW_NAMES = {2: ("I view", "P view"), 3: ("I view", "B view", "P view")}


class Tally(NamedTuple):
    """Each is an array of [QP, view]."""

    size: np.ndarray
    psnr: np.ndarray
    seconds: np.ndarray
    searches: np.ndarray

    def curve(self, views):
        return list(zip(self.size[:, views].sum(1), self.psnr[:, views].mean(1), strict=True))


def tallies(views, settings):
    """The encoders take turns picture by picture, so that a busy machine slows them alike."""
    results = [Tally(*np.zeros((4, len(QPS), len(views)))) for _ in settings]
    for row, qp in enumerate(QPS):
        encoders = [start_encoder(views, f"multiview:qp={qp},{setting}") for setting in settings]
        streams = [quadcodec.Stream(header, []) for header, _ in encoders]
        for _ in range(len(views) * len(views[0])):
            for (_, encoder), stream, tally in zip(encoders, streams, results, strict=True):
                start = time.process_time()
                packet, trace = next(encoder)
                tally.seconds[row, packet.view] += time.process_time() - start
                tally.size[row, packet.view] += len(packet.data)
                tally.searches[row, packet.view] += trace.searches
                stream.packets.append(packet)
        for stream, tally in zip(streams, results, strict=True):
            pictures = [(picture.view, picture.frame) for picture in quadcodec.decode(stream)]
            for view, clip in enumerate(views):
                frames = [frame for own, frame in pictures if own == view]
                tally.psnr[row, view] = luma_psnrs(clip, frames).mean()
    return results


def bd_psnr(anchor, test):
    curves = [*np.transpose(sorted(anchor)), *np.transpose(sorted(test))]
    return bjontegaard.bd_psnr(*curves, method="pchip", min_overlap=0)


def changes(baseline, test, views):
    """Time (%), searches (%), BD-PSNR (dB) and BD-rate (%)."""
    seconds = test.seconds[:, views].sum() / baseline.seconds[:, views].sum()
    searches = test.searches[:, views].sum() / baseline.searches[:, views].sum()
    curves = baseline.curve(views), test.curve(views)
    return 100 * (seconds - 1), 100 * (searches - 1), bd_psnr(*curves), bd_rate(*curves)


def table_3(title, views, options="preset=paper"):
    settings = [f"{options},references={name}" for name in ("all", "neighbours", "none")]
    everything, neighbours, alone = tallies(views, settings)
    rows = [(name, [view]) for view, name in enumerate(VIEW_NAMES[len(views)])]
    for name, chosen in [*rows, ("all views", list(range(len(views))))]:
        seconds, searches, psnr, rate = changes(everything, neighbours, chosen)
        judged = len(chosen) == 3
        label, detail = f"{title}, {name}:", f"searches {searches:+.1f}%"
        yield Result(f"{label} time", seconds, "%", at_most=-40 if judged else None, detail=detail)
        detail = f"BD-PSNR {psnr:+.3f} dB"
        yield Result(f"{label} BD-rate", rate, "%", at_most=2 if judged else None, detail=detail)
        if chosen != [0]:
            gain = bd_rate(alone.curve(chosen), everything.curve(chosen))
            yield Result(f"{label} BD-rate of all against none", gain, "%", at_most=0)


def best_rule(title, views):
    everything, pruned = tallies(views, ["preset=best,references=all", "preset=best"])
    seconds, searches, _, rate = changes(everything, pruned, list(range(len(views))))
    by_view = " ".join(f"{changes(everything, pruned, [n])[3]:+.2f}" for n in range(len(views)))
    yield Result(f"{title}, best: time", seconds, "%", None, -60, f"searches {searches:+.1f}%")
    yield Result(f"{title}, best: BD-rate", rate, "%", None, 1.5, f"by view {by_view}")


def reported_views():
    for scene in ("calm", "busy"):
        yield scene, cameras(352, 288, 33, scene)
    for name in ("street", "room"):
        yield name, [real_clip(f"{name}_view{view}") for view in range(2)]


def one_view():
    five = [real_clip(name) for name in QUIET_CLIPS]
    ours = {
        preset: [[our_point(c, f"multiview:preset={preset},qp={qp}") for qp in QPS] for c in five]
        for preset in ("paper", "best")
    }
    for title, gop, preset in (
        ("both with an I picture in 15", 15, "paper"),
        ("it with one I picture", ffmpeg.ONE_I_PICTURE, "paper"),
        ("best, both with one I picture", ffmpeg.ONE_I_PICTURE, "best"),
    ):
        theirs = [[ffmpeg_point(c, "h263", q, gop) for q in (4, 8, 14, 24)] for c in five]
        rates = list(map(bd_rate, theirs, ours[preset]))
        yield mean_result(f"BD-rate against FFmpeg's H.263, {title}", rates, "%", at_most=-25)
    clip = real_clip("foreman-long_cif.mp4", 61)
    frames = ffmpeg.av_frames(clip)
    for qp in (22, 37):
        yield speed_result(
            f"speed at QP {qp}: one view against x264 medium",
            len(clip),
            lambda qp=qp: our_packets(clip, f"multiview:qp={qp}"),
            lambda qp=qp: ffmpeg.run_encoder(
                ffmpeg.encoder("libx264", clip.format, preset="medium", tune="psnr", qp=str(qp)),
                frames,
            ),
            0.1,
        )


def run():
    our_packets(scene_clip(frames=3), "multiview")  # loads the kernels
    for title, views in reported_views():
        yield from table_3(title, views)
        yield from best_rule(title, views)
    yield from table_3("busy, gop=8", cameras(352, 288, 33, "busy"), "gop=8")
    yield from one_view()
