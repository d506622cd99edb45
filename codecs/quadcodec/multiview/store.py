"""The decoded picture buffer: every picture still needed, in one array of samples.

A picture's slot holds luma, its three half-pixel planes, Cb and Cr, each with a margin.
"""

from collections.abc import Iterable, Iterator
from math import prod

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.motion.padding import MARGIN, copy_into, extend_edges, inside
from quadcodec.multiview.inter import interpolate
from quadcodec.multiview.records import (
    LIST_SIZE,
    NO_VECTOR,
    PICTURE,
    Field,
    Record,
    new_cells,
    new_record,
)
from quadcodec.multiview.structure import Place, Step, Structure
from quadcodec.multiview.transform import quantiser_steps
from quadcodec.multiview.vectors import scale_table
from quadcodec.video.frame import Frame, VideoFormat

_LUMA_PLANES = 4


def numbered_references(step: Step) -> dict[int, Place]:
    """By the numbers that cells call them."""
    return {
        side * LIST_SIZE + index: place
        for side, places in enumerate(step.lists)
        for index, place in enumerate(places)
    }


class PictureStore:
    def __init__(self, video: VideoFormat) -> None:
        self.rows, self.columns = -(-video.height // 16), -(-video.width // 16)
        self.samples: Plane = np.zeros(0, np.uint8)
        self._visible = video.shapes
        self._shapes = [
            (side * self.rows + 2 * MARGIN, side * self.columns + 2 * MARGIN) for side in (16, 8, 8)
        ]
        luma, chroma = prod(self._shapes[0]), prod(self._shapes[1])
        self._offsets = (0, _LUMA_PLANES * luma, _LUMA_PLANES * luma + chroma)
        self._slot_size = self._offsets[2] + chroma
        self._starts: dict[Place, int] = {}
        self._free: list[int] = []
        self._interpolated: set[Place] = set()
        self._cells = new_cells(self.rows, self.columns)
        self._disparities: dict[int, Array] = {}  # by view

    def field(self, view: int) -> Field:
        if view not in self._disparities:
            self._disparities[view] = np.full((self.rows, self.columns, 2, 2), NO_VECTOR, np.int64)
        return Field(self._cells, self._disparities[view])

    def __contains__(self, place: Place) -> bool:
        return place in self._starts

    def start_of(self, place: Place) -> int:
        """Where a picture's slot starts. A new picture gets one, which may move ``samples``."""
        if place not in self._starts:
            if not self._free:
                size = len(self.samples)
                more = (1 + size // self._slot_size // 2) * self._slot_size
                self.samples = np.concatenate([self.samples, np.zeros(more, np.uint8)])
                self._free += range(size, size + more, self._slot_size)
            self._starts[place] = self._free.pop()
        return self._starts[place]

    def put(self, place: Place, frame: Frame) -> None:
        for padded, plane in zip(self._planes(place), frame.planes, strict=True):
            copy_into(padded, plane)

    def frame(self, place: Place) -> Frame:
        pairs = zip(self._planes(place), self._visible, strict=True)
        return Frame(tuple(inside(padded, *shape).copy() for padded, shape in pairs))

    def describe(self, step: Step, qp: int) -> Record:
        """Get a picture's references ready, and tell the kernels where everything is."""
        picture, references = new_record(PICTURE), numbered_references(step)
        picture["rows"], picture["columns"] = self.rows, self.columns
        picture["strides"] = strides = [columns for _, columns in self._shapes]
        picture["origins"] = [
            offset + MARGIN * stride + MARGIN
            for offset, stride in zip(self._offsets, strides, strict=True)
        ]
        picture["plane_size"], picture["start"] = prod(self._shapes[0]), self.start_of(step.place)
        picture["list_sizes"] = [len(places) for places in step.lists]
        picture["steps"] = quantiser_steps(qp)
        picture["scales"] = scale_table(step.place, references)
        for number, place in references.items():
            self._make_reference(place)
            picture["starts"][number] = self._starts[place]
            picture["inter_view"][number] = place.view != step.place.view
        return picture

    def walk(self, structure: Structure, group: list[Step]) -> Iterator[Step]:
        """The group's steps. After each, the pictures that nothing more needs are dropped."""
        self._disparities.clear()
        last_use = {p: number for number, step in enumerate(group) for p in step.references}
        keys = structure.keys_after(group[0].place.frame)
        for number, step in enumerate(group):
            yield step
            self._drop(
                [p for p in self._starts if p.frame not in keys and last_use.get(p, 0) <= number]
            )

    def _drop(self, places: Iterable[Place]) -> None:
        for place in places:
            self._free.append(self._starts.pop(place))
            self._interpolated.discard(place)

    def _make_reference(self, place: Place) -> None:
        if place not in self._interpolated:
            self._interpolated.add(place)
            for padded, shape in zip(self._planes(place), self._visible, strict=True):
                extend_edges(padded, *shape)
            luma = self.samples[self._starts[place] :][: self._offsets[1]]
            interpolate(luma.reshape(_LUMA_PLANES, *self._shapes[0]))

    def _planes(self, place: Place) -> list[Plane]:
        start = self.start_of(place)
        return [
            self.samples[start + offset :][: prod(shape)].reshape(shape)
            for offset, shape in zip(self._offsets, self._shapes, strict=True)
        ]
