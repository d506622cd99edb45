"""The trial run, stopping after bad trials, and playing through mpv."""

import shutil
import time

import cv2
import numpy as np
import pytest

from quadcodec import InputError
from quadcodec.video.colour import to_bgra
from quadview.model.storage import preferences
from quadview.session.planning.plan_file import build_plan, write_plan
from quadview.session.planning.trial_script import answers_of
from quadview.session.presenting import playback
from quadview.session.presenting.layout import Screen
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.presenter import Phase
from quadview.session.presenting.trial_run import TrialRun, heaviest, player_for
from support import containers
from support.observing import seat, wait_for, watch
from support.sessions import Station, add_sound, one_file_plan, plan_values, write_session

needs_mpv = pytest.mark.skipif(not shutil.which("mpv"), reason="mpv is not installed")
SCREEN = Screen(0, (640, 480), 1)


def play_trial(station, presenter, paints):
    """The clock moves on only once its frame is there, so the machine's speed plays no part."""
    station.run_until(presenter, Phase.SHOWING, Phase.HALTED, step=0)
    station.time += 0.001
    while presenter.phase is Phase.SHOWING:
        station.time += 1 / 60
        while not presenter.tick():
            time.sleep(0.001)
        if paints:
            presenter.painted()
    presenter.vote(answers_of(station.plan)[0])


def test_three_bad_trials_in_a_row_stop_the_session(tmp_path):
    station = Station(tmp_path, "acr", frames=50, training=0)
    presenter = station.seat("o01")
    for paints in (False, False, True, False, False, False):
        assert presenter.phase is not Phase.HALTED
        play_trial(station, presenter, paints)
        presenter.tick()
    assert presenter.phase is Phase.HALTED and "3 trials in a row" in presenter.problem
    assert [o.dropped for o in station.votes.outcomes(presenter.session)] == [49, 49, 0, 49, 49, 49]
    presenter.proceed()
    assert (presenter.phase, presenter.number) == (Phase.GREY, 6)
    presenter.close()


def test_the_next_trial_is_decoded_during_the_vote(tmp_path, monkeypatch):
    readers, plain = [], playback.StimulusReader
    monkeypatch.setattr(
        playback, "StimulusReader", lambda *words: readers.append(plain(*words)) or readers[-1]
    )
    station = Station(tmp_path, "acr", training=0)
    presenter = station.seat("o01")
    station.run_until(presenter, Phase.VOTING)
    coming = presenter.trials[1]
    assert [reader.stimuli for reader in readers[1:]] == [
        [station.stimuli[coming.source, coming.shown[0]]]
    ]
    presenter.vote(answers_of(station.plan)[0])
    station.run_until(presenter, Phase.SHOWING)
    assert len(readers) == 2
    presenter.close()


def test_a_trial_run_comes_before_the_first_observer_and_tells_the_truth(
    qtbot, operators, tmp_path, monkeypatch
):
    monkeypatch.setattr(TrialRun, "painted", lambda self: None)  # nothing reaches the screen
    _, path = write_session(tmp_path, "acr", frames=50)
    operator, started = operators(path), []
    operator.ready.connect(lambda: started.append(True))
    assert operator.playback.run_window.isFullScreen()
    wait_for(lambda: operator.playback.run_window is None)
    verdict = operator.playback.verdict.text()
    assert "(48×32, 60 Hz) does not hold its rate" in verdict and "50 dropped" in verdict
    assert "Ready" not in operator.message.text() and not started
    operator.playback.run_button.click()
    qtbot.keyClick(operator.playback.run_window, "x")
    assert "cut short" in operator.playback.verdict.text()


def test_a_plan_only_asks_for_mpv(cli, operators, tmp_path):
    with pytest.raises(InputError, match=r"display\.player: this should be 'quadview' or 'mpv'"):
        one_file_plan(display={"player": "/bin/sh"})
    with pytest.raises(InputError, match="does not suit mssm"):
        build_plan(plan_values(display={"player": "mpv"}))
    operator = operators(write_session(tmp_path, "acr", display={"player": "mpv"})[1])
    assert not operator.start_button.isEnabled() and "none is set" in operator.message.text()
    assert cli("session", "player", tmp_path / "nothing").status
    assert preferences.mpv_program() is None


def use_mpv(*options):
    preferences.remember_mpv("mpv")
    (preferences.config_folder() / "mpv.conf").write_text("\n".join(["ao=null", *options]))


def trial_run(folder, key=("a", "b"), condition=None, **changes):
    plan = one_file_plan(condition, display={"player": "mpv"}, **changes)
    prepared = Preparation(plan, folder / "p.toml").run()
    assert heaviest(prepared) in prepared.stimuli
    run = TrialRun(plan, prepared.stimuli[key], player_for(plan, SCREEN))
    while not run.is_over:
        run.tick()
        time.sleep(0.005)
    return run, prepared


@needs_mpv
def test_mpv_shows_the_right_frames_of_the_right_track(tmp_path):
    use_mpv(
        "vo=image", "vo-image-format=png", f"vo-image-outdir={tmp_path / 'seen'}", "framedrop=no"
    )
    containers.write_tracks(tmp_path / "a.mp4", (1, 2), default=0)
    clips = [{"name": "a", "file": "a.mp4", "stream": 1, "start": 2, "seconds": 0.12}]
    run, prepared = trial_run(tmp_path, condition={"file": ""}, clips=clips)
    assert run.player.log == (3, 0, 0), run.verdict
    seen = [cv2.imread(str(file)) for file in sorted((tmp_path / "seen").iterdir())]
    with prepared.stimuli["a", "b"].open() as clip:
        for theirs, frame in zip(seen, clip, strict=True):
            assert (
                np.abs(to_bgra(frame, clip.format)[..., 1].astype(int) - theirs[..., 1]).mean() < 5
            )


@needs_mpv
def test_the_frames_that_mpv_drops_are_logged(tmp_path):
    use_mpv("vo=null", "vo-null-fps=10")  # a display that is far too slow
    for name in ("a.mp4", "b.mp4"):
        containers.write(tmp_path / name, frames=containers.pictures(60), rate=60)
    add_sound(tmp_path / "b.mp4")
    run, prepared = trial_run(tmp_path)
    frames, _, dropped = run.player.log
    assert run.holds is False and frames == 60 and 20 < dropped < 60, run.verdict
    assert prepared.steps == ["a, b: mpv plays its sound"]


@needs_mpv
def test_an_observer_votes_on_what_mpv_played_and_its_failure_halts(qtbot, operators, tmp_path):
    use_mpv("vo=null")
    containers.write(tmp_path / "a.mp4", frames=containers.pictures(3))
    plan = one_file_plan({"file": "", "codec": "mjpeg"}, display={"player": "mpv"}, training=0)
    write_plan(tmp_path / "p.toml", plan, tmp_path)
    operator = operators(tmp_path / "p.toml")
    window = seat(operator)
    watch(window)
    use_mpv("vo=no-such-output")
    qtbot.keyClick(window, "4")
    wait_for(
        lambda: window.presenter.phase in (Phase.HALTED, Phase.VOTING) and window.presenter.number
    )
    (outcome,) = operator.votes.outcomes(window.presenter.session)
    assert (outcome.answer, outcome.frames) == (4, 3)
    assert "mpv ended with status" in window.presenter.problem
