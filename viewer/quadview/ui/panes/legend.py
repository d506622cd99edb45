"""The keys that say what an overlay's colours mean."""

from collections.abc import Sequence

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter

from quadview.model.display.overlay_shapes import LegendKey

_GAP, _SWATCH, _RAMP = 5, 9, 48
_BACKING = QColor(16, 16, 16, 205)


def draw_legend(painter: QPainter, area: QRectF, groups: Sequence[Sequence[LegendKey]]) -> None:
    """Flow the keys along the bottom of the area. A group starts a new line unless it fits."""
    metrics = painter.fontMetrics()
    height = metrics.height() + 2

    def swatch(key: LegendKey) -> int:
        return _RAMP if len(key.colours) > 1 else _SWATCH * len(key.colours)

    def width(key: LegendKey) -> int:
        return swatch(key) + 3 * bool(key.colours) + metrics.horizontalAdvance(key.text) + _GAP

    rows: list[list[LegendKey]] = []
    for group in groups:
        for number, key in enumerate(group):
            needed = sum(map(width, group)) if number == 0 else width(key)
            if not rows or sum(map(width, rows[-1])) + needed + _GAP > area.width():
                rows.append([])
            rows[-1].append(key)
    for number, keys in enumerate(rows):
        x, y = area.left() + _GAP, area.bottom() - (len(rows) - number) * height
        painter.fillRect(QRectF(area.left(), y, sum(map(width, keys)) + _GAP, height), _BACKING)
        for key in keys:
            for index, colour in enumerate(key.colours):
                part = swatch(key) / len(key.colours)
                box = QRectF(x + index * part, y + (height - _SWATCH) / 2, part + 0.5, _SWATCH)
                painter.fillRect(box, QColor(colour))
            painter.setPen(QColor("#f0f0f0"))
            start = x + swatch(key) + 3 * bool(key.colours)
            painter.drawText(
                QRectF(start, y, width(key), height), Qt.AlignmentFlag.AlignVCenter, key.text
            )
            x += width(key)
