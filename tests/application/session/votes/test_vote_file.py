import shutil
import sqlite3
from contextlib import closing, nullcontext
from pathlib import Path
from types import SimpleNamespace

import pytest

from quadcodec import InputError
from quadview.session.planning.plan_file import build_plan
from quadview.session.planning.trial_script import answers_of
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.presenter import Phase
from quadview.session.votes.merging import merge
from quadview.session.votes.readers.loading import load_votes
from quadview.session.votes.vote_file import VoteFile
from support.sessions import Station, plan_values, write_flat
from support.systems import needs_to_move_open_files, room_for

DATA = Path(__file__).parents[3] / "data" / "sessions"


@pytest.fixture
def station(tmp_path):
    made = Station(tmp_path / "one")
    yield made
    made.votes.close()


def test_a_committed_vote_file_still_opens(cli, tmp_path):
    """Its votes were cast by a script."""
    copy = shutil.copy(DATA / "mssm.votes", tmp_path)
    result = cli("session", "analyse", copy, "--json").json
    assert result["totals"] == {
        "votes": {"Decoded": 0, "MPEG-4 filter": 2, "Adaptive filter": 2},
        "no_difference": 1,
        "missing": 1,
    }
    assert Path(copy).read_bytes() == (DATA / "mssm.votes").read_bytes()


def test_a_vote_is_committed_with_position_time_and_seed(station):
    presenter = station.seat("김")
    station.run_until(presenter, Phase.VOTING)
    station.time += 1.5
    presenter.vote(answers_of(station.plan)[2])
    presenter.vote(answers_of(station.plan)[0])  # a second key changes nothing
    query = "SELECT observer, answer, chosen, response_seconds, seed FROM votes JOIN visits"
    with closing(sqlite3.connect(station.votes.path)) as other:
        assert other.execute(query).fetchall() == [
            (
                "김",
                2,
                presenter.trials[0].shown[2],
                pytest.approx(1.5, abs=0.01),
                presenter.session.seed,
            )
        ]


def test_an_early_key_is_ignored_and_a_missed_vote_is_missing(station):
    presenter = station.seat("o01")
    station.run_until(presenter, Phase.SHOWING)
    presenter.vote(answers_of(station.plan)[0])
    station.run_until(presenter, Phase.VOTING)
    station.time += 60
    presenter.tick()
    assert [o[2:4] for o in station.votes.outcomes(presenter.session)] == [(None, None)]
    assert presenter.phase is Phase.TRAINED


def test_a_pause_restarts_the_showing_and_stops_the_votes_clock(station):
    presenter = station.seat("o01")
    for phase in (Phase.SHOWING, Phase.VOTING):
        station.run_until(presenter, phase)
        station.time += 0.02
        presenter.pause()
        station.time += 1000
        presenter.tick()
        assert (presenter.phase, presenter.pictures) == (Phase.PAUSED, [])
        presenter.proceed()
    presenter.vote(answers_of(station.plan)[0])
    (outcome,) = station.votes.outcomes(presenter.session)
    assert (outcome.pauses, outcome.frames, outcome.late, outcome.dropped) == (2, 6, 0, 0)
    assert outcome.response_seconds == pytest.approx(0.02, abs=0.01)


def test_late_and_dropped_frames_are_logged_and_flagged(cli, tmp_path):
    station = Station(tmp_path, "acr", frames=12, training=0, discarded=0)
    presenter = station.seat("o01")
    for stall in (3.7 / 60, 0):
        station.run_until(presenter, Phase.SHOWING, step=0)
        station.time += stall  # frames 1 and 2 are never drawn, and 3 is 0.7 of a frame late
        station.run_until(presenter, Phase.VOTING)
        presenter.vote(answers_of(station.plan)[0])
    assert [o[4:7] for o in station.votes.outcomes(presenter.session)] == [(12, 1, 2), (12, 0, 0)]
    result = cli("session", "analyse", station.path, "--json", "-o", tmp_path / "r.html").json
    assert ([bad["trial"] for bad in result["bad_trials"]], result["votes"]) == (["Trial 1"], 2)
    assert "Bad trials" in (tmp_path / "r.html").read_text("utf-8")
    assert cli("session", "analyse", station.path, "--json", "--drop-bad").json["votes"] == 1


def test_a_full_disk_stops_the_session_before_the_trial(station, monkeypatch):
    presenter = station.seat("o01")
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(total=10**9, free=4096))
        presenter.proceed()
    assert presenter.phase is Phase.HALTED and "the disk is full" in presenter.problem
    presenter.proceed()
    assert (presenter.phase, presenter.number) == (Phase.GREY, 0)
    presenter.close()


@pytest.mark.parametrize("trouble", ["no room", "folder gone"])
def test_a_vote_that_the_disk_refuses_waits_and_is_saved_later(station, trouble):
    if trouble == "folder gone":
        needs_to_move_open_files()
    presenter, folder = station.seat("o01"), station.path.parent
    station.run_until(presenter, Phase.VOTING)
    with room_for(512) if trouble == "no room" else nullcontext():
        if trouble == "folder gone":
            folder.rename(folder.with_name("away"))
        presenter.vote(answers_of(station.plan)[1])
        presenter.proceed()
    assert presenter.phase is Phase.HALTED and "votes cannot be saved" in presenter.problem
    if trouble == "folder gone":
        folder.with_name("away").rename(folder)
    presenter.proceed()
    assert [outcome.answer for outcome in station.votes.outcomes(presenter.session)] == [1]
    assert presenter.phase is Phase.TRAINED


def test_a_stimulus_that_vanishes_halts_the_session(station):
    for file in station.path.parent.glob("*_*.y4m"):
        file.unlink()
    presenter = station.seat("o01")
    station.run_until(presenter, Phase.HALTED)
    assert "cannot be played" in presenter.problem and not station.votes.has_votes()
    assert ".y4m" not in presenter.problem  # a file's name would tell the condition


def test_a_plan_may_change_only_until_the_first_vote(station, cli):
    longer = build_plan(plan_values(timing={"grey": 0, "vote": 5}))
    station.votes.bind(longer, station.stimuli)
    station.votes.bind(station.plan, station.stimuli)
    station.sit("o01", trials=1)
    station.votes.bind(build_plan(plan_values(title="Retitled")), station.stimuli)
    station.path.write_text(station.path.read_text("utf-8").replace("vote = 60.0", "vote = 5"))
    result = cli("session", "run", station.path)
    assert result.status == 1 and "after voting began: timing.vote (60.0 → 5.0)" in result.err
    write_flat(station.path.with_name("park_crisp.y4m"), 171)
    with pytest.raises(InputError, match=r"stimuli changed after voting began: park \(crisp\)"):
        station.votes.bind(station.plan, Preparation(station.plan, station.path).run().stimuli)


def test_a_second_operator_dialog_on_the_file_costs_the_first_no_vote(station):
    presenter = station.seat("o01")
    station.run_until(presenter, Phase.VOTING)
    with VoteFile(station.votes.path) as second:
        second.bind(station.plan, station.stimuli)
        presenter.vote(answers_of(station.plan)[1])
        assert [o.answer for session in second.sessions() for o in second.outcomes(session)] == [1]


def test_a_finished_observer_cannot_vote_again(station):
    station.sit("o01")
    with pytest.raises(InputError, match="o01 has already finished"):
        station.seat(" O01 ")


def test_stations_merge_and_a_file_merged_twice_counts_once(station, tmp_path, cli):
    other, both = Station(tmp_path / "two"), tmp_path / "both.votes"
    station.sit("o01")
    other.sit("o02", trials=3, favourite="smeared")
    files = [station.votes.path, other.votes.path]
    assert merge([*files, files[0]], both)[:2] == (7, 7)
    other.sit("o02", favourite="smeared")
    other.sit("o01", favourite="middling")  # another person under the same code
    assert merge(files, both)[:2] == (5, 12)
    assert merge([*files, both], both)[:2] == (0, 12)
    for given in ([both], [*files, both, both]):
        result = cli("session", "analyse", *given, "--json").json
        assert result["totals"]["votes"] == {"crisp": 2, "middling": 2, "smeared": 2}
        assert result["observers"] == 3 and "o01 (2)" in " ".join(result["warnings"])


def test_files_of_different_plans_do_not_merge(station, tmp_path):
    other = Station(tmp_path / "two", seed=7)
    station.sit("o01")
    other.sit("o02")
    with pytest.raises(InputError, match=r"another plan.*seed \(1 → 7\)"):
        merge([station.votes.path, other.votes.path], tmp_path / "both.votes")
    assert not (tmp_path / "both.votes").exists()
    assert "another plan" in load_votes([station.votes.path, other.votes.path]).notes[0]


def test_no_output_replaces_a_vote_file(station, tmp_path, cli):
    station.sit("o01")
    copy = Path(shutil.copy(station.votes.path, tmp_path))
    for words in (("analyse", "-o"), ("analyse", "--scores"), ("export", "-o"), ("ballot", "-o")):
        assert "this is a vote file" in cli("session", words[0], station.path, words[1], copy).err
    assert copy.read_bytes() == station.votes.path.read_bytes()


def test_foreign_newer_and_damaged_files_are_named(station, tmp_path):
    station.sit("o01")
    (tmp_path / "cut.votes").write_bytes(station.votes.path.read_bytes()[:5000])
    with closing(sqlite3.connect(tmp_path / "other.votes")) as other:
        other.execute("CREATE TABLE t (x)")
    with closing(sqlite3.connect(station.votes.path)) as newer, newer:
        newer.execute("UPDATE about SET value = '3' WHERE key = 'version'")
    causes = {"cut.votes": "damaged", "other.votes": "not a Quadview", "one/plan.votes": "is 3"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            VoteFile(tmp_path / name, create=True)


@pytest.mark.parametrize("edit", ["votes SET answer = 7", "visits SET schedule = '[[1]'"])
def test_a_file_spoilt_by_hand_is_named(station, cli, edit):
    station.sit("o01")
    with closing(sqlite3.connect(station.votes.path)) as database, database:
        database.execute(f"UPDATE {edit}")
    assert "plan.votes: damaged" in cli("session", "analyse", station.votes.path).err
