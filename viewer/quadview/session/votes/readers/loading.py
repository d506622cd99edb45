"""Any vote files as one set of votes: the one place that decides which reader a file gets."""

import re
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from quadcodec.errors import InputError
from quadview.session.planning.plan_file import FORMAT, votes_path
from quadview.session.planning.sources import checksum
from quadview.session.text import errors_naming, listed
from quadview.session.votes.database import connect, is_database
from quadview.session.votes.merging import MergedVotes
from quadview.session.votes.readers.cells import Row, clean, split_rows
from quadview.session.votes.readers.code_page import read_table_text
from quadview.session.votes.readers.long_table import LongTable, is_header
from quadview.session.votes.readers.matrix import read_matrix
from quadview.session.votes.readers.names import NameSplitter
from quadview.session.votes.readers.own import read_merged
from quadview.session.votes.readers.repeats import check_repeats
from quadview.session.votes.readers.spelling import unify_spellings
from quadview.session.votes.readers.sureal import read_sureal_json, read_sureal_python
from quadview.session.votes.vote_file import VoteFile
from quadview.session.votes.vote_set import VoteSet


def load_votes(
    paths: Sequence[Path], encoding: str | None = None, pattern: str | None = None
) -> VoteSet:
    """A plan stands for its vote file. ``pattern`` is the rule of a NameSplitter."""
    votes, merged, seen = VoteSet(), MergedVotes(), set()
    splitter = NameSplitter(pattern, encoding)
    parts = []
    for path in [votes_path(p) if p.suffix.lower() == ".toml" else p for p in paths]:
        if not path.is_file():
            raise InputError(f"{path}: there is no such vote file")
        if (content := checksum(path)) in seen:
            votes.notes.append(f"{path.name} was given twice, and counts once")
            continue
        seen.add(content)
        votes.files.append(path.name)
        if not is_database(path):
            text = read_table_text(path, encoding, votes.notes)
            with errors_naming(path):
                parts.append(_read_text(text, path, splitter))
        elif rows := _avrateng_table(path):
            with errors_naming(path):
                parts.append(LongTable(rows[0], rows[1:], splitter).read())
        else:
            with VoteFile(path) as file:
                merged.add(file)
    for part in parts:
        check_repeats(part)
    for part in (*parts, read_merged(merged)):
        again = {r[:3] for r in votes.ratings} & {r[:3] for r in part.ratings}
        if again:
            names = listed(sorted({observer for observer, _, _ in again}))
            votes.notes.append(f"{names} rated the same stimuli in two files; taken as repeats")
        votes.extend(part)
    if parts:
        unify_spellings(votes)
    votes.split_names = splitter.keys
    votes.notes += splitter.summary()
    if len(votes.kinds) > 1:
        raise InputError(f"{' and '.join(sorted(votes.kinds))} cannot be analysed together")
    if len(votes.all) == votes.missing:
        why = "".join(f"; {note}" for note in votes.notes)
        raise InputError(f"{listed([str(p) for p in paths])}: there are no votes that count{why}")
    return votes


def _read_text(text: str, path: Path, splitter: NameSplitter) -> VoteSet:
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        return read_sureal_json(text, splitter)
    if path.suffix.lower() == ".py" or re.search(r"^dis_videos *=", text, re.MULTILINE):
        return read_sureal_python(text, splitter)
    if f'"{FORMAT}"' in text[:2000]:
        raise InputError("this is a plan, not its votes")
    rows = [row for row in split_rows(text) if not row.cell(0).startswith("# ")]
    filled = [row for row in rows if row.width]
    headers = [n for n, row in enumerate(filled[:50]) if is_header(row)]
    if not headers:
        return read_matrix(rows, splitter)
    start = max(headers, key=lambda n: filled[n].width)
    return LongTable(filled[start], filled[start + 1 :], splitter).read()


def _avrateng_table(path: Path) -> list[Row]:
    """Its ``ratings`` table, header first. Nothing if the database has none."""
    try:
        with closing(connect(path)) as database:
            cursor = database.execute("SELECT * FROM ratings")
            table = [[column[0] for column in cursor.description], *cursor]
    except (sqlite3.Error, UnicodeDecodeError):
        return []
    return [Row(n, [clean(str(cell)) for cell in cells]) for n, cells in enumerate(table)]
