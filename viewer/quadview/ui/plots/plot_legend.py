"""A plot's legend, which takes smaller type and a second line before it leaves anything out."""

import html
from collections.abc import Sequence

from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent, QPalette
from PyQt6.QtWidgets import QSizePolicy, QWidget

Entry = tuple[QColor, str, str]  # a colour, a sign to draw in it, and a name
_GAP, _SMALL = 8, 0.82


class PlotLegend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.keys: Sequence[Entry] = ()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(100, round(2 * QFontMetricsF(self._small_font()).height()))

    def show_keys(self, keys: Sequence[Entry]) -> None:
        self.keys = keys
        self.setAccessibleName(", ".join(name for _, _, name in keys))
        self.setToolTip(
            "<br>".join(
                f'<b style="color:{colour.name()}">{sign}</b>&nbsp;{html.escape(name)}'
                for colour, sign, name in keys
            )
        )
        self.update()

    def _small_font(self) -> QFont:
        font = self.font()
        font.setPointSizeF(_SMALL * font.pointSizeF())
        return font

    def _flow(self, font: QFont) -> list[list[Entry]]:
        metrics, used = QFontMetricsF(font), 0.0
        lines: list[list[Entry]] = []
        for key in self.keys:
            width = metrics.horizontalAdvance(f"{key[1]} {key[2]}")
            if not lines or used + width > self.width():
                lines.append([])
                used = 0
            lines[-1].append(key)
            used += width + _GAP
        return lines

    def paintEvent(self, event: QPaintEvent | None) -> None:
        font = self.font() if len(self._flow(self.font())) < 2 else self._small_font()
        lines, metrics = self._flow(font), QFontMetricsF(font)
        lines = lines[:1] + [[key for line in lines[1:] for key in line]] * (len(lines) > 1)
        ink, height = (
            self.palette().color(QPalette.ColorRole.Text),
            self.height() / (len(lines) or 1),
        )
        with QPainter(self) as painter:
            painter.setFont(font)
            for number, line in enumerate(lines):
                room = QRectF(0, number * height, self.width(), height)
                for colour, sign, name in line:
                    for pen, text, gap in ((colour, f"{sign} ", 0), (ink, name, _GAP)):
                        shown = metrics.elidedText(
                            text, Qt.TextElideMode.ElideRight, room.width() + 1
                        )
                        painter.setPen(pen)
                        painter.drawText(room, Qt.AlignmentFlag.AlignVCenter, shown)
                        room.setLeft(
                            min(room.left() + metrics.horizontalAdvance(text) + gap, room.right())
                        )
