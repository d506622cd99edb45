"""Running a block filter's stages over the planes of a picture."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from quadcodec.anatomy import DctGrid, LabelMap
from quadcodec.arrays import Plane
from quadcodec.codec import Picture
from quadcodec.dct import load_eight
from quadcodec.errors import InputError
from quadcodec.jit import kernel, routine
from quadcodec.jit.simd import U8X8, U8X32, load, store, transposed, where
from quadcodec.motion.padding import MARGIN, extend_edges, inside, new_padded
from quadcodec.postfilters.base import Filtered
from quadcodec.video.frame import Frame


class Room(NamedTuple):
    """The padded planes in which one plane of each picture is filtered."""

    padded: Plane
    turned: Plane  # its transpose: kernels filter horizontal edges only, a row of pixels at once
    spare: Plane


Stage = Callable[[Room, int], None]  # filters ``padded`` in place; given the plane's number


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
        self, frame: Frame, grids: Sequence[DctGrid], stages: Mapping[str, Stage], explain: bool
    ) -> Filtered:
        """With ``explain``, map each changed luma pixel to the last stage that changed it."""
        planes, maps = [], {}
        for number, (plane, grid) in enumerate(zip(frame.planes, grids, strict=True)):
            room, watched = self._room_for(*grid.quantiser.shape), explain and number == 0
            visible = inside(room.padded, *plane.shape)
            visible[:] = plane
            extend = self._read_margin or plane.size < 64 * grid.quantiser.size
            if watched:
                before, changed = room.padded.copy(), np.zeros_like(room.padded)
            for label, stage in enumerate(stages.values(), start=1):
                if extend:
                    extend_edges(room.padded, *plane.shape)
                stage(room, number)
                if watched:
                    _mark_changes(room.padded, before, changed, label)
            if watched:
                maps["changed"] = LabelMap(inside(changed, *plane.shape).copy(), 1, tuple(stages))
            planes.append(visible.copy())
        return Filtered(Frame(tuple(planes), frame.pix_fmt), maps)

    def _room_for(self, rows: int, columns: int) -> Room:
        if (rows, columns) not in self._rooms:
            padded, turned = new_padded(8 * rows, 8 * columns), new_padded(8 * columns, 8 * rows)
            self._rooms[rows, columns] = Room(padded, turned, padded.copy())
        return self._rooms[rows, columns]


@kernel
def _mark_changes(plane: Plane, before: Plane, changed: Plane, label: int) -> None:
    """It also brings ``before`` up to date."""
    for y in range(MARGIN, len(plane) - MARGIN):
        for x in range(MARGIN, plane.shape[1] - MARGIN, 32):
            now = load(plane, (y, x), U8X32)
            differs = now != load(before, (y, x), U8X32)
            store(changed, (y, x), where(differs, label, load(changed, (y, x), U8X32)))
            store(before, (y, x), now)


@routine
def turn(source: Plane, target: Plane) -> None:
    """Transpose all that is inside the margin."""
    for y in range(MARGIN, len(source) - MARGIN, 8):
        for x in range(MARGIN, source.shape[1] - MARGIN, 8):
            columns = transposed(load_eight(source, y, x, 1, 0, U8X8))
            for row in range(8):
                store(target, (x, y), columns[row], row)
