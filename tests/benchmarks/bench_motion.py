"""The motion searches: the half-pel methods, the whole-pixel ones, and speed beside FFmpeg."""

from benchmarks.measuring import Result, best_seconds
from quadcodec.motion.search import SEARCHES, SUBPELS
from quadcodec.prediction.motion_search import MotionEstimator
from quadcodec.prediction.options import MotionOptions
from quadview.model.tools.search_statistics import measure_frames, summarise
from support import ffmpeg
from support.clips import real_clip

CLIPS = ("akiyo_qcif", "foreman_qcif", "suzie-luma_qcif", "salesman_qcif")
OTHER_CLIPS = ("hall_qcif", "coastguard_cif", "news_cif", "street_view0")


def summary_of(name, **options):
    return summarise(list(measure_frames(real_clip(name, 30), MotionOptions(**options))))


def half_pel(names, **options):
    for name in names:
        found = {subpel: summary_of(name, subpel=subpel, **options) for subpel in SUBPELS}
        full, best = found["full"]["psnr_y"], found["best"]
        title = ", ".join([name, *options.values()])
        detail = " ".join(f"{subpel} {found[subpel]['psnr_y']:.2f}" for subpel in SUBPELS)
        yield Result(f"{title}: fast loses", full - found["fast"]["psnr_y"], "dB", detail=detail)
        yield Result(f"{title}: fast's points", found["fast"]["subpel_points_per_block"])
        yield Result(f"{title}: best loses", full - best["psnr_y"], "dB", at_most=0.15)
        yield Result(f"{title}: best's points", best["subpel_points_per_block"], at_most=4)


def whole_pixel():
    for search in (*SEARCHES, "mbma"):
        found = summary_of("foreman_qcif", search=search)
        points, differences = found["points_per_block"], found["differences_per_frame"]
        detail = f"{points:.1f} points, {differences:.0f} differences"
        yield Result(f"foreman_qcif: {search}", found["psnr_y"], "dB", detail=detail)


def speed():
    clip = real_clip("foreman-long_cif.mp4", 30)
    estimator = MotionEstimator(clip.format.shapes[0], MotionOptions(range=15, subpel="none"))
    frames, searched = ffmpeg.av_frames(clip), []

    def ours():
        for index in range(1, len(clip)):
            estimator.estimate(clip[index].y, clip[index - 1].y)

    def theirs():
        searched[:] = ffmpeg.run_filter("mestimate", "method=esa:search_param=15", frames)

    own, peer = best_seconds(ours, theirs)
    own, peer = own / (len(clip) - 1), peer / (2 * len(searched))  # it searches both neighbours
    detail = f"{1000 * own:.1f} against {1000 * peer:.0f} ms a picture"
    yield Result(
        "speed: full ±15 against FFmpeg's mestimate=esa", peer / own, "×", 15, detail=detail
    )


def run():
    yield from half_pel(CLIPS + OTHER_CLIPS)
    yield from half_pel(CLIPS, reference="coded")
    yield from half_pel(CLIPS, search="diamond")
    yield from whole_pixel()
    yield from speed()
