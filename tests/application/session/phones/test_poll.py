"""The rules of voting by phone, over real HTTP on the loopback address."""

import os
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from statistics import mean

import pytest

import support.phones
from quadcodec import InputError
from quadview.session.phones.addresses import parse_address
from quadview.session.phones.rate_limit import RateLimit
from quadview.session.presenting.presenter import Phase
from quadview.session.votes.database import StorageError
from quadview.session.votes.vote_file import VoteFile
from support.driving import PATIENCE
from support.phones import CROWD, Room
from support.sessions import CONDITIONS, SOURCES


def stored(folder):
    query = (
        "SELECT observer, trial, answer FROM votes JOIN visits ON id = visit WHERE mode = 'phone'"
    )
    with closing(sqlite3.connect(folder / "plan.votes")) as database:
        return sorted(database.execute(query))


def test_a_phone_votes_once_and_only_while_voting_is_open(rooms, phones, tmp_path):
    room = rooms()
    ann, bo = phones(room.server.url), phones(room.server.url)
    assert (ann.join("Ann"), ann.join("Someone else"), bo.join("ANN")) == ("Ann", "Ann", "ANN (2)")
    assert ann.vote("0", 4) == "closed"
    room.show_trial()
    assert [ann.vote(*vote) for vote in (("1", 4), ("0", 6), ("0", 4, 4))] == ["closed"] + [
        "invalid"
    ] * 2
    assert ann.vote("0", 4) == "saved" and stored(tmp_path) == [("Ann", 0, 4)]
    assert (ann.vote("0", 4), ann.vote("0", 5)) == ("saved", "voted")
    room.presenter.pause()
    assert bo.vote("0", 2) == "closed"
    room.presenter.proceed()
    room.station.time += 61
    room.presenter.tick()
    assert (bo.vote("0", 2), ann.vote("0", 4)) == ("closed", "saved")
    assert stored(tmp_path) == [("Ann", 0, 4)]


def test_strangers_and_bad_requests_get_nothing(rooms, phones, tmp_path):
    room = rooms("mssm")
    phone = phones(room.server.url)
    room.show_trial()
    assert [phone.ask(path)[0] for path in ("/", "/wrongsecret/", "/wrongsecret/state")] == [
        404
    ] * 3
    assert phone.ask("join", {})[1] == {"refused": "cookies"}
    assert phone.ask()[0] == 200 and "question" not in phone.ask("state")[1]
    assert phone.vote("0", 1) == 403
    phone.join()
    for body in (b"{", b"[]", {"key": "0", "marks": [True]}, {"key": "0", "marks": []}):
        assert phone.ask("vote", body)[0] == 400
    assert phone.ask("vote", {"key": "0", "marks": [1], "more": "x" * 2000})[0] in (413, None)
    assert len(phone.ask("state")[1]["question"]["answers"]) == 4
    assert not [name for name in CONDITIONS + SOURCES if name.encode() in phone.seen]
    assert stored(tmp_path) == []
    assert phone.cookie.partition("=")[2].encode() not in (tmp_path / "plan.votes").read_bytes()


def test_a_phone_that_floods_is_slowed_and_others_are_not(rooms, phones, monkeypatch):
    monkeypatch.setattr(
        "quadview.session.phones.routes.RateLimit", lambda *rates: RateLimit(*rates, lambda: 0)
    )
    room = rooms()
    noisy, quiet = phones(room.server.url), phones(room.server.url)
    noisy.join(), quiet.join()
    assert [noisy.ask("state")[0] for _ in range(42)] == [200] * 40 + [429] * 2
    assert quiet.ask("state")[0] == 200


def test_a_rate_limit_refills():
    times = iter([0, 0, 0, 0.4, 0.6])
    limit = RateLimit(2, 2, lambda: next(times))
    assert [limit.allows("a") for _ in range(5)] == [True, True, False, False, True]


def test_a_vote_that_cannot_be_stored_is_not_acknowledged(rooms, phones, monkeypatch, tmp_path):
    room = rooms()
    phone = phones(room.server.url)
    phone.join()
    room.show_trial()

    def refuse(*_):
        raise StorageError("the disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(VoteFile, "record", refuse)
        assert phone.vote("0", 3) == "storage"
    room.presenter.tick()
    assert (room.presenter.phase, room.presenter.problem) == (Phase.HALTED, "the disk is full")
    room.presenter.proceed()
    room.show_trial()
    assert phone.vote("0", 3) == "saved" and stored(tmp_path) == [("o01", 0, 3)]


def test_phones_outlast_a_restart_before_the_first_vote_and_a_warm_up_is_not_stored(
    rooms, phones, tmp_path
):
    with closing(Room(tmp_path, warm_up=1)) as first:
        phone = phones(first.server.url)
        phone.join("Ann")
        phone.close()
    with closing(Room(tmp_path, warm_up=1)) as second:
        second.show_trial()
        assert second.server.url == first.server.url and phone.vote("0", 5) == "saved"
        second.presenter.tick()
        phone.close()
    rooms(warm_up=1).show_trial()
    key = phone.ask("state")[1]["question"]["key"]
    assert phone.vote(key, 1) == "saved" and stored(tmp_path) == [("Ann", 0, 5)]


def test_the_votes_reach_the_report_and_survive_merging(rooms, phones, cli, tmp_path):
    room = rooms("dscqs", may_reveal=True)
    voters = [phones(room.server.url) for _ in range(2)]
    assert [phone.join(name) for phone, name in zip(voters, ("<b>x", "=1\n+1"), strict=True)] == [
        "<b>x",
        "=1 +1",
    ]
    levels = {"reference": 90, "crisp": 80, "middling": 50, "smeared": 20}
    for number, trial in enumerate(room.presenter.trials):
        room.show_trial()
        for times, phone in enumerate(voters, start=1):
            assert phone.vote(str(number), *(levels[n] // times for n in trial.shown)) == "saved"
        room.presenter.tick()
        assert room.presenter.phase is Phase.COUNTED
        shown = [value for _, _, value in room.presenter.tally()]
        assert shown == [f"{0.75 * levels[name]:.1f}" for name in trial.shown]
        if number == 2:
            room.presenter.reveal()
        room.presenter.proceed()
    assert voters[0].ask("state")[1]["finished"]
    merged, report = tmp_path / "all.votes", tmp_path / "r.html"
    assert cli("session", "merge", tmp_path / "plan.votes", "-o", merged).status == 0
    result = cli("session", "analyse", merged, "--json", "-o", report).json
    assert {score["condition"]: score["score"] for score in result["overall"]} == {
        name: mean([90 - levels[name], 45 - levels[name] // 2]) for name in CONDITIONS
    }
    page = report.read_text("utf-8")
    assert "2 of them watched in a room and voted by phone" in page and "<b>x" not in page
    assert "the room was shown its result after" in page


@pytest.mark.parametrize("text", ["0.0.0.0", "", "127.0.0.1:http", "127.0.0.1:70000"])
def test_an_address_must_be_one_of_this_machines(text):
    with pytest.raises(InputError, match=r"not an address of this machine|not a number from"):
        parse_address(text)


def test_a_hundred_phones_over_fifty_trials_and_a_kill_lose_and_double_nothing(
    phones, cleanup, tmp_path
):
    def start():
        program = Path(support.phones.__file__)
        paths = os.pathsep.join([str(program.parents[1]), os.environ.get("PYTHONPATH", "")])
        child = subprocess.Popen(
            [sys.executable, "-m", "support.phones", tmp_path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": paths},
        )
        cleanup.enter_context(child)
        cleanup.callback(child.kill)
        return child, child.stdout.readline().strip()

    def mark(number, trial):
        return (7 * number + 3 * trial + number * trial // 5) % 5 + 1

    def insist(number, trial):
        deadline = time.monotonic() + PATIENCE
        while crowd[number].vote(str(trial), mark(number, trial)) != "saved":
            assert time.monotonic() < deadline
            time.sleep(0.05)
        if (number + trial) % 20 == 0:  # as if the acknowledgement had been lost
            crowd[number].close()
            assert crowd[number].vote(str(trial), mark(number, trial)) in ("saved", None, 429)

    child, url = start()
    crowd = [phones(url) for _ in range(CROWD)]
    with ThreadPoolExecutor(16) as pool:
        list(pool.map(lambda number: crowd[number].join(f"p{number:03}"), range(CROWD)))
        for trial in range(50):
            votes = [pool.submit(insist, number, trial) for number in range(CROWD)]
            if trial == 20:
                votes[CROWD // 2].result()
                child.kill()
                child.wait()
                child, again = start()
                assert again == url
            for vote in votes:
                vote.result()
    assert child.stdout.readline() == "finished\n"
    assert stored(tmp_path) == [
        (f"p{number:03}", trial, mark(number, trial))
        for number in range(CROWD)
        for trial in range(50)
    ]
