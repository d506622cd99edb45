"""The continuous scale, DSCQS, CCR and SAMVIQ, from the real screen to the scores."""

import re

import pytest
from PyQt6.QtCore import Qt

from quadview.session.presenting.presenter import Phase
from quadview.ui.session.record_dialog import RecordDialog
from support.observing import panes_on, seat, wait_for, watch
from support.sessions import CONDITIONS, SOURCES, write_session

Key, LEFT = Qt.Key, Qt.MouseButton.LeftButton
TASTES = {
    "o01": {"reference": 100, "crisp": 81, "middling": 47, "smeared": 0},
    "o02": {"reference": 90, "crisp": 95, "middling": 35, "smeared": 8},
}
QUICK = {"frames": 2, "training": 0, "discarded": 0}


def grade(first, second):
    return round((second - first) / 34)


def mark(qtbot, window, line, value, by_mouse):
    lines = window.screens.lines
    if by_mouse:
        qtbot.mouseClick(window, LEFT, pos=lines.point_of(line, value))
    else:
        qtbot.keyClicks(window, str(value))


def hand_in(qtbot, window, by_mouse):
    if by_mouse:
        qtbot.mouseClick(window, LEFT, pos=window.screens.lines.done.center())
    else:
        qtbot.keyClick(window, Key.Key_Return)


def play(qtbot, window, line, by_mouse=False):
    if by_mouse:
        qtbot.mouseClick(window, LEFT, pos=window.screens.lines.letter_box(line).center())
    else:
        qtbot.keyClick(window, window.presenter.ballot.lines[line].lower())
    ((name,),) = watch(window)
    return name


def vote(qtbot, window, taste, by_mouse):
    """Vote on what the screen shows. Return False once there are no more trials."""
    presenter, method = window.presenter, window.presenter.plan.method
    seen = [name for panes in watch(window) or () for name in panes]
    if presenter.phase is Phase.FINISHED:
        return False
    if method == "ccr":
        value = grade(*map(taste.get, seen))
        (answer,) = (answer for answer in presenter.ballot.answers if answer.value == value)
        if by_mouse:
            qtbot.mouseClick(window, LEFT, pos=window.place_of(answer))
        else:
            qtbot.keyClick(window, str(value + 4))
        return True
    assert method != "dscqs" or (seen[:2] == seen[2:] and "reference" in seen)
    for line in range(len(presenter.ballot.lines)):
        assert presenter.phase is Phase.VOTING
        name = play(qtbot, window, line, by_mouse) if method == "samviq" else seen[line]
        mark(qtbot, window, line, taste[name], by_mouse)
        hand_in(qtbot, window, by_mouse)
    return True


def expected(method, name, taste):
    if method == "dscqs":
        return taste["reference"] - taste[name]
    return grade(taste["reference"], taste[name]) if method == "ccr" else taste[name.split()[-1]]


@pytest.mark.parametrize("method", ["continuous", "dscqs", "ccr", "samviq"])
def test_by_key_and_by_mouse_to_the_report_and_back(qtbot, operators, tmp_path, cli, method):
    operator = operators(write_session(tmp_path, method, **QUICK)[1])
    for code, taste in TASTES.items():
        window = seat(operator, code)
        while vote(qtbot, window, taste, by_mouse=code == "o02"):
            pass
        qtbot.keyClick(window, Key.Key_Escape)
    names = ("explicit reference", "reference") * (method == "samviq") + CONDITIONS
    wanted = {}
    for name in names:
        a, b = (expected(method, name, taste) for taste in TASTES.values())
        for source in SOURCES:
            wanted[source, name] = pytest.approx(((a + b) / 2, 1.96 * abs(a - b) / 2))
    files = [operator.votes.path, tmp_path / "v.csv", tmp_path / "v.json"]
    for file in files[1:]:
        assert cli("session", "export", files[0], "-o", file).status == 0
    for file in files:
        result = cli("session", "analyse", file, "--json").json
        assert result["model"] == (method if method in ("dscqs", "ccr") else "mos")
        found = {(s["source"], s["condition"]): (s["score"], s["ci95"]) for s in result["scores"]}
        assert found == wanted and "off the scale" not in str(result["warnings"])
        if method == "dscqs" and file.suffix != ".json":
            assert {m["reference"] for m in result["marks"]} == {95}


def test_samviq_wants_one_whole_showing_before_a_mark(qtbot, operators, tmp_path):
    operator = operators(write_session(tmp_path, "samviq", **QUICK | {"frames": 12})[1])
    window = seat(operator)
    presenter = window.presenter
    watch(window)
    qtbot.keyClicks(window, "50")
    qtbot.keyClick(window, "b")
    qtbot.keyClicks(window, " a")  # neither cuts the first showing short
    ((name,),) = watch(window)
    assert name == presenter.trials[0].shown[1] and presenter.marking.marks == [None] * 5
    for key in (Key.Key_Up, Key.Key_PageUp, Key.Key_Space):
        qtbot.keyClick(window, key)
    wait_for(lambda: presenter.phase is Phase.SHOWING)
    assert panes_on(window) == [name]
    qtbot.keyClick(window, Key.Key_Space)
    assert presenter.phase is Phase.VOTING
    qtbot.keyClicks(window, "rpp")  # a pause loses no mark
    qtbot.keyClick(window, Key.Key_Return)
    assert presenter.marking.marks == [None, None, 61, None, None]
    assert presenter.phase is Phase.VOTING and not operator.votes.has_votes()
    assert not operator.room.isEnabled()


def test_a_mark_is_dragged_retyped_and_cleared(qtbot, operators, tmp_path):
    window = seat(operators(write_session(tmp_path, "dscqs", **QUICK)[1]))
    watch(window)
    lines, marking = window.screens.lines, window.presenter.marking
    qtbot.mousePress(window, LEFT, pos=lines.point_of(1, 30))
    qtbot.mouseMove(window, lines.point_of(0, 120))
    qtbot.mouseRelease(window, LEFT)
    qtbot.keyClick(window, Key.Key_Tab)
    qtbot.keyClicks(window, "7342")
    assert marking.marks == [42, 100]
    qtbot.keyClick(window, Key.Key_Backspace)
    assert marking.marks == [None, 100]


def test_a_room_marks_dscqs_on_paper(qtbot, operators, tmp_path, cli):
    conditions = [{"name": "crisp", "file": "{clip}_crisp.y4m"}]
    timing = {"grey": 0, "vote": 0.03, "showings": 1}
    _, path = write_session(tmp_path, "dscqs", timing=timing, conditions=conditions, **QUICK)
    assert cli("session", "ballot", path, "-o", tmp_path / "b.html").status == 0
    sheet = (tmp_path / "b.html").read_text("utf-8")
    assert re.findall(r'height="100mm".*</svg>(\w)', sheet) == list("ABAB")
    operator = operators(path)
    operator.room.click()
    window, typed = seat(operator), []
    while seen := watch(window):
        typed += ["90" if panes == ["reference"] else "65" for panes in seen]
        qtbot.keyClicks(window, "7")  # a room's keyboard does not vote
        wait_for(lambda: window.presenter.phase is not Phase.VOTING)
    qtbot.keyClick(window, Key.Key_Escape)
    grid = operator.type_ballots()
    for numbers in (["7.5", "733", *typed], [*typed[:3], "101"]):
        qtbot.keyClick(grid.observer, Key.Key_Return)
        for number in numbers:
            qtbot.keyClicks(grid.grid, number)
            qtbot.keyClick(grid.grid, Key.Key_Return)
    assert "'101'" in grid.message.text()
    result = cli("session", "analyse", path, "--json").json
    assert ([s["score"] for s in result["scores"]], result["missing"]) == ([25, 25], 1)


def test_the_record_of_observer_and_room_reaches_the_report(qtbot, operators, tmp_path, cli):
    extra = {"observers": {"ask": True, "questions": ["<나이>"]}, "room": {"distance": "3 H"}}
    operator = operators(write_session(tmp_path, "ccr", **extra, **QUICK)[1])
    for code, lighting in (("o01", "dim"), ("o02", None)):
        operator.observer.setText(code)
        operator.start_button.click()
        assert operator.observer_window is None
        form = operator.findChildren(RecordDialog)[-1]
        form.fields["observer", "<나이>"].setText(f"<{code}>")
        if lighting:
            form.fields["room", "Lighting"].setText(lighting)
            form.fields["observer", "Colour vision"].setCurrentText("below normal")
        form.save_button.click()
        watch(operator.observer_window)
        qtbot.keyClick(operator.observer_window, "4")
        operator.observer_window.close()
    both, page = tmp_path / "both.votes", tmp_path / "r.html"
    assert cli("session", "merge", operator.votes.path, "-o", both).status == 0
    result = cli("session", "analyse", both, "--json", "-o", page).json
    assert result["observer_records"] == {
        "o01": {"Colour vision": "below normal", "<나이>": "<o01>"},
        "o02": {"<나이>": "<o02>"},
    }
    assert result["room_records"]["o02"] == {"Viewing distance": "3 H", "Lighting": "dim"}
    assert "the vision of o01 was below" in " ".join(result["warnings"])
    assert all(text in page.read_text("utf-8") for text in ("&lt;o02&gt;", "3 H", "o01, o02"))
