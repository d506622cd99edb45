"""The shared screen of a room that votes by phone: how to join, the turnout and the result."""

from functools import lru_cache

import numpy as np
import segno
from PyQt6.QtCore import QRect
from PyQt6.QtGui import QImage, QPainter

from quadview.session.phones.presenter import PhonePresenter
from quadview.session.presenting.presenter import Phase
from quadview.session.text import counted
from quadview.ui.session.screens import Screens
from quadview.ui.widgets.images import to_qimage


@lru_cache(maxsize=1)
def _qr_code(url: str) -> QImage:
    """One pixel a module, with the light border that scanners need."""
    dark = np.array(list(segno.make_qr(url).matrix_iter()), np.uint8)
    return to_qimage(255 * (1 - dark))


class PhoneScreens(Screens):
    def __init__(
        self, presenter: PhonePresenter, url: str, size: tuple[int, int], scale: int
    ) -> None:
        super().__init__(presenter, size, scale)
        self._room, self._url = presenter, url

    def paint_phase(self, painter: QPainter) -> None:
        room, wording = self._room, self._room.plan.wording
        match room.phase:
            case Phase.INSTRUCTIONS:
                self.text(painter, room.plan.test_method.instructions, -17, 6, 1.1)
                self._paint_joining(painter, wording.begin)
            case Phase.PAUSED:
                self.text(painter, wording.paused, -15, 3, 1.4)
                self._paint_joining(painter, "Space: go on    Q: leave; votes are kept")
            case Phase.VOTING:
                super().paint_phase(painter)
                self.text(painter, "{} / {}".format(*room.turnout), 15, 2, 1.2)
            case Phase.COUNTED:
                self._paint_count(painter)
            case _:
                super().paint_phase(painter)

    def _paint_joining(self, painter: QPainter, keys: str) -> None:
        code = _qr_code(self._url)
        side = code.width() * max(18 * self.line // code.width(), 1)  # whole pixels a module
        self.text(painter, self._room.plan.wording.how_by_phone, -11, 2)
        painter.drawImage(
            QRect(self.middle[0] - side // 2, self.middle[1] - side // 2, side, side), code
        )
        self.text(painter, self._url, 9.5, 2, 1.2)
        self.text(painter, counted(len(self._room.poll.phones), "phone"), 12, 2, 1.2)
        self.text(painter, keys, 15, 2, 0.85)

    def _paint_count(self, painter: QPainter) -> None:
        room, line = self._room, self.line
        self.text(painter, room.question.name, -14, 2)
        self.text(painter, room.ballot.question, -12, 4, 1.4)
        self.text(painter, room.problem or "{} / {}".format(*room.turnout), 12, 2, 1.2)
        keys = "R: show the result    " * (not room.is_revealed) + "Space: go on"
        self.text(painter, keys, 15, 2, 0.85)
        bars = room.tally() if room.is_revealed else []
        step = min(3 * line, 18 * line // max(len(bars), 1))
        for number, (name, share, value) in enumerate(bars):
            left, top = self.middle[0] - 7 * line, self.middle[1] - 7 * line + number * step
            bar = QRect(left, top, 20 * line, step - line // 2)
            painter.fillRect(bar, self.face)
            painter.fillRect(QRect(left, top, round(share * bar.width()), bar.height()), self.ink)
            self.fit(painter, QRect(left - 11 * line, top, 10 * line, bar.height()), name, line)
            self.fit(painter, QRect(bar.right(), top, 4 * line, bar.height()), value, 1.2 * line)
