"""Noticing other tools' votes that lie outside their scale, such as a 44 typed for a 4."""

import re

from quadcodec.errors import InputError
from quadview.session.analysis.results import Analysis
from quadview.session.planning.methods import CONTINUOUS_TOP, METHODS
from quadview.session.text import counted, listed

Scale = tuple[float, float]

# Narrowest first.
_USUAL_SCALES = ((1, 5), (-3, 3), (1, 9), (0, 10), (0, 11), (0, 100), (-100, 100))
_MOST_SLIPS = 0.03  # of the votes; if more lie outside a scale, it is the wrong one


def _parse_scale(text: str) -> Scale:
    value = r"\s*([-+]?\d{1,9}(?:\.\d+)?)\s*"
    match = re.fullmatch(rf"{value}(?:-|–|\.\.|:|to){value}", text.replace("−", "-"))
    if match is None or float(match[1]) >= float(match[2]):
        raise InputError(f"the scale {text!r} is not a lowest and a highest vote, such as 1-5")
    return float(match[1]), float(match[2])


def check_scale(analysis: Analysis, stated: str | None) -> None:
    """Note the votes outside the scale, which is worked out from the votes if it is not stated."""
    votes, scale = analysis.votes, _parse_scale(stated) if stated else None
    typed = [rating for rating in votes.ratings if rating.log is None]
    scores = [rating.score for rating in typed if rating.score is not None]
    if not scores or (found := scale or _method_scale(analysis) or _likely_scale(scores)) is None:
        return
    low, high = found
    if scale or (votes.top_score is None and max(scores) > high):
        votes.top_score = high  # or a 44 typed for a 4 would shift every DMOS
    if outside := [r for r in typed if r.score is not None and not low <= r.score <= high]:
        examples = [
            f"{r.score:g} by {r.observer} on {r.source} {r.condition}".strip() for r in outside
        ]
        advice = "" if scale else "; if the scale is another, give it with --scale"
        analysis.notes.append(
            f"{counted(len(outside), 'vote')} off the scale of {low:g} to {high:g} still "
            f"count{'s' * (len(outside) == 1)}: {listed(examples)}; leave a missing vote's cell "
            f"empty{advice}"
        )


def _method_scale(analysis: Analysis) -> Scale | None:
    """The scale that follows from the method, which our own exports name."""
    if not any(METHODS[name].continuous for name in analysis.votes.methods):
        return (-3, 3) if analysis.model == "ccr" else None
    return -CONTINUOUS_TOP if analysis.model == "dscqs" else 0, CONTINUOUS_TOP


def _likely_scale(scores: list[float]) -> Scale | None:
    given = [score for score in scores if score]  # people type 0 for a missing vote
    if all(0 < score <= 1 for score in given) and set(given) != {1}:
        return 0, 1
    allowed = max(len(given) > 3, _MOST_SLIPS * len(given))
    misses = {
        (low, high): sum(not low <= score <= high for score in given) for low, high in _USUAL_SCALES
    }
    return next((scale for scale, count in misses.items() if count <= allowed), None)
