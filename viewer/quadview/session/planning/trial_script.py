"""What happens in one trial: its showings, its possible answers, and how long it all takes."""

from collections.abc import Mapping
from typing import NamedTuple

from quadview.session.planning.methods import LETTERS, NO_DIFFERENCE, REFERENCE, full_name
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import Trial, trials_for
from quadview.session.text import counted

LONGEST_MINUTES = 30
_USUAL_VOTE_SECONDS = 5  # for the estimate, where a vote has no time limit


class Pane(NamedTuple):
    condition: str  # its full name, which observers must never see
    caption: str


class Answer(NamedTuple):
    key: str  # what is pressed, and what is typed from a ballot
    text: str
    value: int  # a score, a position, or NO_DIFFERENCE


def showings_of(plan: Plan, trial: Trial) -> list[tuple[Pane, ...]]:
    """A trial's showings in order. Each has its panes in reading order, two to a row."""
    method = plan.test_method
    panes = {"R": Pane(REFERENCE, plan.wording.original)}
    for letter, name in zip(LETTERS, trial.shown, strict=False):
        caption = letter
        if method.is_rating:
            caption = plan.wording.test if "R" in "".join(method.showings) else ""
        panes[letter] = Pane(full_name(trial.group, name), caption)
    showings = ("A", "B") if plan.method == "pairs" and not plan.side_by_side else method.showings
    return [tuple(panes[letter] for letter in each) for each in showings] * plan.timing.showings


def answers_of(plan: Plan) -> list[Answer]:
    test_method = plan.test_method
    if test_method.is_rating:
        scores = range(len(test_method.scale), 0, -1)
        return [Answer(str(n), word, n) for n, word in zip(scores, test_method.scale, strict=True)]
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
    seconds: float  # if every vote takes all its time

    @property
    def warning(self) -> str:
        if self.seconds <= 60 * LONGEST_MINUTES:
            return ""
        return f"observers tire after {LONGEST_MINUTES} minutes; split this into shorter sessions"

    @property
    def with_warning(self) -> str:
        return f"{self}; {self.warning}." if self.warning else f"{self}."

    def __str__(self) -> str:
        minutes, seconds = divmod(round(self.seconds), 60)
        return f"{counted(self.trials, 'trial')}, {minutes} min {seconds:02} s an observer"


def duration_of(plan: Plan, clip_seconds: Mapping[str, float]) -> Duration:
    """One observer's trials and time, given the seconds of each clip by its name."""
    trials, timing = trials_for(plan, plan.seed, 0), plan.timing
    watching = sum(
        len(showings_of(plan, trial)) * (timing.grey + clip_seconds[trial.source])
        for trial in trials
    )
    return Duration(len(trials), watching + len(trials) * (timing.vote or _USUAL_VOTE_SECONDS))
