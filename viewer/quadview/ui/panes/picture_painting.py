"""Draws what a pane holds: its picture, the overlays, and the values of large pixels."""

import math
from typing import NamedTuple

import numpy as np
from PyQt6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QImage, QPainter

from quadcodec.core.explanation import Outline
from quadcodec.video.colour import halved, to_bgra
from quadcodec.video.frame import Frame
from quadview.model.display.block_facts import number_text, samples_at
from quadview.model.display.overlay_shapes import LegendKey
from quadview.model.display.pane_content import PaneContent, to_grey
from quadview.model.display.view_state import Component, ViewState
from quadview.ui.panes.legend import draw_legend
from quadview.ui.panes.overlay_painting import draw_overlays
from quadview.ui.panes.placement import Placement
from quadview.ui.widgets.images import to_qimage
from quadview.ui.widgets.theme import thin_pen

_SHARP_FROM = 2  # below this zoom, repeating some pixels and not others would distort the picture
_STEP = 32  # a part is cut at multiples of this, so that chroma and halvings keep their places


def halvings_for(zoom: float) -> int:
    """A picture shown small is averaged down first: that is quicker, and Qt's scaling aliases."""
    return max(math.floor(math.log2(1 / zoom)), 0)


class Sample(NamedTuple):
    """Which of a picture's pixels a pane needs."""

    halvings: int
    part: QRect | None = None  # in luma pixels, if the rest is out of sight


def sample_for(placement: Placement) -> Sample:
    halvings, picture = halvings_for(placement.zoom), placement.picture
    near = placement.visible.toAlignedRect().adjusted(*(_STEP * side for side in (-1, -1, 1, 1)))
    corner = QPoint(near.x() // _STEP * _STEP, near.y() // _STEP * _STEP)
    size = QSize(*(-(-side // _STEP) * _STEP + _STEP for side in (near.width(), near.height())))
    if (part := QRect(corner, size) & picture.toRect()) != picture.toRect():
        return Sample(halvings, part=part)
    return Sample(halvings)


class PaneImage(NamedTuple):
    image: QImage
    area: QRectF  # what it covers, in luma pixels


def pane_image(
    content: PaneContent, component: Component, sample: Sample, picture: QRectF
) -> PaneImage | None:
    """Converts little more than the part that the pane shows, which lets large pictures play."""
    frame, (halvings, part) = content.image, sample
    if not isinstance(frame, Frame) or QSize(frame.width, frame.height) != picture.toRect().size():
        image = image_of(content, component, halvings)
        return None if image is None else PaneImage(image, picture)
    if part is not None:
        frame = _part_of(frame, part)
    for _ in range(halvings):
        frame = halved(frame)
    area = picture if part is None else QRectF(part)
    return PaneImage(_frame_image(frame, content, component), area)


def _part_of(frame: Frame, part: QRect) -> Frame:
    left, top, right, bottom = part.x(), part.y(), part.right(), part.bottom()
    shifts = [(0, 0), *[frame.sampling.chroma_shift or (0, 0)] * 2]
    planes = (
        plane[top >> y : (bottom >> y) + 1, left >> x : (right >> x) + 1]
        for plane, (x, y) in zip(frame.planes, shifts, strict=False)
    )
    return Frame(tuple(planes), frame.pix_fmt)


def image_of(content: PaneContent, component: Component, halvings: int) -> QImage | None:
    """The whole picture."""
    frame = content.image
    if not isinstance(frame, Frame):
        return None if frame is None else to_qimage(to_grey(frame))
    for _ in range(halvings):
        frame = halved(frame)
    return _frame_image(frame, content, component)


def _frame_image(frame: Frame, content: PaneContent, component: Component) -> QImage:
    if component == "colour":
        assert content.format is not None
        return to_qimage(to_bgra(frame, content.format))
    if (number := "YUV".index(component)) >= len(frame.planes):
        return to_qimage(np.full((1, 1), 128, np.uint8))
    return to_qimage((frame.planes[number] >> (frame.sampling.depth - 8)).astype(np.uint8))


def draw_status(painter: QPainter, area: QRectF, text: str) -> None:
    painter.setPen(QColor("#d8d8d8"))
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    painter.drawText(area.adjusted(16, 8, -16, -8), flags, text)


def draw_picture(
    painter: QPainter,
    area: QRectF,
    placement: Placement,
    content: PaneContent,
    image: QImage | PaneImage,
    state: ViewState,
) -> None:
    painter.save()
    painter.setTransform(placement.transform, combine=True)
    painter.setClipRect(placement.picture, Qt.ClipOperation.IntersectClip)
    shown = image if isinstance(image, PaneImage) else PaneImage(image, placement.picture)
    smooth = placement.zoom < _SHARP_FROM and placement.zoom != 1
    painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth)
    painter.drawImage(shown.area, shown.image)
    legend = draw_overlays(painter, placement, content, state)
    painter.restore()
    _draw_values(painter, placement, content, state.component)
    alone = state.component != "colour" and isinstance(content.image, Frame)
    draw_legend(painter, area, legend + [[LegendKey((), f"{state.component} alone")]] * alone)


def _draw_values(
    painter: QPainter, placement: Placement, content: PaneContent, component: Component
) -> None:
    metrics, visible, picture = painter.fontMetrics(), placement.visible, placement.picture
    if content.image is None or placement.scale < metrics.horizontalAdvance("0000"):
        return
    all_planes = placement.scale > 3.3 * metrics.height()
    middle = 128 << (content.image.sampling.depth - 8) if isinstance(content.image, Frame) else 128
    for y in range(int(visible.top()), math.ceil(visible.bottom())):
        for x in range(int(visible.left()), math.ceil(visible.right())):
            shares = (x + 0.5) / picture.width(), (y + 0.5) / picture.height()
            values = samples_at(content.image, *shares)
            if component != "colour" and len(values) == 3:
                values = [values["YUV".index(component)]]
            text = number_text(values[0])
            if all_planes and len(values) == 3:
                text = "Y {}\nU {}\nV {}".format(*values)
            painter.setPen(QColor("black" if values[0] > middle else "white"))
            cell = placement.transform.mapRect(QRectF(x, y, 1, 1))
            painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, text)


def draw_outline(
    painter: QPainter, placement: Placement, outline: Outline, colour: str, dashed: bool = False
) -> None:
    box = placement.transform.mapRect(QRectF(*outline[:4]))
    ratio = placement.pixel_ratio
    painter.setPen(thin_pen(QColor(0, 0, 0, 200), 4 * ratio))
    painter.drawRect(box)
    pen = thin_pen(colour, 2 * ratio)
    pen.setStyle(Qt.PenStyle.DotLine if dashed else Qt.PenStyle.SolidLine)
    painter.setPen(pen)
    painter.drawRect(box)
    if outline.label:
        size = painter.fontMetrics().size(0, outline.label)
        tag = QRectF(box.left() - 2, box.bottom() + 3, size.width() + 6, size.height())
        painter.fillRect(tag, QColor(0, 0, 0, 190))
        painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, outline.label)
