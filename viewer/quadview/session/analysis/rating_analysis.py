"""The analysis of ratings: MOS, DMOS and the P.910 and P.913 models, with their tables."""

from collections import Counter
from dataclasses import replace

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadview.session.analysis.off_scale import check_scale
from quadview.session.analysis.pair_tables import add_pair_tables
from quadview.session.analysis.results import Analysis, Score, Settings, Table, number_text
from quadview.session.analysis.statistics import ratings
from quadview.session.analysis.statistics.correlation import screen_by_correlation
from quadview.session.analysis.statistics.ratings import Estimates, VoteArrays
from quadview.session.planning.methods import REFERENCE
from quadview.session.text import counted, listed
from quadview.session.votes.vote_set import VoteSet

_REFERENCE_NAMES = (REFERENCE, "ref", "original", "orig", "hrc00", "hrc0", "src", "source")
_FEWEST_TO_SCREEN = 6  # among five, no vote can lie two deviations from the mean
_AXES = {"dmos": "DMOS", "p910": "Quality score", "dscqs": "Reference − test", "ccr": "CMOS"}
_MEANINGS = dict.fromkeys(("mos", "p913"), "A score is the mean of a stimulus's votes (MOS).") | {
    "dscqs": "A score is the mean of the reference's mark less the test version's mark in the same "
    "trial, so 0 is no loss and higher is worse. The scale's words do not apply to it.",
    "ccr": "A score is the mean vote on the test version against the reference (CMOS), so 0 is the "
    "same and lower is worse. Where the reference came second, the vote's sign was reversed.",
}
# BT.1788's maximum correlation threshold (MCT), which is lower for the less precise methods.
_MCT, _MCT_SAMVIQ_DSCQS = 0.7, 0.85


def analyse_ratings(vote_set: VoteSet, model: str, settings: Settings) -> Analysis:
    analysis = Analysis(vote_set, model, _AXES.get(model, "MOS"))
    votes = VoteArrays.of(vote_set.ratings)
    observers: dict[str, Array] = {"votes": np.bincount(votes.observer, None, len(votes.observers))}
    check_scale(analysis, settings.scale)
    if model == "p913":
        votes, observers["bias"] = ratings.bias_removed(votes)
        analysis.method.append(
            "Each observer's mean difference from the MOS was subtracted (P.913)."
        )
    if settings.screen or settings.by_correlation:
        votes = _screened(votes, settings, analysis, observers)
    if votes.repeat.any():
        how = "averaged for each observer" if settings.average_repeats else "counted as votes"
        analysis.method.append(f"Repeated presentations were {how}.")
        votes = votes.repeats_averaged() if settings.average_repeats else votes
    if model == "dmos":
        votes = _differential(votes, settings, analysis)
    estimates = _modelled(votes, analysis, observers) if model == "p910" else ratings.mos(votes)
    if analysis.model in _MEANINGS:
        analysis.method.append(_MEANINGS[analysis.model])
    factor = "Student's t" if settings.student else "1.96"
    analysis.method.append(f"The 95% intervals reach {factor} times the standard error each way.")
    analysis.scores = _scores(votes, estimates, settings)
    analysis.tables.append(_score_table(analysis))
    _add_overall(votes, settings, analysis)
    add_pair_tables(analysis)
    _add_observer_table(votes, observers, analysis)
    return analysis


def _scores(votes: VoteArrays, estimates: Estimates, settings: Settings) -> list[Score]:
    rows = zip(
        estimates.score, estimates.half_widths(settings.student), estimates.votes, strict=True
    )
    return [Score.around(*key, *row) for key, row in zip(votes.stimuli, rows, strict=True)]


def _screened(
    votes: VoteArrays, settings: Settings, analysis: Analysis, observers: dict[str, Array]
) -> VoteArrays:
    if settings.by_correlation:
        mct = _MCT_SAMVIQ_DSCQS if analysis.votes.methods & {"samviq", "dscqs"} else _MCT
        observers["correlation"], least, rejected = screen_by_correlation(votes, mct)
        rule = f"BT.1788, with a least correlation of {number_text(least, 3)} (MCT {mct}),"
        if np.isnan(least):
            analysis.notes.append("too few observers rated three stimuli for this screening")
    else:
        observers["p"], observers["q"], rejected = ratings.screen(votes, settings.like_sureal)
        rule = "BT.500" + ", as sureal does it," * settings.like_sureal
        if len(votes.observers) < _FEWEST_TO_SCREEN and not settings.like_sureal:
            analysis.notes.append(
                f"screening can reject nobody among fewer than {_FEWEST_TO_SCREEN}"
            )
    if rejected[votes.observer].all():
        analysis.notes.append("screening would reject every observer, so all are kept")
        rejected[:] = False
    analysis.rejected = [votes.observers[n] for n in np.flatnonzero(rejected)]
    analysis.method.append(
        f"Screening by {rule} rejected {listed(analysis.rejected, 50) or 'nobody'}."
    )
    return votes.only(~rejected[votes.observer])


def _differential(votes: VoteArrays, settings: Settings, analysis: Analysis) -> VoteArrays:
    numbers = {(source, name.casefold()): n for n, (source, name) in enumerate(votes.stimuli)}
    names = (settings.reference.casefold(),) if settings.reference else _REFERENCE_NAMES
    references = {
        source: next((numbers[source, name] for name in names if (source, name) in numbers), -1)
        for source, _ in votes.stimuli
    }
    if lacking := [source for source, number in references.items() if number < 0]:
        raise InputError(
            f"DMOS needs a hidden reference, but {listed(lacking)} has no condition named "
            f"{names[0]!r}; name it with --reference, or use --model mos"
        )
    top = analysis.votes.top
    partners = np.array([references[source] for source, _ in votes.stimuli])
    differences = ratings.differential(votes, partners, top, settings.crush)
    if lost := len(votes.score) - len(differences.score):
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


def _modelled(votes: VoteArrays, analysis: Analysis, observers: dict[str, Array]) -> Estimates:
    model = ratings.subject_model(votes)
    if exact := [
        votes.observers[n] for n in np.flatnonzero(model.inconsistency < ratings.COLLAPSED)
    ]:
        analysis.notes.append(
            f"the P.910 model collapsed: it gave all the weight to {listed(exact)}, as it does "
            "with few observers or few stimuli; the scores are plain MOS instead"
        )
        analysis.model, analysis.axis = "mos", "MOS"
        return ratings.mos(votes)
    observers["bias"], observers["inconsistency"] = model.bias, model.inconsistency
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


def _add_overall(votes: VoteArrays, settings: Settings, analysis: Analysis) -> None:
    """Add the mean over the sources of each condition that every source has. The means of other
    conditions would not be comparable."""
    sources = {source for source, _ in votes.stimuli}
    uses = Counter(name for _, name in votes.stimuli)
    names = [name for name, count in uses.items() if count == len(sources)]
    if len(names) < len(uses):
        names = names if len(names) > 1 else []
        _note_incomplete_design(len(sources), uses, bool(names), analysis)
    if analysis.model == "p910" or len(sources) < 2 or not names:
        return
    numbers = {name: number for number, name in enumerate(names)}
    condition = np.array([numbers.get(name, -1) for _, name in votes.stimuli])[votes.stimulus]
    pooled = replace(votes, stimuli=[("", name) for name in names], stimulus=condition)
    pooled = pooled.only(condition >= 0)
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


def _note_incomplete_design(
    sources: int, uses: Counter[str], has_table: bool, analysis: Analysis
) -> None:
    partial = [name for name, count in uses.items() if count < sources]
    fate = "the table over all sources omits them" if has_table else "no table spans the sources"
    advice = "" if analysis.votes.plans else "; if names were split wrongly, use --names"
    analysis.notes.append(
        f"the design looks incomplete: {counted(sources, 'source')} and "
        f"{counted(len(uses), 'condition')} make only {uses.total()} stimuli. Some sources lack "
        f"{listed(partial, 3)}, so {fate}{advice}"
    )


def _add_observer_table(votes: VoteArrays, observers: dict[str, Array], analysis: Analysis) -> None:
    entries = [
        {"observer": name} | {key: values[n].item() for key, values in observers.items()}
        for n, name in enumerate(votes.observers)
    ]
    analysis.details["observer_details"] = entries
    if len(observers) == 1:
        return
    rows = [
        [f"{name}{' (rejected)' * (name in analysis.rejected)}"]
        + [number_text(values[n], 2 * (values.dtype.kind == "f")) for values in observers.values()]
        for n, name in enumerate(votes.observers)
    ]
    caption = "P and Q count votes far above and far below the mean." * ("p" in observers)
    analysis.tables.append(
        Table("Observers", caption, ("Observer", *map(str.title, observers)), rows)
    )
