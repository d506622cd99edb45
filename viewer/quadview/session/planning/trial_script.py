"""What happens in one trial: its showings, its possible answers, and how long it all takes."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from quadview.session.planning.methods import LETTERS, NO_DIFFERENCE, REFERENCE, full_name
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import Trial, block_starts, trials_for, warm_up_for
from quadview.session.text import counted

LONGEST_MINUTES = 30
_USUAL_VOTE_SECONDS = 5  # for the estimate, where a vote has no time limit
_USUAL_PLAYS = 2  # of each version, with free replay


class Pane(NamedTuple):
    condition: str  # its full name, which observers must never see
    caption: str


class Answer(NamedTuple):
    key: str  # what is pressed, and what is typed from a ballot
    text: str
    value: int  # a score, a position, or NO_DIFFERENCE


def showings_of(plan: Plan, trial: Trial) -> list[tuple[Pane, ...]]:
    """A trial's showings in order. Each has its panes in reading order, two to a row. With
    free replay, there is one for each line of the ballot, and the observer picks among them."""
    method = plan.test_method
    panes = {"R": Pane(REFERENCE, plan.wording.original)}
    for letter, name in zip(LETTERS, trial.shown, strict=False):
        caption = letter
        if method.is_rating and not method.shows_reference:
            caption = plan.wording.test if "R" in "".join(method.showings) else ""
        panes[letter] = Pane(name if name == REFERENCE else full_name(trial.group, name), caption)
    if method.free_replay:
        return [(pane,) for pane in panes.values()]
    showings = ("A", "B") if plan.method == "pairs" and not plan.side_by_side else method.showings
    return [tuple(panes[letter] for letter in each) for each in showings] * plan.timing.showings


def answers_of(plan: Plan) -> list[Answer]:
    """The answers to pick from, best first. A continuous scale has none."""
    test_method = plan.test_method
    if test_method.continuous:
        return []
    if test_method.is_rating:
        grades = zip(test_method.scale[::-1], test_method.grades, strict=True)
        return [Answer(str(key), *grade) for key, grade in enumerate(grades, start=1)][::-1]
    answers = [Answer(letter, "", n) for n, letter in enumerate(LETTERS[: test_method.candidates])]
    if test_method.ties or plan.ties:
        answers.append(Answer("N", plan.wording.no_difference, NO_DIFFERENCE))
    return answers


def answer_for_key(plan: Plan, key: str) -> Answer | None:
    """The answer for a key, if any. The digits 1, 2, 3 and 0 also stand for A, B, C and N, because
    every keyboard layout has them."""
    wanted = key.strip().upper()
    for answer in answers_of(plan):
        if wanted == answer.key or (
            not plan.test_method.is_rating and wanted == str(answer.value + 1)
        ):
            return answer
    return None


class Duration(NamedTuple):
    trials: int
    seconds: float  # if every vote takes all its time; breaks are included
    blocks: tuple[float, ...]  # the seconds of each

    @property
    def warning(self) -> str:
        if max(self.blocks) <= 60 * LONGEST_MINUTES:
            return ""
        needed = max(math.ceil(sum(self.blocks) / 60 / LONGEST_MINUTES), len(self.blocks) + 1)
        return (
            f"observers tire after {LONGEST_MINUTES} minutes; split this into {needed} blocks or "
            "more, with the plan's key 'blocks'"
        )

    @property
    def with_warning(self) -> str:
        return f"{self}; {self.warning}." if self.warning else f"{self}."

    def __str__(self) -> str:
        minutes, seconds = divmod(round(self.seconds), 60)
        blocks = f" in {len(self.blocks)} blocks" * (len(self.blocks) > 1)
        return f"{counted(self.trials, 'trial')}{blocks}, {minutes} min {seconds:02} s an observer"


def duration_of(plan: Plan, clip_seconds: Mapping[str, float]) -> Duration:
    """One observer's trials and time, given the seconds of each clip by its name."""

    def seconds_of(trial: Trial) -> float:
        showings = len(showings_of(plan, trial))
        watching = showings * (plan.timing.grey + clip_seconds[trial.source])
        if plan.test_method.free_replay:
            return _USUAL_PLAYS * watching + showings * _USUAL_VOTE_SECONDS
        return watching + (plan.timing.vote or _USUAL_VOTE_SECONDS)

    trials = trials_for(plan, plan.seed, 0)
    starts, blocks = block_starts(plan, trials), []
    for start, end in zip([0, *starts], [*starts, None], strict=True):
        warm_up = warm_up_for(plan, plan.seed, trials[start]) if start else []
        blocks.append(sum(map(seconds_of, warm_up + trials[start:end])))
    return Duration(len(trials), sum(blocks) + len(starts) * plan.timing.rest, tuple(blocks))
