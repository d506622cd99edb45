"""The paper ballot for a room of observers, as an HTML page to print."""

from pathlib import Path

from quadcodec.files import atomic_write
from quadview.model.storage.html_export import render
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import trial_names, trials_for
from quadview.session.planning.trial_script import answers_of


def write_ballot(path: Path, plan: Plan) -> None:
    """The ballot has only the trials' numbers, so it suits every room's order."""
    names = trial_names(plan, trials_for(plan, plan.seed, 0))
    page = render(
        "ballot.html", test_method=plan.test_method, names=names, answers=answers_of(plan)
    )
    with atomic_write(path) as file:
        file.write(page.encode())
