"""The SQLite file that keeps a session's votes. Each is on the disk before the session goes on."""

import json
import platform
import shutil
import uuid
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Protocol

from pydantic import TypeAdapter, ValidationError

from quadcodec.errors import InputError
from quadview.session.planning.methods import REFERENCE, full_name
from quadview.session.planning.plan import Plan
from quadview.session.planning.plan_file import parse_plan, plan_text
from quadview.session.planning.trial_order import cases_of, observer_seed, trials_for
from quadview.session.text import errors_naming, listed
from quadview.session.votes.database import Database, StorageError
from quadview.session.votes.details import Detail
from quadview.session.votes.records import (
    Mode,
    ObserverSession,
    Outcome,
    StimulusRecord,
    Treatment,
    timestamp,
)

FORMAT, VERSION = "quadview-votes", 2
LEAST_FREE_BYTES = 2 << 20
_REMEDY = "Undo that, or collect new votes in another file"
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
_DETAILS_SCHEMA = """CREATE TABLE IF NOT EXISTS details (visit TEXT NOT NULL, about TEXT NOT NULL,
    item TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (visit, about, item))"""
_TREATMENTS = TypeAdapter(list[tuple[tuple[str, str], Treatment]])
_parse_plan = lru_cache(maxsize=8)(parse_plan)  # every session's votes are checked against it


class _Prepared(Protocol):
    """What the file records of a prepared stimulus."""

    @property
    def sha256(self) -> str: ...
    @property
    def kbps(self) -> float | None: ...
    @property
    def psnr(self) -> float | None: ...
    @property
    def steps(self) -> list[str]: ...
    @property
    def warnings(self) -> list[str]: ...


class VoteFile(Database):
    def __init__(self, path: Path, create: bool = False) -> None:
        if not create and not path.is_file():
            raise InputError(f"{path}: there is no such vote file")
        super().__init__(path, create)
        try:
            self._check_format(create)
        except InputError:
            self.close()
            raise

    def _check_format(self, create: bool) -> None:
        tables = self._tables()
        # Deleting the journal is what commits a vote, and only EXTRA waits for that too.
        self._rows("PRAGMA synchronous = EXTRA")
        self._rows("PRAGMA fullfsync = ON")  # macOS's plain fsync stops at the drive's cache
        if create and not tables:
            with self.transaction():
                for statement in _SCHEMA:
                    self._db.execute(statement)
                self._put("about", ("format", FORMAT))
                self._upgrade()
        elif "about" not in tables or self._about("format") != FORMAT:
            raise InputError(f"{self.path}: this is not a Quadview vote file")
        elif (version := self._about("version")) not in ("1", str(VERSION)):
            raise InputError(
                f"{self.path}: its version is {version}; this Quadview reads up to {VERSION}"
            )

    def _upgrade(self) -> None:
        """A file of version 1 stays so until it has to hold something that version 1 cannot."""
        self._db.execute(_DETAILS_SCHEMA)
        self._put("about", ("version", str(VERSION)))

    def _about(self, key: str) -> str | None:
        rows = self._rows("SELECT value FROM about WHERE key = ?", key)
        return str(rows[0][0]) if rows else None

    def plan(self) -> Plan | None:
        """The plan that the votes were given under."""
        text = self._about("plan")
        with errors_naming(f"{self.path}: the plan inside it is damaged"):
            return None if text is None else _parse_plan(text)

    def stimulus_records(self) -> list[StimulusRecord]:
        return self._records(StimulusRecord, "stimuli ORDER BY rowid")

    def sessions(self) -> list[ObserverSession]:
        sessions = self._records(ObserverSession, "visits ORDER BY started, id")
        if damaged := [session.observer for session in sessions if not session.has_valid_schedule]:
            raise InputError(
                f"{self.path}: damaged: the trials of {listed(damaged)} are unreadable"
            )
        return sessions

    def outcomes(self, session: ObserverSession) -> list[Outcome]:
        outcomes = self._records(Outcome, "votes WHERE visit = ? ORDER BY trial", session.id)
        trials, once = session.trials, len({outcome.trial for outcome in outcomes}) == len(outcomes)
        plan = self.plan()
        fit = all(o.visit == session.id and plan and o.suits(plan, trials) for o in outcomes)
        if not (once and fit):
            raise InputError(f"{self.path}: damaged: a vote of {session.observer} fits no trial")
        return outcomes

    def details(self, session: ObserverSession) -> list[Detail]:
        if "details" not in self._tables():
            return []
        return self._records(Detail, "details WHERE visit = ? ORDER BY rowid", session.id)

    def set_details(self, session: ObserverSession, details: Sequence[Detail]) -> None:
        """Replace the session's record of its observer and room."""
        if list(details) != self.details(session):
            with self.transaction():
                self._upgrade()
                self._db.execute("DELETE FROM details WHERE visit = ?", (session.id,))
                self._put("details", *((session.id, *detail) for detail in details))

    def has_votes(self) -> bool:
        return bool(self._rows("SELECT 1 FROM votes LIMIT 1"))

    def check_plan(self, plan: Plan, remedy: str = _REMEDY) -> None:
        """Raise InputError if the file holds votes that were given under a different plan."""
        known = self.plan()
        if known is not None and self.has_votes() and (changes := known.differences(plan)):
            raise self._changed("the plan", changes, remedy)

    def bind(self, plan: Plan, stimuli: Mapping[tuple[str, str], _Prepared]) -> None:
        """Tie the file to a plan and its stimuli. Once it has a vote, they must stay the same."""
        self.check_plan(plan)
        records = [
            StimulusRecord(*key, item.sha256, item.kbps, item.psnr) for key, item in stimuli.items()
        ]
        if not self.has_votes():
            has_phones = any(session.mode == "phone" for session in self.sessions())
            # Phones that have joined must outlast a restart before the first vote.
            if not (has_phones and self.plan() == plan and self.stimulus_records() == records):
                self.reset(plan, records)
        elif changed := differing_stimuli(self.stimulus_records(), records):
            raise self._changed("the stimuli", changed, _REMEDY)
        elif self.stimulus_records() != records:  # the same pictures, measured better since
            self._put("stimuli", *records)
        self.set_treatments({key: (s.steps, s.warnings) for key, s in stimuli.items()})

    def treatments(self) -> dict[tuple[str, str], Treatment]:
        try:
            rows = _TREATMENTS.validate_json(self._about("treatments") or "[]")
        except ValidationError:
            raise InputError(f"{self.path}: damaged: its treatments are unreadable") from None
        return dict(rows)

    def set_treatments(self, treatments: Mapping[tuple[str, str], Treatment]) -> None:
        given = {key: each for key, each in treatments.items() if any(each)}
        if given != self.treatments():
            self._put("about", ("treatments", json.dumps(list(given.items()), ensure_ascii=False)))

    def _changed(self, what: str, changes: list[str], remedy: str) -> InputError:
        return InputError(
            f"{self.path}: {what} changed after voting began: {listed(changes)}. {remedy}"
        )

    def reset(self, plan: Plan, records: Sequence[StimulusRecord]) -> None:
        assert not self.has_votes()
        with self.transaction():
            self._upgrade()
            self._db.execute("DELETE FROM details")
            self._db.execute("DELETE FROM visits")
            self._db.execute("DELETE FROM stimuli")
            self._db.execute("DELETE FROM about WHERE key LIKE 'room %'")
            self._put("about", ("plan", plan_text(plan)))
            self._put("stimuli", *records)

    def check_writable(self) -> None:
        """Asked before each trial, so that nobody watches a clip whose vote cannot be kept."""
        try:
            usage = shutil.disk_usage(self.path)
        except OSError as error:
            raise StorageError(f"{self.path}: votes cannot be saved: {error.strerror}") from None
        if usage.free < LEAST_FREE_BYTES and usage.total:  # some network folders give no sizes
            raise StorageError(f"{self.path}: votes cannot be saved: the disk is full")
        self._put("about", ("checked", timestamp()))

    def find(self, observer: str) -> ObserverSession | None:
        """The latest session with this observer's code, in any letter case."""
        found = [v for v in self.sessions() if v.observer.casefold() == observer.strip().casefold()]
        return found[-1] if found else None

    def free_code(self, for_room: bool = False) -> str:
        """The first of o01, o02, ... or of room 1, room 2, ... that is not in use."""
        codes = (f"room {n}" if for_room else f"o{n:02}" for n in count(1))
        return next(code for code in codes if self.find(code) is None)

    def session_for(
        self, plan: Plan, observer: str, mode: Mode, display: str = ""
    ) -> ObserverSession:
        """The observer's existing session, or a new one."""
        observer = _code(observer)
        with self.transaction():
            if (session := self.find(observer)) is not None:
                if session.mode != mode:
                    owner = "an observer" if session.mode == "single" else f"a {session.mode}"
                    raise InputError(f"{observer} is already the code of {owner}")
                self._check_schedule(session, plan)
                return session
            seed = observer_seed(plan, observer)
            rank = sum(not session.room for session in self.sessions())
            schedule = json.dumps(trials_for(plan, seed, rank), ensure_ascii=False)
            place = platform.node(), display
            session = ObserverSession(
                uuid.uuid4().hex, observer, mode, "", seed, *place, timestamp(), schedule
            )
            self._put("visits", session)
        return session

    def _check_schedule(self, session: ObserverSession, plan: Plan) -> None:
        cases = cases_of(plan) + cases_of(plan, training=True)
        planned = {(case.source, case.group, frozenset(case.conditions)) for case in cases}
        if not planned.issuperset((t.source, t.group, frozenset(t.shown)) for t in session.trials):
            raise InputError(
                f"{self.path}: damaged: the trials of {session.observer} are not those of the plan"
            )

    def ballot_for(self, room: ObserverSession, observer: str) -> ObserverSession:
        """A new, empty ballot. Its id follows from the room and the code, so a ballot that is typed
        in at two stations merges into one."""
        observer = _code(observer)
        if self.find(observer) is not None:
            raise InputError(f"the code {observer} is already in use")
        name = uuid.uuid5(uuid.UUID(room.id), observer.casefold()).hex
        ballot = room._replace(
            id=name, observer=observer, mode="ballot", room=room.id, started=timestamp()
        )
        self._put("visits", ballot)
        return ballot

    def room_setting(self, room: ObserverSession, name: str) -> str:
        """What a room that votes by phone needs in order to resume; empty if there is none."""
        return self._about(f"room {room.id} {name}") or ""

    def set_room_setting(self, room: ObserverSession, name: str, value: str) -> None:
        self._put("about", (f"room {room.id} {name}", value))

    def phones(self, room: ObserverSession) -> dict[str, ObserverSession]:
        """The room's phones, by the digests of their tokens."""
        phones = (s for s in self.sessions() if s.mode == "phone" and s.room == room.id)
        return {self.room_setting(room, phone.id) or phone.id: phone for phone in phones}

    def add_phone(self, room: ObserverSession, observer: str, digest: str) -> ObserverSession:
        phone = room._replace(
            id=uuid.uuid4().hex, observer=observer, mode="phone", room=room.id, started=timestamp()
        )
        with self.transaction():
            self._upgrade()
            self._put("visits", phone)
            self.set_room_setting(room, phone.id, digest)
        return phone

    def record(self, session: ObserverSession, outcome: Outcome, is_rating: bool) -> None:
        trial, answer = session.trials[outcome.trial], outcome.answer
        shown = [
            name if name == REFERENCE else full_name(trial.group, name) for name in trial.shown
        ]
        rated = is_rating or len(shown) == 1
        chosen = shown[answer] if not rated and isinstance(answer, int) and answer >= 0 else None
        stored = json.dumps(answer) if isinstance(answer, tuple) else answer
        extras = trial.role, trial.source, json.dumps(shown, ensure_ascii=False), chosen
        with self.transaction():
            # Another window that opened this file before the first vote has cleared this table.
            self._put("visits", session)
            self._put("votes", (*outcome[:2], stored, *outcome[3:], *extras))


def _code(observer: str) -> str:
    if not observer.strip():
        raise InputError("give the observer a code, such as o01")
    return observer.strip()


def differing_stimuli(
    first: Sequence[StimulusRecord], second: Sequence[StimulusRecord]
) -> list[str]:
    sums: Mapping[tuple[str, ...], str] = {record[:2]: record.sha256 for record in first}
    return [
        f"{record.source} ({record.condition})"
        for record in second
        if sums.get(record[:2], record.sha256) != record.sha256
    ]
