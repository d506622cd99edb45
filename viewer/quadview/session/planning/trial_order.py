"""Which trials an observer gets, in which order, and with which condition at which position."""

import hashlib
import random
from collections import Counter
from collections.abc import Hashable, Iterable
from itertools import combinations, permutations
from typing import Literal, NamedTuple

from quadview.session.planning.methods import REFERENCE
from quadview.session.planning.plan import Case, Plan

Role = Literal["training", "discarded", "test"]


class Trial(NamedTuple):
    role: Role
    source: str
    group: str
    shown: tuple[str, ...]  # the conditions at positions A, B and so on


def cases_of(plan: Plan, training: bool = False) -> list[Case]:
    """The cases of the test clips, or of the training clips, in the plan's order."""
    return [
        Case(clip.name, group, conditions)
        for clip in plan.clips
        if clip.training == training
        for group, names in plan.groups_of(clip).items()
        for conditions in _shown_together(plan, names)
    ]


def _shown_together(plan: Plan, names: list[str]) -> Iterable[tuple[str, ...]]:
    method = plan.test_method
    if method.free_replay:
        return [(REFERENCE, *names)]
    if method.is_paired:
        return [(REFERENCE, name) for name in names]
    both = plan.method == "pairs" and plan.both_orders
    return (permutations if both else combinations)(names, method.candidates)


def observer_seed(plan: Plan, observer: str) -> int:
    digest = hashlib.sha256(f"{plan.seed}:{observer.casefold()}".encode()).digest()
    return int.from_bytes(digest[:4])


def trials_for(plan: Plan, seed: int, rank: int) -> list[Trial]:
    """One observer's trials in order. ``rank`` is the number of earlier observers, and rotates the
    conditions' positions."""
    rng, cases = random.Random(seed), cases_of(plan)
    # A case has the same slot for all observers, so that it too is balanced, across them.
    slots = random.Random(plan.seed).sample(range(len(cases)), len(cases))
    tests = [
        Trial("test", case.source, case.group, _arrange(plan, case, slot, rank + repeat, rng))
        for repeat in range(plan.repeats)
        for slot, case in zip(slots, cases, strict=True)
    ]
    trials = _shuffle_sources_apart(tests, _scenes(plan), rng)
    trials = _opening(plan, "discarded", plan.discarded, cases, trials[0], rng) + trials
    return _practice(plan, plan.training, trials[0], rng) + trials


def warm_up_for(plan: Plan, seed: int, following: Trial) -> list[Trial]:
    """The practice trials that come after a break, or on resuming."""
    return _practice(plan, plan.warm_up, following, random.Random(seed))


def _practice(plan: Plan, count: int, following: Trial, rng: random.Random) -> list[Trial]:
    cases = cases_of(plan, training=True) or cases_of(plan)
    return _opening(plan, "training", count, cases, following, rng)


def block_starts(plan: Plan, trials: list[Trial]) -> list[int]:
    """The numbers of the trials that follow a break. The blocks share the test trials equally."""
    tests = [n for n, trial in enumerate(trials) if trial.role == "test"]
    blocks = min(plan.blocks, len(tests))
    return [tests[block * len(tests) // blocks] for block in range(1, blocks)]


def _arrange(plan: Plan, case: Case, slot: int, rank: int, rng: random.Random) -> tuple[str, ...]:
    """Latin squares: each run of three slots, or of three ranks, has every condition once at
    every position. Mirroring every other run brings in the remaining orders."""
    names, count = case.conditions, len(case.conditions)
    if plan.test_method.free_replay:  # a rotated list would still run from best to worst
        return tuple(rng.sample(names, count))
    if plan.positions == "fixed" or (plan.method == "pairs" and plan.both_orders):
        return names
    if (slot // count + rank // count) % 2:
        names = names[::-1]
    turn = (slot + rank) % count
    return names[turn:] + names[:turn]


def _scenes(plan: Plan) -> dict[str, Hashable]:
    """A key for each clip. Clips from one file and start, at any size, count as one source."""
    return {clip.name: (clip.file, clip.start) for clip in plan.clips}


def _shuffle_sources_apart(
    trials: list[Trial], scenes: dict[str, Hashable], rng: random.Random
) -> list[Trial]:
    """Shuffle so that a source follows itself as seldom as possible."""
    waiting, order = rng.sample(trials, len(trials)), list[Trial]()
    left = Counter(scenes[trial.source] for trial in trials)
    while waiting:
        last = scenes[order[-1].source] if order else None
        commonest, count = left.most_common(1)[0]
        allowed = [n for n, trial in enumerate(waiting) if scenes[trial.source] != last]
        if 2 * count > len(waiting) and commonest != last:  # it must take every second place
            allowed = [n for n in allowed if scenes[waiting[n].source] == commonest]
        order.append(waiting.pop(rng.choice(allowed or [0])))
        left[scenes[order[-1].source]] -= 1
    return order


def _opening(
    plan: Plan, role: Role, count: int, cases: list[Case], following: Trial, rng: random.Random
) -> list[Trial]:
    """Trials that span the conditions from first to last, and so usually the range of quality.
    They are chosen backwards, so that each can avoid the source of the next."""
    kinds = list(dict.fromkeys(case[1:] for case in cases))
    shares = [0.5] if count == 1 else [n / (count - 1) for n in range(count)]
    picks = [kinds[round(share * (len(kinds) - 1))] for share in shares]
    trials, scenes = [following], _scenes(plan)
    for kind in rng.sample(picks, count):
        others = [c for c in cases if scenes[c.source] != scenes[trials[0].source]] or cases
        case = rng.choice([case for case in others if case[1:] == kind] or others)
        shown = _arrange(plan, case, rng.randrange(6), 0, rng)
        trials.insert(0, Trial(role, case.source, case.group, shown))
    return trials[:-1]


def trial_names(plan: Plan, trials: list[Trial]) -> list[str]:
    """The trials' names on the screen and the ballot. Discarded trials look like any other."""
    practice = sum(trial.role == "training" for trial in trials)
    return [f"{plan.wording.practice} {n + 1}" for n in range(practice)] + [
        f"{plan.wording.trial} {n + 1}" for n in range(len(trials) - practice)
    ]
