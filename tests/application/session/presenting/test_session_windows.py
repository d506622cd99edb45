"""Whole sessions through the real widgets."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QAbstractButton, QFileDialog, QLabel, QWidget

import support
from quadcodec import open_clip, write_y4m
from quadcodec.video.colour import to_bgra
from quadview.session.analysis.analyse import analyse
from quadview.session.analysis.results import Settings
from quadview.session.planning.plan_file import read_plan
from quadview.session.planning.trial_script import answer_for_key
from quadview.session.presenting.presenter import Phase
from quadview.session.votes.readers.loading import load_votes
from quadview.ui.session.operator_dialog import OperatorDialog
from quadview.ui.session.plan_dialog import PlanDialog
from support.clips import noise_clip
from support.observing import greys, seat, wait_for, watch
from support.sessions import CONDITIONS, LEVELS, SOURCES, write_session

LEFT = Qt.MouseButton.LeftButton
TASTES = {
    "o01": {"reference": 5, "crisp": 4, "middling": 3, "smeared": 1},
    "o02": {"reference": 4, "crisp": 4, "middling": 2, "smeared": 1},
    "o03": {"reference": 5, "crisp": 2, "middling": 4, "smeared": 1},
}
CHILD = os.environ | {
    "PYTHONPATH": os.pathsep.join([str(Path(support.__file__).parents[1]), *sys.path])
}


def key_for(method, seen, taste):
    """What an observer with this taste answers, having seen these screenfuls."""
    if method == "mssm":
        assert len(seen) == 2 and seen[0] == seen[1] and seen[0][0] == "reference"
        candidates = seen[0][1:]
    elif method == "pairs":
        candidates = [name for panes in seen for name in panes]
    else:
        assert seen[:-1] == [["reference"]] * (method == "dcr")
        return str(taste[seen[-1][0]])
    return "ABC"[candidates.index(max(candidates, key=taste.get))]


def sit_through(qtbot, operator, taste, by_mouse=False):
    observer_window = seat(operator)
    assert observer_window.isFullScreen() and not operator.isVisible()
    while seen := watch(observer_window):
        key = key_for(operator.plan.method, seen, taste)
        if by_mouse:
            qtbot.mouseClick(
                observer_window,
                LEFT,
                pos=observer_window.place_of(answer_for_key(operator.plan, key)),
            )
        else:
            qtbot.keyClick(observer_window, key.lower())
    qtbot.keyClick(observer_window, Qt.Key.Key_Escape)
    assert operator.observer_window is None and operator.isVisible()


@pytest.mark.parametrize(
    ("method", "options"),
    [
        *((method, {}) for method in ("mssm", "acr", "acr-hr", "dcr", "pairs")),
        ("pairs", {"side_by_side": False, "both_orders": False}),
    ],
)
def test_three_observers_through_each_method(qtbot, operators, tmp_path, method, options):
    operator = operators(write_session(tmp_path, method, frames=2, **options)[1])
    for code, taste in TASTES.items():
        assert operator.observer.text() == code
        sit_through(qtbot, operator, taste, by_mouse=code == "o02")
    found = analyse(load_votes([operator.votes.path]), Settings())
    if method == "mssm":
        results = operator.show_results()
        wait_for(lambda: "Total\n4\n2\n0\n0\n0" in results.page.toPlainText())
        assert found.tables[0].rows == [
            ["park", "2", "1", "0", "0", "0"],
            ["quay", "2", "1", "0", "0", "0"],
            ["Total", "4", "2", "0", "0", "0"],
        ]
    elif method == "pairs":
        wins = [int(row[4]) / (1 if options else 2) for row in found.tables[0].rows]
        assert wins == [5, 4, 0] * 2
    else:
        means = {"crisp": 10 / 3, "middling": 3, "smeared": 1}
        if method == "acr-hr":
            means = {"reference": 5} | {name: mean + 1 / 3 for name, mean in means.items()}
        assert {score[:2]: score.score for score in found.scores} == pytest.approx(
            {(source, name): mean for source in SOURCES for name, mean in means.items()}
        )


def test_after_kill_9_the_session_resumes_at_the_next_trial(qtbot, operators, tmp_path):
    _, path = write_session(tmp_path, "acr")
    command = [sys.executable, "-m", "support.observing", path, "1234"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=CHILD, text=True) as child:
        line = child.stdout.readline()
        child.kill()
    assert line == "waiting\n"
    operator = operators(path)
    (session,) = operator.votes.sessions()
    assert operator.start_button.text() == "Resume after 4 trials"
    observer_window = seat(operator)
    assert (observer_window.presenter.session, observer_window.presenter.number) == (session, 4)
    rest = []
    while seen := watch(observer_window):
        rest += seen[0]
        qtbot.keyClick(observer_window, "5")
    assert rest == [trial.shown[0] for trial in session.trials[4:]]
    assert [outcome.answer for outcome in operator.votes.outcomes(session)] == [
        1,
        2,
        3,
        4,
        5,
        5,
        5,
        5,
    ]


GRAB = """
import sys, numpy, pathlib
from support.observing import *
operator = open_operator_dialog(pathlib.Path(sys.argv[1]))
observer_window = seat(operator)
observer_window.presenter.proceed()
wait_for(lambda: observer_window.presenter.phase is Phase.SHOWING)
numpy.save(sys.argv[2], greys(observer_window))
"""


def test_a_video_pixel_is_whole_device_pixels_at_a_fractional_scaling(tmp_path):
    factor, scale = "1.75", 3
    clips, display = [{"name": "n", "file": "n.y4m"}], {"scale": scale, "grey": 73}
    _, path = write_session(
        tmp_path, "acr", clips=clips, conditions=[{"name": "n"}], display=display
    )
    noise = noise_clip(101, 67, 1)
    write_y4m(tmp_path / "n.y4m", noise.format, noise)
    command = [sys.executable, "-c", GRAB, path, tmp_path / "screen.npy"]
    subprocess.run(command, env=CHILD | {"QT_SCALE_FACTOR": factor}, check=True, timeout=120)
    screen = np.load(tmp_path / "screen.npy")
    rows, columns = np.nonzero(screen != 73)
    with open_clip(tmp_path / "n.y4m") as clip:
        wanted = to_bgra(clip[0], clip.format)[..., 1].repeat(scale, 0).repeat(scale, 1)
    shown = screen[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    assert np.array_equal(shown, shown[::scale, ::scale].repeat(scale, 0).repeat(scale, 1))
    # This process may have loaded the compiled conversion, which rounds a little differently.
    assert np.abs(shown.astype(int) - wanted).max() <= 1


def test_what_does_not_fit_is_said_before_starting(operators, tmp_path):
    operator = operators(write_session(tmp_path, display={"scale": 16})[1])
    assert not operator.start_button.isEnabled() and "does not fit" in operator.message.text()


def test_nothing_gives_a_condition_away(qtbot, operators, tmp_path):
    operator = operators(
        write_session(tmp_path, "acr-hr", training=0, discarded=0, timing={"grey": 0, "vote": 0})[1]
    )
    screens = {}
    for code in ("first", "second", "third"):
        observer_window = seat(operator, code)
        ((condition,),) = watch(observer_window)
        screens[condition] = greys(observer_window)
        texts = [
            w.text()
            for w in operator.findChildren((QLabel, QAbstractButton))
            if w.isVisibleTo(operator)
        ]
        for widget in (observer_window, operator, *operator.findChildren(QWidget)):
            texts += [widget.windowTitle(), widget.toolTip(), widget.accessibleName()]
        said = " ".join(texts)
        assert not [name for name in LEVELS if name in said]
        qtbot.keyClick(observer_window, Qt.Key.Key_Escape)
        assert observer_window.presenter.phase is Phase.PAUSED
        qtbot.keyClick(observer_window, "q")
    first, *others = screens.values()
    assert others and all(np.array_equal(first, other) for other in others)


def test_a_room_watches_and_its_ballots_are_typed_in(qtbot, operators, tmp_path, cli):
    _, path = write_session(
        tmp_path, timing={"grey": 0, "vote": 0.05}, wording={"question": "<b>?"}
    )
    assert cli("session", "ballot", path, "-o", tmp_path / "b.html").status == 0
    sheet = (tmp_path / "b.html").read_text("utf-8")
    assert re.findall(r"<tr><th>(\w+ \d)", sheet) == ["Practice 1", "Trial 1", "Trial 2", "Trial 3"]
    assert "&lt;b&gt;?" in sheet and not [name for name in (*CONDITIONS, *SOURCES) if name in sheet]
    operator = operators(path)
    operator.room.click()
    observer_window, keys = seat(operator), ""
    while seen := watch(observer_window):
        keys += key_for("mssm", seen, TASTES["o01"]).lower()
        qtbot.keyClick(observer_window, "a")  # a room's keyboard does not vote
        wait_for(lambda: observer_window.presenter.phase is not Phase.VOTING)
    qtbot.keyClick(observer_window, Qt.Key.Key_Escape)
    grid = operator.type_ballots()
    for typed in (keys, f"xnn{keys[2]} ", "aaan", ""):
        qtbot.keyClick(grid.observer, Qt.Key.Key_Return)
        qtbot.keyClicks(grid.grid, typed)
    grid.grid.setCurrentCell(2, 2)
    qtbot.keyClick(grid.grid, "0")  # a correction
    result = cli("session", "analyse", path, "--json").json
    assert result["observers"] == 3
    assert result["totals"] == {
        "votes": {"crisp": 3, "middling": 0, "smeared": 0},
        "no_difference": 2,
        "missing": 1,
    }


def test_from_the_menu_to_the_first_observer(qtbot, window, tmp_path, monkeypatch):
    write_session(tmp_path)
    files, path = [str(tmp_path / f"{name}.y4m") for name in SOURCES], tmp_path / "made.toml"
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *words: (files, ""))
    monkeypatch.setattr(
        QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "park_crisp.y4m"), "")
    )
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *words: (str(path), ""))
    window.menus.actions["New session…"].trigger()
    dialog = window.findChild(PlanDialog)
    buttons = {button.text(): button for button in dialog.findChildren(QAbstractButton)}
    buttons["Add clips…"].click()
    buttons["Add ready-made file…"].click()
    wait_for(lambda: "three conditions at a time" in dialog.message.text())
    assert not dialog.run_button.isEnabled()
    qtbot.keyClick(dialog.fields.controls["method"], Qt.Key.Key_Down)
    dialog.fields.controls["repeats"].setValue(20)
    wait_for(lambda: "30 minutes" in dialog.message.text())
    dialog.fields.controls["repeats"].setValue(1)
    dialog.fields.controls["wording.scale"].setPlainText("좋음\n나쁨\n")
    dialog.conditions.cell(0, "codec").setText("h263:qp=99")
    wait_for(lambda: "qp" in dialog.message.text())
    dialog.conditions.cell(0, "codec").setText("h263:qp=9")
    wait_for(lambda: dialog.duration is not None)
    assert dialog.message.text() == "18 trials, 3 min 37 s an observer."
    dialog.run_button.click()
    plan = read_plan(path)
    assert (plan.method, plan.timing.showings, plan.test_method.scale) == (
        "acr",
        1,
        ("좋음", "나쁨"),
    )
    assert (plan.clips[1].file, plan.conditions[-1].file) == ("quay.y4m", "{clip}_crisp.y4m")
    operator = window.findChild(OperatorDialog)
    wait_for(operator.start_button.isEnabled)
    observer_window = seat(operator)
    assert not window.isVisible()
    qtbot.keyClick(observer_window, "q")
    assert window.isVisible()
    operator.reject()


def test_editing_keeps_what_was_not_touched_and_guards_a_plan_in_use(
    qtbot, operators, tmp_path, monkeypatch
):
    timing = {"grey": 0.025, "vote": 7.25}
    plan, path = write_session(tmp_path, "pairs", timing=timing, wording={"thanks": "고맙습니다"})
    observer_window = seat(operators(path))
    watch(observer_window)
    qtbot.keyClick(observer_window, "1")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *words: (str(path), ""))
    dialog = PlanDialog(plan, path)
    assert dialog.plan() == plan
    dialog.fields.controls["ties"].click()
    dialog.save_button.click()
    assert "after voting began: ties" in dialog.message.text() and read_plan(path) == plan
    dialog.reject()


def test_results_follow_their_options_and_are_saved(qtbot, window, tmp_path, monkeypatch):
    from quadview.ui.session.results import Results

    votes, page = tmp_path / "v.csv", tmp_path / "r.html"
    votes.write_bytes("observer,source,condition,score\na,공원,q,1\nb,공원,q,2\n".encode("cp949"))
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *words: ([str(votes)], ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *words: (str(page), ""))
    window.menus.actions["Analyse votes…"].trigger()
    results = window.findChild(Results)
    wait_for(lambda: "line 2" in results.message.text())
    results.encoding.setCurrentText("Korean (cp949)")
    results.switches["student"].click()
    wait_for(lambda: results.findings is not None)
    assert "공원" in results.page.toPlainText() and "6.35" in results.page.toPlainText()
    results.buttons["Save report…"].click()
    wait_for(lambda: "Saved" in results.message.text())
    assert "6.35" in page.read_text("utf-8")
    results.accept()


def test_results_take_the_options_of_the_command_line(qtbot, tmp_path, cli):
    from quadview.ui.session.results import Results

    votes = tmp_path / "v.csv"
    votes.write_text("stimulus,a,b\nclean-park,3,4\ncoded-park,5,5\n")
    flags = ("--names", "{condition}-{source}", "--reference", "clean", "--crush")
    wanted = cli("session", "analyse", votes, "--model", "dmos", *flags, "--json").json["scores"]
    results = Results([votes])
    results.model.setCurrentIndex(results.model.findData("dmos"))
    for line, text in ((results.names, flags[1]), (results.reference, flags[3])):
        line.setText(text)
        qtbot.keyClick(line, Qt.Key.Key_Return)
    results.switches["crush"].click()
    results.switches["like_sureal"].click()
    wait_for(lambda: results.findings is not None)
    scores = [score.score for score in results.findings.scores]
    assert scores == [entry["score"] for entry in wanted]
    assert max(scores) == pytest.approx((7 * 7 / 9 + 7 * 6 / 8) / 2)
    assert "as sureal does it" in results.page.toPlainText()
    results.accept()
