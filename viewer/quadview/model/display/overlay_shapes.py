"""What an overlay is given, and the shapes that it can ask the window to draw.

Positions are in luma pixels, colours are "#rrggbb", and ``alpha`` runs from 0 to 255.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy
from quadview.model.display.pane_content import PaneContent
from quadview.model.display.view_state import ViewState


class Scene(NamedTuple):
    """One pane, as it is about to be drawn."""

    content: PaneContent
    state: ViewState
    anatomy: Anatomy
    blocks: Array  # those of the anatomy's blocks that are inside the pane
    zoom: float  # device pixels per luma pixel
    pixel_ratio: float  # device pixels per unit of the widget

    @property
    def frame_and_view(self) -> tuple[int, int]:
        result = self.content.frame_result
        return (result.picture.index, result.picture.view) if result else (self.content.index, 0)


class Fill(NamedTuple):
    boxes: Array  # rows of x, y, width and height
    colour: str


class Edges(NamedTuple):
    boxes: Array
    colour: str
    alpha: float
    width: int  # device pixels


class Vectors(NamedTuple):
    starts: Array  # rows of x and y
    ends: Array
    colour: str


class ClassImage(NamedTuple):
    classes: Array  # uint8, (rows, columns)
    colours: Sequence[str | None]  # by class; None is transparent
    alpha: int
    cell: int | None = None  # the side of one entry; None stretches it over the picture


class LegendKey(NamedTuple):
    """A text after a swatch (one colour), after a ramp (several), or alone (none)."""

    colours: Sequence[str]
    text: str


Drawing = Iterator[Fill | Edges | Vectors | ClassImage | LegendKey]


def boxes_of(blocks: Array) -> Array:
    return np.stack([blocks[name] for name in ("x", "y", "width", "height")], axis=1)


def colour_ramp(colour_map: int, steps: int) -> list[str]:
    """Evenly spaced colours from one of OpenCV's colour maps."""
    colours = cv2.applyColorMap(np.linspace(0, 255, steps).astype(np.uint8), colour_map)
    return [f"#{bgr[::-1].tobytes().hex()}" for bgr in colours.reshape(-1, 3)]
