"""The gain and the speed of the two block filters, on H.263 at QP 14."""

import quadcodec
from benchmarks.measuring import Result, best_seconds, mean_result, program_seconds, speed_result
from support import ffmpeg
from support.clips import QUIET_CLIPS, luma_psnrs, real_clip
from support.filtering import decoded, filtered

LEAST_GAIN = {"mpeg4": 0.10, "adaptive": 0.0}


def only_filter(pictures, name):
    """Keeping the results would add the time that the system takes to hand out memory."""
    stage = quadcodec.post_filter(name)
    for picture in pictures:
        stage.apply(picture)


def run():
    five = [real_clip(name) for name in QUIET_CLIPS]
    for preset in ("baseline", "paper"):
        coded = [decoded(clip, f"h263:preset={preset},qp=14") for clip in five]
        for name, least in LEAST_GAIN.items():
            gains = [
                luma_psnrs(clip, filtered(pictures, name))
                - luma_psnrs(clip, [picture.frame for picture in pictures])
                for clip, pictures in zip(five, coded, strict=True)
            ]
            least = least if preset == "baseline" else None
            title = f"gain of {name} after {preset}"
            yield mean_result(title, [gain.mean() for gain in gains], "dB", at_least=least)
            yield mean_result(f"{title}, I picture", [gain[0] for gain in gains], "dB")

    clip = real_clip("foreman-long_cif.mp4")
    pictures = decoded(clip, "h263:qp=14")
    unfiltered = quadcodec.MemoryClip([picture.frame for picture in pictures], clip.format)
    frames = ffmpeg.av_frames(unfiltered)
    yield speed_result(
        "speed: mpeg4 against FFmpeg's deblock filter",
        len(clip),
        lambda: only_filter(pictures, "mpeg4"),
        lambda: ffmpeg.run_filter("deblock", "", frames),
        0.25,
    )
    adaptive, mpeg4 = best_seconds(
        lambda: only_filter(pictures, "adaptive"), lambda: only_filter(pictures, "mpeg4")
    )
    if postproc := program_seconds(unfiltered, "-vf pp=ha/va/dr/fq|14"):
        yield Result("speed: mpeg4 against libpostproc", postproc / mpeg4, "×", 1)
    yield Result("time: adaptive against mpeg4", adaptive / mpeg4, "×", at_most=0.7)
