"""Seeded random use of the window, in mid-run."""

import random

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QDialog

from quadcodec import write_y4m
from quadview.model.view import PANES
from support.clips import noise_clip, scene_clip
from support.driving import settle

SPECS = ["h263", "h263:fps_divisor=3", "mctf", "fractal", "multiview", "motion", "x264", "snow"]


@pytest.mark.parametrize("seed", range(2))
def test_nothing_raises_fails_or_falls_out_of_step(
    window, workspace, qtbot, tmp_path, seed, caplog
):
    dice = random.Random(seed)
    clips = [
        scene_clip(64, 48, 24),
        noise_clip(17, 15, 2),
        noise_clip(40, 36, pix_fmt="yuv422p10le"),
    ]
    for number, clip in enumerate(clips):
        write_y4m(tmp_path / f"{number}.y4m", clip.format, clip)
    workspace.set_clips(clips[:1])
    commands = [
        command
        for command in window.menus.commands
        if command.menu.startswith(("View", "Codec")) and not command.text.endswith("…")
    ]

    def click():
        canvas = window.panes.shown_canvas()
        at = QPoint(dice.randrange(canvas.width()), dice.randrange(canvas.height()))
        qtbot.mouseMove(canvas, at)
        qtbot.mouseClick(canvas, Qt.MouseButton.LeftButton, pos=at)

    def choose_picture():
        actions = window.panes.labels[dice.randrange(PANES)].menu().actions()
        actions += [
            inner for action in actions if action.menu() for inner in action.menu().actions()
        ]
        dice.choice([action for action in actions if action.isCheckable()]).trigger()

    def turn_option():
        if form := window.sidebar.codec.form:
            editor = dice.choice(list(form.fields.values())).editor
            qtbot.keyClick(editor, dice.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))

    moves = [
        *[lambda: window.menus.actions[dice.choice(commands).text].trigger()] * 6,
        *[click, choose_picture] * 2,
        turn_option,
        lambda: workspace.set_spec(dice.choice(SPECS)),
        lambda: workspace.playback.seek(dice.randrange(24)),
        lambda: (
            dice.random() < 0.4 and window.files.open([str(tmp_path / f"{dice.randrange(4)}.y4m")])
        ),
    ]
    for _ in range(200):
        dice.choice(moves)()
        qtbot.wait(dice.choice([1, 1, 20]))
        for dialog in window.findChildren(QDialog):
            dialog.close()
        frame = workspace.playback.frame
        for content in map(workspace.content, range(PANES)):
            assert content.index == frame
            if content.shot is not None:
                assert 0 <= frame - content.shot.picture.index < content.run.header.frame_step
    workspace.playback.set_playing(False)
    workspace.sweeper.stop()
    settle(workspace)
    assert caplog.text == ""  # where background work logs what was not the input's fault
