"""The prediction structure (the paper's figure 1): the coding order and the reference lists.

Across the views the order is I-B-P: each even view is predicted from the even view before it, and
each odd view from its two neighbours. In time, each view has hierarchical B pictures (H. Schwarz,
D. Marpe and T. Wiegand, "Hierarchical B pictures"): the last picture of a group of pictures (GOP),
its key picture, is coded first, then the middle one, and so on by halves.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

MAX_VIEWS = 8
MAX_TEMPORAL_REFERENCES = 3
MAX_GOP = MAX_ANCHOR_PERIOD = 1000


class PictureId(NamedTuple):
    frame: int
    view: int


class PicturePlan(NamedTuple):
    """A picture's position in the hierarchy, and its two reference lists."""

    id: PictureId
    temporal_level: int  # 0 for a key picture, then one more for each halving
    ref_lists: tuple[tuple[PictureId, ...], tuple[PictureId, ...]]  # temporal, then inter-view

    @property
    def references(self) -> tuple[PictureId, ...]:
        return self.ref_lists[0] + self.ref_lists[1]

    @property
    def picture_type(self) -> str:
        return "B" if self.ref_lists[1] else "P" if self.ref_lists[0] else "I"


class _AccessUnit(NamedTuple):
    """The pictures of all views at one instant, and the frames that they may refer to."""

    frame: int
    temporal_level: int
    earlier: tuple[int, ...]  # nearest first
    later: tuple[int, ...]


@dataclass(frozen=True)
class PredictionStructure:
    """All that encoder and decoder agree on before the first picture."""

    frames: int
    views: int
    gop: int
    anchors: int  # groups from one anchor to the next; 0 if only frame 0 is one
    temporal: int  # pictures of the same view in each reference list
    inter_view: bool
    deblock: bool

    def groups(self) -> Iterator[list[PicturePlan]]:
        """Each group's pictures in coding order. Frame 0 is a group, and the last may be short."""
        for number in range(self._group_of(self.frames - 1) + 1):
            yield self._group(number)

    def plan_for(self, picture_id: PictureId) -> PicturePlan:
        return next(plan for plan in self.group_with(picture_id.frame) if plan.id == picture_id)

    def group_with(self, frame: int) -> list[PicturePlan]:
        return self._group(self._group_of(frame))

    def keys_to_keep(self, frame: int) -> list[int]:
        """The key frames that later groups may refer to, once this frame's group is coded."""
        number = self._group_of(frame)
        return [self._key(n) for n in range(number, max(number - 2 * self.temporal + 1, -1), -1)]

    def _group_of(self, frame: int) -> int:
        return -(-frame // self.gop)

    def _key(self, number: int) -> int:
        return min(number * self.gop, self.frames - 1)

    def _is_anchor(self, key: int) -> bool:
        return key == 0 or (self.anchors > 0 and key % (self.anchors * self.gop) == 0)

    def _group(self, number: int) -> list[PicturePlan]:
        key = self._key(number)
        earlier: tuple[int, ...] = ()
        for frame in self.keys_to_keep(self._key(number - 1)) if number else ():
            earlier += (frame,)
            if self._is_anchor(frame):  # no picture after an anchor refers to one before it
                break
        units = [_AccessUnit(key, 0, () if self._is_anchor(key) else earlier, ())]
        if earlier:
            units += _hierarchy(1, earlier, (key,))
        return [self._plan(unit, view) for unit in units for view in view_order(self.views)]

    def _plan(self, unit: _AccessUnit, view: int) -> PicturePlan:
        lower, higher = view_references(view, self.views) if self.inter_view else ((), ())

        size, earlier, later = self.temporal, unit.earlier, unit.later
        # A B picture's list that runs short is filled with what the other has no room for.
        frames = earlier + later[size:], (later + earlier[size:] if later else ())

        def build_list(frames: tuple[int, ...], views: tuple[int, ...]) -> tuple[PictureId, ...]:
            temporal = (PictureId(frame, view) for frame in frames[:size])
            return (*temporal, *(PictureId(unit.frame, other) for other in views))

        ref_lists = build_list(frames[0], lower), build_list(frames[1], higher)
        return PicturePlan(PictureId(unit.frame, view), unit.temporal_level, ref_lists)


def _hierarchy(
    temporal_level: int, earlier: tuple[int, ...], later: tuple[int, ...]
) -> Iterator[_AccessUnit]:
    """The hierarchical B pictures between ``earlier[0]`` and ``later[0]``, in coding order."""
    if later[0] - earlier[0] > 1:
        middle = (earlier[0] + later[0]) // 2
        yield _AccessUnit(middle, temporal_level, earlier, later)
        yield from _hierarchy(temporal_level + 1, earlier, (middle, *later))
        yield from _hierarchy(temporal_level + 1, (middle, *earlier), later)


def view_order(views: int) -> list[int]:
    """The coding order of the views: 0, 2, 1, 4, 3, ..."""
    return sorted(range(views), key=lambda view: view + 2 * (view % 2))


def view_references(view: int, views: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The views that go into lists 0 and 1."""
    if view % 2 == 0:
        return ((view - 2,) if view else ()), ()
    return (view - 1,), ((view + 1,) if view + 1 < views else ())
