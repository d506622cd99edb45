"""The shapes of a figure that both the window and an SVG file can draw.

A colour is "#rrggbb", or the name of a part of the theme: text, muted, line or card.
"""

from typing import Literal, NamedTuple

from quadcodec.arrays import Plane

LETTER_WIDTH = 0.6  # of a typical letter, over the type's size


class Area(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    def holds(self, x: float, y: float) -> bool:
        return 0 <= x - self.x < self.width and 0 <= y - self.y < self.height


class Box(NamedTuple):
    area: Area
    stroke: str = ""
    fill: str = ""
    width: float = 1
    dashed: bool = False
    radius: float = 0
    opacity: float = 1


class Line(NamedTuple):
    points: tuple[tuple[float, float], ...]
    stroke: str
    width: float = 1
    dashed: bool = False
    opacity: float = 1


class Text(NamedTuple):
    x: float
    y: float  # of its middle
    text: str
    size: float
    colour: str = "text"
    anchor: Literal["start", "middle", "end"] = "start"
    bold: bool = False


class Pixels(NamedTuple):
    area: Area
    samples: Plane
    opacity: float = 1


Shape = Box | Line | Text | Pixels


def dot(x: float, y: float, radius: float, fill: str, stroke: str = "") -> Box:
    return Box(Area(x - radius, y - radius, 2 * radius, 2 * radius), stroke, fill, radius=radius)
