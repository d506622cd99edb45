"""The votes that count, from Quadview's own vote files."""

from collections import Counter

from quadview.session.text import listed
from quadview.session.votes.details import RESULT_SHOWN
from quadview.session.votes.merging import MergedVotes
from quadview.session.votes.records import ObserverSession, Outcome
from quadview.session.votes.scoring import ratings_of
from quadview.session.votes.vote_set import Choice, Measures, VoteSet


def read_merged(merged: MergedVotes) -> VoteSet:
    votes = VoteSet(plans=list(merged.plans.values()), notes=merged.notes + merged.plan_changes())
    votes.measures = {
        key: Measures(record.kbps, record.psnr) for key, record in merged.stimulus_records.items()
    }
    votes.checksums = {key: record.sha256 for key, record in merged.stimulus_records.items()}
    votes.treatments = merged.treatments
    votes.top_score = max((n for p in votes.plans for n in p.test_method.grades), default=None)
    logs = {session: _outcomes(merged, session) for session in merged.sessions.values()}
    voters = [session for session, outcomes in logs.items() if outcomes and session.mode != "room"]
    for session, observer in _names(voters, votes.notes).items():
        trials, plan = session.trials, merged.session_plans[session.id]
        votes.details[observer] = merged.details.get(session.room, []) + merged.details[session.id]
        for outcome in logs[session]:
            role, source, group, shown = trials[outcome.trial]
            log = session, outcome
            if role == "test" and plan.test_method.is_rating:
                ratings = ratings_of(plan, trials[outcome.trial], observer, outcome.answer)
                votes.ratings += [rating._replace(log=log) for rating in ratings]
            elif role == "test":
                assert not isinstance(outcome.answer, tuple)
                showing = f"{session.room[:8]}-{outcome.trial + 1}" if session.room else ""
                votes.choices.append(
                    Choice(observer, source, group, shown, outcome.answer, True, showing, log)
                )
    if unfinished := [v.observer for v in voters if len(logs[v]) < len(v.trials)]:
        votes.notes.append(f"these observers have not finished: {listed(unfinished, 20)}")
    rooms = {session.room for session in voters}
    if waiting := [v.observer for v in logs if v.mode == "room" and logs[v] and v.id not in rooms]:
        votes.notes.append(f"no ballots have been typed in for: {listed(waiting)}")
    details = (detail for room in rooms for detail in merged.details.get(room, ()))
    if revealed := [d.value for d in details if d.item.startswith(RESULT_SHOWN)]:
        votes.notes.append(
            f"the room was shown its result after {listed(revealed)}, which may sway votes"
        )
    return votes


def _outcomes(merged: MergedVotes, session: ObserverSession) -> list[Outcome]:
    """A ballot or a phone has its room's trials and their logs. A blank is a missed vote."""
    numbers = range(len(session.trials))
    own = {n: merged.outcomes[session.id, n] for n in numbers if (session.id, n) in merged.outcomes}
    if not session.room:
        return list(own.values())
    if all(outcome.answer is None for outcome in own.values()):
        return []
    return [
        merged.outcomes[session.room, n]._replace(answer=own[n].answer if n in own else None)
        for n in numbers
        if (session.room, n) in merged.outcomes
    ]


def _names(sessions: list[ObserverSession], notes: list[str]) -> dict[ObserverSession, str]:
    """A name for each session's observer. A code that was used twice for the same trials, at two
    stations, is taken to be two people."""
    names, uses = {}, Counter[object]()
    for session in sorted(
        sessions, key=lambda session: (session.observer.casefold(), session.started)
    ):
        tests = (trial for trial in session.trials if trial.role == "test")
        cases = frozenset((t.source, t.group, frozenset(t.shown)) for t in tests)
        key = session.observer.casefold(), cases
        uses[key] += 1
        names[session] = session.observer if uses[key] == 1 else f"{session.observer} ({uses[key]})"
        if uses[key] > 1:
            notes.append(
                f"the code {session.observer} was used more than once; the visit at "
                f"{session.station} on {session.started[:10]} counts as another observer, "
                f"{names[session]}"
            )
    return names
