"""Where an observer is in their trials, including the warm-up after a break or on resuming."""

from quadcodec.errors import InputError
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import Trial, block_starts, trial_names, warm_up_for
from quadview.session.votes.records import ObserverSession


class Progress:
    """Warm-up trials are not in the session's schedule, so they never change its order."""

    def __init__(self, plan: Plan, session: ObserverSession, done: int) -> None:
        self._plan, self._seed, self.trials = plan, session.seed, session.trials
        if done == len(self.trials):
            raise InputError(f"{session.observer} has already finished; use another code")
        self.number = done  # in the schedule, of the current trial or the one after the warm-up
        self._names, self._starts = trial_names(plan, self.trials), block_starts(plan, self.trials)
        self._warm_up: list[Trial] = []
        if done and self.trials[done].role != "training":
            self._start_warm_up()

    @property
    def is_warming_up(self) -> bool:
        return bool(self._warm_up)

    @property
    def trial(self) -> Trial:
        return self._warm_up[0] if self._warm_up else self.trials[self.number]

    @property
    def following(self) -> Trial | None:
        """The trial after this one, unless a break comes between them."""
        coming = [*self._warm_up, *self.trials[self.number : self.number + 2]]
        return coming[1] if len(coming) > 1 else None

    @property
    def name(self) -> str:
        return self._plan.wording.warm_up if self._warm_up else self._names[self.number]

    @property
    def is_last(self) -> bool:
        return not self._warm_up and self.number + 1 == len(self.trials)

    @property
    def blocks_done(self) -> tuple[int, int]:
        """How many blocks are over, and how many there are."""
        return sum(start <= self.number for start in self._starts), len(self._starts) + 1

    def advance(self) -> bool:
        """Go to the next trial. Return True if a break comes before it."""
        if self._warm_up:
            self._warm_up.pop(0)
            return False
        self.number += 1
        if self.number in self._starts:
            self._start_warm_up()
        return self.number in self._starts

    def _start_warm_up(self) -> None:
        self._warm_up = warm_up_for(self._plan, self._seed + self.number, self.trials[self.number])
