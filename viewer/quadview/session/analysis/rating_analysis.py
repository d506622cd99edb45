"""The analysis of ratings: MOS, DMOS and the P.910 and P.913 models, with their tables."""

from dataclasses import replace

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadview.session.analysis.results import Analysis, Score, Settings, Table, number_text
from quadview.session.analysis.statistics import ratings
from quadview.session.analysis.statistics.ratings import Estimates, OpinionScores
from quadview.session.planning.methods import REFERENCE
from quadview.session.text import counted, listed
from quadview.session.votes.vote_set import VoteSet

_USUAL_SPAN = 5  # of a scale
_REFERENCE_NAMES = (REFERENCE, "ref", "original", "orig", "hrc00", "hrc0", "src", "source")
_FEWEST_TO_SCREEN = 6  # among five, no vote can lie two deviations from the mean


def analyse_ratings(votes: VoteSet, model: str, settings: Settings) -> Analysis:
    analysis = Analysis(votes, model, {"dmos": "DMOS", "p910": "Quality score"}.get(model, "MOS"))
    opinions = OpinionScores.of(votes.ratings)
    per_observer: dict[str, Array] = {
        "votes": np.bincount(opinions.observer, None, len(opinions.observers))
    }
    _note_off_scale_votes(opinions, analysis)
    if model == "p913":
        opinions, per_observer["bias"] = ratings.bias_removed(opinions)
        analysis.method.append(
            "Each observer's mean difference from the MOS was subtracted (P.913)."
        )
    if settings.screen:
        opinions = _screened(opinions, settings, analysis, per_observer)
    if opinions.repeat.any():
        how = "averaged for each observer" if settings.average_repeats else "counted as votes"
        analysis.method.append(f"Repeated presentations were {how}.")
        opinions = opinions.repeats_averaged() if settings.average_repeats else opinions
    if model == "dmos":
        opinions = _differential(opinions, settings, analysis)
    estimates = (
        _modelled(opinions, analysis, per_observer) if model == "p910" else ratings.mos(opinions)
    )
    if analysis.model in ("mos", "p913"):
        analysis.method.append("A score is the mean of a stimulus's votes (MOS).")
    factor = "Student's t" if settings.student else "1.96"
    analysis.method.append(f"The 95% intervals reach {factor} times the standard error each way.")
    analysis.scores = _scores(opinions, estimates, settings)
    analysis.tables.append(_score_table(analysis))
    _add_overall(opinions, settings, analysis)
    _add_observer_table(opinions, per_observer, analysis)
    return analysis


def _note_off_scale_votes(opinions: OpinionScores, analysis: Analysis) -> None:
    """Warn of votes far off the scale, such as a 44 typed for a 4."""
    low, high = np.percentile(opinions.score, (5, 95), method="nearest")
    far = np.abs(opinions.score - (low + high) / 2) > max(2 * (high - low), _USUAL_SPAN)
    off_scale = [
        f"{opinions.score[n]:g} by {opinions.observers[opinions.observer[n]]} on "
        + " ".join(opinions.stimuli[opinions.stimulus[n]])
        for n in np.flatnonzero(far)
    ]
    if off_scale:
        analysis.notes.append(
            f"some votes lie far off the scale, and still count: {listed(off_scale)}"
        )


def _scores(opinions: OpinionScores, estimates: Estimates, settings: Settings) -> list[Score]:
    rows = zip(
        estimates.score, estimates.half_widths(settings.student), estimates.votes, strict=True
    )
    return [Score.around(*key, *row) for key, row in zip(opinions.stimuli, rows, strict=True)]


def _screened(
    opinions: OpinionScores, settings: Settings, analysis: Analysis, per_observer: dict[str, Array]
) -> OpinionScores:
    per_observer["p"], per_observer["q"], rejected = ratings.screen(opinions, settings.like_sureal)
    if len(opinions.observers) < _FEWEST_TO_SCREEN and not settings.like_sureal:
        analysis.notes.append(f"screening can reject nobody among fewer than {_FEWEST_TO_SCREEN}")
    if rejected[opinions.observer].all():
        analysis.notes.append("screening would reject every observer, so all are kept")
        rejected[:] = False
    analysis.rejected = [opinions.observers[n] for n in np.flatnonzero(rejected)]
    analysis.method.append(
        f"Screening by BT.500{', as sureal does it,' * settings.like_sureal} rejected "
        f"{listed(analysis.rejected, 50) or 'nobody'}."
    )
    return opinions.only(~rejected[opinions.observer])


def _differential(opinions: OpinionScores, settings: Settings, analysis: Analysis) -> OpinionScores:
    numbers = {(source, name.casefold()): n for n, (source, name) in enumerate(opinions.stimuli)}
    names = (settings.reference.casefold(),) if settings.reference else _REFERENCE_NAMES
    references = {
        source: next((numbers[source, name] for name in names if (source, name) in numbers), -1)
        for source, _ in opinions.stimuli
    }
    if lacking := [source for source, number in references.items() if number < 0]:
        raise InputError(
            f"DMOS needs a hidden reference, but {listed(lacking)} has no condition named "
            f"{names[0]!r}; name it with --reference, or use --model mos"
        )
    top = analysis.votes.top
    partners = np.array([references[source] for source, _ in opinions.stimuli])
    differences = ratings.differential(opinions, partners, top, settings.crush)
    if lost := len(opinions.score) - len(differences.score):
        analysis.notes.append(
            f"{counted(lost, 'vote')} left out: the observer gave none on the hidden reference"
        )
    analysis.method.append(
        "A score is the mean of each vote less the same observer's vote on the hidden reference, "
        f"plus {top:g} (DMOS; higher is better)."
        + f" Values v above {top:g} became {top + 2:g}v / (2 + v)."
        * settings.crush
    )
    return differences


def _modelled(
    opinions: OpinionScores, analysis: Analysis, per_observer: dict[str, Array]
) -> Estimates:
    model = ratings.subject_model(opinions)
    if exact := [
        opinions.observers[n] for n in np.flatnonzero(model.inconsistency < ratings.COLLAPSED)
    ]:
        analysis.notes.append(
            f"the P.910 model collapsed: it gave all the weight to {listed(exact)}, as it does "
            "with few observers or few stimuli; the scores are plain MOS instead"
        )
        analysis.model, analysis.axis = "mos", "MOS"
        return ratings.mos(opinions)
    per_observer["bias"], per_observer["inconsistency"] = model.bias, model.inconsistency
    analysis.method.append(
        "A score is the mean of the votes less their observers' biases, weighted by those "
        "observers' consistency (P.910 Annex E). It can lie just outside the scale."
    )
    return model.estimates


def _score_table(analysis: Analysis) -> Table:
    rows = [
        [s.source, s.condition, number_text(s.score), number_text(s.ci95), str(s.n)]
        for s in analysis.scores
    ]
    return Table("Scores", "", ("Source", "Condition", analysis.axis, "± 95%", "Votes"), rows, 2)


def _add_overall(opinions: OpinionScores, settings: Settings, analysis: Analysis) -> None:
    """Add each condition's mean over the sources, but only if every source has every condition.
    Otherwise the means are not comparable."""
    sources, names = (list(dict.fromkeys(part)) for part in zip(*opinions.stimuli, strict=True))
    if (
        analysis.model == "p910"
        or len(sources) < 2
        or len(sources) * len(names) != len(opinions.stimuli)
    ):
        return
    condition = np.array([names.index(name) for _, name in opinions.stimuli])[opinions.stimulus]
    pooled = replace(opinions, stimuli=[("", name) for name in names], stimulus=condition)
    analysis.overall = _scores(pooled, ratings.mos(pooled.repeats_averaged()), settings)
    analysis.tables.append(
        Table(
            "Conditions over all sources",
            "Each observer's votes on a condition are averaged first.",
            ("Condition", analysis.axis, "± 95%", "Observers"),
            [
                [s.condition, number_text(s.score), number_text(s.ci95), str(s.n)]
                for s in analysis.overall
            ],
        )
    )


def _add_observer_table(
    opinions: OpinionScores, per_observer: dict[str, Array], analysis: Analysis
) -> None:
    entries = [
        {"observer": name} | {key: values[n].item() for key, values in per_observer.items()}
        for n, name in enumerate(opinions.observers)
    ]
    analysis.details["observer_details"] = entries
    if len(per_observer) == 1:
        return
    rows = [
        [f"{name}{' (rejected)' * (name in analysis.rejected)}"]
        + [
            number_text(values[n], 2 * (values.dtype.kind == "f"))
            for values in per_observer.values()
        ]
        for n, name in enumerate(opinions.observers)
    ]
    caption = "P and Q count votes far above and far below the mean." * ("p" in per_observer)
    analysis.tables.append(
        Table("Observers", caption, ("Observer", *map(str.title, per_observer)), rows)
    )
