"""What a codec can work out on request about one picture, in forms that the window can draw.

An anatomy comes with every picture, so it must be cheap and come from the stream alone. What is
costly, or known only to the encoder, is computed for just the picture being inspected: an
``Explanation`` of one block, or a ``StudyImage`` of the whole picture.
"""

from dataclasses import dataclass
from typing import NamedTuple

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy
from quadcodec.video.frame import Frame


class Outline(NamedTuple):
    """A labelled rectangle on the picture, in luma pixels."""

    x: float
    y: float
    width: float
    height: float
    label: str = ""


class Row(NamedTuple):
    cells: tuple[str, ...]
    children: tuple["Row", ...] = ()
    stressed: bool = False


class Table(NamedTuple):
    """A table, or a tree if its rows have children."""

    title: str
    columns: tuple[str, ...]
    rows: tuple[Row, ...]


class Note(NamedTuple):
    title: str
    text: str
    fixed_width: bool = False


class Point(NamedTuple):
    """A cell of a Patch."""

    x: float
    y: float
    label: str = ""


class Patch(NamedTuple):
    """A small array, magnified. uint8 is shown as it is, and other types about mid-grey."""

    title: str
    samples: Array
    heat: bool = False  # colour it from its least to its greatest value instead; NaN is blank
    path: tuple[Point, ...] = ()  # the window can step along it
    marks: tuple[Point, ...] = ()


class Explanation(NamedTuple):
    parts: tuple[Table | Note | Patch, ...] = ()
    outlines: tuple[Outline, ...] = ()


@dataclass(frozen=True, eq=False)
class StudyImage:
    """A picture for a pane. An array is shown as an anatomy's planes are."""

    image: Frame | Array
    anatomy: Anatomy | None = None  # for the overlays and the inspector; its maps are always drawn
    caption: str = ""
