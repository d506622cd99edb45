"""Running a block filter's stages over the planes of a picture, and noting what each changed.

All the stages of a plane run in one kernel, because every return to Python has to wait for the GIL,
which another run may hold.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import DctGrid, LabelMap
from quadcodec.core.codec import Picture
from quadcodec.dct import load_eight
from quadcodec.errors import InputError
from quadcodec.jit import inline, routine
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import (
    I16X8,
    U8X8,
    U8X32,
    Vector,
    joined,
    load,
    splat,
    store,
    transposed,
    where,
)
from quadcodec.motion.padding import (
    MARGIN,
    checked_plane,
    copy_from_padded,
    copy_to_padded,
    extend_edges,
    new_padded,
)
from quadcodec.postfilters.base import Filtered
from quadcodec.video.frame import Frame

# One row of four neighbouring blocks. At the right of a plane it may run on into the margin.
I16X32 = VectorType("int16", 32)
_NO_MAP = np.zeros((0, 0), np.uint8)


class Buffers(NamedTuple):
    """The padded planes in which one plane of each picture is filtered."""

    padded: Plane
    transposed: Plane  # vertical edges are filtered here as horizontal ones, eight pixels at once
    spare: Plane
    before: Plane  # the plane before the current stage
    labels: Plane  # the last stage that changed each pixel


class PlaneJob(NamedTuple):
    """The input, outputs and buffers of one call of a filter's kernel."""

    source: Plane
    result: Plane
    changed: Plane  # receives the labels; empty if no overlay is wanted
    extend: bool  # whether stages read past the picture's edges
    buffers: Buffers


def grids_of(picture: Picture) -> tuple[DctGrid, ...]:
    if picture.anatomy.dct is None:
        raise InputError("this post-filter needs a codec with 8×8 DCT blocks")
    return picture.anatomy.dct


class Stages:
    """Runs a filter plane by plane, and keeps its buffers from one picture to the next."""

    def __init__(self, read_margin: bool) -> None:
        self._read_margin = read_margin
        self._buffers: dict[tuple[int, ...], Buffers] = {}

    def run(
        self,
        frame: Frame,
        grids: Sequence[DctGrid],
        filter_plane: Callable[[PlaneJob, int], None],
        names: Sequence[str],
        explain: bool,
    ) -> Filtered:
        """Call ``filter_plane`` with each plane's job and number.

        Its kernel must call ``begin_plane``, then ``end_stage`` after each stage that ``names``
        lists, and last ``finish_plane``.
        """
        planes, changed = [], np.empty(frame.y.shape, np.uint8) if explain else _NO_MAP
        for number, (plane, grid) in enumerate(zip(frame.planes, grids, strict=True)):
            planes.append(np.empty(plane.shape, np.uint8))
            extend = self._read_margin or plane.size < 64 * grid.quantiser.size
            buffers = self._buffers_for(*grid.quantiser.shape)
            source, label_map = checked_plane(plane, buffers.padded), _NO_MAP if number else changed
            filter_plane(PlaneJob(source, planes[-1], label_map, extend, buffers), number)
        maps = {"changed": LabelMap(changed, 1, tuple(names))} if explain else {}
        return Filtered(Frame(tuple(planes), frame.pix_fmt), maps)

    def _buffers_for(self, rows: int, columns: int) -> Buffers:
        if (rows, columns) not in self._buffers:
            padded, spare, before, labels = (new_padded(8 * rows, 8 * columns) for _ in range(4))
            transposed = new_padded(8 * columns, 8 * rows)
            self._buffers[rows, columns] = Buffers(padded, transposed, spare, before, labels)
        return self._buffers[rows, columns]


@routine
def begin_plane(job: PlaneJob) -> int:
    """Copy the source into the padded plane, and return the first stage's label."""
    copy_to_padded(job.buffers.padded, job.source)
    return end_stage(job, 0)


@routine
def end_stage(job: PlaneJob, label: int) -> int:
    """Label the pixels that the stage changed, and return the next label. Label 0 clears them."""
    buffers, (rows, columns) = job.buffers, job.source.shape
    for y in range(MARGIN, MARGIN + len(job.changed)):
        for x in range(MARGIN, MARGIN + columns, 32):
            after = load(buffers.padded, (y, x), U8X32)
            differs = after != load(buffers.before, (y, x), U8X32)
            labels = where(differs, label, load(buffers.labels, (y, x), U8X32))
            store(buffers.labels, (y, x), labels if label else splat(0, U8X32))
            store(buffers.before, (y, x), after)
    if job.extend:
        extend_edges(buffers.padded, rows, columns)
    return label + 1


@routine
def finish_plane(job: PlaneJob) -> None:
    copy_from_padded(job.buffers.padded, job.result)
    copy_from_padded(job.buffers.labels, job.changed)


@routine
def transpose(source: Plane, target: Plane) -> None:
    """Transpose all that is inside the margin."""
    for y in range(MARGIN, len(source) - MARGIN, 8):
        for x in range(MARGIN, source.shape[1] - MARGIN, 8):
            columns = transposed(load_eight(source, y, x, 1, 0, U8X8))
            for row in range(8):
                store(target, (x, y), columns[row], row)


@inline
def four_blocks(values: Array, first: int) -> Vector:
    """values[first] to values[first + 3], each in eight lanes. The last value is repeated."""
    last = len(values) - 1
    a, b = splat(values[first], I16X8), splat(values[min(first + 1, last)], I16X8)
    c, d = splat(values[min(first + 2, last)], I16X8), splat(values[min(first + 3, last)], I16X8)
    return joined(joined(a, b), joined(c, d))
