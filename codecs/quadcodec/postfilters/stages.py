"""Running a block filter's stages over the planes of a picture.

All the stages of a plane are one kernel: every return to Python waits for the interpreter's lock,
which another run may hold.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Plane
from quadcodec.core.anatomy import DctGrid, LabelMap
from quadcodec.core.codec import Picture
from quadcodec.dct import load_eight
from quadcodec.errors import InputError
from quadcodec.jit import routine
from quadcodec.jit.simd import U8X8, U8X32, load, splat, store, transposed, where
from quadcodec.motion.padding import (
    MARGIN,
    extend_edges,
    fitted,
    new_padded,
    put_inside,
    take_inside,
)
from quadcodec.postfilters.base import Filtered
from quadcodec.video.frame import Frame

_NO_MAP = np.zeros((0, 0), np.uint8)


class Room(NamedTuple):
    """The padded planes in which one plane of each picture is filtered."""

    padded: Plane
    turned: Plane  # its transpose: kernels filter horizontal edges only, a row of pixels at once
    spare: Plane
    before: Plane  # the stage in hand
    marks: Plane  # the last stage that changed each pixel


class Work(NamedTuple):
    source: Plane
    result: Plane
    changed: Plane  # takes the marks; empty if they are not wanted
    extend: bool  # whether stages read past the picture's edges
    room: Room


def grids_of(picture: Picture) -> tuple[DctGrid, ...]:
    if picture.anatomy.dct is None:
        raise InputError("this post-filter needs a codec with 8×8 DCT blocks")
    return picture.anatomy.dct


class Stages:
    """Keeps the rooms from one picture to the next."""

    def __init__(self, read_margin: bool) -> None:
        self._read_margin = read_margin
        self._rooms: dict[tuple[int, ...], Room] = {}

    def run(
        self,
        frame: Frame,
        grids: Sequence[DctGrid],
        filter_plane: Callable[[Work, int], None],
        names: Sequence[str],
        explain: bool,
    ) -> Filtered:
        """``filter_plane`` is given each plane's number too. It calls ``begin``, ``end_stage``
        after each of the stages that ``names`` lists, and ``finish``."""
        planes, changed = [], np.empty(frame.y.shape, np.uint8) if explain else _NO_MAP
        for number, (plane, grid) in enumerate(zip(frame.planes, grids, strict=True)):
            planes.append(np.empty(plane.shape, np.uint8))
            extend = self._read_margin or plane.size < 64 * grid.quantiser.size
            wanted, room = _NO_MAP if number else changed, self._room_for(*grid.quantiser.shape)
            filter_plane(Work(fitted(plane, room.padded), planes[-1], wanted, extend, room), number)
        maps = {"changed": LabelMap(changed, 1, tuple(names))} if explain else {}
        return Filtered(Frame(tuple(planes), frame.pix_fmt), maps)

    def _room_for(self, rows: int, columns: int) -> Room:
        if (rows, columns) not in self._rooms:
            padded, turned = new_padded(8 * rows, 8 * columns), new_padded(8 * columns, 8 * rows)
            self._rooms[rows, columns] = Room(padded, turned, *(padded.copy() for _ in range(3)))
        return self._rooms[rows, columns]


@routine
def begin(work: Work) -> int:
    """Return the first stage's label."""
    put_inside(work.room.padded, work.source)
    return end_stage(work, 0)


@routine
def end_stage(work: Work, label: int) -> int:
    """Mark what the stage changed, and return the next one's label. Label 0 clears the marks."""
    room, (rows, columns) = work.room, work.source.shape
    for y in range(MARGIN, MARGIN + len(work.changed)):
        for x in range(MARGIN, MARGIN + columns, 32):
            now = load(room.padded, (y, x), U8X32)
            differs = now != load(room.before, (y, x), U8X32)
            marks = where(differs, label, load(room.marks, (y, x), U8X32))
            store(room.marks, (y, x), marks if label else splat(0, U8X32))
            store(room.before, (y, x), now)
    if work.extend:
        extend_edges(room.padded, rows, columns)
    return label + 1


@routine
def finish(work: Work) -> None:
    take_inside(work.room.padded, work.result)
    take_inside(work.room.marks, work.changed)


@routine
def turn(source: Plane, target: Plane) -> None:
    """Transpose all that is inside the margin."""
    for y in range(MARGIN, len(source) - MARGIN, 8):
        for x in range(MARGIN, source.shape[1] - MARGIN, 8):
            columns = transposed(load_eight(source, y, x, 1, 0, U8X8))
            for row in range(8):
                store(target, (x, y), columns[row], row)
