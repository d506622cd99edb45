"""Targets: our vote database, and each format of votes that we read. All votes are made up."""

import json
import shutil
import sqlite3
from contextlib import closing, suppress
from itertools import permutations, product
from pathlib import Path

from fuzzing.mutations import (
    mutate_bytes,
    mutate_json,
    mutate_text,
    mutate_toml,
    odd_value,
    repeats,
)
from fuzzing.target import Target
from quadview.cli.output import plain
from quadview.session.analysis.analyse import analyse
from quadview.session.analysis.report import report_html
from quadview.session.analysis.results import Settings
from quadview.session.planning.trial_order import trial_names
from quadview.session.planning.trial_script import showings_of
from quadview.session.votes.export import export_votes
from quadview.session.votes.merging import merge
from quadview.session.votes.readers.loading import load_votes
from quadview.session.votes.records import Outcome
from quadview.session.votes.vote_file import VoteFile
from support.sessions import Station

_PAGE = 4096
_REPORT_SHARE = 0.002  # drawing a report takes as long as a few hundred other cases
_OBSERVERS, _SOURCES, _CONDITIONS = ("o1", "o2", "o3"), ("park", "공원"), ("reference", "q1", "q2")
_RATINGS = [
    (*key, (7 * n + n // 4) % 5 + 1)
    for n, key in enumerate(product(_OBSERVERS, _SOURCES, _CONDITIONS))
]
_AVRATENG = [("user_ID", "stimuli_ID", "stimuli_file", "rating_type", "rating")] + [
    (who, 0, f"['videos/{source}_{name}.mkv']", "acr", score)
    for who, source, name, score in _RATINGS
]


def _csv(*rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows).encode()


def rating_seeds(folder):
    header = ("observer", "source", "condition", "score", "kbps", "psnr")
    rows = [(*row, 100 + 9 * len(row[2]) + ord(row[2][1]), 30.5 + len(row[1])) for row in _RATINGS]
    return {
        "long.csv": _csv(header, *rows),
        "european.csv": b"sep=;\n" + _csv(header, *rows, delimiter=";").replace(b".", b","),
    }


def choice_seeds(folder):
    pairs = list(product(_OBSERVERS, permutations(_CONDITIONS, 2)))
    triples = product(_OBSERVERS, permutations(_CONDITIONS))
    return {
        "winners.csv": _csv(
            ("observer", "source", "winner", "loser"), *((who, "park", *p) for who, p in pairs)
        ),
        "pwcmp.csv": _csv(
            ("observer", "scene", "condition_A", "condition_B", "is_A_selected"),
            *((who, "park", *p, (1, 0, 0.5, 1)[n % 4]) for n, (who, p) in enumerate(pairs)),
        ),
        "mssm.csv": _csv(
            [
                "observer",
                "source",
                "group",
                "condition_a",
                "condition_b",
                "condition_c",
                "choice",
                "kbps_a",
            ],
            *((who, "park", "low", *p, "ABCAN"[n % 5], 64) for n, (who, p) in enumerate(triples)),
        ),
    }


def _scores(source, name):
    return [row[3] for row in _RATINGS if row[1:3] == (source, name)]


def matrix_seeds(folder):
    rows = [(f"{s}_{n}.mp4", *_scores(s, n)) for s, n in product(_SOURCES, _CONDITIONS)]
    return {
        "wide.csv": _csv(["A title"], ("video_name", *_OBSERVERS, "MOS"), *((*r, 3) for r in rows)),
        "turned.csv": _csv(*zip(("subject", *_OBSERVERS), *rows, strict=True), delimiter="\t"),
        "bare.csv": _csv(*(row[1:] for row in rows), ("", ""), *(row[1:] for row in rows)),
    }


def sureal_seeds(folder):
    sources = [
        {"content_id": n, "content_name": source, "path": f"{source}_reference.yuv"}
        for n, source in enumerate(_SOURCES)
    ]
    videos = [
        {"content_id": n, "path": f"{source}_{name}.yuv", "os": _scores(source, name), "psnr": 30}
        for (n, source), name in product(enumerate(_SOURCES), _CONDITIONS)
    ]
    videos[-1]["os"] = {"o01": [3, 4], "o02": 1}
    data = {"ref_score": 5, "ref_videos": sources, "dis_videos": videos}
    assignments = "".join(f"{name} = {value!r}\n" for name, value in data.items())
    return {"sureal.json": json.dumps(data).encode(), "sureal.py": assignments.encode()}


def mutate_sureal(dice, data):
    return (mutate_json if data.startswith(b"{") else mutate_text)(dice, data)


def avrateng_seeds(folder):
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE ratings ({','.join(_AVRATENG[0])})")
        database.executemany("INSERT INTO ratings VALUES (?,?,?,?,?)", _AVRATENG[1:])
        return {"ratings.csv": _csv(*_AVRATENG), "ratings.db": database.serialize()}


def database_seeds(folder):
    seeds = {}
    for method in ("mssm", "acr-hr", "pairs"):
        station = Station(folder / method, method, both_orders=False)
        with station.votes as votes:
            for observer, mode in (("o1", "single"), ("hall", "room"), ("o2", "ballot")):
                if mode == "ballot":
                    session = votes.ballot_for(votes.find("hall"), observer)
                else:
                    session = votes.session_for(station.plan, observer, mode)
                for trial in range(len(session.trials) - 1):
                    answer = trial % 2 + station.plan.test_method.is_rating
                    outcome = Outcome(session.id, trial, answer, 1.5, 3, trial // 3, 0, 0, "noon")
                    votes.record(session, outcome, station.plan.test_method.is_rating)
        seeds[f"{method}.votes"] = _without_chance(votes.path)
    return seeds


def _without_chance(path):
    """Ids, times and the station differ from run to run, and a case must not."""
    with closing(sqlite3.connect(path)) as made, closing(sqlite3.connect(":memory:")) as copy:
        script = "\n".join(made.iterdump())
        sessions = made.execute("SELECT id, started FROM visits ORDER BY rowid").fetchall()
        for number, (name, started) in enumerate(sessions):
            script = script.replace(name, f"{number:032}").replace(started, f"2024-01-0{number}")
        copy.executescript(f"{script} UPDATE visits SET station = 'desk'; VACUUM;")
        return copy.serialize()


def _cell(dice, column, old):
    if isinstance(old, str) and len(old) > 100 and dice.random() < 0.8:
        with suppress(ValueError, RecursionError):  # it has been damaged already
            mutate = mutate_json if column == "schedule" else mutate_toml
            return mutate(dice, old.encode()).decode(errors="replace")
    new = odd_value(dice, old)
    if isinstance(new, list | dict):
        return dice.choice([b"", b"\xff", str(old).encode(errors="replace")])
    return str(new) if isinstance(new, int) and abs(new) >= 2**63 else new


def _edit_database(dice, database):
    tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
    (table,) = dice.choice(tables or [("none",)])
    rows = database.execute(f"SELECT rowid, * FROM {table}")
    place = dice.randrange(1, len(rows.description))
    column, row = rows.description[place][0], dice.choice(rows.fetchall() or [[0] * 99])
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT max(i) FROM n"
    schema_changes = [
        f"DELETE FROM {table}",
        f"DROP TABLE {table}",
        f"ALTER TABLE {table} DROP COLUMN {column}",
        f"ALTER TABLE {table} ADD COLUMN remark",
        f"CREATE TABLE t AS SELECT * FROM {table}; DROP TABLE {table};"
        f"ALTER TABLE t RENAME TO {table}",  # which drops its constraints
        f"ALTER TABLE {table} RENAME TO t;CREATE VIEW {table} AS SELECT * FROM t WHERE ({endless})",
        f"CREATE TRIGGER slow AFTER INSERT ON {table} BEGIN SELECT ({endless}); END",
    ]
    match dice.randrange(10):
        case 0:
            database.executescript(dice.choice(schema_changes))
        case 1:
            database.execute(f"DELETE FROM {table} WHERE rowid = ?", row[:1])
        case _:
            new = _cell(dice, column, row[place])
            database.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (new, row[0]))


def mutate_database(dice, data):
    if not data.startswith(b"SQLite"):
        return mutate_text(dice, data)
    if dice.random() < 0.25:  # a page has its directory at the start, and its rows at the end
        at = _PAGE * dice.randrange(len(data) // _PAGE) + dice.choice([0, _PAGE - 300])
        return (
            data[:at] + mutate_bytes(dice, data[at : at + 300]).ljust(300)[:300] + data[at + 300 :]
        )
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
        database.deserialize(data)
        for _ in repeats(dice):
            with suppress(sqlite3.Error):  # SQLite itself refuses this change
                _edit_database(dice, database)
        return database.serialize()


def use_votes(path, dice):
    votes = load_votes([path])
    export_votes(
        path.with_name("out.json" if votes.ratings and dice.random() < 0.5 else "out.csv"), votes
    )
    model = dice.choice(["mos", "dmos", "p910", "p913"]) if votes.ratings else None
    found = analyse(votes, Settings(model, *(dice.random() < 0.3 for _ in range(6))))
    json.dumps(plain(found.as_json()), allow_nan=False)
    found.write_scores(path.with_name("scores.csv"))
    if dice.random() < _REPORT_SHARE:
        report_html(found).encode()


def use_database(path, dice):
    """Analyse it, merge it, or go on with its session."""
    copy = path.with_name("copy.votes")
    copy.unlink(missing_ok=True)
    match dice.randrange(4):
        case 0:
            merge([path], copy)
        case 1:
            with VoteFile(Path(shutil.copy(path, copy))) as votes:
                _resume(votes, dice.choice(["o1", "new"]))
        case _:
            use_votes(path, dice)


def _resume(votes, observer):
    if (plan := votes.plan()) is not None:
        votes.check_writable()
        if room := votes.find("hall"):
            votes.ballot_for(room, "late")
        session = votes.session_for(plan, observer, "single")
        done = len(votes.outcomes(session))
        assert len(trial_names(plan, session.trials)) == len(session.trials) >= done
        for trial in session.trials[done : done + 1]:
            showings_of(plan, trial)
            votes.record(session, Outcome(session.id, done, None, None, 3, 0, 0, 0, ""), True)


TARGETS = {
    "vote-database": Target(database_seeds, mutate_database, use_database),
    "ratings": Target(rating_seeds, mutate_text, use_votes),
    "choices": Target(choice_seeds, mutate_text, use_votes),
    "matrix": Target(matrix_seeds, mutate_text, use_votes),
    "sureal": Target(sureal_seeds, mutate_sureal, use_votes),
    "avrateng": Target(avrateng_seeds, mutate_database, use_votes),
}
