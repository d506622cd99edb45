"""The state machine that takes one observer, or one room, through the trials. It has no widgets."""

import time
from collections.abc import Callable
from enum import Enum, auto

from quadcodec.arrays import Plane
from quadcodec.errors import InputError
from quadview.session.planning.ballot import Vote, ballot_of
from quadview.session.planning.paper_ballot import check_shared_screen
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import Trial
from quadview.session.planning.trial_script import Answer, Pane, showings_of
from quadview.session.presenting.marking import Marking
from quadview.session.presenting.playback import Playback, Player, is_bad
from quadview.session.presenting.progress import Progress
from quadview.session.presenting.stimuli import Stimuli, Stimulus
from quadview.session.votes.records import ObserverSession, Outcome, timestamp
from quadview.session.votes.vote_file import VoteFile

_ACKNOWLEDGE_SECONDS = 0.4
_MOST_BAD_IN_A_ROW = 3


class Phase(Enum):
    INSTRUCTIONS = auto()
    GREY = auto()
    SHOWING = auto()
    VOTING = auto()
    VOTED = auto()
    COUNTED = auto()  # a room has voted by phone, and may be shown its result
    TRAINED = auto()  # after the practice or a warm-up
    BREAK = auto()  # between blocks
    PAUSED = auto()
    HALTED = auto()  # by an error, which `problem` describes
    FINISHED = auto()


WATCHING = (Phase.GREY, Phase.SHOWING)


def check_room(plan: Plan) -> None:
    """Raise InputError unless the plan suits a room of observers who vote on paper."""
    check_shared_screen(plan)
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
        self.plan, self.session, self.stimuli = plan, session, stimuli
        self._votes, self._now, self._free_replay = votes, now, plan.test_method.free_replay
        self.progress = Progress(plan, session, len(votes.outcomes(session)))
        self.trials = self.progress.trials
        self.phase, self._since = Phase.INSTRUCTIONS, now()
        self.problem = ""
        self.unsaved: Outcome | None = None  # a vote that could not be written
        self._voting_for: float | None = None  # seconds of voting time used before a pause
        self._playback: Player = Playback(plan.display.least_hz)
        self._bad_in_a_row = 0
        self._reset_trial()

    def use(self, player: Player) -> None:
        """Before the first trial, choose what plays the videos. It starts to decode at once."""
        self._playback = player
        self._read_ahead(self.progress.trial)

    def _reset_trial(self) -> None:
        self.ballot = ballot_of(self.plan, self.progress.trial)
        self.marking = Marking(self.ballot, watched=not self._free_replay)
        self.given: Vote | None = None
        self._showings, self._showing = showings_of(self.plan, self.progress.trial), 0
        self._playback.log, self._pauses = (0, 0, 0), 0

    @property
    def number(self) -> int:
        return self.progress.number

    @property
    def pictures(self) -> list[Plane]:
        return self._playback.pictures

    @property
    def captions(self) -> list[str]:
        return [pane.caption for pane in self._showings[self._showing]]

    @property
    def takes_votes(self) -> bool:
        """Whether this screen's keyboard and mouse can vote now."""
        return self.phase is Phase.VOTING and self.session.mode != "room"

    @property
    def time_left(self) -> float | None:
        """The seconds that a vote or a break still has, if it is timed."""
        limits = {Phase.VOTING: self.plan.vote_seconds, Phase.BREAK: self.plan.timing.rest}
        return max(limit - self._elapsed, 0) if (limit := limits.get(self.phase)) else None

    @property
    def _elapsed(self) -> float:
        return self._now() - self._since

    def _enter(self, phase: Phase) -> None:
        self.phase, self._since = phase, self._now()

    def tick(self) -> bool:
        """Advance to the current time. Return True if there is something new to draw."""
        before, grey = self.phase, self.plan.timing.grey
        if self._playback.error:
            self.halt(f"a video cannot be played: {self._playback.error}")
        elif self._playback.interrupted:
            self.pause()
        elif before is Phase.GREY and self._elapsed >= grey and self._playback.is_ready:
            self._enter(Phase.SHOWING)
        elif before is Phase.VOTING and self.time_left == 0:
            self._conclude(self.marking.vote)
        elif before is Phase.VOTED and self._elapsed >= min(_ACKNOWLEDGE_SECONDS, grey):
            self._next_trial()
        if self.phase is not Phase.SHOWING:
            return self.phase is not before
        changed = self._playback.advance(self._elapsed)
        if self._playback.has_ended:
            self._after_showing()
        return changed or self.phase is not before

    def painted(self) -> None:
        self._playback.painted(self._elapsed)

    def proceed(self) -> None:
        """Leave a screen that waits for a key: the instructions, a break, a pause or an error."""
        if self.phase is Phase.PAUSED and self._voting_for is not None:
            self._enter(Phase.VOTING)
            self._since -= self._voting_for
        elif self.phase is Phase.HALTED and self.unsaved is not None:
            if self._save(self.unsaved):
                self._next_trial()
        elif self.phase in (Phase.INSTRUCTIONS, Phase.TRAINED, Phase.PAUSED, Phase.HALTED) or (
            self.phase is Phase.BREAK and not self.time_left
        ):
            self._begin_trial()

    def pause(self) -> None:
        """A trial that was being shown starts again afterwards; a vote keeps its time left."""
        if self.phase is Phase.VOTED:
            self._next_trial()
        if self.phase in (*WATCHING, Phase.VOTING):
            voting = self.phase is Phase.VOTING or self._free_replay
            self._voting_for = self._elapsed if voting else None
            self._pauses += 1
            self.close()
            self._enter(Phase.PAUSED)

    def vote(self, answer: Answer) -> None:
        if self.takes_votes:
            self._conclude(answer.value)

    def hand_in(self) -> None:
        """Vote with the marks, or go to the first line that still lacks one."""
        if not (self.takes_votes and self.ballot.lines):
            return
        if (blank := self.marking.first_blank) is None:
            self._conclude(self.marking.vote)
        else:
            self.marking.select(blank)

    def play(self, line: int) -> None:
        """With free replay, show the version that belongs to a line of the ballot."""
        self.stop_replay()
        if self._free_replay and self.phase is Phase.VOTING:
            self.marking.select(line)
            self._show(line)

    def stop_replay(self) -> None:
        """A version's first showing cannot be cut short."""
        if self._free_replay and self.phase in WATCHING and self.marking.watched[self._showing]:
            self.close()
            self._enter(Phase.VOTING)

    def close(self) -> None:
        self._playback.stop()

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
        self.problem = ""
        if self._bad_in_a_row >= _MOST_BAD_IN_A_ROW:
            self._bad_in_a_row = 0
            self.halt(
                f"{_MOST_BAD_IN_A_ROW} trials in a row had too many late or dropped frames. This "
                "machine is busy, or too slow for these videos."
            )
        elif self._free_replay:
            self._enter(Phase.VOTING)
        else:
            self._playback.log = 0, 0, 0
            self._show(0)

    def _show(self, showing: int) -> None:
        self._showing = showing
        self._playback.load(self._stimuli_of(self.progress.trial, self._showings[showing]))
        self._enter(Phase.GREY)

    def _stimuli_of(self, trial: Trial, panes: tuple[Pane, ...]) -> list[Stimulus]:
        return [self.stimuli[trial.source, pane.condition] for pane in panes]

    def _read_ahead(self, trial: Trial | None) -> None:
        """With free replay, nobody knows what the observer will play next."""
        if trial is not None and not self._free_replay:
            self._playback.read_ahead(self._stimuli_of(trial, showings_of(self.plan, trial)[0]))

    def _after_showing(self) -> None:
        if self._free_replay:
            self.marking.watched[self._showing] = True
        if self._free_replay or self._showing + 1 == len(self._showings):
            self._read_ahead(self.progress.following)
            self._enter(Phase.VOTING)
        else:
            self._show(self._showing + 1)

    def _conclude(self, vote: Vote | None) -> None:
        self.given, seconds = vote, None if vote is None else self._elapsed
        log = *self._playback.log, self._pauses
        self._bad_in_a_row = self._bad_in_a_row + 1 if is_bad(self._playback.log) else 0
        outcome = Outcome(self.session.id, self.number, vote, seconds, *log, timestamp())
        if self.progress.is_warming_up or self._save(outcome):
            if vote is None:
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
        if self.progress.is_last:
            self._enter(Phase.FINISHED)
            return
        was_training = self.progress.trial.role == "training"
        rests = self.progress.advance()
        self._reset_trial()
        if rests:
            self._enter(Phase.BREAK)
        elif was_training and self.progress.trial.role != "training":
            self._enter(Phase.TRAINED)
        else:
            self._begin_trial()
