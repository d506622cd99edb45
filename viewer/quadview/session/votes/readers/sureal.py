"""The data sets of Netflix's sureal, as JSON or as Python: ratings, or pair comparisons."""

import json
import math
from typing import Any

from quadcodec.errors import InputError
from quadview.session.planning.methods import METHODS, NO_DIFFERENCE, REFERENCE
from quadview.session.votes.readers.cells import Row, clean, number
from quadview.session.votes.readers.names import NameSplitter, stem
from quadview.session.votes.readers.python_literals import read_variables
from quadview.session.votes.vote_set import Choice, Key, Measures, Rating, VoteSet

_POSITIONS = {1: 0, 0: 1, 0.5: NO_DIFFERENCE}  # for each share of a win


def read_sureal_json(text: str, splitter: NameSplitter) -> VoteSet:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("not a sureal data set: it is nested too deeply or too large") from None
    return _read(data, splitter)


def read_sureal_python(text: str, splitter: NameSplitter) -> VoteSet:
    return _read(read_variables(text, ("ref_videos", "dis_videos", "ref_score")), splitter)


def _read(data: Any, splitter: NameSplitter) -> VoteSet:
    sources = {
        str(_field(video, "content_id", f"ref_videos[{n}]")): video
        for n, video in enumerate(_list(data, "ref_videos"))
    }
    videos = _list(data, "dis_videos")
    votes = VoteSet(top_score=_number(data.get("ref_score"), "ref_score"))
    keys = _keys(videos, sources, splitter)
    opinions = [_field(video, "os", f"dis_videos[{n}]") for n, video in enumerate(videos)]
    if any(isinstance(key, tuple) for os in opinions if isinstance(os, dict) for key in os):
        votes.choices = _choices(videos, keys)
    else:
        votes.ratings = _ratings(opinions, keys)
    if (method := str(data.get("test_method"))) in METHODS:  # our own exports say it
        votes.ratings = [rating._replace(method=method) for rating in votes.ratings]
    for n, (video, key) in enumerate(zip(videos, keys, strict=True)):
        if video.keys() & Measures._fields:
            values = (_number(video.get(name), f"dis_videos[{n}]") for name in Measures._fields)
            votes.measures[key] = Measures(*values)
    return votes


def _ratings(opinions: list[Any], keys: list[Key]) -> list[Rating]:
    ratings, lengths = [], set()
    for n, (scores, key) in enumerate(zip(opinions, keys, strict=True)):
        place = f"dis_videos[{n}]"
        if isinstance(scores, list | tuple):
            lengths.add(len(scores))
            scores = {f"o{column + 1:02}": score for column, score in enumerate(scores)}
        if not isinstance(scores, dict) or len(lengths) > 1:
            raise InputError(f"{place}: 'os' must be a map, or a list as long as the others")
        for observer, given in scores.items():
            ratings += [
                Rating(clean(str(observer)), *key, _number(score, f"{place}, observer {observer}"))
                for score in (given if isinstance(given, list | tuple) else [given])
            ]
    return ratings


def _choices(videos: list[Any], keys: list[Key]) -> list[Choice]:
    """A trial may be listed under its winner alone, or under both of its stimuli."""
    places = {str(video.get("asset_id", n)): n for n, video in enumerate(videos)}
    shares: dict[tuple[str, int, int], float] = {}
    for n, video in enumerate(videos):
        place = f"dis_videos[{n}]"
        if not isinstance(video["os"], dict):
            raise InputError(f"{place}: in a pair comparison, 'os' must be a map")
        for key, given in video["os"].items():
            other = places.get(str(key[1])) if isinstance(key, tuple) and len(key) == 2 else None
            if other is None or keys[other] == keys[n]:
                raise InputError(f"{place}: {key!r} is not an observer and another asset_id")
            if (share := _number(given, place)) is None:
                continue
            if share not in _POSITIONS:
                raise InputError(f"{place}: the vote for {key!r} is {given}, and not 1, 0 or 0.5")
            shares[clean(str(key[0])), n, other] = share
    if any(keys[first][0] != keys[second][0] for _, first, second in shares):
        keys = [("", " ".join(key)) for key in keys]  # all sources are then on one scale
    return [
        Choice(observer, keys[a][0], "", (keys[a][1], keys[b][1]), _POSITIONS[share], placed=False)
        for (observer, a, b), share in shares.items()
        if a < b or shares.get((observer, b, a)) != 1 - share
    ]


def _keys(videos: list[Any], sources: dict[str, Any], splitter: NameSplitter) -> list[Key]:
    stated: dict[int, Key] = {}
    named: dict[int, tuple[str, str]] = {}  # the source, and the name that holds the condition
    for n, video in enumerate(videos):
        place = f"dis_videos[{n}]"
        content = str(_field(video, "content_id", place))
        if content not in sources:
            raise InputError(f"{place}: no entry of ref_videos has the content_id {content}")
        source = clean(str(sources[content].get("content_name") or content))
        path = clean(str(video.get("path", video.get("asset_id", n))))
        if "condition" in video:  # our own exports say it
            stated[n] = source, clean(str(video["condition"]))
        elif path == clean(str(sources[content].get("path"))):
            stated[n] = source, REFERENCE
        else:
            named[n] = source, path
    if splitter.rule:
        split = splitter.split(path for _, path in named.values())
    else:
        split = splitter.adopt(
            {path: (name, stem(path).removeprefix(f"{name}_")) for name, path in named.values()}
        )
    return [stated.get(n) or (named[n][0], split[named[n][1]][1]) for n in range(len(videos))]


def _field(item: Any, name: str, place: str) -> Any:
    if not isinstance(item, dict) or name not in item:
        raise InputError(f"not a sureal data set: {place} has no {name!r}")
    return item[name]


def _list(data: Any, name: str) -> list[Any]:
    found = _field(data, name, "the file")
    if not isinstance(found, list):
        raise InputError(f"not a sureal data set: {name!r} is not a list")
    return found


def _number(value: Any, place: str) -> float | None:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    try:
        return number(Row(0, []), clean(str(value)), "")
    except InputError:
        raise InputError(f"{place}: {value!r} is not a number") from None
