"""An SQLite file that is safe to open and to write: no stored code runs, each transaction reaches
the disk, rows are validated, and every failure has a plain message."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePath
from typing import Any, Self, TypeVar
from urllib.parse import quote

from pydantic import TypeAdapter, ValidationError

from quadcodec.errors import InputError
from quadview.session.votes.details import Detail
from quadview.session.votes.records import ObserverSession, Outcome, StimulusRecord

SQLITE_MARK = b"SQLite format 3\0"
Record = TypeVar("Record", StimulusRecord, ObserverSession, Outcome, Detail)
_CHECKERS: dict[type, TypeAdapter[Any]] = {
    k: TypeAdapter(k) for k in (StimulusRecord, ObserverSession, Outcome, Detail)
}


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
    """Deny what a view or a trigger does, since those are code from the file and may never end.
    SQLite passes the name of the view or trigger last."""
    return sqlite3.SQLITE_OK if names[-1] is None else sqlite3.SQLITE_DENY


class Database:
    """It uses a rollback journal rather than a write-ahead log, so that the one file is always
    complete."""

    def __init__(self, path: Path, create: bool) -> None:
        self.path = path
        with self._explained():
            self._db = connect(path, create)

    def _tables(self) -> set[str]:
        return {name for (name,) in self._rows("SELECT name FROM sqlite_master")}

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
        """Apply all the changes or none. A nested transaction joins the outer one."""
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
        """Read and validate rows, since SQLite lets any column hold any value."""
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
