"""What an observer is asked after a trial, as data for the screen, paper or any other form."""

from typing import NamedTuple

from quadview.session.planning.methods import CONTINUOUS_TOP, LETTERS
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import Trial
from quadview.session.planning.trial_script import Answer, answers_of

# An answer's value, or the mark on a single line, or a mark for each of several lines.
Vote = int | tuple[int | None, ...]


class Ballot(NamedTuple):
    """Either one of ``answers`` is picked, or each of ``lines`` is marked from 0 to 100. A ballot
    names no condition."""

    question: str
    answers: tuple[Answer, ...] = ()
    lines: tuple[str, ...] = ()  # each line's letter; a single line has none
    bands: tuple[str, ...] = ()  # the words on equal parts of the lines, from the top

    def vote_of(self, marks: list[int | None]) -> Vote | None:
        """The vote that a mark for each line makes, or None if all of them are blank."""
        if all(mark is None for mark in marks):
            return None
        return tuple(marks) if len(self.lines) > 1 else marks[0]

    def marks_of(self, vote: Vote | None) -> list[int | None]:
        """The reverse of ``vote_of``. A picked answer counts as one mark."""
        return list(vote) if isinstance(vote, tuple) else [vote] * (len(self.lines) or 1)

    def accepts(self, vote: Vote) -> bool:
        if not self.lines:
            return any(vote == answer.value for answer in self.answers)
        marks = vote if isinstance(vote, tuple) else (vote,)
        return len(marks) == len(self.lines) and all(
            mark is None or mark in range(CONTINUOUS_TOP + 1) for mark in marks
        )


def ballot_of(plan: Plan, trial: Trial) -> Ballot:
    method = plan.test_method
    if not method.continuous:
        return Ballot(method.question, tuple(answers_of(plan)))
    letters = "R" * method.free_replay + LETTERS[: len(trial.shown)]
    lines = tuple(letters) if len(letters) > 1 else ("",)
    return Ballot(method.question, (), lines, method.scale)


def mark_from(text: str) -> int | None:
    """The mark that typed text means, or None unless it is a whole number from 0 to 100."""
    is_mark = text.isdecimal() and len(text) <= 3 and int(text) <= CONTINUOUS_TOP
    return int(text) if is_mark else None
