"""From a folder of sources and encodes to a table of sources against conditions.

The table is only a proposal, made from the files' names. The user corrects it, and it then becomes
a plan's clips and conditions.
"""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from quadcodec.errors import InputError
from quadview.model.storage.csv_export import write_csv
from quadview.session.planning.drafting import Items
from quadview.session.planning.methods import REFERENCE
from quadview.session.planning.plan import CLIP_MARK
from quadview.session.text import listed, natural, printable
from quadview.session.votes.readers.names import CODING_SETTING, NameSplitter, by_convention
from quadview.session.votes.vote_set import Key

_UNCOMPRESSED = re.compile(r"\.(y4m|yuv|nv12)", re.I)
_VIDEO = re.compile(
    r"\.(y4m|yuv|nv12|mp4|m4v|mov|mkv|webm|avi|mxf|m?ts|m2ts|mpe?g|3gp|flv|ivf|obu|qvs|hevc|vvc"
    r"|h?26[3456])",
    re.I,
)
_SOURCE_WORD = re.compile(r"ref|reference|orig|original|src|source|master|hrc0+", re.I)
_SOURCE_FOLDER = re.compile(rf"({_SOURCE_WORD.pattern})s?([-_ ](clips|videos|files))?", re.I)
_BREAKS = "_-. "


class Entry(NamedTuple):
    """A row of the table. A source's own file has the condition REFERENCE."""

    file: str  # relative to the folder, with forward slashes
    source: str
    condition: str


def propose(
    folder: Path, rule: str | None = None, sources: Sequence[str] = ()
) -> tuple[list[Entry], list[str]]:
    """The table, and notes on what was guessed. ``rule`` is that of a NameSplitter, and
    ``sources`` are files that are known to be sources, which may lie elsewhere."""
    given = [_relative(Path(file), folder) for file in sources]
    files = list(dict.fromkeys([*given, *_videos_in(folder)]))
    splitter, notes = NameSplitter(rule), list[str]()
    marked = given or [file for file in files if _is_marked(file)]
    keys = _by_rule(files, splitter, notes) if rule else _by_names(files, marked)
    groups = defaultdict[str, list[str]](list)
    for file, (source, _) in keys.items():
        groups[source].append(file)
    own, guessed = {}, []
    for source, members in groups.items():
        ranks = {file: _claims(file, keys[file], marked, bool(rule)) for file in members}
        own[source] = max(members, key=lambda f: (ranks[f], (folder / f).stat().st_size))
        if not any(ranks[own[source]]) and len(members) > 1:
            guessed.append(own[source])
    if guessed:
        notes.append(
            f"no name tells which file is the source, so the largest is taken: {listed(guessed)}"
        )
    encodes = {file: key for file, key in keys.items() if file != own[key[0]]}
    if not rule:
        encodes = splitter.adopt(_told_apart(encodes))
    entries = [Entry(file, source, REFERENCE) for source, file in own.items()]
    entries += [Entry(file, *key) for file, key in encodes.items()]
    entries.sort(key=lambda e: (natural(e.source), e.condition != REFERENCE, natural(e.condition)))
    return entries, splitter.notes + notes


def _relative(file: Path, folder: Path) -> str:
    if not file.is_file():
        raise InputError(f"{file}: there is no such file")
    whole = file.parent.resolve() / file.name
    inside = whole.is_relative_to(folder.resolve())
    return (whole.relative_to(folder.resolve()) if inside else whole).as_posix()


def _videos_in(folder: Path) -> list[str]:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder")
    found = []
    for root, folders, names in os.walk(folder):
        folders[:] = [n for n in folders if not n.startswith(".") and not n.endswith(".stimuli")]
        paths = (Path(root, name) for name in names if not name.startswith("."))
        found += [path for path in paths if _VIDEO.fullmatch(path.suffix) and path.is_file()]
    if not found:
        raise InputError(f"{folder}: there are no video files in it")
    return sorted((path.relative_to(folder).as_posix() for path in found), key=natural)


def _stem(file: str) -> str:
    return PurePosixPath(file).stem


def _folders(file: str) -> tuple[str, ...]:
    return PurePosixPath(file).parts[:-1]


def _is_marked(file: str) -> bool:
    """Whether it is called a source, as park_ref.y4m and sources/park.y4m are."""
    in_folder = any(map(_SOURCE_FOLDER.fullmatch, _folders(file)))
    return in_folder or _unmarked(_stem(file)) != _stem(file)


def _unmarked(stem: str) -> str:
    """Only a last word counts, since src_1_500k is an encode."""
    *_, last = re.split(f"[{re.escape(_BREAKS)}]", stem)
    return stem.removesuffix(last).rstrip(_BREAKS) if _SOURCE_WORD.fullmatch(last) else stem


def _without(name: str, stem: str) -> str | None:
    """The rest of the stem, if the name is in it as whole words."""
    match = re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", stem, re.I)
    if match is None:
        return None
    rest = stem[: match.start()].strip(_BREAKS), stem[match.end() :].strip(_BREAKS)
    return "_".join(filter(None, rest))


def _key_among(file: str, names: Sequence[str]) -> Key | None:
    for name in sorted(names, key=len, reverse=True):
        if (rest := _without(name, _stem(file))) is not None:
            return name, rest
    return next(((name, _stem(file)) for name in names if name in _folders(file)), None)


def _by_names(files: list[str], marked: list[str]) -> dict[str, Key]:
    """A source's name is looked for in the other names. Where that fails, as it does for
    park_1080p.y4m and park_500k.mp4, all are split by the usual conventions."""

    def name_of(file: str) -> str:
        return _unmarked(_stem(file)) or PurePosixPath(file).parent.name or _stem(file)

    names = list(dict.fromkeys(map(name_of, marked or _likely_sources(files))))
    keys = {file: key for file in files if (key := _key_among(file, names))}
    uses = Counter(source for source, _ in keys.values())
    keys = {file: key for file, key in keys.items() if uses[key[0]] > 1}
    rest = {file: name_of(file) if file in marked else _stem(file) for file in files}
    rest = {file: stem for file, stem in rest.items() if file not in keys}
    split = by_convention(list(rest.values()))
    return keys | {file: split[stem] for file, stem in rest.items()}


def _likely_sources(files: list[str]) -> list[str]:
    raw = [file for file in files if _UNCOMPRESSED.fullmatch(PurePosixPath(file).suffix)]
    if 0 < len(raw) <= len(files) / 2:
        return raw
    plain = [f for f in files if not any(map(CODING_SETTING.fullmatch, re.split("[-_]", _stem(f))))]
    stems = set(map(_stem, plain))
    return [file for file in plain if not any(_without(stem, _stem(file)) for stem in stems)]


def _by_rule(files: list[str], splitter: NameSplitter, notes: list[str]) -> dict[str, Key]:
    """A source seldom fits the rule for the encodes, so it is found by its name."""
    keys: dict[str, Key] = {}
    for file in files:
        suffix = PurePosixPath(file).suffix
        if key := splitter.by_rule(file) or splitter.by_rule(PurePosixPath(file).name):
            keys[file] = key[0].removesuffix(suffix), key[1].removesuffix(suffix)
    if not keys:
        raise InputError(f"no name fits {splitter.rule!r}; one of them is {files[-1]}")
    names = list(dict.fromkeys(source for source, _ in keys.values()))
    have = {source for source, condition in keys.values() if _SOURCE_WORD.fullmatch(condition)}
    for file in sorted(set(files) - set(keys), key=lambda f: (not _is_marked(f), len(f), f)):
        if (key := _key_among(file, names)) and key[0] not in have:
            keys[file] = key[0], REFERENCE
            have.add(key[0])
    if left := [file for file in files if file not in keys]:
        notes.append(f"these do not fit {splitter.rule!r}, and are left out: {listed(left)}")
    return keys


def _claims(file: str, key: Key, marked: list[str], by_rule: bool) -> tuple[bool, ...]:
    """The reasons to take a file for the source of its group, the strongest first."""
    is_raw = bool(_UNCOMPRESSED.fullmatch(PurePosixPath(file).suffix))
    is_called = bool(by_rule and _SOURCE_WORD.fullmatch(key[1]))
    return is_called, file in marked, not key[1] and not _folders(file), is_raw


def _told_apart(keys: dict[str, Key]) -> dict[str, Key]:
    """Add to the conditions what differs in the files' folders, and if need be their suffixes."""
    places = {f: [part for part in _folders(f) if part != key[0]] for f, key in keys.items()}
    shared = [
        part for part in next(iter(places.values()), []) if all(part in p for p in places.values())
    ]
    named = {}
    for file, (source, condition) in keys.items():
        words = [
            part for part in places[file] if part not in shared and not _without(part, condition)
        ]
        whole = "_".join(filter(None, [*words, condition]))
        named[file] = source, whole or "_".join(places[file])
    uses = Counter(named.values())
    return {
        file: (source, f"{name}{PurePosixPath(file).suffix}".lstrip("."))
        if uses[source, name] > 1 or not name
        else (source, name)
        for file, (source, name) in named.items()
    }


def grid_of(entries: Sequence[Entry]) -> tuple[list[str], list[str], dict[Key, str]]:
    """The sources, the conditions with REFERENCE first, and the file of each pair that has one."""
    conditions = sorted({entry.condition for entry in entries} - {REFERENCE}, key=natural)
    files = {(entry.source, entry.condition): entry.file for entry in entries}
    return list(dict.fromkeys(e.source for e in entries)), [REFERENCE, *conditions], files


def table_text(entries: Sequence[Entry]) -> str:
    """The sources with their files, and then a line for each condition, with a dash for a gap."""
    sources, (_, *conditions), files = grid_of(entries)
    lines = [f"{n:>3}  {s}: {files.get((s, REFERENCE), '?')}" for n, s in enumerate(sources, 1)]
    width = max(map(len, ["condition", *conditions]))
    lines += ["", "condition".ljust(width) + "".join(f"{n + 1:>4}" for n in range(len(sources)))]
    for name in conditions:
        marks = ("x" if (source, name) in files else "-" for source in sources)
        lines.append(name.ljust(width) + "".join(f"{mark:>4}" for mark in marks))
    return "\n".join(map(printable, [*lines, ""]))


def write_table(path: Path, entries: Sequence[Entry]) -> None:
    """As a NameSplitter reads it."""
    write_csv(path, Entry._fields, entries, marked=True)


def plan_items(entries: Sequence[Entry], folder: Path) -> tuple[tuple[Items, Items], list[str]]:
    """A plan's clips and conditions, and notes on gaps in the table."""
    if blank := [entry.file for entry in entries if not all(entry)]:
        raise InputError(f"these lack a source or a condition: {listed(blank)}")
    for (source, condition), count in Counter(entry[1:] for entry in entries).items():
        if count > 1:
            alike = [entry.file for entry in entries if entry[1:] == (source, condition)]
            raise InputError(f"{listed(alike)} are all {source!r} in the condition {condition!r}")
    sources, (_, *names), files = grid_of(entries)
    if lacking := [source for source in sources if (source, REFERENCE) not in files]:
        raise InputError(f"no file has the condition {REFERENCE!r} for: {listed(lacking)}")
    alone = [s for s in sources if not any((s, name) in files for name in names)]
    unused = listed([files[source, REFERENCE] for source in alone])
    notes = [f"these have no encodes, and are left out: {unused}"] if alone else []
    if not (sources := [source for source in sources if source not in alone]):
        raise InputError(
            "the names do not tell which encodes belong to which source; give a pattern such as "
            "{source}_{condition}, or a table"
        )
    if gaps := [f"{s} ({name})" for s in sources for name in names if (s, name) not in files]:
        notes.append(f"the table is not complete; there is no file for {listed(gaps)}")
    clips = [{"name": s, "file": (folder / files[s, REFERENCE]).as_posix()} for s in sources]
    conditions: Items = []
    for name in names:
        # Files that differ only in their source's name share one entry of the plan.
        patterns = defaultdict[str, list[str]](list)
        for source in (source for source in sources if (source, name) in files):
            patterns[files[source, name].replace(source, CLIP_MARK)].append(source)
        conditions += [
            {
                "name": name,
                "file": (folder / file).as_posix(),
                "clips": [] if own == sources else own,
            }
            for file, own in patterns.items()
        ]
    return (clips, conditions), notes
