"""Choosing the analysis that suits the votes, and adding what all analyses share."""

import math
from dataclasses import replace

from quadcodec.core.options import unknown_name
from quadcodec.errors import InputError
from quadview.session.analysis.choice_analysis import analyse_mssm, analyse_pairs
from quadview.session.analysis.panel import add_records
from quadview.session.analysis.rating_analysis import analyse_ratings
from quadview.session.analysis.results import MODELS, Analysis, Score, Settings, Table, number_text
from quadview.session.analysis.statistics.counts import correlations
from quadview.session.planning.methods import EXPLICIT_REFERENCE, REFERENCE, full_name
from quadview.session.planning.trial_order import trial_names
from quadview.session.text import counted, natural
from quadview.session.votes.records import BAD_SHARE
from quadview.session.votes.vote_set import Choice, Measures, Rating, VoteSet

_SUITED = {
    "ratings": ("mos", "dmos", "p910", "p913"),
    "DSCQS votes": ("dscqs",),
    "CCR votes": ("ccr",),
    "pair comparisons": ("bradley-terry",),
    "MSSM votes": ("mssm",),
}
_USUAL_PANEL = 15


def analyse(votes: VoteSet, settings: Settings) -> Analysis:
    """Work out the scores. Raise InputError if the chosen model does not suit the votes."""
    (kind,) = votes.kinds
    hidden = any(plan.test_method.hidden_reference for plan in votes.plans)
    model = (settings.model or ("dmos" if hidden else _SUITED[kind][0])).lower()
    if model not in MODELS:
        raise InputError(unknown_name("model", model, MODELS))
    if model not in _SUITED[kind]:
        raise InputError(f"{model} does not apply to {kind}; use {' or '.join(_SUITED[kind])}")
    kept = _in_order(votes, settings.drop_bad)
    if kept.ratings:
        analysis = analyse_ratings(kept, model, settings)
    else:
        analysis = analyse_mssm(kept) if model == "mssm" else analyse_pairs(kept)
        if settings.screen or settings.by_correlation or settings.student:
            analysis.notes.append("screening and Student's t apply to ratings, and were not used")
    analysis.notes = votes.notes + analysis.notes
    if (panel := len(kept.observers) - len(analysis.rejected)) < _USUAL_PANEL:
        analysis.notes.append(
            f"{counted(panel, 'observer')}; BT.500 asks for {_USUAL_PANEL} or more"
        )
    _add_bad_trials(votes, settings, analysis)
    add_records(analysis)
    _add_split_names(analysis)
    points = measured(analysis, "psnr")
    plcc, srocc = correlations([x for x, _ in points], [score.score for _, score in points])
    analysis.details["psnr_correlation"] = {"plcc": plcc, "srocc": srocc, "n": len(points)}
    return analysis


def measured(analysis: Analysis, measure: str) -> list[tuple[float, Score]]:
    """The scores whose stimulus has a known ``kbps`` or ``psnr``, each after that value."""
    pairs = (
        (getattr(analysis.votes.measures.get(score[:2], Measures()), measure), score)
        for score in analysis.scores
    )
    return [(x, score) for x, score in pairs if x is not None and not math.isnan(score.score)]


def _in_order(votes: VoteSet, drop_bad: bool) -> VoteSet:
    """Sort the votes as the plan lists them, or else by name, and drop bad trials if asked."""
    sources = [clip.name for plan in votes.plans for clip in plan.clips]
    conditions = [condition for plan in votes.plans for condition in plan.conditions]
    labels, groups = [c.label for c in conditions], [c.group for c in conditions]
    labels = [EXPLICIT_REFERENCE, REFERENCE, *labels]

    def place(name: str, planned: list[str]) -> tuple[int, object]:
        return (planned.index(name), []) if name in planned else (len(planned), natural(name))

    def keeps(vote: Rating | Choice) -> bool:
        return not (drop_bad and vote.log is not None and vote.log[1].is_bad)

    kept = replace(
        votes,
        ratings=sorted(
            filter(keeps, votes.ratings),
            key=lambda r: (place(r.source, sources), place(r.condition, labels), natural(r[0])),
        ),
        choices=sorted(
            filter(keeps, votes.choices),
            key=lambda c: (place(c.group, groups), place(c.source, sources), natural(c[0])),
        ),
    )
    if len(kept.all) == kept.missing:
        raise InputError("every trial with a vote was played badly, so none is left")
    return kept


def _add_split_names(analysis: Analysis) -> None:
    rows = [[name, *key] for name, key in analysis.votes.split_names.items()]
    if any(condition for _, _, condition in rows):
        header = ("Name", "Source", "Condition")
        analysis.tables.append(Table("How the names were split", "", header, rows, 3))
        keys = [title.lower() for title in header]
        analysis.details["names"] = [dict(zip(keys, row, strict=True)) for row in rows]


def _add_bad_trials(votes: VoteSet, settings: Settings, analysis: Analysis) -> None:
    # A SAMVIQ trial has many ratings, but counts once here.
    logged = list(dict.fromkeys((v.observer, *v.log) for v in votes.all if v.log is not None))
    if not logged:
        return
    rows, entries = [], []
    for observer, session, outcome in logged:
        if outcome.is_bad:
            trial = session.trials[outcome.trial]
            name = trial_names(votes.plans[0], session.trials)[outcome.trial]
            log = {key: getattr(outcome, key) for key in ("frames", "late", "dropped")}
            case = full_name(trial.group, trial.source)
            rows.append([observer, name, case, *map(str, log.values())])
            entries.append({"observer": observer, "trial": name, "source": case} | log)
    analysis.details["bad_trials"] = entries
    frames, late, dropped = (
        sum(getattr(outcome, key) for _, _, outcome in logged)
        for key in ("frames", "late", "dropped")
    )
    analysis.method.append(
        f"Of the frames in these trials, {number_text(100 * late / max(frames, 1))}% were drawn "
        f"late and {number_text(100 * dropped / max(frames, 1))}% were dropped."
    )
    if rows:
        fate = "are left out" if settings.drop_bad else "still count"
        rule = f"over {BAD_SHARE:.0%} of the frames were late or dropped"
        analysis.notes.append(f"in {counted(len(rows), 'trial')}, {rule}; their votes {fate}")
        header = ("Observer", "Trial", "Source", "Frames", "Late", "Dropped")
        caption = f"In these, {rule}. Their votes {fate}."
        analysis.tables.append(Table("Bad trials", caption, header, rows, 3))
