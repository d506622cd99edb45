"""The analysis of ratings."""

from dataclasses import replace

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadview.session.analysis.findings import Findings, Score, Settings, Table, figure
from quadview.session.analysis.statistics import ratings
from quadview.session.analysis.statistics.ratings import Estimates, Panel
from quadview.session.planning.methods import REFERENCE
from quadview.session.text import counted, listed
from quadview.session.votes.vote_set import VoteSet

_USUAL_SPAN = 5  # of a scale
_REFERENCE_NAMES = (REFERENCE, "ref", "original", "orig", "hrc00", "hrc0", "src", "source")
_FEWEST_TO_SCREEN = 6  # among five, no vote can lie two deviations from the mean


def analyse_ratings(votes: VoteSet, model: str, settings: Settings) -> Findings:
    found = Findings(votes, model, {"dmos": "DMOS", "p910": "Quality score"}.get(model, "MOS"))
    panel = Panel.of(votes.ratings)
    people: dict[str, Array] = {"votes": np.bincount(panel.observer, None, len(panel.observers))}
    _note_strays(panel, found)
    if model == "p913":
        panel, people["bias"] = ratings.bias_removed(panel)
        found.method.append("Each observer's mean difference from the MOS was subtracted (P.913).")
    if settings.screen:
        panel = _screened(panel, settings, found, people)
    if panel.repeat.any():
        how = "averaged for each observer" if settings.average_repeats else "counted as votes"
        found.method.append(f"Repeated presentations were {how}.")
        panel = panel.repeats_averaged() if settings.average_repeats else panel
    if model == "dmos":
        panel = _differential(panel, settings, found)
    estimates = _modelled(panel, found, people) if model == "p910" else ratings.mos(panel)
    if found.model in ("mos", "p913"):
        found.method.append("A score is the mean of a stimulus's votes (MOS).")
    factor = "Student's t" if settings.student else "1.96"
    found.method.append(f"The 95% intervals reach {factor} times the standard error each way.")
    found.scores = _scores(panel, estimates, settings)
    found.tables.append(_score_table(found))
    _add_overall(panel, settings, found)
    _add_observers(panel, people, found)
    return found


def _note_strays(panel: Panel, found: Findings) -> None:
    """A 44 typed for a 4 would otherwise pass into a mean unseen."""
    low, high = np.percentile(panel.score, (5, 95), method="nearest")
    far = np.abs(panel.score - (low + high) / 2) > max(2 * (high - low), _USUAL_SPAN)
    strays = [
        f"{panel.score[n]:g} by {panel.observers[panel.observer[n]]} on "
        + " ".join(panel.stimuli[panel.stimulus[n]])
        for n in np.flatnonzero(far)
    ]
    if strays:
        found.notes.append(f"some votes lie far off the scale, and still count: {listed(strays)}")


def _scores(panel: Panel, estimates: Estimates, settings: Settings) -> list[Score]:
    figures = zip(
        estimates.score, estimates.half_widths(settings.student), estimates.votes, strict=True
    )
    return [Score.around(*key, *row) for key, row in zip(panel.stimuli, figures, strict=True)]


def _screened(panel: Panel, settings: Settings, found: Findings, people: dict[str, Array]) -> Panel:
    people["p"], people["q"], rejected = ratings.screen(panel, settings.like_sureal)
    if len(panel.observers) < _FEWEST_TO_SCREEN and not settings.like_sureal:
        found.notes.append(f"screening can reject nobody among fewer than {_FEWEST_TO_SCREEN}")
    if rejected[panel.observer].all():
        found.notes.append("screening would reject every observer, so all are kept")
        rejected[:] = False
    found.rejected = [panel.observers[n] for n in np.flatnonzero(rejected)]
    found.method.append(
        f"Screening by BT.500{', as sureal does it,' * settings.like_sureal} rejected "
        f"{listed(found.rejected, 50) or 'nobody'}."
    )
    return panel.only(~rejected[panel.observer])


def _differential(panel: Panel, settings: Settings, found: Findings) -> Panel:
    numbers = {(source, name.casefold()): n for n, (source, name) in enumerate(panel.stimuli)}
    names = (settings.reference.casefold(),) if settings.reference else _REFERENCE_NAMES
    references = {
        source: next((numbers[source, name] for name in names if (source, name) in numbers), -1)
        for source, _ in panel.stimuli
    }
    if lacking := [source for source, number in references.items() if number < 0]:
        raise InputError(
            f"DMOS needs a hidden reference, but {listed(lacking)} has no condition named "
            f"{names[0]!r}; name it with --reference, or use --model mos"
        )
    top = found.votes.top
    partners = np.array([references[source] for source, _ in panel.stimuli])
    differences = ratings.differential(panel, partners, top, settings.crush)
    if lost := len(panel.score) - len(differences.score):
        found.notes.append(
            f"{counted(lost, 'vote')} left out: the observer gave none on the hidden reference"
        )
    found.method.append(
        "A score is the mean of each vote less the same observer's vote on the hidden reference, "
        f"plus {top:g} (DMOS; higher is better)."
        + f" Values v above {top:g} became {top + 2:g}v / (2 + v)."
        * settings.crush
    )
    return differences


def _modelled(panel: Panel, found: Findings, people: dict[str, Array]) -> Estimates:
    model = ratings.subject_model(panel)
    if exact := [
        panel.observers[n] for n in np.flatnonzero(model.inconsistency < ratings.COLLAPSED)
    ]:
        found.notes.append(
            f"the P.910 model collapsed: it gave all the weight to {listed(exact)}, as it does "
            "with few observers or few stimuli; the scores are plain MOS instead"
        )
        found.model, found.axis = "mos", "MOS"
        return ratings.mos(panel)
    people["bias"], people["inconsistency"] = model.bias, model.inconsistency
    found.method.append(
        "A score is the mean of the votes less their observers' biases, weighted by those "
        "observers' consistency (P.910 Annex E). It can lie just outside the scale."
    )
    return model.estimates


def _score_table(found: Findings) -> Table:
    rows = [
        [s.source, s.condition, figure(s.score), figure(s.ci95), str(s.n)] for s in found.scores
    ]
    return Table("Scores", "", ("Source", "Condition", found.axis, "± 95%", "Votes"), rows, 2)


def _add_overall(panel: Panel, settings: Settings, found: Findings) -> None:
    """Only where every source has every condition: otherwise the means are not comparable."""
    sources, names = (list(dict.fromkeys(part)) for part in zip(*panel.stimuli, strict=True))
    if found.model == "p910" or len(sources) < 2 or len(sources) * len(names) != len(panel.stimuli):
        return
    condition = np.array([names.index(name) for _, name in panel.stimuli])[panel.stimulus]
    pooled = replace(panel, stimuli=[("", name) for name in names], stimulus=condition)
    found.overall = _scores(pooled, ratings.mos(pooled.repeats_averaged()), settings)
    found.tables.append(
        Table(
            "Conditions over all sources",
            "Each observer's votes on a condition are averaged first.",
            ("Condition", found.axis, "± 95%", "Observers"),
            [[s.condition, figure(s.score), figure(s.ci95), str(s.n)] for s in found.overall],
        )
    )


def _add_observers(panel: Panel, people: dict[str, Array], found: Findings) -> None:
    entries = [
        {"observer": name} | {key: values[n].item() for key, values in people.items()}
        for n, name in enumerate(panel.observers)
    ]
    found.details["observer_details"] = entries
    if len(people) == 1:
        return
    rows = [
        [f"{name}{' (rejected)' * (name in found.rejected)}"]
        + [figure(values[n], 2 * (values.dtype.kind == "f")) for values in people.values()]
        for n, name in enumerate(panel.observers)
    ]
    caption = "P and Q count votes far above and far below the mean." * ("p" in people)
    found.tables.append(Table("Observers", caption, ("Observer", *map(str.title, people)), rows))
