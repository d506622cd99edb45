"""The one step that brings a test clip to its reference."""

from quadcodec.conform.alignment import align, check_overlap
from quadcodec.conform.areas import Orientation, size_of, size_text
from quadcodec.conform.clips import ConformedClip
from quadcodec.conform.conformed import Conformed
from quadcodec.conform.encodings import Thumbnails
from quadcodec.conform.geometry import Geometry, deinterlaced
from quadcodec.conform.samples import Conversions, colour_warnings, plan_samples, transfers_differ
from quadcodec.conform.scanning import Progress, match_content
from quadcodec.conform.settings import ConformSettings, Notes
from quadcodec.conform.thumbnails import colour_thumbnail, misfit
from quadcodec.conform.timing import Pair, by_index, likely_pairs
from quadcodec.errors import InputError
from quadcodec.video.clip import Clip
from quadcodec.video.convert import to_coding_clip
from quadcodec.video.frame import VideoFormat

_SAME_PICTURE = 0.02  # the largest misfit
_TRIAL_PAIRS = 32


def conform_clips(
    reference: Clip,
    test: Clip,
    settings: ConformSettings | None = None,
    progress: Progress | None = None,
) -> Conformed:
    """Raises InputError, with the cause and the flag that helps, if they cannot be compared.

    It reads a few frames at most, unless frames have to be paired by content or across different
    rates. Those take a pass over the clips, which ``progress`` follows and can cancel. The clips
    stay the caller's, to keep open while the result is in use and to close afterwards.
    """
    settings, notes = settings or ConformSettings(), Notes()
    check_overlap(reference, test, settings.offset)
    notes.warnings += colour_warnings(reference, test)
    same_transfer = not transfers_differ(reference.format, test.format)
    if settings.as_stored:
        first, second, recoloured = *_as_stored(reference, test, notes), False
    else:
        first, second, recoloured = _converted(reference, test, settings, notes, progress)
    timing, pairs, findings = align(first, second, settings, notes, progress)
    return Conformed(
        first, second, pairs, settings, notes, timing, findings, recoloured, same_transfer
    )


def _converted(
    reference: Clip, test: Clip, settings: ConformSettings, notes: Notes, progress: Progress | None
) -> tuple[Clip, Clip, bool]:
    """The two clips, and whether the test's range or matrix is changed."""
    sources = deinterlaced(reference, test, settings.deinterlace, notes)
    placements = Geometry(*sources, settings).plan(notes)

    def clips(conversions: Conversions, like: VideoFormat) -> tuple[Clip, Clip]:
        first, second = (
            ConformedClip(source, like, placement, conversion, settings.scaler)
            for source, placement, conversion in zip(sources, placements, conversions, strict=True)
        )
        return first, second

    def sampler(conversions: Conversions) -> Thumbnails:
        return _matching_thumbnails(*clips(conversions, reference.format), settings, progress)

    conversions, like = plan_samples(*sources, sampler, notes)
    return *clips(conversions, like), any(each.source != each.target for each in conversions)


def _matching_thumbnails(
    reference: Clip, test: Clip, settings: ConformSettings, progress: Progress | None
) -> Thumbnails:
    """Of a few frames that show the same, even if the clips are out of step."""

    def thumbnails(pairs: list[Pair]) -> Thumbnails:
        return [(colour_thumbnail(reference[r]), colour_thumbnail(test[t])) for r, t in pairs]

    likely = thumbnails(likely_pairs(reference, test, settings.offset))
    if same := [(a, b) for a, b in likely if misfit(a[..., 0], b[..., 0]) < _SAME_PICTURE]:
        return same
    timing = by_index(reference, test, settings.offset)
    findings = match_content(reference, test, timing, progress, _TRIAL_PAIRS)
    return thumbnails(findings.pairs[: _TRIAL_PAIRS : _TRIAL_PAIRS // 4] if findings.alike else [])


def _as_stored(reference: Clip, test: Clip, notes: Notes) -> tuple[Clip, Clip]:
    first, second = reference.format, test.format
    if size_of(first) != size_of(second):
        raise InputError(
            f"the sizes differ: {reference.name} is {size_text(size_of(first))} and {test.name} "
            f"is {size_text(size_of(second))}; without --as-stored, the test is scaled"
        )
    differences = {
        "one is full range and one limited": first.full_range != second.full_range,
        "the matrices differ": len({first.matrix, second.matrix} - {None}) > 1,
        "the orientation tags differ": Orientation.of(first) != Orientation.of(second),
        "only one is interlaced": bool(first.field_order) != bool(second.field_order),
    }
    notes.warnings += [
        f"{difference}; samples are compared as stored"
        for difference, found in differences.items()
        if found
    ]
    if first.pix_fmt == second.pix_fmt:
        return reference, test
    notes.warnings.append(
        f"the pixel formats differ: {reference.name} is {first.pix_fmt} and "
        f"{test.name} is {second.pix_fmt}; they are compared as 8-bit 4:2:0"
    )
    return to_coding_clip(reference), to_coding_clip(test)
