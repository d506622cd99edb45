"""Lays out and draws a block diagram, for the window and for handouts alike."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF

from quadcodec.core.diagram import Stage
from quadview.model.display.block_diagram import BlockDiagram
from quadview.model.display.pane_content import PaneContent
from quadview.ui.panes.overlay_painting import draw_overlays
from quadview.ui.panes.picture_painting import halvings_for, image_of
from quadview.ui.panes.placement import place
from quadview.ui.widgets.theme import SURROUND

_Role = QPalette.ColorRole
_MARGIN, _BETWEEN_ROWS, _UNDER_ROWS, _LEAST_GAP = 4, 24, 22, 16
_WIDEST = 1.5  # a box's width over its height
_LANE, _HEAD, _PADDING = 6, 6, 3
_THUMBNAIL_GAIN = 4  # shrinking averages an error signal away
_CENTRED = Qt.AlignmentFlag.AlignCenter


def stage_boxes(stages: Sequence[Stage], area: QRectF, title_width: float) -> dict[str, QRectF]:
    """Each stage's box, by name. A box is made wide enough for the titles if there is room."""
    columns, rows = (max((s.place[axis] for s in stages), default=0) + 1 for axis in (0, 1))
    height = max(area.height() - _MARGIN - _UNDER_ROWS - _BETWEEN_ROWS * (rows - 1), 0) / rows
    pitch = area.width() / columns
    width = min(pitch - _LEAST_GAP, max(_WIDEST * height, title_width + 4 * _PADDING))
    return {
        stage.name: QRectF(
            round(area.left() + (stage.place[0] + 0.5) * pitch - width / 2),
            round(area.top() + _MARGIN + stage.place[1] * (height + _BETWEEN_ROWS)),
            round(width),
            round(height),
        )
        for stage in stages
    }


def _route(start: QRectF, end: QRectF, blocked: bool, lane: int) -> list[QPointF]:
    """Straight between neighbours; otherwise between the rows, or under them, in one of two
    lanes. An arrow that bends keeps off the boxes' middles, where the straight ones are."""
    a, b = start.center(), end.center()
    way = 1 if b.x() > a.x() else -1
    if a.y() == b.y() and not blocked:
        reach = way * start.width() / 2
        return [QPointF(a.x() + reach, a.y()), QPointF(b.x() - reach, b.y())]
    leave = start.top() if b.y() < a.y() else start.bottom()
    enter = end.top() if b.y() > a.y() else end.bottom()
    if a.x() == b.x():
        return [QPointF(a.x(), leave), QPointF(b.x(), enter)]
    level = leave + _LANE * (1.7 + lane) if leave == enter else (leave + enter) / 2
    level += 0 if leave == enter else _LANE * (lane - 0.5)
    first, last = a.x() + way * start.width() / 4, b.x() - way * end.width() / (4 - lane)
    return [QPointF(*p) for p in ((first, leave), (first, level), (last, level), (last, enter))]


def draw_arrows(
    painter: QPainter, model: BlockDiagram, boxes: dict[str, QRectF], palette: QPalette
) -> None:
    """Those into and out of the chosen stage are lit, and drawn last."""
    places = {stage.name: stage.place for stage in model.stages}
    chosen = model.chosen.name if model.chosen else ""
    arrows = [(source, stage.name) for stage in model.stages for source in stage.inputs]
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for source, target in sorted(arrows, key=lambda ends: chosen in ends):
        (left, row), (right, other_row) = sorted((places[source], places[target]))
        blocked = any((column, row) in places.values() for column in range(left + 1, right))
        lane = places[source] > places[target] if row == other_row else right - left > 1
        points = _route(boxes[source], boxes[target], blocked, lane)
        lit = chosen in (source, target)
        colour = palette.color(_Role.Link if lit else _Role.PlaceholderText)
        tip, step = points[-1], points[-1] - points[-2]
        step *= _HEAD / max(step.manhattanLength(), 1)
        side = QPointF(step.y(), -step.x()) * 0.6
        painter.setPen(QPen(colour, 2 if lit else 1.2))
        painter.drawPolyline(QPolygonF([*points[:-1], tip - step]))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawPolygon(QPolygonF([tip, tip - step + side, tip - step - side]))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def stage_note(stage: Stage, content: PaneContent) -> str:
    """A few words under the thumbnail: the first clause of the picture's caption."""
    if "bits" in stage.signal.overlays and content.anatomy is not None:
        return f"{content.anatomy.bits / 1000:,.1f} kbit"
    if stage.signal.overlays or stage.signal.kind == "plane":
        return ""
    return re.split("[,;] |  ", content.caption)[0]


def draw_stage(
    painter: QPainter, model: BlockDiagram, stage: Stage, box: QRectF, palette: QPalette
) -> None:
    chosen, metrics = stage == model.chosen, painter.fontMetrics()
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(palette.color(_Role.Link if chosen else _Role.Mid))
    painter.setBrush(palette.color(_Role.Highlight if chosen else _Role.Button))
    painter.drawRoundedRect(box.adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
    painter.restore()

    def write(area: QRectF, text: str) -> None:
        fitting = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()))
        painter.drawText(area, _CENTRED, fitting)

    line = metrics.height()
    painter.setPen(palette.color(_Role.HighlightedText if chosen else _Role.ButtonText))
    write(QRectF(box.left() + 1, box.top() + 1, box.width() - 2, line), stage.title)
    area = box.adjusted(_PADDING, line + 2, -_PADDING, -_PADDING)
    if area.isEmpty():
        return
    painter.fillRect(area, QColor(SURROUND))
    painter.setPen(QColor("#f0f0f0"))
    content = None if model.covered else model.content(stage)
    if content is None or content.image is None:
        coming = content is not None and (content.waiting or content.frame_result is None)
        write(area, "?" if content is None else "…" if coming else "none")
        return
    _draw_thumbnail(painter, model, stage, content, area)
    if note := stage_note(stage, content):
        width = min(metrics.horizontalAdvance(note) + 6, area.width())
        tag = QRectF(area.right() - width, area.bottom() - line, width, line)
        painter.fillRect(tag, QColor(0, 0, 0, 170))
        write(tag, note)


def _draw_thumbnail(
    painter: QPainter, model: BlockDiagram, stage: Stage, content: PaneContent, area: QRectF
) -> None:
    overlays, device = frozenset(stage.signal.overlays), painter.device()
    state = replace(model.view.state, overlays=overlays, zoom=None, line_width=1, vector_gain=4)
    ratio = device.devicePixelRatioF() if device else 1
    placement = place(model.runs.clip.format, state, area, ratio)
    if isinstance(samples := content.image, np.ndarray) and samples.dtype != np.uint8:
        content = replace(content, image=samples * np.float32(_THUMBNAIL_GAIN))
    image = image_of(content, "colour", max(halvings_for(placement.zoom) - 1, 0))
    assert image is not None
    size = (placement.picture.size() * placement.zoom).toSize()
    small = image.scaled(size, transformMode=Qt.TransformationMode.SmoothTransformation)
    painter.save()
    painter.setTransform(placement.transform, combine=True)
    painter.setClipRect(placement.picture)
    painter.drawImage(placement.picture, small)
    draw_overlays(painter, placement, content, state)
    painter.restore()
