"""What the observer sees in each phase. It draws captions, and never a condition's name."""

from PyQt6.QtCore import QRect, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPen

from quadview.session.planning.trial_script import Answer, answers_of
from quadview.session.presenting import layout
from quadview.session.presenting.presenter import Phase, Presenter
from quadview.ui.widgets.images import to_qimage

_Align = Qt.AlignmentFlag
_CENTRED = _Align.AlignCenter | Qt.TextFlag.TextWordWrap
_LINES = 36  # of ordinary text, to the screen's height
_CAPTION_BAND = layout.CAPTION * 2 // 3  # nearer to its own pane than to the one above
_DARK_BELOW = 110  # on a grey darker than this, text is white


class Screens:
    """Paints the presenter's current phase. All lengths are in device pixels."""

    def __init__(self, presenter: Presenter, size: tuple[int, int], scale: int) -> None:
        self._presenter, self._size, self._scale = presenter, size, scale
        self._line = max(min(size[1], size[0] * 3 // 4) // _LINES, 8)
        level = presenter.plan.display.grey
        self._grey = QColor(level, level, level)
        self._ink = QColor("white" if level < _DARK_BELOW else "black")
        raised = level + 32 if level < 200 else level - 32
        self._face = QColor(raised, raised, raised)

    def buttons(self) -> list[tuple[Answer, QRect]]:
        """Each answer's button. A scale forms a column; candidates are placed as their panes were,
        with the tie below them."""
        plan, line = self._presenter.plan, self._line
        answers = answers_of(plan)
        middle, top = self._size[0] // 2, self._size[1] // 2 - 7 * line
        if plan.test_method.is_rating:
            step = min(3 * line, 18 * line // len(answers))
            return [
                (answer, QRect(middle - 12 * line, top + n * step, 24 * line, step - line // 2))
                for n, answer in enumerate(answers)
            ]
        first = int(plan.test_method.showings[0].startswith("R"))  # skip the reference's place
        step, top = 6 * line, top + (1 - first) * 3 * line
        boxes = [
            QRect(middle + (n % 2 - 1) * 9 * line, top + n // 2 * step, 9 * line, step)
            for n in range(first, first + plan.test_method.candidates)
        ]
        boxes.append(QRect(middle - 9 * line, boxes[-1].bottom() + 1, 18 * line, 3 * line))
        gap = line // 4
        return [
            (answer, box.adjusted(gap, gap, -gap, -gap))
            for answer, box in zip(answers, boxes, strict=False)
        ]

    def paint(self, painter: QPainter) -> None:
        presenter, wording = self._presenter, self._presenter.plan.wording
        painter.fillRect(QRect(0, 0, self._size[0] + 2, self._size[1] + 2), self._grey)
        painter.setPen(self._ink)
        match presenter.phase:
            case Phase.SHOWING:
                self._paint_pictures(painter)
            case Phase.GREY:
                self._text(painter, presenter.trial_name, -2, 2, 1.4)
                if len(presenter.captions) == 1:
                    self._text(painter, presenter.captions[0], 0.5, 3, 1.8)
            case Phase.VOTING | Phase.VOTED:
                self._paint_vote(painter)
            case Phase.INSTRUCTIONS:
                self._paint_instructions(painter)
            case Phase.TRAINED:
                self._notice(painter, wording.after_training, wording.begin)
            case Phase.PAUSED:
                self._notice(painter, wording.paused, "Space: go on    Q: leave; votes are kept")
            case Phase.HALTED:
                keys = "Space: try again    Q: leave; the votes so far are kept"
                if presenter.unsaved is not None:
                    keys = "The last vote is waiting. Space: save it    Q: leave without it"
                self._text(painter, "Please call the experimenter.", -9, 3, 1.4)
                self._notice(painter, presenter.problem, keys, 1)
            case Phase.FINISHED:
                self._notice(painter, wording.thanks, "Esc: close")

    def _text(
        self, painter: QPainter, text: str, top: float, lines: float, size: float = 1
    ) -> None:
        """Centred, ``top`` lines below the middle of the screen."""
        line, width = self._line, min(44 * self._line, self._size[0])
        left, y = (self._size[0] - width) // 2, self._size[1] // 2 + round(top * line)
        self._fit(painter, QRect(left, y, width, round(lines * line)), text, size * line)

    def _fit(self, painter: QPainter, box: QRect, text: str, pixels: float) -> None:
        """Draw text, shrinking it to fit the box, since a plan's wording can be of any length."""
        font = QFont(painter.font())
        for size in range(max(round(pixels), 7), 6, -1):
            font.setPixelSize(size)
            needed = QFontMetrics(font).boundingRect(box, _CENTRED, text)
            if needed.height() <= box.height() and needed.width() <= box.width():
                break
        painter.setFont(font)
        painter.drawText(box, _CENTRED, text)

    def _notice(self, painter: QPainter, text: str, keys: str, size: float = 1.4) -> None:
        self._text(painter, text, -5, 8, size)
        self._text(painter, keys, 4, 2, 0.85)

    def _paint_instructions(self, painter: QPainter) -> None:
        plan, in_room = self._presenter.plan, self._presenter.session.mode == "room"
        self._text(painter, plan.test_method.instructions, -14, 14, 1.1)
        keys = "      ".join(
            f"{a.key}  {a.text}".strip().replace(" ", "\xa0") for a in answers_of(plan)
        )
        self._text(painter, plan.wording.how_on_paper if in_room else plan.wording.how, 1, 2)
        self._text(painter, keys, 3, 4)
        self._text(painter, plan.wording.begin, 10, 2)

    def _paint_pictures(self, painter: QPainter) -> None:
        pictures, captions = self._presenter.pictures, self._presenter.captions
        if not pictures:
            return
        rows, columns = pictures[0].shape[:2]
        boxes = layout.place(len(pictures), (columns, rows), self._scale, self._size)
        for pixels, caption, box in zip(pictures, captions, boxes, strict=True):
            painter.drawImage(QRect(*box), to_qimage(pixels))
            if len(pictures) > 1:
                band = QRect(box.x, box.y - _CAPTION_BAND, box.width, _CAPTION_BAND)
                self._fit(painter, band, caption, 0.75 * _CAPTION_BAND)

    def _paint_vote(self, painter: QPainter) -> None:
        presenter, line = self._presenter, self._line
        self._text(painter, presenter.trial_name, -14, 2)
        self._text(painter, presenter.plan.test_method.question, -12, 4, 1.4)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for answer, box in self.buttons():
            picked = answer == presenter.answer
            painter.setPen(QPen(self._ink, max(line // 16, 1)))
            painter.setBrush(self._ink if picked else self._face)
            painter.drawRoundedRect(QRectF(box), line / 3, line / 3)
            painter.setPen(self._face if picked else self._ink)
            if answer.text:
                self._fit(
                    painter, QRect(box.x(), box.y(), 3 * line, box.height()), answer.key, line
                )
                self._fit(painter, box.adjusted(3 * line, 0, -3 * line, 0), answer.text, line)
            else:
                self._fit(painter, box, answer.key, 2.4 * line)
        if (left := presenter.vote_time_left) is not None:
            width = round(18 * line * left / presenter.plan.timing.vote)
            bar = self._size[0] // 2 - 9 * line, self._size[1] // 2 + 12 * line, width, line // 4
            painter.fillRect(QRect(*bar), self._ink)
