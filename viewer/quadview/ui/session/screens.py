"""What the observer sees in each phase. It draws captions, and never a condition's name."""

import math

from PyQt6.QtCore import QRect
from PyQt6.QtGui import QPainter

from quadview.session.planning.trial_script import Answer
from quadview.session.presenting.presenter import Phase, Presenter
from quadview.ui.session.canvas import Canvas
from quadview.ui.session.scale_lines import ScaleLines

_LEAVE = "Q: leave; votes are kept"


class Screens(Canvas):
    """Paints the presenter's current phase. All lengths are in device pixels."""

    def __init__(self, presenter: Presenter, size: tuple[int, int], scale: int) -> None:
        super().__init__(size, presenter.plan.display.grey)
        self._presenter, self._scale = presenter, scale

    @property
    def lines(self) -> ScaleLines | None:
        """The ballot's continuous lines, if it has any."""
        return ScaleLines(self._presenter, self) if self._presenter.ballot.lines else None

    def buttons(self) -> list[tuple[Answer, QRect]]:
        """Each answer's button. A scale forms a column; candidates are placed as their panes were,
        with the tie below them."""
        plan, line = self._presenter.plan, self.line
        answers = self._presenter.ballot.answers
        middle, top = self.size[0] // 2, self.size[1] // 2 - 7 * line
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
        self.clear(painter, self._presenter.pictures)
        self.paint_phase(painter)

    def paint_phase(self, painter: QPainter) -> None:
        presenter, wording = self._presenter, self._presenter.plan.wording
        match presenter.phase:
            case Phase.SHOWING:
                self.panes(painter, presenter.pictures, presenter.captions, self._scale)
            case Phase.GREY:
                self.text(painter, presenter.progress.name, -2, 2, 1.4)
                if len(presenter.captions) == 1:
                    self.text(painter, presenter.captions[0], 0.5, 3, 1.8)
            case Phase.VOTING | Phase.VOTED:
                self._paint_vote(painter)
            case Phase.INSTRUCTIONS:
                self._paint_instructions(painter)
            case Phase.TRAINED:
                self._notice(painter, wording.after_training, wording.begin)
            case Phase.PAUSED:
                self._notice(painter, wording.paused, f"Space: go on    {_LEAVE}")
            case Phase.BREAK:
                self._paint_break(painter)
            case Phase.HALTED:
                keys = "Space: try again    Q: leave; the votes so far are kept"
                if presenter.unsaved is not None:
                    keys = "The last vote is waiting. Space: save it    Q: leave without it"
                self.text(painter, "Please call the experimenter.", -9, 3, 1.4)
                self._notice(painter, presenter.problem, keys, 1)
            case Phase.FINISHED:
                self._notice(painter, wording.thanks, "Esc: close")

    def _notice(self, painter: QPainter, text: str, keys: str, size: float = 1.4) -> None:
        self.text(painter, text, -5, 8, size)
        self.text(painter, keys, 4, 2, 0.85)

    def _paint_break(self, painter: QPainter) -> None:
        presenter, wording = self._presenter, self._presenter.plan.wording
        left = math.ceil(presenter.time_left or 0)
        self.text(painter, "{} / {}".format(*presenter.progress.blocks_done), -7, 2)
        self._notice(
            painter, wording.rest, f"{left // 60}:{left % 60:02}" if left else wording.begin
        )
        self.text(painter, _LEAVE, 7, 2, 0.85)

    def _paint_instructions(self, painter: QPainter) -> None:
        plan, ballot = self._presenter.plan, self._presenter.ballot
        self.text(painter, plan.test_method.instructions, -14, 14, 1.1)
        words = [
            f"{answer.key}  {answer.text}".strip() for answer in ballot.answers
        ] or ballot.bands
        how = plan.wording.how_to_mark if ballot.lines else plan.wording.how
        if self._presenter.session.mode == "room":
            how = plan.wording.how_on_paper
        self.text(painter, how, 1, 2)
        self.text(painter, "      ".join(word.replace(" ", "\xa0") for word in words), 3, 4)
        self.text(painter, plan.wording.begin, 10, 2)

    def _paint_vote(self, painter: QPainter) -> None:
        presenter, line, lines = self._presenter, self.line, self.lines
        raised = 0 if lines is None else 3.5  # the lines need more room than buttons
        self.text(painter, presenter.progress.name, -14 - raised, 2)
        self.text(painter, presenter.ballot.question, -12 - raised, 4 - raised / 4, 1.4)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if lines is None:
            self._paint_answers(painter)
        else:
            lines.paint(painter)
        if (left := presenter.time_left) is not None:
            width = round(18 * line * left / presenter.plan.vote_seconds)
            x, y = self.middle[0] - 9 * line, self.middle[1] + (12 if lines is None else 17) * line
            painter.fillRect(QRect(x, y, width, line // 4), self.ink)

    def _paint_answers(self, painter: QPainter) -> None:
        line = self.line
        for answer, box in self.buttons():
            self.button(painter, box, answer.value == self._presenter.given)
            if answer.text:
                self.fit(painter, QRect(box.x(), box.y(), 3 * line, box.height()), answer.key, line)
                self.fit(painter, box.adjusted(3 * line, 0, -3 * line, 0), answer.text, line)
            else:
                self.fit(painter, box, answer.key, 2.4 * line)
