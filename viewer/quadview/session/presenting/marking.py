"""An observer's marks on a ballot's continuous lines, until they are handed in as a vote."""

from quadview.session.planning.ballot import Ballot, Vote, mark_from
from quadview.session.planning.methods import CONTINUOUS_TOP


class Marking:
    """Lines start blank, since a mark that is already there would draw votes towards itself."""

    def __init__(self, ballot: Ballot, watched: bool) -> None:
        self.ballot = ballot
        self.marks: list[int | None] = [None] * len(ballot.lines)
        self.watched = [watched] * len(ballot.lines)  # only then can a line be marked
        self.line = 0  # the one that keys act on
        self._typed = ""

    @property
    def vote(self) -> Vote | None:
        return self.ballot.vote_of(self.marks)

    @property
    def first_blank(self) -> int | None:
        return self.marks.index(None) if None in self.marks else None

    def select(self, line: int) -> None:
        self.line, self._typed = line % len(self.marks), ""

    def set(self, mark: int | None) -> None:
        if self.watched[self.line]:
            self.marks[self.line] = None if mark is None else min(max(mark, 0), CONTINUOUS_TOP)
        self._typed = ""

    def move(self, step: int) -> None:
        """A blank line starts from its middle."""
        mark = self.marks[self.line]
        self.set((CONTINUOUS_TOP // 2 if mark is None else mark) + step)

    def type_digit(self, digit: str) -> None:
        """A digit that would take the number off the scale starts a new one."""
        typed = digit if mark_from(self._typed + digit) is None else self._typed + digit
        self.set(int(typed))
        self._typed = typed
