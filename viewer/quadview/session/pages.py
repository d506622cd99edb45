"""HTML pages from the templates in assets/sessions/pages. Every value is escaped."""

from pathlib import Path

from quadcodec.files import asset_path, atomic_write
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import trial_names, trials_for
from quadview.session.planning.trial_script import answers_of


def render(template: str, **values: object) -> str:
    import jinja2  # only when a page is wanted: it would slow every start

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(asset_path("sessions", "pages")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(values)


def write_ballot(path: Path, plan: Plan) -> None:
    """One sheet suits every room: it has the trials' numbers, and nothing of their content."""
    names = trial_names(plan, trials_for(plan, plan.seed, 0))
    page = render("ballot.html", rules=plan.rules, names=names, answers=answers_of(plan))
    with atomic_write(path) as file:
        file.write(page.encode())
