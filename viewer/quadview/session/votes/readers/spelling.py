"""Names that were typed into a sheet in more than one way."""

import string
from collections import Counter
from collections.abc import Iterable

from quadview.session.planning.methods import full_name
from quadview.session.text import listed
from quadview.session.votes.readers.cells import folded
from quadview.session.votes.vote_set import VoteSet

_SLIPS = ".,;:" + string.whitespace


def unify_spellings(votes: VoteSet) -> None:
    """Foreman and FOREMAN are one name, in its commoner spelling."""

    def usual(names: Iterable[str]) -> dict[str, str]:
        return _usual_spellings(names, votes.notes)

    observers, sources = usual(v.observer for v in votes.all), usual(v.source for v in votes.all)
    names = usual(
        [r.condition for r in votes.ratings] + [n for c in votes.choices for n in c.shown]
    )
    groups = usual(choice.group for choice in votes.choices)
    labels = names | {
        full_name(choice.group, name): full_name(groups[choice.group], names[name])
        for choice in votes.choices
        for name in choice.shown
    }
    votes.ratings = [
        r._replace(
            observer=observers[r.observer], source=sources[r.source], condition=names[r.condition]
        )
        for r in votes.ratings
    ]
    votes.choices = [
        c._replace(
            observer=observers[c.observer],
            source=sources[c.source],
            group=groups[c.group],
            shown=tuple(names[name] for name in c.shown),
        )
        for c in votes.choices
    ]
    votes.measures = {
        (sources.get(source, source), labels.get(label, label)): measures
        for (source, label), measures in votes.measures.items()
    }


def _usual_spellings(names: Iterable[str], notes: list[str]) -> dict[str, str]:
    kept: dict[str, str] = {}
    usual = {name: kept.setdefault(folded(name), name) for name, _ in Counter(names).most_common()}
    if joined := [f"{name} = {to}" for name, to in usual.items() if name != to]:
        notes.append(f"letter case was ignored in names: {listed(joined, 3)}")
    for key, name in kept.items():
        if (bare := key.strip(_SLIPS)) != key and bare in kept:
            notes.append(f"{name!r} and {kept[bare]!r} count as different names; is one a slip?")
    return usual
