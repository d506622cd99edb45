"""Finding source and condition in a stimulus's name, for formats that do not keep them apart."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from quadcodec.errors import InputError
from quadview.session.text import counted, errors_naming, listed
from quadview.session.votes.readers.cells import folded, heading, split_rows
from quadview.session.votes.readers.code_page import read_table_text
from quadview.session.votes.vote_set import Key

_PARTS = ("source", "condition")
_SUFFIX = re.compile(r"\.(yuv|y4m|mp4|mkv|mov|avi|webm|ts|26[345]|hevc|ivf|qvs|png|jpg|bmp)$", re.I)
_TABLE_SUFFIX = re.compile(r"\.(csv|tsv|txt)$", re.I)
_NAME_HEADINGS = ("name", "stimulus", "file", "filename", "videoname", "pvs")
_SOURCE_PROPERTY = re.compile(r"[\d.]+(fps|hz|bits?|s|sec)", re.I)
CODING_SETTING = re.compile(r"[\d.]+([km](bps|bit)?|p)|(q|qp|crf|hrc)\d+|[hx]26\d|av1|vp\d", re.I)


def stem(path: str) -> str:
    """A file's name without folders and suffix. Other names, such as "64 kbit/s", stay whole."""
    return _SUFFIX.sub("", re.split(r"[/\\]", path)[-1]) if _SUFFIX.search(path) else path


class NameSplitter:
    """Splits names by a rule, and remembers how, so that the user can check it.

    The rule is a pattern with {source} and {condition}, a regular expression with groups of
    those names, or the path of a table. Without one, the usual conventions are followed.
    """

    def __init__(self, rule: str | None = None, encoding: str | None = None) -> None:
        self.rule = rule
        self.keys: dict[str, Key] = {}
        self.notes: list[str] = []
        self._by_rule: Callable[[str], Key] | None = None
        if rule and _is_table(rule):
            self._by_rule = _table_lookup(Path(rule), encoding, self.notes)
        elif rule:
            self._by_rule = _matcher(rule)

    def split(self, names: Iterable[str]) -> dict[str, Key]:
        """The source and condition for each name. Different names never get the same pair."""
        distinct = list(dict.fromkeys(names))
        if self._by_rule is None:
            return self.adopt(by_convention(distinct))
        return self._record({name: self._by_rule(name) for name in distinct})

    def by_rule(self, name: str) -> Key | None:
        """None if there is no rule, or the name does not fit it."""
        try:
            return self._by_rule(name) if self._by_rule else None
        except InputError:
            return None

    def adopt(self, keys: dict[str, Key]) -> dict[str, Key]:
        """Take a first split, and drop the words from its conditions that describe a source."""
        shorter, dropped = _without_source_words(keys)
        if len({key[1] for key in shorter.values()}) >= len({key[1] for key in keys.values()}):
            return self._record(keys)
        self.notes.append(
            "these words are the same in all of a source's names, and were left out of the "
            f"conditions: {listed(dropped)}"
        )
        return self._record(shorter)

    def summary(self) -> list[str]:
        """Notes on the names split so far."""
        split = [(name, key) for name, key in self.keys.items() if key[1]]
        if not split:
            unused = "the files name source and condition themselves, so --names was not used"
            return [*self.notes, *[unused] * bool(self.rule and not self.keys)]
        name, (source, condition) = split[len(split) // 2]
        sources, conditions = (len(set(part)) for part in zip(*self.keys.values(), strict=True))
        return [
            f"the names give {counted(sources, 'source')} and {counted(conditions, 'condition')}; "
            f"{name!r} is the source {source!r} in the condition {condition!r}",
            *self.notes,
        ]

    def _record(self, keys: dict[str, Key]) -> dict[str, Key]:
        uses = Counter(keys.values())
        if alike := [name for name, key in keys.items() if uses[key] > 1]:
            self.notes.append(
                "some names give the same source and condition, so the whole name serves as "
                f"their condition: {listed(alike, 4)}"
            )
        distinct = keys | {name: (keys[name][0], name) for name in alike}
        self.keys |= distinct
        return distinct


def by_convention(names: list[str]) -> dict[str, Key]:
    by_underscore = {name: _split_words(stem(name), "_") for name in names}
    if any("_" in stem(name) or "-" not in stem(name) for name in names):
        return by_underscore
    by_hyphen = {name: _split_words(stem(name), "-") for name in names}
    share_sources = len({source for source, _ in by_hyphen.values()}) < len(names)
    return by_hyphen if share_sources else by_underscore


def _split_words(name: str, separator: str) -> Key:
    """The condition starts at hrc, at the first word with a digit, or at the last word."""
    words = name.split(separator)
    if len(words) == 1:
        return name, ""
    starts = [
        number
        for test in (r"^hrc", r"\d")
        for number, word in enumerate(words)
        if number and re.search(test, word, re.IGNORECASE)
    ]
    start = starts[0] if starts else len(words) - 1
    return separator.join(words[:start]), separator.join(words[start:])


def _without_source_words(keys: dict[str, Key]) -> tuple[dict[str, Key], list[str]]:
    """A frame rate, depth or length that never changes within a source belongs to the source.
    So does the rest of its name, as in sea_v2_750kbps."""
    conditions = defaultdict[str, list[list[str]]](list)
    for source, condition in keys.values():
        if re.search(r"\d", condition):  # "reference" says nothing about the others' words
            conditions[source].append(condition.split("_"))
    users = Counter(word for rows in conditions.values() for word in set().union(*rows))
    own = defaultdict[str, set[str]](set)
    for source, rows in conditions.items():
        constant = set(rows[0]).intersection(*rows)
        own[source] = set(filter(_SOURCE_PROPERTY.fullmatch, constant))
        for word in rows[0] if len(rows) > 1 else ():
            is_name = word in constant and users[word] == 1 and not CODING_SETTING.fullmatch(word)
            if not is_name and word not in own[source]:
                break
            own[source].add(word)
    shorter = {
        name: (source, "_".join(w for w in whole.split("_") if w not in own[source]) or whole)
        for name, (source, whole) in keys.items()
    }
    return shorter, sorted(set[str]().union(*own.values()))


def _is_table(rule: str) -> bool:
    return "{source}" not in rule and "(?" not in rule and bool(_TABLE_SUFFIX.search(rule))


def _expression(rule: str) -> re.Pattern[str]:
    if re.search(r"\(\?P?<[a-z]", rule):
        text = re.sub(r"\(\?<(?=[a-z])", "(?P<", rule)  # as other languages name a group
    else:
        pieces = re.split(r"\{(source|condition)\}", rule)
        text = "".join(
            f"(?P<{piece}{n}>.+?)" if n % 2 else re.escape(piece).replace(r"\*", ".*?")
            for n, piece in enumerate(pieces)
        )
    try:
        return re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(f"{rule!r} is not a valid regular expression: {error}") from None


def _matcher(rule: str) -> Callable[[str], Key]:
    expression = _expression(rule)
    if not all(any(group.startswith(part) for group in expression.groupindex) for part in _PARTS):
        raise InputError(
            f"the name pattern {rule!r} needs {{source}} and {{condition}}, or the groups "
            "(?P<source>…) and (?P<condition>…); or name a .csv table"
        )

    def split(name: str) -> Key:
        match = expression.fullmatch(stem(name)) or expression.fullmatch(name)
        if match is None:
            raise InputError(f"the name {name!r} does not fit the pattern {rule!r}")
        groups = match.groupdict().items()
        source, condition = (
            "_".join(text for group, text in groups if text and group.startswith(part))
            for part in _PARTS
        )
        return source, condition

    return split


def _table_lookup(path: Path, encoding: str | None, notes: list[str]) -> Callable[[str], Key]:
    text = read_table_text(path, encoding, notes)
    with errors_naming(path):
        keys = _read_table(text)

    def split(name: str) -> Key:
        base = re.split(r"[/\\]", name)[-1]
        for spelling in map(folded, (name.replace("\\", "/"), base, stem(name))):
            if spelling in keys:
                return keys[spelling]
        raise InputError(f"the name {name!r} is not in the table {path}")

    return split


def _read_table(text: str) -> dict[str, Key]:
    rows = [row for row in split_rows(text) if row.width]
    for start, header in enumerate(rows):
        titles = [heading(cell) for cell in header.cells]
        name_title = next((title for title in _NAME_HEADINGS if title in titles), None)
        if name_title and set(_PARTS) <= set(titles):
            columns = [titles.index(title) for title in (name_title, *_PARTS)]
            body = [row for row in rows[start + 1 :] if row.cells != header.cells]
            break
    else:
        raise InputError("a table of names needs the headings name, source and condition")
    keys: dict[str, Key] = {}
    for row in body:
        name, source, condition = map(row.cell, columns)
        if not (name and source and condition):
            raise row.error("the name, the source or the condition is empty")
        if keys.setdefault(folded(name.replace("\\", "/")), (source, condition)) != (
            source,
            condition,
        ):
            raise row.error(f"{name!r} is in the table twice, with different meanings")
    stems = Counter(map(stem, keys))
    return {stem(name): key for name, key in keys.items() if stems[stem(name)] == 1} | keys
