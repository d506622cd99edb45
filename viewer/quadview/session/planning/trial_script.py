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
    condition: str  # its full name: never to be shown
    caption: str


class Answer(NamedTuple):
    key: str  # what is pressed, and what is typed from a ballot
    text: str
    value: int  # a score, a position, or NO_DIFFERENCE


def showings_of(plan: Plan, trial: Trial) -> list[tuple[Pane, ...]]:
    """Each is played after a spell of grey, with its panes in reading order, two to a row."""
    original = Pane(REFERENCE, plan.wording.original)
    panes = [Pane(full_name(trial.group, n), LETTERS[i]) for i, n in enumerate(trial.shown)]
    once: list[tuple[Pane, ...]]
    if plan.method == "mssm":
        once = [(original, *panes)]
    elif plan.method == "pairs":
        once = [tuple(panes)] if plan.side_by_side else [(pane,) for pane in panes]
    elif plan.method == "dcr":
        once = [(original,), (panes[0]._replace(caption=plan.wording.test),)]
    else:
        once = [(panes[0]._replace(caption=""),)]
    return once * plan.timing.showings


def answers_of(plan: Plan) -> list[Answer]:
    rules = plan.rules
    if rules.rates:
        scores = range(len(rules.scale), 0, -1)
        return [Answer(str(n), word, n) for n, word in zip(scores, rules.scale, strict=True)]
    answers = [Answer(letter, "", n) for n, letter in enumerate(LETTERS[: rules.candidates])]
    if plan.method == "mssm" or plan.ties:
        answers.append(Answer("N", plan.wording.no_difference, NO_DIFFERENCE))
    return answers


def answer_for_key(plan: Plan, key: str) -> Answer | None:
    """Digits also stand for letters, as 1, 2, 3 and 0: they are on every keyboard layout."""
    wanted = key.strip().upper()
    for answer in answers_of(plan):
        if wanted == answer.key or (not plan.rules.rates and wanted == str(answer.value + 1)):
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

    def __str__(self) -> str:
        minutes, seconds = divmod(round(self.seconds), 60)
        return f"{counted(self.trials, 'trial')}, {minutes} min {seconds:02} s an observer"


def duration_of(plan: Plan, clip_seconds: Mapping[str, float]) -> Duration:
    trials, timing = trials_for(plan, plan.seed, 0), plan.timing
    watching = sum(
        len(showings_of(plan, trial)) * (timing.grey + clip_seconds[trial.source])
        for trial in trials
    )
    return Duration(len(trials), watching + len(trials) * (timing.vote or _USUAL_VOTE_SECONDS))
