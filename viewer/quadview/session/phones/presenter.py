"""The presenter for a room that votes by phone. It opens the poll whenever the screen asks."""

import time
import uuid
from collections import Counter
from collections.abc import Callable
from statistics import mean

from quadcodec.errors import InputError
from quadview.session.phones.poll import Poll, Question
from quadview.session.planning.ballot import Vote
from quadview.session.planning.methods import CONTINUOUS_TOP
from quadview.session.presenting.presenter import Phase, Presenter
from quadview.session.presenting.stimuli import Stimuli
from quadview.session.votes.details import RESULT_SHOWN, Detail
from quadview.session.votes.vote_file import VoteFile


class PhonePresenter(Presenter):
    """Voting ends when its time is up, when every phone has voted, or on ``proceed``. With
    ``may_reveal`` the session then waits, so that a lecturer can show the result."""

    def __init__(
        self,
        poll: Poll,
        stimuli: Stimuli,
        votes: VoteFile,
        may_reveal: bool = False,
        now: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.poll, self._may_reveal = poll, may_reveal
        self._drawn = (0, 0)
        super().__init__(poll.plan, stimuli, votes, poll.room, now)

    def _reset_trial(self) -> None:
        super()._reset_trial()
        trial = None if self.progress.is_warming_up else self.number
        key = uuid.uuid4().hex if trial is None else str(trial)
        self.question = Question(key, trial, self.progress.name, self.ballot)
        self.is_revealed = False

    @property
    def turnout(self) -> tuple[int, int]:
        """How many phones have voted on this trial, and how many have joined."""
        return len(self.poll.votes_on(self.question.key)), len(self.poll.phones)

    def tick(self) -> bool:
        if self.phase is Phase.SHOWING:
            return super().tick()
        before, self._drawn = self._drawn, self.turnout
        voted, joined = self._drawn
        problem, self.poll.problem = self.poll.problem, ""
        if problem and self.phase is Phase.VOTING:
            self.halt(problem)
        elif self.phase is Phase.VOTING and voted == joined > 0:
            self._conclude(None)
        else:
            return super().tick() or self._drawn != before
        return True

    def proceed(self) -> None:
        if self.phase is Phase.VOTING:
            self._conclude(None)
        elif self.phase is Phase.COUNTED:
            super()._next_trial()
        else:
            super().proceed()

    def reveal(self) -> None:
        """It is recorded first, because seeing how others voted may sway later votes."""
        if self.phase is not Phase.COUNTED or self.is_revealed:
            return
        shown = Detail("session", f"{RESULT_SHOWN} {self.question.key}", self.question.name)
        try:
            self._votes.set_details(self.session, [*self._votes.details(self.session), shown])
        except InputError as error:
            self.problem = str(error)
        else:
            self.is_revealed = True

    def tally(self) -> list[tuple[str, float, str]]:
        """For each answer or line of the ballot: its name, a bar's length from 0 to 1, and the
        number of votes or the mean mark."""
        votes = self.poll.votes_on(self.question.key)
        if not self.ballot.lines:
            counts = Counter(votes)
            return [
                (a.text or a.key, counts[a.value] / max(len(votes), 1), str(counts[a.value]))
                for a in self.ballot.answers
            ]
        columns = zip(*map(self.ballot.marks_of, votes), strict=True)
        means = (mean(mark or 0 for mark in column) for column in columns)
        return [
            (line or "Mean", value / CONTINUOUS_TOP, f"{value:.1f}")
            for line, value in zip(self.ballot.lines, means, strict=False)
        ]

    def _enter(self, phase: Phase) -> None:
        if phase is Phase.VOTING:
            self.poll.open(self.question)
        else:
            self.poll.close()
        self.poll.is_finished = phase is Phase.FINISHED
        super()._enter(phase)

    def _conclude(self, vote: Vote | None) -> None:
        self.poll.close()
        super()._conclude(vote)

    def _next_trial(self) -> None:
        if self._may_reveal:
            self._enter(Phase.COUNTED)
        else:
            super()._next_trial()
