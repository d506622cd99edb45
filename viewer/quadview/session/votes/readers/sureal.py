"""The JSON data sets of Netflix's sureal."""

import json
import math
from collections import Counter
from typing import Any

from quadcodec.errors import InputError
from quadview.session.planning.methods import METHODS, REFERENCE
from quadview.session.votes.readers.cells import Row, clean, number
from quadview.session.votes.readers.names import split_names, stem
from quadview.session.votes.vote_set import Key, Measures, Rating, VoteSet


def read_sureal(text: str, pattern: str | None) -> VoteSet:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("not a sureal data set: it is nested too deeply or too large") from None
    sources = {
        str(_field(video, "content_id", f"ref_videos[{n}]")): video
        for n, video in enumerate(_list(data, "ref_videos"))
    }
    videos = _list(data, "dis_videos")
    votes = VoteSet(top_score=_number(data.get("ref_score"), "ref_score"))
    lengths = set()
    for n, (video, key) in enumerate(zip(videos, _keys(videos, sources, pattern), strict=True)):
        place = f"dis_videos[{n}]"
        scores = _field(video, "os", place)
        if isinstance(scores, list):
            lengths.add(len(scores))
            scores = {f"o{column + 1:02}": score for column, score in enumerate(scores)}
        if not isinstance(scores, dict) or len(lengths) > 1:
            raise InputError(f"{place}: 'os' must be a map, or a list as long as the others")
        for observer, given in scores.items():
            votes.ratings += [
                Rating(clean(observer), *key, _number(score, f"{place}, observer {observer}"))
                for score in (given if isinstance(given, list) else [given])
            ]
        if video.keys() & Measures._fields:
            votes.measures[key] = Measures(
                *(_number(video.get(k), place) for k in Measures._fields)
            )
    if (method := str(data.get("test_method"))) in METHODS:  # our own exports say it
        votes.ratings = [rating._replace(method=method) for rating in votes.ratings]
    return votes


def _keys(videos: list[Any], sources: dict[str, Any], pattern: str | None) -> list[Key]:
    keys, paths = [], []
    for n, video in enumerate(videos):
        place = f"dis_videos[{n}]"
        content = str(_field(video, "content_id", place))
        if content not in sources:
            raise InputError(f"{place}: no entry of ref_videos has the content_id {content}")
        source = clean(str(sources[content].get("content_name") or content))
        path = clean(str(video.get("path", video.get("asset_id", n))))
        if "condition" in video:  # our own exports say it
            condition = clean(str(video["condition"]))
        elif path == clean(str(sources[content].get("path"))):
            condition = REFERENCE
        elif pattern:
            condition = split_names([path], pattern)[path][1]
        else:
            condition = stem(path).removeprefix(f"{source}_")
        keys.append((source, condition))
        paths.append(path)
    spellings = Counter(key for key, _ in set(zip(keys, paths, strict=True)))
    return [k if spellings[k] == 1 else (k[0], path) for k, path in zip(keys, paths, strict=True)]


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
