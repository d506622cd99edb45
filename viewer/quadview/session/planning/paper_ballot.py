"""The paper ballot for a room of observers, as an HTML page to print."""

from pathlib import Path

from quadcodec.errors import InputError
from quadcodec.files import atomic_write
from quadview.model.storage.html_export import render
from quadview.session.planning.ballot import ballot_of
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import block_starts, trial_names, trials_for


def check_shared_screen(plan: Plan) -> None:
    """Raise InputError unless several observers can watch this plan's trials together."""
    if plan.test_method.free_replay:
        raise InputError("in SAMVIQ each observer chooses what to play, so it cannot suit a room")


def write_ballot(path: Path, plan: Plan) -> None:
    """The ballot has only the trials' numbers, so it suits every room's order."""
    check_shared_screen(plan)
    trials = trials_for(plan, plan.seed, 0)
    names, starts = trial_names(plan, trials), block_starts(plan, trials)
    page = render(
        "ballot.html",
        instructions=plan.test_method.instructions,
        ballot=ballot_of(plan, trials[0]),
        blocks=[names[a:b] for a, b in zip([0, *starts], [*starts, None], strict=True)],
        rest=plan.wording.rest,
    )
    with atomic_write(path) as file:
        file.write(page.encode())
