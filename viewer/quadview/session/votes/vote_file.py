"""The SQLite file that keeps a session's votes. Each is on the disk before the session goes on."""

import json
import os
import platform
import shutil
import sqlite3
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any, Self, TypeVar
from urllib.parse import quote

from pydantic import TypeAdapter, ValidationError

from quadcodec.errors import InputError
from quadview.session.planning.methods import full_name
from quadview.session.planning.plan import Plan
from quadview.session.planning.plan_file import parse_plan, plan_text
from quadview.session.planning.trial_order import cases_of, observer_seed, trials_for
from quadview.session.presenting.stimuli import Stimuli
from quadview.session.text import listed
from quadview.session.votes.records import Facts, Mode, Outcome, Visit, timestamp

FORMAT, VERSION = "quadview-votes", 1
SQLITE_MARK = b"SQLite format 3\0"
LEAST_FREE_BYTES = 2 << 20
_REMEDY = "Undo that, or collect new votes in another file"
Record = TypeVar("Record", Facts, Visit, Outcome)
_CHECKERS: dict[type, TypeAdapter[Any]] = {k: TypeAdapter(k) for k in (Facts, Visit, Outcome)}
_SCHEMA = (
    "CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE stimuli (source TEXT, condition TEXT, sha256 TEXT, kbps REAL, psnr REAL,
        PRIMARY KEY (source, condition))""",
    """CREATE TABLE visits (id TEXT PRIMARY KEY, observer TEXT NOT NULL, mode TEXT NOT NULL,
        room TEXT NOT NULL, seed INTEGER NOT NULL, station TEXT NOT NULL, display TEXT NOT NULL,
        started TEXT NOT NULL, schedule TEXT NOT NULL)""",
    # The last four columns follow from the schedule. They are for those who query the file.
    """CREATE TABLE votes (visit TEXT NOT NULL REFERENCES visits, trial INTEGER NOT NULL,
        answer INTEGER, response_seconds REAL, frames INTEGER NOT NULL, late INTEGER NOT NULL,
        dropped INTEGER NOT NULL, pauses INTEGER NOT NULL, recorded TEXT NOT NULL,
        role TEXT, source TEXT, shown TEXT, chosen TEXT, PRIMARY KEY (visit, trial))""",
)


class StorageError(InputError):
    """The vote file cannot be written just now."""


def is_database(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(SQLITE_MARK)) == SQLITE_MARK


def sqlite_uri(absolute: PurePath) -> str:
    """SQLite refuses a URI that names a host, so a network share's server goes into the path."""
    path = quote(os.fsencode(absolute.as_posix()), safe="/:")
    return f"file://{path}" if path.startswith("/") else f"file:///{path}"


def connect(path: Path, create: bool = False) -> sqlite3.Connection:
    """Readers ask for write access too, as the journal of a killed session must be rolled back.
    SQLite falls back on reading where the file is protected."""
    uri = f"{sqlite_uri(path.absolute())}?mode={'rwc' if create else 'rw'}"
    database = sqlite3.connect(uri, uri=True, isolation_level=None, timeout=5)
    database.set_authorizer(_refuse_stored_code)
    return database


def _refuse_stored_code(action: int, *names: str | None) -> int:
    """The last name is that of the view or trigger which acts. Those are programs in the file,
    and may never end."""
    return sqlite3.SQLITE_OK if names[-1] is None else sqlite3.SQLITE_DENY


class VoteFile:
    """It keeps a rollback journal, not a write-ahead log, so the one file is always complete."""

    def __init__(self, path: Path, create: bool = False) -> None:
        self.path = path
        if not create and not path.is_file():
            raise InputError(f"{path}: there is no such vote file")
        with self._explained():
            self._db = connect(path, create)
        try:
            self._check_format(create)
        except InputError:
            self.close()
            raise

    def _check_format(self, create: bool) -> None:
        tables = {name for (name,) in self._rows("SELECT name FROM sqlite_master")}
        # Deleting the journal is what commits a vote, and only EXTRA waits for that too.
        self._rows("PRAGMA synchronous = EXTRA")
        self._rows("PRAGMA fullfsync = ON")  # macOS's plain fsync stops at the drive's cache
        if create and not tables:
            with self.transaction():
                for statement in _SCHEMA:
                    self._db.execute(statement)
                self._put("about", ("format", FORMAT), ("version", str(VERSION)))
        elif "about" not in tables or self._about("format") != FORMAT:
            raise InputError(f"{self.path}: this is not a Quadview vote file")
        elif (version := self._about("version")) != str(VERSION):
            raise InputError(
                f"{self.path}: its version is {version}; this Quadview reads version {VERSION}"
            )

    def close(self) -> None:
        self._db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
            name = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")  # text that is not UTF-8
            if name == "SQLITE_AUTH":
                raise InputError(f"{self.path}: it has a view or a trigger; remove that") from None
            if name.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR")):
                raise InputError(f"{self.path}: damaged, or not a vote file: {error}") from None
            cause = str(error)
            if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN")):
                cause = "the file or its folder is read-only or gone"
            elif name.startswith("SQLITE_BUSY"):
                cause = "another program keeps the file locked"
            raise StorageError(f"{self.path}: votes cannot be saved: {cause}") from None

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing. One inside another becomes part of it."""
        if self._db.in_transaction:
            yield
            return
        with self._explained(), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._explained():
            return self._db.execute(query, values).fetchall()

    def _records(self, kind: type[Record], source: str, *values: object) -> list[Record]:
        """SQLite lets any column hold anything, and a file can be edited by hand."""
        rows = self._rows(f"SELECT {', '.join(kind._fields)} FROM {source}", *values)
        named = (dict(zip(kind._fields, row, strict=True)) for row in rows)
        try:
            return list(map(_CHECKERS[kind].validate_python, named))
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(
                f"{self.path}: damaged: in its {source.split()[0]}, "
                f"{first['loc'][0]} cannot be {first['input']!r:.40}"
            ) from None

    def _put(self, table: str, *rows: Sequence[object]) -> None:
        with self.transaction():
            for row in rows:
                self._db.execute(f"REPLACE INTO {table} VALUES ({','.join('?' * len(row))})", row)

    def _about(self, key: str) -> str | None:
        rows = self._rows("SELECT value FROM about WHERE key = ?", key)
        return str(rows[0][0]) if rows else None

    def plan(self) -> Plan | None:
        """The plan that the votes were given under."""
        text = self._about("plan")
        try:
            return None if text is None else parse_plan(text)
        except InputError as error:
            raise InputError(f"{self.path}: the plan inside it is damaged: {error}") from None

    def facts(self) -> list[Facts]:
        return self._records(Facts, "stimuli ORDER BY rowid")

    def visits(self) -> list[Visit]:
        visits = self._records(Visit, "visits ORDER BY started, id")
        if damaged := [visit.observer for visit in visits if not visit.is_sound]:
            raise InputError(
                f"{self.path}: damaged: the trials of {listed(damaged)} are unreadable"
            )
        return visits

    def outcomes(self, visit: Visit) -> list[Outcome]:
        outcomes = self._records(Outcome, "votes WHERE visit = ? ORDER BY trial", visit.id)
        trials, once = visit.trials, len({outcome.trial for outcome in outcomes}) == len(outcomes)
        if not (once and all(o.visit == visit.id and o.suits(trials) for o in outcomes)):
            raise InputError(f"{self.path}: damaged: a vote of {visit.observer} fits no trial")
        return outcomes

    def has_votes(self) -> bool:
        return bool(self._rows("SELECT 1 FROM votes LIMIT 1"))

    def check_plan(self, plan: Plan, remedy: str = _REMEDY) -> None:
        known = self.plan()
        if known is not None and self.has_votes() and (changes := known.differences(plan)):
            raise self._changed("the plan", changes, remedy)

    def bind(self, plan: Plan, stimuli: Stimuli) -> None:
        """Tie the file to a plan and its stimuli. Once it has a vote, they must stay the same."""
        self.check_plan(plan)
        facts = [Facts(*key, item.sha256, item.kbps, item.psnr) for key, item in stimuli.items()]
        if not self.has_votes():
            self.start_afresh(plan, facts)
        elif changed := differing_stimuli(self.facts(), facts):
            raise self._changed("the stimuli", changed, _REMEDY)

    def _changed(self, what: str, changes: list[str], remedy: str) -> InputError:
        return InputError(
            f"{self.path}: {what} changed after voting began: {listed(changes)}. {remedy}"
        )

    def start_afresh(self, plan: Plan, facts: Sequence[Facts]) -> None:
        assert not self.has_votes()
        with self.transaction():
            self._db.execute("DELETE FROM visits")
            self._db.execute("DELETE FROM stimuli")
            self._put("about", ("plan", plan_text(plan)))
            self._put("stimuli", *facts)

    def check_writable(self) -> None:
        """Asked before each trial, so that nobody watches a clip whose vote cannot be kept."""
        try:
            usage = shutil.disk_usage(self.path)
        except OSError as error:
            raise StorageError(f"{self.path}: votes cannot be saved: {error.strerror}") from None
        if usage.free < LEAST_FREE_BYTES and usage.total:  # some network folders give no sizes
            raise StorageError(f"{self.path}: votes cannot be saved: the disk is full")
        self._put("about", ("checked", timestamp()))

    def find(self, observer: str) -> Visit | None:
        """Codes that differ only in letter case are one observer's."""
        found = [v for v in self.visits() if v.observer.casefold() == observer.strip().casefold()]
        return found[-1] if found else None

    def visit_for(self, plan: Plan, observer: str, mode: Mode, display: str = "") -> Visit:
        """The observer's visit so far, or a new one."""
        observer = _code(observer)
        with self.transaction():
            if (visit := self.find(observer)) is not None:
                if visit.mode != mode:
                    owner = {"single": "an observer", "room": "a room", "ballot": "a ballot"}
                    raise InputError(f"{observer} is already the code of {owner[visit.mode]}")
                self._check_schedule(visit, plan)
                return visit
            seed = observer_seed(plan, observer)
            rank = sum(visit.mode != "ballot" for visit in self.visits())
            schedule = json.dumps(trials_for(plan, seed, rank), ensure_ascii=False)
            place = platform.node(), display
            visit = Visit(uuid.uuid4().hex, observer, mode, "", seed, *place, timestamp(), schedule)
            self._add(visit)
        return visit

    def _check_schedule(self, visit: Visit, plan: Plan) -> None:
        cases = cases_of(plan) + cases_of(plan, training=True)
        planned = {(case.source, case.group, frozenset(case.conditions)) for case in cases}
        if not planned.issuperset((t.source, t.group, frozenset(t.shown)) for t in visit.trials):
            raise InputError(
                f"{self.path}: damaged: the trials of {visit.observer} are not those of the plan"
            )

    def ballot_for(self, room: Visit, observer: str) -> Visit:
        """A new, empty ballot. Typed in at two stations, it is still one ballot."""
        observer = _code(observer)
        if self.find(observer) is not None:
            raise InputError(f"the code {observer} is already in use")
        name = uuid.uuid5(uuid.UUID(room.id), observer.casefold()).hex
        ballot = room._replace(
            id=name, observer=observer, mode="ballot", room=room.id, started=timestamp()
        )
        self._add(ballot)
        return ballot

    def _add(self, visit: Visit) -> None:
        self._put("visits", visit)

    def record(self, visit: Visit, outcome: Outcome, rates: bool) -> None:
        trial, answer = visit.trials[outcome.trial], outcome.answer
        shown = [full_name(trial.group, name) for name in trial.shown]
        rated = rates or len(shown) == 1
        chosen = None if rated or answer is None or answer < 0 else shown[answer]
        extras = trial.role, trial.source, json.dumps(shown, ensure_ascii=False), chosen
        with self.transaction():
            self._add(visit)  # a desk that opened before the first vote has cleared the visits
            self._put("votes", (*outcome, *extras))


def _code(observer: str) -> str:
    if not observer.strip():
        raise InputError("give the observer a code, such as o01")
    return observer.strip()


def differing_stimuli(first: Sequence[Facts], second: Sequence[Facts]) -> list[str]:
    sums: Mapping[tuple[str, ...], str] = {facts[:2]: facts.sha256 for facts in first}
    return [
        f"{facts.source} ({facts.condition})"
        for facts in second
        if sums.get(facts[:2], facts.sha256) != facts.sha256
    ]
