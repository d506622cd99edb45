"""Merging the vote files of several stations. A session has a unique id, so it counts once."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from quadcodec.errors import InputError
from quadview.session.planning.plan import Plan
from quadview.session.text import listed
from quadview.session.votes.details import Detail
from quadview.session.votes.records import ObserverSession, Outcome, StimulusRecord, Treatment
from quadview.session.votes.vote_file import VoteFile, differing_stimuli


@dataclass
class MergedVotes:
    """The union of vote files, in memory."""

    plans: dict[Path, Plan] = field(default_factory=dict)
    stimulus_records: dict[tuple[str, str], StimulusRecord] = field(default_factory=dict)
    treatments: dict[tuple[str, str], Treatment] = field(default_factory=dict)
    sessions: dict[str, ObserverSession] = field(default_factory=dict)
    outcomes: dict[tuple[str, int], Outcome] = field(default_factory=dict)
    session_plans: dict[str, Plan] = field(default_factory=dict)  # these two by the session's id
    details: dict[str, list[Detail]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, file: VoteFile) -> None:
        if (plan := file.plan()) is None:
            return
        self.plans[file.path] = plan
        if changed := differing_stimuli(
            list(self.stimulus_records.values()), file.stimulus_records()
        ):
            self.notes.append(
                f"{file.path.name}: its stimuli are not bit for bit those of the other files: "
                f"{listed(changed)}"
            )
        self.stimulus_records = {
            (f.source, f.condition): f for f in file.stimulus_records()
        } | self.stimulus_records
        self.treatments = file.treatments() | self.treatments
        for session in file.sessions():
            self.sessions.setdefault(session.id, session)
            self.session_plans.setdefault(session.id, plan)
            entries = (*self.details.get(session.id, ()), *file.details(session))
            self.details[session.id] = list({entry[:2]: entry for entry in entries}.values())
            for outcome in file.outcomes(session):
                self._add_outcome(session, outcome)

    def _add_outcome(self, session: ObserverSession, outcome: Outcome) -> None:
        key = session.id, outcome.trial
        known = self.outcomes.setdefault(key, outcome)
        if known.answer != outcome.answer:
            # A ballot typed again is a correction; a trial watched again is no longer blind.
            first, last = sorted((known, outcome), key=lambda item: item.recorded)
            self.outcomes[key] = last if session.mode == "ballot" else first
            self.notes.append(
                f"the files disagree on trial {outcome.trial + 1} of {session.observer}; the "
                f"{'later' if session.mode == 'ballot' else 'earlier'} entry is used"
            )

    def plan_changes(self) -> list[str]:
        plans = list(self.plans.items())
        return [
            f"{path} was collected under another plan than {plans[0][0]}: {listed(changes)}"
            for path, plan in plans[1:]
            if (changes := plans[0][1].differences(plan))
        ]


def merge(inputs: Sequence[Path], output: Path) -> tuple[int, int, list[str]]:
    """Add the inputs to the output, which may exist already. Return the number of trials added, the
    number in all, and notes for the user."""
    merged = MergedVotes()
    with ExitStack() as stack:
        if output.exists() and (target := stack.enter_context(VoteFile(output))).has_votes():
            merged.add(target)
        before = dict(merged.outcomes)
        for path in inputs:
            merged.add(stack.enter_context(VoteFile(path)))
    if not merged.outcomes:
        raise InputError(f"{inputs[0]}: there are no votes to merge")
    if changes := merged.plan_changes():
        raise InputError(changes[0])
    plan, fresh = next(iter(merged.plans.values())), not output.exists()
    try:
        with VoteFile(output, create=True) as target, target.transaction():
            if not before:
                target.reset(plan, list(merged.stimulus_records.values()))
            target.set_treatments(merged.treatments)
            for key, outcome in merged.outcomes.items():
                if before.get(key) != outcome:
                    target.record(
                        merged.sessions[outcome.visit], outcome, plan.test_method.is_rating
                    )
            for session in target.sessions():
                target.set_details(session, merged.details.get(session.id, []))
    except InputError:
        if fresh:
            output.unlink(missing_ok=True)
        raise
    return len(merged.outcomes) - len(before), len(merged.outcomes), merged.notes
