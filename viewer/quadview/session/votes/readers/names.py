"""Finding source and condition in a stimulus's name, for formats that do not keep them apart."""

import re
from collections import Counter
from collections.abc import Iterable

from quadcodec.errors import InputError
from quadview.session.votes.vote_set import Key

_SUFFIX = re.compile(r"\.(yuv|y4m|mp4|mkv|mov|avi|webm|ts|26[345]|hevc|ivf|qvs|png|jpg|bmp)$", re.I)


def stem(path: str) -> str:
    """A file's name without folders and suffix. Other names, such as "64 kbit/s", stay whole."""
    return _SUFFIX.sub("", re.split(r"[/\\]", path)[-1]) if _SUFFIX.search(path) else path


def split_names(names: Iterable[str], pattern: str | None) -> dict[str, Key]:
    """The source and condition for each name. Different names never get the same pair."""
    keys = {
        name: _by_pattern(name, pattern) if pattern else _by_convention(stem(name))
        for name in names
    }
    uses = Counter(keys.values())
    return {name: key if uses[key] == 1 else (key[0], name) for name, key in keys.items()}


def _by_convention(name: str) -> Key:
    """The condition starts at hrc, at the first word with a digit, or at the last word."""
    words = name.split("_")
    if len(words) == 1:
        return name, ""
    starts = [
        number
        for test in (r"^hrc", r"\d")
        for number, word in enumerate(words)
        if number and re.search(test, word, re.IGNORECASE)
    ]
    start = starts[0] if starts else len(words) - 1
    return "_".join(words[:start]), "_".join(words[start:])


def _by_pattern(name: str, pattern: str) -> Key:
    if any(pattern.count(mark) != 1 for mark in ("{source}", "{condition}")):
        raise InputError(f"the name pattern {pattern!r} needs one {{source}} and one {{condition}}")
    expression = re.escape(pattern).replace(r"\*", ".*?")
    for part in ("source", "condition"):
        expression = expression.replace(rf"\{{{part}\}}", f"(?P<{part}>.+?)")
    match = re.fullmatch(expression, stem(name)) or re.fullmatch(expression, name)
    if match is None:
        raise InputError(f"the name {name!r} does not fit the pattern {pattern!r}")
    return match["source"], match["condition"]
