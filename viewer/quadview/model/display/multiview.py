"""Several views of one scene: opening them, and the prediction structure of a run over them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from quadcodec.core.codec import Codec
from quadcodec.core.registry import available_codecs
from quadcodec.streams.pipeline import check_views
from quadcodec.video.scenes.scene import CAMERAS, DEMO_PREFIX
from quadview.model.display.view_state import MSSM_PANES, PaneChoice
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run
from quadview.model.storage.loading import Contents, Opener, load_files

Place = tuple[int, int]  # frame and view


def widest_codec() -> Codec[Any]:
    """The one that takes the most views."""
    return max(available_codecs().values(), key=lambda codec: codec.max_views)


def camera_names(scene: str) -> list[str]:
    return [f"{DEMO_PREFIX}{scene}:{camera}" for camera in CAMERAS]


def in_camera_order(names: Sequence[str]) -> list[str]:
    """A file dialog gives no order. Numbers count by value, and left comes before centre."""
    words = {"left": "0", "centre": "1", "center": "1", "middle": "1", "right": "2"}

    def key(name: str) -> str:
        numbered = re.sub("|".join(words), lambda word: words[word[0]], name.lower())
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), numbered)

    return sorted(names, key=key)


def codings_for_views(runs: Sequence[Run]) -> list[Coding]:
    """The present runs' settings where they suit several views."""
    recipes = (run.recipe for run in runs)
    specs = [r.label for r in recipes if isinstance(r, Coding) and r.codec.max_views > 1]
    return list(map(Coding, specs or [widest_codec().name]))


def load_views(
    names: Sequence[str], codings: Sequence[Coding], opener: Opener, side_by_side: bool = False
) -> Contents:
    """Raises InputError now if the views do not match, before the open clip is given up."""
    contents = load_files(names, codings, opener, side_by_side)
    try:
        for coding in codings:
            check_views(coding.codec, contents.clips)
    except Exception:
        for clip in contents.clips:
            clip.close()
        raise
    return contents


def one_view(view: int) -> tuple[PaneChoice, ...]:
    """The MSSM layout for a view."""
    return tuple(choice._replace(view=view) for choice in MSSM_PANES)


class Node(NamedTuple):
    """A picture in the diagram."""

    picture_type: str  # empty until it is decoded
    bits: float
    references: frozenset[Place]  # those that its blocks really use


def structure_of(run: Run, frames: range) -> dict[Place, Node]:
    return {
        (frame, view): Node(
            str(series.types[frame]),
            float(np.nan_to_num(series.bits[frame])),
            series.references.get(frame, frozenset()) - {(frame, view)},
        )
        for view, series in enumerate(run.series)
        for frame in frames
        if frame < len(series.types)
    }


def frames_in_sight(shown: range, frame: int, room: int, length: int) -> range:
    """At most ``room`` frames round this one. They stay put until it comes near their end."""
    count = min(room, length)
    margin = count // 5
    if len(shown) == count and shown.stop <= length and frame in shown[margin : count - margin]:
        return shown
    first = min(max(frame - margin, 0), length - count)
    if frame < shown.start + margin and frame in shown:  # stepping backwards
        first = min(max(frame + margin + 1 - count, 0), length - count)
    return range(first, first + count)
