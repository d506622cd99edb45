"""The observer's screen as a surface: its colours, its text and its buttons, in device pixels."""

from collections.abc import Sequence

from PyQt6.QtCore import QRect, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPen

from quadcodec.arrays import Plane
from quadview.session.presenting import layout
from quadview.ui.widgets.images import to_qimage

_CAPTION_BAND = layout.CAPTION * 2 // 3  # nearer to its own pane than to the one above
_CENTRED = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
_LINES = 36  # of ordinary text, to the screen's height
_DARK_BELOW = 110  # on a grey darker than this, text is white


class Canvas:
    def __init__(self, size: tuple[int, int], level: int) -> None:
        self.size, self.middle = size, (size[0] // 2, size[1] // 2)
        self.line = max(min(size[1], size[0] * 3 // 4) // _LINES, 8)  # the unit of all lengths
        self.grey = QColor(level, level, level)
        self.ink = QColor("white" if level < _DARK_BELOW else "black")
        raised = level + 32 if level < 200 else level - 32
        self.face = QColor(raised, raised, raised)

    def clear(self, painter: QPainter, pictures: Sequence[Plane]) -> None:
        """Fill the screen with grey, unless a picture is about to cover it."""
        if not pictures or pictures[0].shape[1::-1] != self.size:
            painter.fillRect(QRect(0, 0, self.size[0] + 2, self.size[1] + 2), self.grey)
        painter.setPen(self.ink)

    def panes(
        self, painter: QPainter, pictures: Sequence[Plane], captions: Sequence[str], scale: int
    ) -> None:
        if not pictures:
            return
        rows, columns = pictures[0].shape[:2]
        boxes = layout.place(len(pictures), (columns, rows), scale, self.size)
        for pixels, caption, box in zip(pictures, captions, boxes, strict=True):
            painter.drawImage(QRect(*box), to_qimage(pixels))
            if len(pictures) > 1:
                band = QRect(box.x, box.y - _CAPTION_BAND, box.width, _CAPTION_BAND)
                self.fit(painter, band, caption, 0.75 * _CAPTION_BAND)

    def text(self, painter: QPainter, text: str, top: float, lines: float, size: float = 1) -> None:
        """Centred, ``top`` lines below the middle of the screen."""
        line, width = self.line, min(44 * self.line, self.size[0])
        left, y = (self.size[0] - width) // 2, self.middle[1] + round(top * line)
        self.fit(painter, QRect(left, y, width, round(lines * line)), text, size * line)

    def fit(self, painter: QPainter, box: QRect, text: str, pixels: float) -> None:
        """Draw text, shrinking it to fit the box, since a plan's wording can be of any length."""
        font = QFont(painter.font())
        for size in range(max(round(pixels), 7), 6, -1):
            font.setPixelSize(size)
            needed = QFontMetrics(font).boundingRect(box, _CENTRED, text)
            if needed.height() <= box.height() and needed.width() <= box.width():
                break
        painter.setFont(font)
        painter.drawText(box, _CENTRED, text)

    def button(self, painter: QPainter, box: QRect, picked: bool) -> None:
        """Draw an empty button, and leave the pen in the colour for its text."""
        painter.setPen(QPen(self.ink, max(self.line // 16, 1)))
        painter.setBrush(self.ink if picked else self.face)
        painter.drawRoundedRect(QRectF(box), self.line / 3, self.line / 3)
        painter.setPen(self.face if picked else self.ink)
