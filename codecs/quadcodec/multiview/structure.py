"""The prediction structure: which picture is coded when, and from which others.

Across the cameras the order is I-B-P: even views follow one another, and each odd view lies
between two that are already coded. In time, each view has hierarchical B pictures (H. Schwarz,
D. Marpe and T. Wiegand, "Hierarchical B pictures"): a group's last frame, its key, comes first,
then the middle one, and so on by halves.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from quadcodec.core.codec import StreamHeader
from quadcodec.errors import StreamError

MOST_VIEWS = 8
MOST_TEMPORAL = 3
LONGEST_GROUP = RAREST_ANCHORS = 1000
SYNTAX_VERSION = 1
_SETUP = struct.Struct(">BHHB??")


class Place(NamedTuple):
    frame: int
    view: int


class Step(NamedTuple):
    """One picture to code."""

    place: Place
    level: int  # 0 for a key picture, then one more for each halving
    lists: tuple[tuple[Place, ...], tuple[Place, ...]]  # earlier and lower; later and higher

    @property
    def references(self) -> tuple[Place, ...]:
        return self.lists[0] + self.lists[1]

    @property
    def picture_type(self) -> str:
        return "B" if self.lists[1] else "P" if self.lists[0] else "I"


class _Moment(NamedTuple):
    frame: int
    level: int
    earlier: tuple[int, ...]  # nearest first
    later: tuple[int, ...]


@dataclass(frozen=True)
class Structure:
    """All that encoder and decoder agree on before the first picture."""

    frames: int
    views: int
    gop: int
    anchors: int
    temporal: int
    inter_view: bool
    deblock: bool

    def setup(self) -> bytes:
        fields = (self.gop, self.anchors, self.temporal, self.inter_view, self.deblock)
        return _SETUP.pack(SYNTAX_VERSION, *fields)

    @classmethod
    def of(cls, header: StreamHeader) -> "Structure":
        setup = header.setup
        if setup and setup[0] > SYNTAX_VERSION:
            raise StreamError(f"multi-view syntax {setup[0]} needs a newer Quadview")
        if len(setup) == _SETUP.size and setup[0] == SYNTAX_VERSION:
            read = cls(header.frames, header.views, *_SETUP.unpack(setup)[1:])
            if (
                1 <= read.gop <= LONGEST_GROUP
                and 1 <= read.temporal <= MOST_TEMPORAL
                and read.views <= MOST_VIEWS
                and (header.format.pix_fmt, header.frame_step) == ("yuv420p", 1)
            ):
                return read
        raise StreamError("the multi-view header is damaged")

    def groups(self) -> Iterator[list[Step]]:
        """Frame 0 is a group of its own, and the last group may be short."""
        for number in range(self._group_of(self.frames - 1) + 1):
            yield self._group(number)

    def step_at(self, place: Place) -> Step:
        return next(step for step in self.group_with(place.frame) if step.place == place)

    def group_with(self, frame: int) -> list[Step]:
        return self._group(self._group_of(frame))

    def keys_after(self, frame: int) -> list[int]:
        """The key frames that later groups may refer to, once this frame's group is coded."""
        number = self._group_of(frame)
        return [self._key(n) for n in range(number, max(number - 2 * self.temporal + 1, -1), -1)]

    def _group_of(self, frame: int) -> int:
        return -(-frame // self.gop)

    def _key(self, number: int) -> int:
        return min(number * self.gop, self.frames - 1)

    def _is_anchor(self, key: int) -> bool:
        return key == 0 or (self.anchors > 0 and key % (self.anchors * self.gop) == 0)

    def _group(self, number: int) -> list[Step]:
        key = self._key(number)
        earlier: tuple[int, ...] = ()
        for frame in self.keys_after(self._key(number - 1)) if number else ():
            earlier += (frame,)
            if self._is_anchor(frame):  # nothing after an anchor looks behind it
                break
        moments = [_Moment(key, 0, () if self._is_anchor(key) else earlier, ())]
        if earlier:
            moments += _halves(1, earlier, (key,))
        return [self._step(moment, view) for moment in moments for view in view_order(self.views)]

    def _step(self, moment: _Moment, view: int) -> Step:
        lower, higher = view_references(view, self.views) if self.inter_view else ((), ())

        size, earlier, later = self.temporal, moment.earlier, moment.later
        # A B picture's list that runs short is filled with what the other has no room for.
        frames = earlier + later[size:], (later + earlier[size:] if later else ())

        def listed(frames: tuple[int, ...], views: tuple[int, ...]) -> tuple[Place, ...]:
            in_time = (Place(frame, view) for frame in frames[:size])
            return (*in_time, *(Place(moment.frame, other) for other in views))

        lists = listed(frames[0], lower), listed(frames[1], higher)
        return Step(Place(moment.frame, view), moment.level, lists)


def _halves(level: int, earlier: tuple[int, ...], later: tuple[int, ...]) -> Iterator[_Moment]:
    if later[0] - earlier[0] > 1:
        middle = (earlier[0] + later[0]) // 2
        yield _Moment(middle, level, earlier, later)
        yield from _halves(level + 1, earlier, (middle, *later))
        yield from _halves(level + 1, (middle, *earlier), later)


def view_order(views: int) -> list[int]:
    """0, 2, 1, 4, 3, ..."""
    return sorted(range(views), key=lambda view: view + 2 * (view % 2))


def view_references(view: int, views: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The views that go into lists 0 and 1."""
    if view % 2 == 0:
        return ((view - 2,) if view else ()), ()
    return (view - 1,), ((view + 1,) if view + 1 < views else ())
