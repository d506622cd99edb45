"""Votes and scores for other programs: CSV, and sureal's JSON. Our readers read the votes back."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from quadcodec.errors import InputError
from quadcodec.files import atomic_write, refuse_overwriting
from quadview.model.storage.csv_export import write_csv
from quadview.session.planning.methods import LETTERS, METHODS, NO_DIFFERENCE, REFERENCE, full_name
from quadview.session.votes.database import is_database
from quadview.session.votes.vote_set import Choice, Key, Measures, Rating, VoteSet


def check_output(path: Path, inputs: Sequence[Path] = ()) -> None:
    """Refuse an output path that would overwrite an input or any vote file."""
    refuse_overwriting(path, inputs)
    if path.is_file() and is_database(path):
        raise InputError(f"{path}: this is a vote file; choose another name for the output")


def export_votes(path: Path, votes: VoteSet) -> None:
    """The suffix chooses the format. Training and discarded trials are left out."""
    if path.suffix.lower() == ".json":
        data = _sureal(votes, path.stem)
        with atomic_write(path) as file:
            file.write(json.dumps(data, indent=1).encode())
    elif path.suffix.lower() == ".csv":
        _write_csv(path, [_columns(v, votes) | _log(v) | _method(v) for v in votes.all])
    else:
        raise InputError(f"{path}: end the name in .csv, or in .json for sureal")


def export_scores(path: Path, scores: Sequence[dict[str, Any]], votes: VoteSet) -> None:
    """Write an analysis's rows of scores as CSV, each with its stimulus's rate and PSNR."""
    _write_csv(path, [row | _measures(votes, (row["source"], row["condition"])) for row in scores])


def _write_csv(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    columns = list({key: None for row in rows for key in row})
    write_csv(path, columns, ([row.get(key) for key in columns] for row in rows), marked=True)


def _measures(votes: VoteSet, key: Key, suffix: str = "") -> dict[str, float | None]:
    known = votes.measures.get(key, Measures())._asdict()
    return {name + suffix: value for name, value in known.items()} if votes.measures else {}


def _columns(vote: Rating | Choice, votes: VoteSet) -> dict[str, Any]:
    row: dict[str, Any] = {"observer": vote.observer, "source": vote.source}
    if isinstance(vote, Rating):
        row |= {"condition": vote.condition, "score": vote.score}
        return row | _measures(votes, (vote.source, vote.condition))
    row["group"] = vote.group
    if not vote.placed:
        return row | dict(zip(("winner", "loser"), vote.shown, strict=True))
    places = {f"_{letter.lower()}": name for letter, name in zip(LETTERS, vote.shown, strict=False)}
    row |= {f"condition{place}": name for place, name in places.items()}
    if vote.position is None:
        row["choice"] = ""
    else:
        row["choice"] = "N" if vote.position == NO_DIFFERENCE else LETTERS[vote.position]
    row["showing"] = vote.showing
    for place, name in places.items():
        row |= _measures(votes, (vote.source, full_name(vote.group, name)), place)
    return row


def _log(vote: Rating | Choice) -> dict[str, Any]:
    if vote.log is None:
        return {}
    session, outcome = vote.log
    kept = ("response_seconds", "frames", "late", "dropped", "pauses", "recorded")
    row = {"place_in_order": outcome.trial + 1, "seed": session.seed, "station": session.station}
    return row | {key: getattr(outcome, key) for key in kept}


def _method(vote: Rating | Choice) -> dict[str, Any]:
    if isinstance(vote, Choice) or not vote.method:
        return {}
    behind = {} if vote.pair is None else vote.pair._asdict()
    return {"test_method": vote.method} | {k: v for k, v in behind.items() if v is not None}


def _sureal(votes: VoteSet, name: str) -> dict[str, Any]:
    if votes.choices:
        raise InputError(f"sureal's JSON holds only ratings, not {min(votes.kinds)}; export CSV")
    given: dict[Key, dict[str, list[float]]] = {}
    for rating in votes.ratings:
        if rating.score is not None:
            scores = given.setdefault((rating.source, rating.condition), {})
            scores.setdefault(rating.observer, []).append(rating.score)
    sources = list(dict.fromkeys(source for source, _ in sorted(given)))
    return {
        "dataset_name": name,
        **({"test_method": min(votes.methods)} if votes.methods else {}),
        "ref_score": 0.0 if any(METHODS[m].is_paired for m in votes.methods) else float(votes.top),
        "ref_videos": [
            {"content_id": n, "content_name": source, "path": f"{source}_{REFERENCE}.yuv"}
            for n, source in enumerate(sources)
        ],
        "dis_videos": [
            {
                "content_id": sources.index(key[0]),
                "asset_id": n,
                "path": "{}_{}.yuv".format(*key),
                "condition": key[1],
                **_measures(votes, key),
                "os": {who: its[0] if len(its) == 1 else its for who, its in given[key].items()},
            }
            for n, key in enumerate(sorted(given))
        ],
    }
