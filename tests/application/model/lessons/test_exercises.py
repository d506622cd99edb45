"""The lessons' questions and tasks, and mistakes in writing them."""

from pathlib import Path

import pytest

from quadcodec import InputError
from quadview.model.lessons.lesson_file import lesson_files, read_lesson
from quadview.model.lessons.player import LessonPlayer
from support.driving import wait_until

BUNDLED = lesson_files()[0]
STORED = Path(__file__).parents[3] / "data" / "lesson-2.toml"


def finish(workspace, player):
    workspace.diagram.arrange(False)  # thumbnails take time, and no test here looks at them
    wait_until(workspace, lambda: not player.is_busy and workspace.runs.is_idle)
    assert not player.problem


def start_at(path, number, workspace, tmp_path):
    """Play one step alone, as the first would code clips that are not needed."""
    head, *steps = path.read_text("utf-8").split("[[steps]]")
    (tmp_path / "one.toml").write_text(f"{head}[[steps]]{steps[number]}", "utf-8")
    player = LessonPlayer(workspace)
    player.start(tmp_path / "one.toml")
    finish(workspace, player)
    return player


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.stem)
def test_each_task_is_unmet_at_first_and_can_be_met_with_the_controls_on_show(
    workspace, tmp_path, path
):
    steps = read_lesson(path).steps
    assert all(any(getattr(s, part) for s in steps) for part in ("stage", "question", "task"))
    for number, step in enumerate(steps):
        if step.task is None:
            continue
        player = start_at(path, number, workspace, tmp_path)
        met = [check.met for check in player.checks()]
        assert False in met and None not in met, player.checks()
        offered = {(step.knob.option, step.knob.runs)}
        offered |= {(name, (0,)) for stage in workspace.diagram.stages for name in stage.options}
        assert {(setting.option, setting.runs) for setting in step.task.solution} <= offered
        player.solve()
        finish(workspace, player)
        assert all(check.met for check in player.checks()), player.checks()


@pytest.mark.parametrize(("qp", "right"), [(20, 1), (2, 0)])
def test_the_answer_comes_from_the_runs_and_stands_when_they_change(workspace, tmp_path, qp, right):
    path = tmp_path / "a.toml"
    path.write_text(STORED.read_text("utf-8").replace("qp=20", f"qp={qp}"), "utf-8")
    player = start_at(path, 0, workspace, tmp_path)
    assert player.is_asking and player.verdict() == "" and "kbit" not in player.text()
    player.answer(1)
    assert player.right_choice == right and player.verdict()[0] == "✗✓"[right]
    player.turn_knob(22 - qp)
    finish(workspace, player)
    assert player.right_choice == right


def test_a_task_is_not_met_by_a_run_that_has_gone(workspace, tmp_path):
    player = start_at(STORED, 0, workspace, tmp_path)
    workspace.runs.remove(workspace.runs[1])
    assert [check.met for check in player.checks()] == [None, True]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"better 0 1"', "\"__import__('os').getpid()\"", "is not a value"),
        ('"better 0 1"', '"beter 0 1"', "better"),
        ('"better 0 1"', '"better 0"', 'as in "better 0 1"'),
        ('"better 0 1"', '"better 0 2"', "there is no run 2"),
        ('"better 0 1"', '"gain 0 shifted-dct"', "run 0 has no filter"),
        ('below = "kbps 0"', 'below = "psnr 0"', "cannot be compared"),
        (", at_least = 1", "", "needs at_least or below"),
        ("at_least = 1", "at_least = nan", "is not a value"),
        ('"Coarse" }', '"Coarse", when = { value = "kbps 0", below = 1 } }', "except the last"),
        ('stage = "quantiser"', 'stage = "quantizer"', "quantiser"),
        ("h263:qp=20", "x264", "x264 has no block diagram"),
        ("value = 3", "value = 99", "qp=99 is not valid"),
    ],
)
def test_a_mistake_is_named_when_the_lesson_opens(tmp_path, old, new, message):
    (tmp_path / "a.toml").write_text(STORED.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"step 1.*{message}"):
        read_lesson(tmp_path / "a.toml")
