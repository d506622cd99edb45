"""The state machine that takes one observer, or one room, through the trials. It has no widgets."""

import time
from collections.abc import Callable
from enum import Enum, auto

from quadcodec.arrays import Plane
from quadcodec.errors import InputError
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import trial_names
from quadview.session.planning.trial_script import Answer, Pane, showings_of
from quadview.session.presenting.stimuli import Stimuli
from quadview.session.presenting.stimulus_reader import StimulusReader
from quadview.session.votes.records import ObserverSession, Outcome, timestamp
from quadview.session.votes.vote_file import VoteFile

_LATE = 0.5  # frame periods after it was due
_ACKNOWLEDGE_SECONDS = 0.4


class Phase(Enum):
    INSTRUCTIONS = auto()
    GREY = auto()
    SHOWING = auto()
    VOTING = auto()
    VOTED = auto()
    TRAINED = auto()  # between the practice and the test
    PAUSED = auto()
    HALTED = auto()  # by an error, which `problem` describes
    FINISHED = auto()


def check_room(plan: Plan) -> None:
    """Raise InputError unless the plan suits a room of observers who vote on paper."""
    if not plan.timing.vote:
        raise InputError("a room needs a time for voting; set timing.vote in the plan")


class Presenter:
    """A window calls ``tick`` often, draws the current state, and then calls ``painted``."""

    def __init__(
        self,
        plan: Plan,
        stimuli: Stimuli,
        votes: VoteFile,
        session: ObserverSession,
        now: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.plan, self.session, self.trials = plan, session, session.trials
        self.stimuli, self._votes, self._now = stimuli, votes, now
        self._names = trial_names(plan, self.trials)
        self.number = len(votes.outcomes(session))  # of the current trial
        if self.number == len(self.trials):
            raise InputError(f"{session.observer} has already finished; use another code")
        self.phase, self._since = Phase.INSTRUCTIONS, now()
        self.pictures: list[Plane] = []  # BGRA, one a pane
        self.answer: Answer | None = None
        self.problem = ""
        self.unsaved: Outcome | None = None  # a vote that could not be written
        self._showings: list[tuple[Pane, ...]] = []  # those left in this trial
        self._reader: StimulusReader | None = None
        self._unpainted: int | None = None
        self._frames = self._painted = self._late = self._pauses = 0
        self._voting_for: float | None = None  # seconds of voting time used before a pause

    @property
    def trial_name(self) -> str:
        return self._names[self.number]

    @property
    def captions(self) -> list[str]:
        return [pane.caption for pane in self._showings[0]]

    @property
    def vote_time_left(self) -> float | None:
        limit = self.plan.timing.vote
        return max(limit - self._elapsed, 0) if limit and self.phase is Phase.VOTING else None

    @property
    def _elapsed(self) -> float:
        return self._now() - self._since

    def _enter(self, phase: Phase) -> None:
        self.phase, self._since = phase, self._now()

    def tick(self) -> bool:
        """Advance to the current time. Return True if there is something new to draw."""
        before, reader = self.phase, self._reader
        if reader is not None and reader.error:
            self.halt(f"a video cannot be played: {reader.error}")
        elif reader is not None:
            if before is Phase.GREY and self._elapsed >= self.plan.timing.grey and reader.is_ready:
                self._frames += reader.ticks
                self._enter(Phase.SHOWING)
            if self.phase is Phase.SHOWING:
                return self._play(reader)
        elif self.vote_time_left == 0:
            self._conclude(None)
        elif before is Phase.VOTED and self._elapsed >= self._acknowledgement:
            self._next_trial()
        return self.phase is not before

    @property
    def _acknowledgement(self) -> float:
        return min(_ACKNOWLEDGE_SECONDS, self.plan.timing.grey)

    def _play(self, reader: StimulusReader) -> bool:
        due = int(self._elapsed * reader.hz)
        if due >= reader.ticks:
            self._showings.pop(0)
            self._next_showing()
            return True
        if (taken := reader.take(due)) is not None:
            self._unpainted, self.pictures = taken
        return taken is not None

    def painted(self) -> None:
        """Note that the current pictures were drawn. Any that never are count as dropped."""
        if self._reader is not None and self._unpainted is not None:
            self._painted += 1
            self._late += self._elapsed * self._reader.hz - self._unpainted > _LATE
            self._unpainted = None

    def proceed(self) -> None:
        """Leave a screen that waits for a key: the instructions, a pause or an error."""
        if self.phase is Phase.PAUSED and self._voting_for is not None:
            self._enter(Phase.VOTING)
            self._since -= self._voting_for
        elif self.phase is Phase.HALTED and self.unsaved is not None:
            if self._save(self.unsaved):
                self._next_trial()
        elif self.phase in (Phase.INSTRUCTIONS, Phase.TRAINED, Phase.PAUSED, Phase.HALTED):
            self._begin_trial()

    def pause(self) -> None:
        """A trial that was being shown starts again afterwards; a vote keeps its time left."""
        if self.phase is Phase.VOTED:
            self._next_trial()
        if self.phase in (Phase.GREY, Phase.SHOWING, Phase.VOTING):
            self._voting_for = self._elapsed if self.phase is Phase.VOTING else None
            self._pauses += 1
            self.close()
            self._enter(Phase.PAUSED)

    def vote(self, answer: Answer) -> None:
        if self.phase is Phase.VOTING and self.session.mode != "room":
            self._conclude(answer)

    def close(self) -> None:
        if self._reader is not None:
            self._reader.close()
        self._reader, self._unpainted, self.pictures = None, None, []

    def halt(self, problem: str) -> None:
        self.close()
        self.problem = problem
        self._enter(Phase.HALTED)

    def _begin_trial(self) -> None:
        try:
            self._votes.check_writable()
            self._votes.check_plan(self.plan)  # another window may be using the file
        except InputError as error:
            self.halt(str(error))
            return
        self._frames = self._painted = self._late = 0
        self.problem = ""
        self._showings, self.answer = showings_of(self.plan, self.trials[self.number]), None
        self._next_showing()

    def _next_showing(self) -> None:
        self.close()
        if self._showings:
            source = self.trials[self.number].source
            stimuli = [self.stimuli[source, pane.condition] for pane in self._showings[0]]
            self._reader = StimulusReader(stimuli, self.plan.display.least_hz)
        self._enter(Phase.GREY if self._showings else Phase.VOTING)

    def _conclude(self, answer: Answer | None) -> None:
        self.answer = answer
        value, seconds = (None, None) if answer is None else (answer.value, self._elapsed)
        log = self._frames, self._late, self._frames - self._painted, self._pauses
        if self._save(Outcome(self.session.id, self.number, value, seconds, *log, timestamp())):
            if answer is None:
                self._next_trial()
            else:
                self._enter(Phase.VOTED)

    def _save(self, outcome: Outcome) -> bool:
        self.unsaved = outcome
        try:
            self._votes.record(self.session, outcome, self.plan.test_method.is_rating)
        except InputError as error:
            self.halt(str(error))
            return False
        self.unsaved, self.problem = None, ""
        return True

    def _next_trial(self) -> None:
        was_training = self.trials[self.number].role == "training"
        self._pauses = 0
        if self.number + 1 == len(self.trials):
            self._enter(Phase.FINISHED)
            return
        self.number += 1
        if was_training and self.trials[self.number].role != "training":
            self._enter(Phase.TRAINED)
        else:
            self._begin_trial()
