"""Draws any codec's anatomy over a picture. Each overlay returns the keys for its legend."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle

import cv2
import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QTransform

from quadcodec.arrays import Array
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy, LabelMap
from quadcodec.video.frame import Frame
from quadview.model.display.pane_content import PaneContent
from quadview.model.display.view_state import ViewState
from quadview.ui.panes.legend import Key
from quadview.ui.panes.placement import Placement
from quadview.ui.widgets import theme
from quadview.ui.widgets.images import indexed_image, lines, rectangles

_FILL_ALPHA, _MAP_ALPHA = 125, 170
_DENSEST_GRID = 8  # device pixels between lines, or between vectors
_ROOMY_BLOCK = 14  # from this size in the widget, edges are as wide as the window's other lines
_LEVELS = 16
_MOST_ERROR = 32  # 8-bit levels
_BITS_PER_PIXEL = (1 / 64, 2.0)
_FAMILY_COLOURS = {
    "intra": (theme.VERMILION, theme.PINK, theme.ORANGE),
    "inter": (theme.BLUE, theme.GREEN, theme.SKY, theme.YELLOW, "#7f6fd8", "#8fd6b0"),
    "skip": ("#555555", theme.GREY),
    "other": (theme.ORANGE, theme.PINK, theme.YELLOW),
}
_SIZE_COLOURS = {4: theme.VERMILION, 8: theme.ORANGE, 16: "#ffffff", 32: theme.SKY, 64: theme.GREEN}
_VECTOR_KINDS = (
    ("motion", theme.YELLOW),
    ("motion from later", "#5ef0ff"),
    ("disparity", "#ff8ad8"),
)


def translucent(colour: QColor | str, alpha: float) -> QColor:
    result = QColor(colour)
    result.setAlpha(round(alpha))
    return result


def ramp(colour_map: int, steps: int = _LEVELS) -> list[QColor]:
    colours = cv2.applyColorMap(np.linspace(0, 255, steps).astype(np.uint8), colour_map)
    return [
        QColor(red, green, blue) for blue, green, red in colours.reshape(-1, 3).astype(int).tolist()
    ]


_HEAT, _COOL = ramp(cv2.COLORMAP_INFERNO), ramp(cv2.COLORMAP_VIRIDIS)


def thin_pen(colour: QColor | str, width: float = 1) -> QPen:
    """Its width is in device pixels, whatever the zoom."""
    pen = QPen(QColor(colour), width)
    pen.setCosmetic(True)
    return pen


class OverlayPainter:
    """The painter must be in luma pixels."""

    def __init__(
        self, painter: QPainter, placement: Placement, content: PaneContent, view: ViewState
    ) -> None:
        self._painter, self._placement = painter, placement
        self._content, self._view = content, view

    def draw(self) -> list[list[Key]]:
        content, view = self._content, self._view
        legend = []
        if "error" in view.overlays and content.reference and isinstance(content.image, Frame):
            legend.append(self._error(content.reference, content.image))
        for name, labels in content.maps.items():
            if name in view.overlays or name in content.always_drawn:
                legend.append(self._label_map(name, labels))
        anatomy = content.anatomy
        if anatomy is not None and (content.owns_blocks or view.overlays_everywhere):
            blocks = self._visible(anatomy.blocks)
            for name, overlay in (
                ("modes", self._modes),
                ("references", self._references),
                ("bits", self._bits),
                ("quantiser", self._quantiser),
                ("splits", self._splits),
                ("vectors", self._vectors),
            ):
                if name in view.overlays and len(anatomy.blocks):
                    legend.append(overlay(anatomy, blocks))
        return [keys for keys in legend if keys]

    def _visible(self, blocks: Array) -> Array:
        area = self._placement.visible
        if area.contains(self._placement.picture):
            return blocks
        across = (blocks["x"] < area.right()) & (blocks["x"] + blocks["width"] > area.left())
        down = (blocks["y"] < area.bottom()) & (blocks["y"] + blocks["height"] > area.top())
        return np.asarray(blocks[across & down])

    @staticmethod
    def _boxes(blocks: Array) -> Array:
        return np.stack([blocks[name] for name in ("x", "y", "width", "height")], axis=1)

    @contextmanager
    def _shadow(self, alpha: float, width: float) -> Iterator[None]:
        """Lines drawn here are dark and a pixel aside, so that light ones show on any picture."""
        self._painter.save()
        self._painter.setPen(thin_pen(translucent("black", alpha), width))
        pixel = 1 / self._placement.pixel_ratio
        self._painter.setTransform(
            self._painter.transform() * QTransform.fromTranslate(pixel, pixel)
        )
        yield
        self._painter.restore()

    def _fill(self, blocks: Array, classes: Array, colours: Sequence[QColor]) -> None:
        boxes = self._boxes(blocks)
        self._painter.setPen(Qt.PenStyle.NoPen)
        for number in np.unique(classes):
            self._painter.setBrush(translucent(colours[number], _FILL_ALPHA))
            self._painter.drawRects(rectangles(boxes[classes == number]))
        self._painter.setBrush(Qt.BrushStyle.NoBrush)

    def _fill_by_share(self, blocks: Array, shares: Array, colours: Sequence[QColor]) -> None:
        known = ~np.isnan(shares)
        self._fill(
            blocks[known], np.clip(shares[known] * _LEVELS, 0, _LEVELS - 1).astype(int), colours
        )

    def _modes(self, anatomy: Anatomy, blocks: Array) -> list[Key]:
        colours = []
        for number, mode in enumerate(anatomy.modes):
            choices = _FAMILY_COLOURS[mode.family]
            earlier = sum(other.family == mode.family for other in anatomy.modes[:number])
            colours.append(QColor(choices[earlier % len(choices)]))
        if not colours:
            return [Key((), "modes: not known")]
        self._fill(blocks, blocks["mode"], colours)
        return [Key([colours[n]], anatomy.modes[n].name) for n in np.unique(anatomy.blocks["mode"])]

    def _references(self, anatomy: Anatomy, blocks: Array) -> list[Key]:
        frame_result = self._content.frame_result
        index, view = (
            (frame_result.picture.index, frame_result.picture.view)
            if frame_result
            else (self._content.index, 0)
        )
        frames, views = blocks["reference"], blocks["reference_view"].astype(int)
        # By direction, not by number, so that a colour keeps its meaning from frame to frame.
        kinds = np.select([views < view, views > view, frames > index], [3, 4, 2], 1)
        kinds[frames == NO_REFERENCE] = 0
        first, second = kinds[:, 0], kinds[:, 1]
        two_way = (first > 0) & (second > 0) & (first != second)
        classes = np.where(two_way, np.where(kinds.max(axis=1) > 2, 6, 5), kinds.max(axis=1))
        names = (
            "none",
            "earlier",
            "later",
            "lower view",
            "higher view",
            "both times",
            "two, one a view",
        )
        codes = (
            theme.VERMILION,
            theme.BLUE,
            theme.SKY,
            theme.YELLOW,
            theme.ORANGE,
            theme.GREEN,
            theme.PINK,
        )
        colours = [QColor(code) for code in codes]
        self._fill(blocks, classes, colours)
        return [Key((), "from:"), *(Key([colours[n]], names[n]) for n in np.unique(classes))]

    def _bits(self, anatomy: Anatomy, blocks: Array) -> list[Key]:
        if np.isnan(anatomy.blocks["bits"]).all():
            return [Key((), "bits: not known by block")]
        low, high = _BITS_PER_PIXEL
        density = blocks["bits"] / (blocks["width"].astype(float) * blocks["height"])
        self._fill_by_share(
            blocks, np.log(np.maximum(density, low) / low) / np.log(high / low), _HEAT
        )
        return [Key((), f"1/{1 / low:g}"), Key(_HEAT, f"{high:g} bit/pixel, log scale")]

    def _quantiser(self, anatomy: Anatomy, blocks: Array) -> list[Key]:
        values = anatomy.blocks["quantiser"]
        if np.isnan(values).all():
            return [Key((), "quantiser: not known")]
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        top = 32 if high < 32 else 64 if high < 64 else 256
        self._fill_by_share(blocks, blocks["quantiser"] / top, _COOL)
        here = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        return [Key((), "0"), Key(_COOL, f"{top - 1} quantiser; here {here}")]

    def _splits(self, anatomy: Anatomy, blocks: Array) -> list[Key]:
        sides, boxes = np.maximum(blocks["width"], blocks["height"]), self._boxes(blocks)
        shortest = np.minimum(blocks["width"], blocks["height"])
        largest = max(anatomy.blocks["width"].max(), anatomy.blocks["height"].max())
        keys = []
        for side in np.unique(shortest)[::-1].tolist():
            colour = QColor(_SIZE_COLOURS.get(side, theme.PINK))
            quiet, on_screen = side == largest == 16, side * self._placement.zoom
            if on_screen < (
                _DENSEST_GRID if quiet else _DENSEST_GRID / 3
            ):  # it would hide the picture
                keys.append(Key((), f"{side}×{side}: zoom in"))
                continue
            alpha = (45 if quiet else 220) * min(on_screen / 10, 1)
            outlines = rectangles(boxes[shortest == side])
            roomy = not quiet and side * self._placement.scale >= _ROOMY_BLOCK
            width = max(self._view.line_width, round(self._placement.pixel_ratio) * roomy)
            with self._shadow(alpha * 0.6, width):
                self._painter.drawRects(outlines)
            self._painter.setPen(thin_pen(translucent(colour, alpha), width))
            self._painter.drawRects(outlines)
            square = (sides[shortest == side] == side).all()
            keys.append(Key([colour], f"{side}×{side}" if square else f"short side {side}"))
        return keys

    def _vectors(self, anatomy: Anatomy, blocks: Array) -> list[Key]:
        frame_result, painter, gain = (
            self._content.frame_result,
            self._painter,
            self._view.vector_gain,
        )
        index, view = (
            (frame_result.picture.index, frame_result.picture.view)
            if frame_result
            else (self._content.index, 0)
        )
        spacing = _DENSEST_GRID / self._placement.zoom
        if spacing > 16:  # one block in each cell of a coarser grid
            cell = 16 * math.ceil(spacing / 16)
            blocks = blocks[
                (blocks["x"] % cell == 0) & (blocks["y"] % cell == 0) | (blocks["width"] >= cell)
            ]
        boxes = self._boxes(blocks)
        centres = np.repeat((boxes[:, :2] + boxes[:, 2:] / 2)[:, None], 2, axis=1)
        moving = (blocks["reference"] != NO_REFERENCE) & blocks["vector"].any(axis=2)
        kinds = np.where(blocks["reference_view"] != view, 2, blocks["reference"] > index)
        keys = []
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for kind, (name, colour) in enumerate(_VECTOR_KINDS):
            chosen = moving & (kinds == kind)
            if not chosen.any() and kind:
                continue
            scale = 1 if name == "disparity" else gain  # disparities are long already
            starts = centres[chosen]
            strokes = lines(np.hstack([starts, starts + scale * blocks["vector"][chosen]]))
            pixel = self._view.line_width / self._placement.zoom
            with self._shadow(190, self._view.line_width):
                painter.drawLines(strokes)
            painter.setPen(thin_pen(colour, self._view.line_width))
            painter.drawLines(strokes)
            if self._placement.zoom > 0.9:  # a dot marks the block's end of the line
                dots = np.hstack([starts - 1.25 * pixel, np.full_like(starts, 2.5 * pixel)])
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colour))
                painter.drawRects(rectangles(dots))
                painter.setBrush(Qt.BrushStyle.NoBrush)
            keys.append(Key([QColor(colour)], f"{name} ×{scale}" + ", thinned" * (spacing > 16)))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        return keys

    def _label_map(self, name: str, labels: LabelMap) -> list[Key]:
        colours = [
            translucent(colour, _MAP_ALPHA)
            for colour, _ in zip(cycle(theme.CATEGORIES), labels.labels)
        ]
        rows, columns = labels.classes.shape
        image = indexed_image(labels.classes, [QColor(0, 0, 0, 0), *colours])
        shrunk = labels.cell * self._placement.zoom < 1
        self._painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, shrunk)
        self._painter.drawImage(QRectF(0, 0, columns * labels.cell, rows * labels.cell), image)
        used = np.flatnonzero(np.bincount(labels.classes.ravel())[1:])
        keys = [Key([colours[n]], labels.labels[n]) for n in used]
        return [Key((), f"{name}:" if keys else f"{name}: none"), *keys]

    def _error(self, reference: Frame, image: Frame) -> list[Key]:
        if reference.y.shape != image.y.shape:
            return []
        most = _MOST_ERROR << (image.sampling.depth - 8)
        classes = cv2.convertScaleAbs(cv2.absdiff(reference.y, image.y), alpha=_LEVELS / most)
        colours = [translucent(colour, 225) for colour in _HEAT]
        error = indexed_image(np.minimum(classes, _LEVELS - 1), colours)
        self._painter.drawImage(self._placement.picture, error)
        return [Key((), "0"), Key(_HEAT, f"{most} luma error")]
