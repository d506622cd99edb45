"""Choosing how frames are paired: by index, by time or by content."""

import math
from typing import NamedTuple

from quadcodec.conform.scanning import Progress, match_content
from quadcodec.conform.settings import ConformSettings, Notes
from quadcodec.conform.slips import Findings
from quadcodec.conform.timing import Pair, Timing, by_index, by_time, durations_agree
from quadcodec.errors import InputError
from quadcodec.video.clip import Clip

_TRIAL_PAIRS = 120
_CLEARLY_BETTER = 1.0  # in the units of `_price`


class Alignment(NamedTuple):
    timing: Timing
    pairs: list[Pair]
    findings: Findings | None  # if the pictures had to be matched already


def check_overlap(reference: Clip, test: Clip, offset: int) -> None:
    if not -len(test) < offset < len(reference):
        raise InputError(f"an offset of {offset} leaves {test.name} no frame to compare")


def align(
    reference: Clip, test: Clip, settings: ConformSettings, notes: Notes, progress: Progress | None
) -> Alignment:
    offset, mode = settings.offset, "index" if settings.as_stored else settings.align
    timed = _timing_by_time(reference, test, mode, offset, progress)
    timing = timed or by_index(reference, test, offset)
    pairs, findings, how = timing.pairs(), None, "time" if timed else "index"
    if offset:
        start = f"frame {max(-offset, 0)} of {test.name} with frame {max(offset, 0)}"
        notes.steps.append(f"the offset pairs {start} of {reference.name}")
    rates = ", ".join(f"{c.name} is {float(c.format.fps):.5g} Hz" for c in (reference, test))
    if timed:
        notes.steps.append(f"frames are paired by time ({rates})")
    if mode == "content" or (mode == "auto" and timing.rates_differ):
        findings = match_content(reference, test, timing, progress)
        if mode == "content":
            pairs, how = findings.pairs, "content"
            notes.steps.append(_content_step(reference, test, findings))
        elif findings.pairs != pairs and findings.offset is None and not findings.slips:
            # Converters round times in different ways, and only the pictures tell which it was.
            pairs = findings.pairs
            notes.steps.append(_rounding_step(pairs, timing))
    lengths = len(reference), len(test)
    if lengths[0] != lengths[1] and not (timed and durations_agree(reference, test, offset)):
        notes.warnings.append(
            f"the lengths differ: {reference.name} has {lengths[0]} frames and "
            f"{test.name} has {lengths[1]}; {len(pairs)} are compared"
        )
    same_rate = math.isclose(reference.format.fps, test.format.fps, rel_tol=1e-4)
    if how == "index" and not same_rate and len(pairs) > 1:
        stated = None not in (reference.timestamps(), test.timestamps())
        way_out = "--align time" if stated else "--fps for the clip that states no rate"
        way_out = "" if settings.as_stored else f", unless you give {way_out}"
        notes.warnings.append(f"the rates differ: {rates}; frames are paired by index{way_out}")
    return Alignment(timing, pairs, findings)


def _timing_by_time(
    reference: Clip, test: Clip, mode: str, offset: int, progress: Progress | None
) -> Timing | None:
    """None if frames are to be paired by index."""
    untimed = [clip.name for clip in (reference, test) if clip.timestamps() is None]
    if untimed and mode == "time":
        raise InputError(f"{untimed[0]} states no frame rate, so --align time needs --fps")
    if untimed or mode == "index":
        return None
    timed, indexed = by_time(reference, test, offset), by_index(reference, test, offset)
    if mode == "time":
        return timed
    if timed.pairs() == indexed.pairs():
        return None
    if durations_agree(reference, test, offset):
        return None if len(reference) - max(offset, 0) == len(test) + min(offset, 0) else timed
    # Either the same frames play at another speed, or the rate was changed and the clip cut.
    prices = [
        _price(match_content(reference, test, timing, progress, _TRIAL_PAIRS))
        for timing in (timed, indexed)
    ]
    return timed if prices[0] + _CLEARLY_BETTER < prices[1] else None


def _price(findings: Findings) -> float:
    """Low if the frames match well without slips."""
    return 5 * math.log(findings.distance) + 2 * len(findings.slips)


def _rounding_step(pairs: list[Pair], timing: Timing) -> str:
    numbers = (timing.pair(*pair) for pair in pairs)  # as leader and follower
    drift = max(abs(follower - int(timing.partners[leader])) for leader, follower in numbers)
    if drift <= math.ceil(timing.strides.max()):
        return "times are rounded to the frames whose pictures match"
    return f"pictures drift up to {drift} frames from their times, so they are paired by content"


def _content_step(reference: Clip, test: Clip, findings: Findings) -> str:
    if not findings.alike:
        return "the pictures do not match, so frames could not be paired by content"
    first = findings.pairs[0]
    return (
        f"frames are paired by content, starting with frame {first.test} of {test.name} and "
        f"frame {first.reference} of {reference.name}"
    )
