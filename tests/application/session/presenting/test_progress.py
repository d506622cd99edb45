"""Blocks, breaks, warm-up trials, and sessions that were begun with an earlier release."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from quadcodec import InputError
from quadview.session.planning.plan_file import read_plan
from quadview.session.planning.sources import check_sources
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.presenter import Phase
from quadview.session.votes.details import Detail
from quadview.session.votes.readers.loading import load_votes
from quadview.session.votes.vote_file import VoteFile
from support.sessions import Station

DATA = Path(__file__).parents[3] / "data" / "sessions"


def screens_of(station, presenter):
    """Vote to the end. Return the name of each trial, and each screen that waited between them."""
    met = []
    while True:
        station.run_until(presenter, Phase.VOTING, Phase.BREAK, Phase.TRAINED, Phase.FINISHED)
        if presenter.phase is Phase.FINISHED:
            return met
        met.append(presenter.progress.name if presenter.phase is Phase.VOTING else presenter.phase)
        if presenter.phase is Phase.BREAK:
            station.time += station.plan.timing.rest - 1
            presenter.proceed()
            assert presenter.phase is Phase.BREAK
            station.time += 1.01
        presenter.vote(presenter.ballot.answers[0 if presenter.progress.is_warming_up else 3])
        presenter.proceed()


def test_blocks_have_a_break_and_a_warm_up_between_them(tmp_path):
    station = Station(tmp_path, "acr", blocks=3, warm_up=1, training=0, wording={"warm_up": "W"})
    rest = [Phase.BREAK, "W", Phase.TRAINED]
    trials = [f"Trial {n}" for n in range(1, 8)]
    met = screens_of(station, station.seat("o01"))
    assert met == [*trials[:3], *rest, *trials[3:5], *rest, *trials[5:]]
    assert [rating.score for rating in load_votes([station.votes.path]).ratings] == [2] * 6
    duration = check_sources(station.plan, tmp_path)
    assert duration.seconds == pytest.approx(9 * 60.05 + 2 * 300)


def test_resuming_starts_with_a_warm_up_that_is_not_kept(tmp_path):
    station = Station(tmp_path, "acr", warm_up=2, wording={"warm_up": "W"})
    station.sit("o01", trials=6)
    presenter = station.seat("o01")
    assert screens_of(station, presenter) == ["W", "W", Phase.TRAINED, "Trial 6", "Trial 7"]
    assert [o.answer for o in station.votes.outcomes(presenter.session)][6:] == [2, 2]


def test_a_released_session_resumes_in_its_order(tmp_path):
    """The sample was written by the first release, with votes cast by a script."""
    station = Station(tmp_path, "acr-hr")
    station.votes.close()
    shutil.copy(DATA / "half-finished-1.toml", station.path)
    shutil.copy(DATA / "half-finished-1.votes", station.votes.path)
    station.plan, station.votes = read_plan(station.path), VoteFile(station.votes.path, create=True)
    station.votes.bind(station.plan, Preparation(station.plan, station.path).run().stimuli)
    presenter = station.seat("o01")
    assert screens_of(station, presenter) == [f"Trial {n}" for n in range(5, 10)]
    order = ["reference", "middling", "smeared", "crisp"]
    assert [rating[1:4] for rating in load_votes([station.path]).ratings] == [
        (source, name, 4 if n < 3 else 2)
        for n, (name, source) in enumerate((a, b) for a in order for b in ("quay", "park"))
    ]
    record = [Detail("room", "Display", "24 inches")]
    station.votes.set_details(presenter.session, record)
    assert load_votes([station.path]).details == {"o01": record}
    # A later observer gets the order that the release would have given, too.
    assert Station(tmp_path / "new", "acr-hr").seat("o01").trials == presenter.trials


def test_a_plan_and_votes_of_version_2_still_open(cli, tmp_path):
    """Its votes were cast by a script."""
    copy = shutil.copy(DATA / "dscqs-2.votes", tmp_path)
    with VoteFile(Path(copy)) as votes:
        assert votes.plan() == read_plan(DATA / "dscqs-2.toml") and votes.plan().blocks == 2
    result = cli("session", "analyse", copy, "--json").json
    assert [score["score"] for score in result["scores"]] == [15, 60, 80] * 2
    assert result["room_records"] == {"o01": {"Viewing distance": "3 H"}}


def test_marks_that_are_set_when_the_time_runs_out_are_kept(tmp_path):
    station = Station(tmp_path, "dscqs", training=0, discarded=0)
    presenter = station.seat("o01")
    for marks in ([70, 70], [70], []):
        station.run_until(presenter, Phase.VOTING)
        for line, mark in enumerate(marks):
            presenter.marking.select(line)
            presenter.marking.set(mark)
        station.time += 61
        presenter.tick()
    presenter.close()
    outcomes = station.votes.outcomes(presenter.session)
    assert [outcome.answer for outcome in outcomes] == [(70, 70), (70, None), None]
    assert [rating.score for rating in load_votes([station.path]).ratings] == [0, None, None]
    for spoilt in ("[70, 101]", "[70]", "70", "[70", '["a", 1]'):
        with closing(sqlite3.connect(station.votes.path)) as database, database:
            database.execute("UPDATE votes SET answer = ?", (spoilt,))
        with pytest.raises(InputError, match="damaged"):
            load_votes([station.path])
