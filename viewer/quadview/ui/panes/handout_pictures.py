"""Draws a handout's pictures. It uses no widget, so it works on any thread and in either theme."""

from collections.abc import Callable, Sequence

from PyQt6.QtCore import QBuffer, QPointF, QRectF
from PyQt6.QtGui import QColor, QImage, QPainter, QPolygonF

from quadcodec.core.explanation import Outline, Patch
from quadcodec.video.frame import VideoFormat
from quadview.model.display.block_diagram import BlockDiagram
from quadview.model.display.pane_content import PaneContent
from quadview.model.display.view_state import ViewState
from quadview.ui.panes.diagram_painting import draw_arrows, draw_stage, stage_boxes
from quadview.ui.panes.patch_painting import patch_image
from quadview.ui.panes.picture_painting import (
    draw_outline,
    draw_picture,
    draw_status,
    halvings_for,
    image_of,
)
from quadview.ui.panes.placement import place
from quadview.ui.widgets.theme import SURROUND, YELLOW, theme_palette, thin_pen

_PANE_SIDE, _PATCH_SIDE, _DIAGRAM_SIZE = 704, 160, (990, 290)
_FONT_PIXELS = 14


def _png(width: int, height: int, ground: str, draw: Callable[[QPainter, QRectF], None]) -> bytes:
    image, file = QImage(max(width, 1), max(height, 1), QImage.Format.Format_RGB32), QBuffer()
    image.fill(QColor(ground))
    with QPainter(image) as painter:
        font = painter.font()
        font.setPixelSize(_FONT_PIXELS)
        painter.setFont(font)
        draw(painter, QRectF(image.rect()))
    image.save(file, "PNG")
    return file.data().data()


class HandoutPictures:
    def pane(
        self, content: PaneContent, video: VideoFormat, state: ViewState, marks: Sequence[Outline]
    ) -> bytes:
        def draw(painter: QPainter, area: QRectF) -> None:
            placement = place(video, state, area, 1)
            image = image_of(content, state.component, halvings_for(placement.zoom))
            if image is None:
                draw_status(painter, area, content.status)
                return
            draw_picture(painter, area, placement, content, image, state)
            for mark in marks:
                draw_outline(painter, placement, mark, YELLOW)

        height = min(round(_PANE_SIDE * video.height / video.width), _PANE_SIDE)
        return _png(_PANE_SIDE, height, SURROUND, draw)

    def diagram(self, diagram: BlockDiagram) -> bytes:
        def draw(painter: QPainter, area: QRectF) -> None:
            boxes, palette = stage_boxes(diagram.stages, area, 0), theme_palette(dark=False)
            for stage in diagram.stages:
                draw_stage(painter, diagram, stage, boxes[stage.name], palette)
            draw_arrows(painter, diagram, boxes, palette)

        return _png(*_DIAGRAM_SIZE, "white", draw)

    def patch(self, patch: Patch) -> bytes:
        rows, columns = patch.samples.shape
        cell = max(_PATCH_SIDE // max(rows, columns), 1)

        def draw(painter: QPainter, area: QRectF) -> None:
            painter.drawImage(area, patch_image(patch)[0])
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(thin_pen("white", 1.5))
            path, marks = (
                [QPointF(point.x + 0.5, point.y + 0.5) * cell for point in points]
                for points in (patch.path, patch.marks)
            )
            painter.drawPolyline(QPolygonF(path))
            for mark in marks:
                painter.drawEllipse(mark, 4, 4)

        return _png(columns * cell, rows * cell, SURROUND, draw)
