"""The decoded picture buffer (DPB), which holds every picture still needed in one array.

A picture's slot holds luma, its three half-pixel planes, Cb and Cr, each with a margin.
"""

from collections.abc import Iterable, Iterator
from math import prod

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.motion.padding import MARGIN, copy_into, extend_edges, interior
from quadcodec.multiview.compensation import interpolate
from quadcodec.multiview.quantiser import quantiser_steps
from quadcodec.multiview.records import (
    MAX_LIST_SIZE,
    MB_SIZE,
    NO_VECTOR,
    PICTURE,
    MotionField,
    Record,
    new_cells,
    new_record,
)
from quadcodec.multiview.structure import PictureId, PicturePlan, PredictionStructure
from quadcodec.multiview.vector_prediction import dist_scale_factors
from quadcodec.video.frame import Frame, VideoFormat

_LUMA_PLANES = 4


def numbered_references(plan: PicturePlan) -> dict[int, PictureId]:
    """A picture's references, by the numbers that cells and masks use for them."""
    return {
        lx * MAX_LIST_SIZE + index: picture_id
        for lx, picture_ids in enumerate(plan.ref_lists)
        for index, picture_id in enumerate(picture_ids)
    }


class DecodedPictureBuffer:
    def __init__(self, video: VideoFormat) -> None:
        self.rows, self.columns = -(-video.height // MB_SIZE), -(-video.width // MB_SIZE)
        self.samples: Plane = np.zeros(0, np.uint8)
        self._visible = video.shapes
        sizes = (MB_SIZE, MB_SIZE // 2, MB_SIZE // 2)
        self._shapes = [(n * self.rows + 2 * MARGIN, n * self.columns + 2 * MARGIN) for n in sizes]
        luma, chroma = prod(self._shapes[0]), prod(self._shapes[1])
        self._offsets = (0, _LUMA_PLANES * luma, _LUMA_PLANES * luma + chroma)
        self._slot_size = self._offsets[2] + chroma
        self._starts: dict[PictureId, int] = {}
        self._free: list[int] = []
        self._interpolated: set[PictureId] = set()
        self._cells = new_cells(self.rows, self.columns)
        self._disparities: dict[int, Array] = {}  # by view

    def motion_field(self, view: int) -> MotionField:
        if view not in self._disparities:
            self._disparities[view] = np.full((self.rows, self.columns, 2, 2), NO_VECTOR, np.int64)
        return MotionField(self._cells, self._disparities[view])

    def __contains__(self, picture_id: PictureId) -> bool:
        return picture_id in self._starts

    def start_of(self, picture_id: PictureId) -> int:
        """The index of a picture's slot. Giving a new picture one may replace ``samples``."""
        if picture_id not in self._starts:
            if not self._free:
                size = len(self.samples)
                more = (1 + size // self._slot_size // 2) * self._slot_size
                self.samples = np.concatenate([self.samples, np.zeros(more, np.uint8)])
                self._free += range(size, size + more, self._slot_size)
            self._starts[picture_id] = self._free.pop()
        return self._starts[picture_id]

    def put(self, picture_id: PictureId, frame: Frame) -> None:
        for padded, plane in zip(self._planes(picture_id), frame.planes, strict=True):
            copy_into(padded, plane)

    def frame(self, picture_id: PictureId) -> Frame:
        pairs = zip(self._planes(picture_id), self._visible, strict=True)
        return Frame(tuple(interior(padded, *shape).copy() for padded, shape in pairs))

    def start_picture(self, plan: PicturePlan, qp: int) -> Record:
        """Interpolate a picture's references, and return the PICTURE record for the kernels."""
        picture, references = new_record(PICTURE), numbered_references(plan)
        picture["rows"], picture["columns"] = self.rows, self.columns
        picture["strides"] = strides = [columns for _, columns in self._shapes]
        picture["origins"] = [
            offset + MARGIN * stride + MARGIN
            for offset, stride in zip(self._offsets, strides, strict=True)
        ]
        picture["plane_size"], picture["start"] = prod(self._shapes[0]), self.start_of(plan.id)
        picture["list_sizes"] = [len(picture_ids) for picture_ids in plan.ref_lists]
        picture["qsteps"] = quantiser_steps(qp)
        picture["dist_scale_factors"] = dist_scale_factors(plan.id, references)
        for number, picture_id in references.items():
            self._interpolate(picture_id)
            picture["starts"][number] = self._starts[picture_id]
            picture["inter_view"][number] = picture_id.view != plan.id.view
        return picture

    def iterate_group(
        self, structure: PredictionStructure, group: list[PicturePlan]
    ) -> Iterator[PicturePlan]:
        """Yield a group's pictures, and after each one drop those that are no longer referenced."""
        self._disparities.clear()
        last_use = {p: number for number, plan in enumerate(group) for p in plan.references}
        keys = structure.keys_to_keep(group[0].id.frame)
        for number, plan in enumerate(group):
            yield plan
            self._drop(
                [p for p in self._starts if p.frame not in keys and last_use.get(p, 0) <= number]
            )

    def _drop(self, picture_ids: Iterable[PictureId]) -> None:
        for picture_id in picture_ids:
            self._free.append(self._starts.pop(picture_id))
            self._interpolated.discard(picture_id)

    def _interpolate(self, picture_id: PictureId) -> None:
        if picture_id not in self._interpolated:
            self._interpolated.add(picture_id)
            for padded, shape in zip(self._planes(picture_id), self._visible, strict=True):
                extend_edges(padded, *shape)
            luma = self.samples[self._starts[picture_id] :][: self._offsets[1]]
            interpolate(luma.reshape(_LUMA_PLANES, *self._shapes[0]))

    def _planes(self, picture_id: PictureId) -> list[Plane]:
        start = self.start_of(picture_id)
        return [
            self.samples[start + offset :][: prod(shape)].reshape(shape)
            for offset, shape in zip(self._offsets, self._shapes, strict=True)
        ]
