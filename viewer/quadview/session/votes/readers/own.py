"""The votes that count, from Quadview's own vote files."""

from collections import Counter

from quadview.session.planning.methods import full_name
from quadview.session.text import listed
from quadview.session.votes.merging import Pool
from quadview.session.votes.records import Outcome, Visit
from quadview.session.votes.vote_set import Choice, Measures, Rating, VoteSet


def read_pool(pool: Pool) -> VoteSet:
    votes = VoteSet(plans=list(pool.plans.values()), notes=pool.notes + pool.plan_changes())
    votes.measures = {key: Measures(facts.kbps, facts.psnr) for key, facts in pool.facts.items()}
    votes.checksums = {key: facts.sha256 for key, facts in pool.facts.items()}
    votes.top_score = max((len(plan.rules.scale) for plan in votes.plans), default=0) or None
    logs = {visit: _outcomes(pool, visit) for visit in pool.visits.values()}
    voters = [visit for visit, outcomes in logs.items() if outcomes and visit.mode != "room"]
    for visit, observer in _names(voters, votes.notes).items():
        trials = visit.trials
        for outcome in logs[visit]:
            role, source, group, shown = trials[outcome.trial]
            log = visit, outcome
            if role == "test" and len(shown) == 1:
                name = full_name(group, shown[0])
                votes.ratings.append(Rating(observer, source, name, outcome.answer, log))
            elif role == "test":
                showing = f"{visit.room[:8]}-{outcome.trial + 1}" if visit.room else ""
                votes.choices.append(
                    Choice(observer, source, group, shown, outcome.answer, True, showing, log)
                )
    if unfinished := [v.observer for v in voters if len(logs[v]) < len(v.trials)]:
        votes.notes.append(f"these observers have not finished: {listed(unfinished, 20)}")
    rooms = {visit.room for visit in voters}
    if waiting := [v.observer for v in logs if v.mode == "room" and logs[v] and v.id not in rooms]:
        votes.notes.append(f"no ballots have been typed in for: {listed(waiting)}")
    return votes


def _outcomes(pool: Pool, visit: Visit) -> list[Outcome]:
    """A ballot has its room's trials and their logs. A line left blank is a missed vote."""
    numbers = range(len(visit.trials))
    own = {n: pool.outcomes[visit.id, n] for n in numbers if (visit.id, n) in pool.outcomes}
    if visit.mode != "ballot":
        return list(own.values())
    if all(outcome.answer is None for outcome in own.values()):
        return []
    return [
        pool.outcomes[visit.room, n]._replace(answer=own[n].answer if n in own else None)
        for n in numbers
        if (visit.room, n) in pool.outcomes
    ]


def _names(visits: list[Visit], notes: list[str]) -> dict[Visit, str]:
    """One code used for the same trials at two stations is two people."""
    names, uses = {}, Counter[object]()
    for visit in sorted(visits, key=lambda visit: (visit.observer.casefold(), visit.started)):
        tests = (trial for trial in visit.trials if trial.role == "test")
        cases = frozenset((t.source, t.group, frozenset(t.shown)) for t in tests)
        key = visit.observer.casefold(), cases
        uses[key] += 1
        names[visit] = visit.observer if uses[key] == 1 else f"{visit.observer} ({uses[key]})"
        if uses[key] > 1:
            notes.append(
                f"the code {visit.observer} was used more than once; the visit at {visit.station} "
                f"on {visit.started[:10]} counts as another observer, {names[visit]}"
            )
    return names
