"""From the vote on one trial to a score for each stimulus that it tested."""

from quadview.session.planning.ballot import Vote, ballot_of
from quadview.session.planning.methods import EXPLICIT_REFERENCE, LETTERS, REFERENCE, full_name
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import Trial
from quadview.session.votes.vote_set import Pair, Rating


def ratings_of(plan: Plan, trial: Trial, observer: str, vote: Vote | None) -> list[Rating]:
    """For a method with a scale. A DSCQS score is the reference's mark less the test's. A CCR score
    says how the test compares with the reference, whichever of the two came first."""
    method, marks = plan.test_method, ballot_of(plan, trial).marks_of(vote)

    def rating(name: str, score: int | None, pair: Pair | None = None) -> Rating:
        shared = method.shows_reference and name in (REFERENCE, EXPLICIT_REFERENCE)
        condition = name if shared else full_name(trial.group, name)
        return Rating(observer, trial.source, condition, score, None, plan.method, pair)

    if not method.is_paired:
        names = (EXPLICIT_REFERENCE,) * method.free_replay + trial.shown
        return list(map(rating, names, marks))
    place = trial.shown.index(REFERENCE)
    name, letter = trial.shown[1 - place], LETTERS[place]
    if not method.continuous:
        score = marks[0] if place == 0 or marks[0] is None else -marks[0]
        return [rating(name, score, Pair(letter))]
    reference, test = marks[place], marks[1 - place]
    difference = None if reference is None or test is None else reference - test
    return [rating(name, difference, Pair(letter, reference, test))]
