"""Joining the vote files of several stations. A visit has one id everywhere, so counts once."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from quadcodec.errors import InputError
from quadview.session.planning.plan import Plan
from quadview.session.text import listed
from quadview.session.votes.records import Facts, Outcome, Visit
from quadview.session.votes.vote_file import VoteFile, differing_stimuli


@dataclass
class Pool:
    """The union of vote files, in memory."""

    plans: dict[Path, Plan] = field(default_factory=dict)
    facts: dict[tuple[str, str], Facts] = field(default_factory=dict)
    visits: dict[str, Visit] = field(default_factory=dict)
    outcomes: dict[tuple[str, int], Outcome] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, file: VoteFile) -> None:
        if (plan := file.plan()) is None:
            return
        self.plans[file.path] = plan
        if changed := differing_stimuli(list(self.facts.values()), file.facts()):
            self.notes.append(
                f"{file.path.name}: its stimuli are not bit for bit those of the other files: "
                f"{listed(changed)}"
            )
        self.facts = {(f.source, f.condition): f for f in file.facts()} | self.facts
        for visit in file.visits():
            self.visits.setdefault(visit.id, visit)
            for outcome in file.outcomes(visit):
                self._take(visit, outcome)

    def _take(self, visit: Visit, outcome: Outcome) -> None:
        key = visit.id, outcome.trial
        known = self.outcomes.setdefault(key, outcome)
        if known.answer != outcome.answer:
            # A ballot typed again is a correction; a trial watched again is no longer blind.
            first, last = sorted((known, outcome), key=lambda item: item.recorded)
            self.outcomes[key] = last if visit.mode == "ballot" else first
            self.notes.append(
                f"the files disagree on trial {outcome.trial + 1} of {visit.observer}; the "
                f"{'later' if visit.mode == 'ballot' else 'earlier'} entry is used"
            )

    def plan_changes(self) -> list[str]:
        plans = list(self.plans.items())
        return [
            f"{path} was collected under another plan than {plans[0][0]}: {listed(changes)}"
            for path, plan in plans[1:]
            if (changes := plans[0][1].differences(plan))
        ]


def merge(inputs: Sequence[Path], output: Path) -> tuple[int, int, list[str]]:
    """Add the inputs to the output, which may exist. Give the trials added, all, and notes."""
    pool = Pool()
    with ExitStack() as stack:
        if output.exists() and (target := stack.enter_context(VoteFile(output))).has_votes():
            pool.add(target)
        before = dict(pool.outcomes)
        for path in inputs:
            pool.add(stack.enter_context(VoteFile(path)))
    if not pool.outcomes:
        raise InputError(f"{inputs[0]}: there are no votes to merge")
    if changes := pool.plan_changes():
        raise InputError(changes[0])
    plan, fresh = next(iter(pool.plans.values())), not output.exists()
    try:
        with VoteFile(output, create=True) as target, target.transaction():
            if not before:
                target.start_afresh(plan, list(pool.facts.values()))
            for key, outcome in pool.outcomes.items():
                if before.get(key) != outcome:
                    target.record(pool.visits[outcome.visit], outcome, plan.rules.rates)
    except InputError:
        if fresh:
            output.unlink(missing_ok=True)
        raise
    return len(pool.outcomes) - len(before), len(pool.outcomes), pool.notes
