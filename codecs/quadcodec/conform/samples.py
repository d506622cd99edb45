"""The pixel format, range and matrix in which two clips are measured.

Depth is the greater of the two. All else is the reference's, or the test's if only the
reference is RGB. Tags decide; pictures are consulted only about what a file leaves unsaid.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from quadcodec.conform.clips import Conversion, planar_format
from quadcodec.conform.encodings import FAR_BETTER, MATRICES, Thumbnails, error_if
from quadcodec.conform.filters import Encoding
from quadcodec.conform.settings import Notes
from quadcodec.video.clip import Clip
from quadcodec.video.frame import VideoFormat

Conversions = tuple[Conversion, Conversion]  # of the reference and of the test
Sampler = Callable[[Conversions], Thumbnails]  # matching pictures, after such conversions
_HDR = {"smpte2084": "PQ", "arib-std-b67": "HLG"}
_SAME_CURVE = dict.fromkeys(("smpte170m", "bt2020-10", "bt2020-12"), "bt709")


class SamplePlan(NamedTuple):
    conversions: Conversions
    like: VideoFormat  # the tags of both clips afterwards


def plan_samples(reference: Clip, test: Clip, sampler: Sampler, notes: Notes) -> SamplePlan:
    clips = reference, test
    rgb = [_is_rgb(clip) for clip in clips]
    model = test.format if rgb == [True, False] else reference.format
    grey = any(clip.format.sampling.chroma_shift is None for clip in clips)
    depth = max(clip.format.sampling.depth for clip in clips)
    pix_fmt = planar_format(None if grey else model.pix_fmt[3:6], depth)
    target = Encoding(model.matrix or "bt601", model.full_range)
    plain = Conversion(pix_fmt, target, target)
    if rgb[0] != rgb[1]:
        conversions = _from_rgb(clips, rgb.index(True), plain, sampler, notes)
    else:
        conversions = plain, _between_yuv(clips, plain, grey, sampler, notes)
    if all(rgb):
        notes.steps.append("both clips are RGB; they are measured as limited-range BT.601 YUV")
    for clip, conversion in zip(clips, conversions, strict=True):
        if clip.format.pix_fmt != pix_fmt and not conversion.from_rgb:
            only_luma = "; only luma is measured" if grey else ""
            notes.steps.append(
                f"{clip.name} is converted from {clip.format.pix_fmt} to {pix_fmt}{only_luma}"
            )
    matrix, full_range = conversions[0].target
    known = model.matrix or any(rgb)
    like = replace(reference.format, matrix=matrix if known else None, full_range=full_range)
    return SamplePlan(conversions, like)


def _is_rgb(clip: Clip) -> bool:
    return clip.format.sampling.chroma_shift == (0, 0) and clip.read_rgb(0) is not None


def _states_range(video: VideoFormat) -> bool:
    return video.range_stated or video.full_range


def _between_yuv(
    clips: tuple[Clip, Clip], plain: Conversion, grey: bool, sampler: Sampler, notes: Notes
) -> Conversion:
    """The conversion of the test."""
    (reference, test), target = clips, plain.target
    source = target
    if reference.format.matrix and test.format.matrix and not grey:
        source = source._replace(matrix=test.format.matrix)
    if source != target:
        notes.steps.append(
            f"{test.name} is converted from the {source.matrix_text} matrix to {target.matrix_text}"
        )
    if test.format.full_range == target.full_range:
        return plain._replace(source=source)
    tagged = source._replace(full_range=test.format.full_range)
    step = f"{test.name} is converted from {tagged.range_text} to {target.range_text}"
    if silent := next((clip for clip in clips if not _states_range(clip.format)), None):
        # Video without a tag is limited range by the standards, but a tag is easily lost.
        seen = sampler((plain, plain))
        if not seen or error_if(seen, target, tagged) >= error_if(seen, target, source):
            notes.warnings.append(
                f"one clip is full range, and {silent.name} states no range; the pictures do not "
                "show that it is limited, so the range is not converted"
            )
            return plain._replace(source=source)
        step += f"; {silent.name} states no range, and the pictures show that it is limited"
    notes.steps.append(step)
    return plain._replace(source=tagged)


def _from_rgb(
    clips: tuple[Clip, Clip], side: int, plain: Conversion, sampler: Sampler, notes: Notes
) -> Conversions:
    """RGB cannot be compared without some matrix and range. For one that the other clip does not
    state, FFmpeg's default is taken, unless another fits far better."""

    def conversions(target: Encoding) -> Conversions:
        kept = Conversion(plain.pix_fmt, target, target)
        made = Conversion(plain.pix_fmt, target._replace(full_range=True), target, from_rgb=True)
        return (kept, made) if side else (made, kept)

    other, target = clips[1 - side], plain.target
    matrices = [target.matrix] if other.format.matrix else list(MATRICES)
    ranges = [target.full_range] if _states_range(other.format) else [False, True]
    unstated = " or ".join(["matrix"] * (len(matrices) > 1) + ["range"] * (len(ranges) > 1))
    if unstated:
        seen = sampler(conversions(target))
        errors = {
            each: error_if(seen, *((each, target) if side else (target, each)))
            for each in (Encoding(matrix, full) for matrix in matrices for full in ranges)
            if seen
        }
        best = min(errors, key=errors.__getitem__, default=target)
        reason = "which is FFmpeg's default"
        if best != target and errors[best] < FAR_BETTER * errors[target]:
            reason = f"which fits far better than {target.matrix_text}, {target.range_text}"
            target = best
        notes.warnings.append(
            f"{other.name} states no {unstated}; it is taken as {target.matrix_text}, "
            f"{target.range_text}, {reason}"
        )
    notes.steps.append(
        f"{clips[side].name} is converted from RGB to {plain.pix_fmt} "
        f"({target.matrix_text}, {target.range_text})"
    )
    return conversions(target)


def transfers_differ(first: VideoFormat, second: VideoFormat) -> bool:
    """A clip without the tag is taken to be like any other that is not HDR."""
    curves = {_SAME_CURVE.get(video.transfer or "", video.transfer) for video in (first, second)}
    return len(curves) > 1 and (None not in curves or not curves.isdisjoint(_HDR))


def colour_warnings(reference: Clip, test: Clip) -> list[str]:
    """Transfers and primaries are never converted, since that has no single right result."""

    def transfer(clip: Clip) -> str:
        name = clip.format.transfer
        if name is None:
            return f"{clip.name} states none"
        return f"{clip.name} is {name}" + (f" ({_HDR[name]})" if name in _HDR else "")

    first, second = reference.format, test.format
    outcome = "the scores mostly measure that difference; convert one clip to match the other"
    warnings = []
    if transfers_differ(first, second):
        warnings.append(
            f"the transfers differ: {transfer(reference)} and {transfer(test)}; they are not "
            f"converted, so unless a tag is wrong, {outcome}"
        )
    if first.primaries and second.primaries and first.primaries != second.primaries:
        warnings.append(
            f"the primaries differ: {reference.name} is {first.primaries} and {test.name} is "
            f"{second.primaries}; they are not converted"
        )
    return warnings
