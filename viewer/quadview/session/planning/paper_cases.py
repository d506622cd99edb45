"""The fifteen cases of the MSSM paper (its Tables 1 and 2), for those who have its sequences."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from quadcodec.video.frame import VideoFormat
from quadview.session.planning.plan import Plan, SourceClip
from quadview.session.planning.plan_file import build_plan, is_demo
from quadview.session.planning.sources import open_source
from quadview.session.text import listed

TEMPLATE = "mssm-paper"
_SIZES = {"QCIF": [(176, 144)], "CIF": [(352, 288)], "SIF": [(352, 240), (352, 288)]}
_FILTERS = {"Decoded": "", "MPEG-4 filter": "mpeg4", "Adaptive filter": "adaptive"}
# How each sequence's files are usually named.
_NAMES = {
    "Hall monitor": "hall(monitor|objects)?",
    "Mother and daughter": "mother(and)?(daughter)?|mthr(dotr)?|m&d|mad|md",
    "Container ship": "container(ship)?",
    "Silent voice": "silent(voice)?",
    "Foreman": "foreman",
    "Coast guard": "coast(guard)?",
    "News": "news",
    "Stefan": "stefan",
    "Mobile": "mobile",
}


class _Setting(NamedTuple):
    rate: str
    size: str
    hz: float
    quantisers: dict[str, int]  # the fixed one of each sequence


_SETTINGS = (
    _Setting(
        "10 kbit/s",
        "QCIF",
        7.5,
        {"Hall monitor": 18, "Mother and daughter": 15, "Container ship": 17},
    ),
    _Setting(
        "24 kbit/s",
        "QCIF",
        10,
        {"Hall monitor": 9, "Mother and daughter": 8, "Container ship": 10, "Silent voice": 14},
    ),
    _Setting("48 kbit/s", "QCIF", 10, {"Foreman": 13, "Coast guard": 14}),
    _Setting("48 kbit/s", "CIF", 7.5, {"News": 19}),
    _Setting("112 kbit/s", "CIF", 15, {"News": 12, "Foreman": 29, "Coast guard": 30}),
    _Setting("1 Mbit/s", "SIF", 30, {"Stefan": 13, "Mobile": 14}),
)


def with_paper_cases(plan: Plan, folder: Path) -> tuple[Plan, list[str]]:
    """The plan with those of the paper's cases that its clips allow, and notes on the rest. If none
    of its clips is the paper's, it is unchanged."""
    formats = {clip: _format_of(clip, folder) for clip in plan.clips if not is_demo(clip.file)}
    conditions: list[dict[str, Any]] = []
    used, missing, notes = set[SourceClip](), list[str](), list[str]()
    for setting in _SETTINGS:
        for sequence, qp in setting.quantisers.items():
            if (clip := _find(sequence, setting.size, formats)) is None:
                missing.append(f"{sequence} {setting.size}")
                continue
            used.add(clip)
            if formats[clip].height != _SIZES[setting.size][0][1]:
                notes.append(f"the clip {clip.name} is CIF, where the paper has {setting.size}")
            divisor = max(round(formats[clip].fps / setting.hz), 1)
            case = {
                "codec": f"h263:preset=paper,qp={qp},fps_divisor={divisor}",
                "group": f"{setting.rate}, {setting.hz:g} Hz",
                "clips": [clip.name],
            }
            conditions += [case | {"name": name, "post": post} for name, post in _FILTERS.items()]
    if not used:
        return plan, []
    if missing:
        notes.append(
            f"the plan has {len(conditions) // len(_FILTERS)} of the paper's 15 cases; the others "
            f"need {listed(list(dict.fromkeys(missing)), 15)}"
        )
    if others := [clip.name for clip in plan.clips if clip not in used]:
        notes.append(f"these clips are in none of its cases, and were left out: {listed(others)}")
    clips = [clip.model_dump() for clip in plan.clips if clip in used]
    return build_plan(plan.model_dump() | {"clips": clips, "conditions": conditions}), notes


def _format_of(clip: SourceClip, folder: Path) -> VideoFormat:
    with open_source(clip, folder) as opened:
        return opened.format


def _find(sequence: str, size: str, formats: dict[SourceClip, VideoFormat]) -> SourceClip | None:
    pattern = re.compile(f"(?<![a-z])({_NAMES[sequence]})(q?cif|sif)?(?![a-z])")
    named = [clip for clip in formats if pattern.search(Path(clip.file).stem.casefold())]
    named.sort(key=lambda clip: len(Path(clip.file).stem))  # foreman_cif before foreman_cut_cif
    fitting = (c for s in _SIZES[size] for c in named if (formats[c].width, formats[c].height) == s)
    return next(fitting, None)
