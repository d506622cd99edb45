"""The prediction structure of a run: which pictures each picture is predicted from."""

from typing import NamedTuple

import numpy as np

from quadview.model.runs.run import Run

Place = tuple[int, int]  # frame and view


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


def visible_frames(shown: range, frame: int, room: int, length: int) -> range:
    """At most ``room`` frames round this one. They stay put until it comes near their end."""
    count = min(room, length)
    margin = count // 5
    if len(shown) == count and shown.stop <= length and frame in shown[margin : count - margin]:
        return shown
    first = min(max(frame - margin, 0), length - count)
    if frame < shown.start + margin and frame in shown:  # stepping backwards
        first = min(max(frame + margin + 1 - count, 0), length - count)
    return range(first, first + count)
