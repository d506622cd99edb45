"""Draws the shapes that ``quadview.model.display.overlays`` asks for."""

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QTransform

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy
from quadview.model.display.overlay_shapes import ClassImage, Edges, Fill, LegendKey, Scene, Vectors
from quadview.model.display.overlays import drawings
from quadview.model.display.pane_content import PaneContent
from quadview.model.display.view_state import ViewState
from quadview.ui.panes.placement import Placement
from quadview.ui.widgets.images import indexed_image, lines, rectangles
from quadview.ui.widgets.theme import thin_pen, translucent

_FILL_ALPHA = 125
_SHADOW_SHARE = 0.8  # of a line's own opacity


def draw_overlays(
    painter: QPainter, placement: Placement, content: PaneContent, state: ViewState
) -> list[list[LegendKey]]:
    """The painter must be in luma pixels. Returns each overlay's keys for the legend."""
    anatomy = content.anatomy or Anatomy("", 0)
    blocks = _visible(anatomy.blocks, placement)
    scene = Scene(content, state, anatomy, blocks, placement.zoom, placement.pixel_ratio)
    legend: list[list[LegendKey]] = []
    for drawing in drawings(scene):
        legend.append([])
        for shape in drawing:
            match shape:
                case LegendKey():
                    legend[-1].append(shape)
                case Fill(boxes, colour):
                    _fill(painter, boxes, translucent(colour, _FILL_ALPHA))
                case Edges():
                    _draw_edges(painter, placement, shape)
                case Vectors():
                    _draw_vectors(painter, placement, shape, state.line_width)
                case ClassImage():
                    _draw_classes(painter, placement, shape)
    return legend


def _visible(blocks: Array, placement: Placement) -> Array:
    area = placement.visible
    if area.contains(placement.picture):
        return blocks
    across = (blocks["x"] < area.right()) & (blocks["x"] + blocks["width"] > area.left())
    down = (blocks["y"] < area.bottom()) & (blocks["y"] + blocks["height"] > area.top())
    return np.asarray(blocks[across & down])


def _fill(painter: QPainter, boxes: Array, colour: QColor) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRects(rectangles(boxes))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _draw_edges(painter: QPainter, placement: Placement, edges: Edges) -> None:
    """Lines lie over a dark copy that is one pixel aside: they show on dark areas, and the copy
    on bright ones. A wide dark pen would do the same, but is far slower."""
    boxes, plain, pixel = rectangles(edges.boxes), painter.transform(), 1 / placement.pixel_ratio
    painter.setPen(thin_pen(translucent("black", _SHADOW_SHARE * edges.alpha), edges.width))
    painter.setTransform(plain * QTransform.fromTranslate(pixel, pixel))
    painter.drawRects(boxes)
    painter.setTransform(plain)
    painter.setPen(thin_pen(translucent(edges.colour, edges.alpha), edges.width))
    painter.drawRects(boxes)


def _draw_vectors(painter: QPainter, placement: Placement, vectors: Vectors, width: int) -> None:
    """Each has its dark copy at right angles to it, so that it never hides that copy."""
    starts, colour, pixel = vectors.starts, QColor(vectors.colour), width / placement.zoom
    along, ends = vectors.ends - starts, np.hstack([starts, vectors.ends])
    aside = along[:, ::-1] * (pixel, -pixel) / np.maximum(np.hypot(*along.T), 1e-6)[:, None]
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(thin_pen(translucent("black", _SHADOW_SHARE * 255), width))
    painter.drawLines(lines(ends + np.tile(aside, 2)))
    painter.setPen(thin_pen(colour, width))
    painter.drawLines(lines(ends))
    if placement.zoom > 0.9:  # a dot marks the block's end of the line
        for side, paint in ((3.6 * pixel, translucent("black", 150)), (2 * pixel, colour)):
            _fill(painter, np.hstack([starts - side / 2, np.full_like(starts, side)]), paint)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def _draw_classes(painter: QPainter, placement: Placement, image: ClassImage) -> None:
    colours = [translucent(c, image.alpha) if c else QColor(0, 0, 0, 0) for c in image.colours]
    (rows, columns), area = image.classes.shape, placement.picture
    if image.cell is not None:
        area = QRectF(0, 0, columns * image.cell, rows * image.cell)
    shrunk = (image.cell or 1) * placement.zoom < 1
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, shrunk)
    painter.drawImage(area, indexed_image(image.classes, colours))
