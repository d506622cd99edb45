"""A ballot's continuous lines on the observer's screen: drawing them, and marking them."""

from PyQt6.QtCore import QPoint, QRect, Qt
from PyQt6.QtGui import QKeyEvent, QPainter

from quadview.session.planning.methods import CONTINUOUS_TOP
from quadview.session.presenting.presenter import Phase, Presenter
from quadview.ui.session.canvas import Canvas

_Key = Qt.Key
STEPS: dict[int, int] = {
    _Key.Key_Up: 1,
    _Key.Key_Down: -1,
    _Key.Key_PageUp: 10,
    _Key.Key_PageDown: -10,
}
_SIDEWAYS: dict[int, int] = {
    _Key.Key_Left: -1,
    _Key.Key_Backtab: -1,
    _Key.Key_Right: 1,
    _Key.Key_Tab: 1,
}
# In lines of text; heights are from the middle of the screen.
_TOP, _LENGTH, _WORDS_WIDTH, _ALL_COLUMNS, _WIDEST_COLUMN = -10, 17, 7, 39, 6


class ScaleLines:
    """Upright lines side by side, with the bands' words at their left, as in ITU-R BT.500."""

    def __init__(self, presenter: Presenter, canvas: Canvas) -> None:
        self._presenter, self._canvas, self._marking = presenter, canvas, presenter.marking
        self._letters = presenter.ballot.lines
        self._free_replay = presenter.plan.test_method.free_replay
        line, (x, y), count = canvas.line, canvas.middle, len(self._letters)
        width = min(_WIDEST_COLUMN * line, _ALL_COLUMNS * line // count)
        left = max(x - count * width // 2, x - (_ALL_COLUMNS - _WORDS_WIDTH) * line // 2)
        self._columns = [
            QRect(left + n * width, y + _TOP * line, width, _LENGTH * line) for n in range(count)
        ]
        self.done = QRect(x - 6 * line, y + 14 * line, 12 * line, 2 * line)

    def point_of(self, number: int, mark: float) -> QPoint:
        column = self._columns[number]
        down = round(column.height() * (1 - mark / CONTINUOUS_TOP))
        return QPoint(column.center().x(), column.top() + down)

    def letter_box(self, number: int) -> QRect:
        line, foot = self._canvas.line, self.point_of(number, 0)
        return QRect(foot.x() - 5 * line // 4, foot.y() + line, 5 * line // 2, 2 * line)

    def press(self, point: QPoint) -> bool:
        """Act on a click. Return True if it was on a line, so that a drag may follow."""
        slack = self._canvas.line * 3 // 4  # or the ends would be hard to hit
        if self.done.contains(point):
            self._presenter.hand_in()
        for number, column in enumerate(self._columns):
            if self.letter_box(number).contains(point):
                self._pick(number)
            elif column.adjusted(0, -slack, 0, slack).contains(point):
                self._marking.select(number)
                self.drag(point)
                return True
        return False

    def drag(self, point: QPoint) -> None:
        column = self._columns[self._marking.line]
        self._marking.set(
            round(CONTINUOUS_TOP * (1 - (point.y() - column.top()) / column.height()))
        )

    def key(self, event: QKeyEvent, letter: str) -> None:
        """With free replay, this also gets the keys that are pressed while a version plays."""
        key, marking, presenter = event.key(), self._marking, self._presenter
        if letter and letter in self._letters:
            self._pick(self._letters.index(letter))
        elif not presenter.takes_votes:
            presenter.stop_replay()
        elif key in STEPS:
            marking.move(STEPS[key])
        elif key in _SIDEWAYS:
            marking.select(marking.line + _SIDEWAYS[key])
        elif key in (_Key.Key_Backspace, _Key.Key_Delete):
            marking.set(None)
        elif key in (_Key.Key_Return, _Key.Key_Enter):
            presenter.hand_in()
        elif key == _Key.Key_Space:
            presenter.play(marking.line)
        elif digit := next((text for text in (event.text(), letter) if text.isdecimal()), ""):
            marking.type_digit(digit)

    def _pick(self, number: int) -> None:
        if self._free_replay:
            self._presenter.play(number)
        elif self._presenter.takes_votes:
            self._marking.select(number)

    def paint(self, painter: QPainter) -> None:
        presenter, canvas, line = self._presenter, self._canvas, self._canvas.line
        bands, first = presenter.ballot.bands, self._columns[0]
        height = first.height() / len(bands)
        for n, word in enumerate(bands):
            top, width = first.top() + round(n * height), _WORDS_WIDTH * line
            canvas.fit(painter, QRect(first.left() - width, top, width, int(height)), word, line)
        on_paper, wording = presenter.session.mode == "room", presenter.plan.wording
        for number in range(len(self._columns)):
            self._paint_line(painter, number, number == self._marking.line and not on_paper)
        if on_paper:
            return
        how = f"{wording.how_to_play}\n" * self._free_replay + wording.how_to_mark
        canvas.text(painter, how, 11, 2.4, 0.8)
        painter.setOpacity(1 if self._marking.first_blank is None else 0.35)
        canvas.button(painter, self.done, presenter.phase is Phase.VOTED)
        canvas.fit(painter, self.done, wording.done, line)
        painter.setOpacity(1)

    def _paint_line(self, painter: QPainter, number: int, current: bool) -> None:
        canvas, line, column = self._canvas, self._canvas.line, self._columns[number]
        thin, bands = max(line // 10, 1), len(self._presenter.ballot.bands)

        def bar(mark: float, reach: int, thickness: int) -> None:
            point = self.point_of(number, mark)
            box = QRect(point.x() - reach, point.y() - thickness // 2, 2 * reach, thickness)
            painter.fillRect(box, canvas.ink)

        x = column.center().x()
        painter.setOpacity(1 if self._marking.watched[number] else 0.25)
        painter.fillRect(QRect(x - thin // 2, column.top(), thin, column.height()), canvas.ink)
        for edge in range(bands + 1):
            bar(CONTINUOUS_TOP * edge / bands, line // 3, thin)
        painter.setOpacity(1)
        if (mark := self._marking.marks[number]) is not None:
            bar(mark, line, 4 * thin)
            above = QRect(column.x(), column.top() - 2 * line, column.width(), 3 * line // 2)
            canvas.fit(painter, above, str(mark), line)
        if letter := self._letters[number]:
            canvas.button(painter, self.letter_box(number), current)
            canvas.fit(painter, self.letter_box(number), letter, 1.2 * line)
            painter.setPen(canvas.ink)
