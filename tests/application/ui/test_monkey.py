"""Seeded random use of the window, in mid-run. QUADVIEW_MONKEY_SEEDS=30 tries more seeds."""

import os
import random
import threading
from collections import Counter

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QDialog

import quadcodec
from quadview.model.display.view_state import PANES
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import State
from quadview.model.runs.source import Interruptible, is_missing
from support.clips import noise_clip, same_frames, scene_clip
from support.driving import settle, wait_until

SPECS = ["h263", "h263:fps_divisor=3", "mctf", "fractal", "multiview", "motion", "x264", "snow"]
FILES = ["0.y4m", "0.y4m", "1.y4m", "2.y4m", "missing.y4m", "a.qvs", "cut.qvs", "a.qvw"]
ROUNDS = 10


class Throttle:
    """Encoders get a frame only when it is let through, so a run lasts as long as is wanted."""

    def __init__(self, monkeypatch):
        self._left, self._changed, read = 0, threading.Condition(), Interruptible.read

        def throttled(clip, index):
            with self._changed:
                while self._left <= 0 and not clip._stopped():
                    self._changed.wait(0.01)
                self._left -= 1
            return read(clip, index)

        monkeypatch.setattr(Interruptible, "read", throttled)

    def let_through(self, frames):
        with self._changed:
            self._left = frames
            self._changed.notify_all()


class Monkey:
    def __init__(self, window, qtbot, folder, dice):
        self.window, self.workspace = window, window.workspace
        self.qtbot, self.folder, self.dice = qtbot, folder, dice
        self.cancelled = 0

    def moves(self):
        once = [self.change_option, self.change_codec, self.seek, self.cancel, self.open]
        return [*[self.command] * 6, *[self.click, self.choose_picture] * 2, *once, self.add_file]

    def _click(self, widget):
        at = QPoint(self.dice.randrange(widget.width()), self.dice.randrange(widget.height()))
        self.qtbot.mouseMove(widget, at)
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, pos=at)

    def click(self):
        self._click(self.window.panes.shown_canvas())

    def seek(self):
        self._click(self.window.transport.timeline)

    def command(self):
        names = [
            command.text
            for command in self.window.menus.commands
            if command.menu.startswith(("View", "Codec", "Workbench"))
            and not command.text.endswith("…")
        ]
        self.window.menus.actions[self.dice.choice(names)].trigger()

    def choose_picture(self):
        actions = self.window.panes.labels[self.dice.randrange(PANES)].menu().actions()
        actions += [
            inner for action in actions if action.menu() for inner in action.menu().actions()
        ]
        self.dice.choice([action for action in actions if action.isCheckable()]).trigger()

    def change_option(self):
        if form := self.window.sidebar.codec.form:
            editor = self.dice.choice(list(form.fields.values())).editor
            self.qtbot.keyClick(editor, self.dice.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))

    def change_codec(self):
        self.workspace.runs.set_spec(self.dice.choice(SPECS))

    def cancel(self):
        run = self.workspace.runs.current
        was_active = run is not None and run.is_active
        self.window.menus.actions["Cancel or restart this run"].trigger()
        if was_active:
            wait_until(self.workspace, lambda: not run.is_active)
            self.cancelled += run.state is State.CANCELLED

    def open(self):
        self.window.files.open([str(self.folder / self.dice.choice(FILES))])

    def add_file(self):
        self.window.files.add_runs([str(self.folder / self.dice.choice(FILES))])

    def get_a_run_going(self):
        workspace = self.workspace
        if is_missing(workspace.clip.sources[0]):
            workspace.set_clips([quadcodec.open_clip(self.folder / "0.y4m")])
        run = workspace.runs.current
        if run is None or not (run.is_active and isinstance(run.recipe, Coding)):
            self.change_codec()
            run = workspace.runs.current
        wait_until(workspace, lambda: run.state is not State.PREPARING)


def write_files(folder, workspace):
    clips = [
        scene_clip(64, 48, 24),
        noise_clip(17, 15, 2),
        noise_clip(40, 36, pix_fmt="yuv422p10le"),
    ]
    for number, clip in enumerate(clips):
        quadcodec.write_y4m(folder / f"{number}.y4m", clip.format, clip)
    size = quadcodec.write_stream(folder / "a.qvs", quadcodec.encode(clips[0], "h263"))
    (folder / "cut.qvs").write_bytes((folder / "a.qvs").read_bytes()[: size // 2])
    workspace.set_clips([quadcodec.open_clip(folder / "0.y4m")])
    settle(workspace)
    workspace.prepare_saving(folder / "a.qvw")()


def check_in_step(window):
    workspace, frame = window.workspace, window.workspace.playback.frame
    assert window.transport.counter.text().startswith(f"{frame} / ")
    for choice, content in zip(
        workspace.view.state.panes, map(workspace.panes.content, range(PANES)), strict=True
    ):
        assert content.index == frame
        assert content.run is None or content.run in workspace.runs
        if content.frame_result is not None:
            assert 0 <= frame - content.frame_result.picture.index < content.run.header.frame_step
        if choice.kind == "original" and content.image is not None:
            assert same_frames([content.image], [workspace.clip.sources[choice.view][frame]])


def check_undisturbed(run, source):
    """Its pictures are those of its SPEC on the open clip, whatever went on round it."""
    if run.state is State.DONE and isinstance(run.recipe, Coding) and not run.channel.is_lossy:
        pictures = list(quadcodec.decode(quadcodec.encode(source, run.recipe.label, bare=True)))
        kept = [run.frame_result(picture.index).picture.frame for picture in pictures]
        assert same_frames(kept, [picture.frame for picture in pictures])


@pytest.mark.parametrize("seed", range(int(os.environ.get("QUADVIEW_MONKEY_SEEDS", "2"))))
def test_nothing_raises_fails_or_falls_out_of_step(
    window, workspace, qtbot, tmp_path, monkeypatch, seed, caplog
):
    write_files(tmp_path, workspace)
    dice, throttle, in_mid_run = random.Random(seed), Throttle(monkeypatch), Counter()
    monkey = Monkey(window, qtbot, tmp_path, dice)
    moves = monkey.moves() * ROUNDS
    for move in dice.sample(moves, len(moves)):
        throttle.let_through(0)
        if dice.random() < 0.5 or not in_mid_run[move]:
            monkey.get_a_run_going()
        in_mid_run[move] += any(run.state is State.RUNNING for run in workspace.runs)
        move()
        throttle.let_through(dice.choice([0, 2, 8, 100]))
        qtbot.wait(dice.choice([1, 1, 20]))
        for dialog in window.findChildren(QDialog):
            dialog.close()
        check_in_step(window)
    assert set(+in_mid_run) == set(moves) and monkey.cancelled
    throttle.let_through(10**9)
    workspace.sweeper.stop()
    wait_until(workspace, lambda: all(t.name != "quadview opener" for t in threading.enumerate()))
    workspace.tick()
    workspace.playback.set_playing(False)
    settle(workspace)
    check_in_step(window)
    for run in workspace.runs:
        check_undisturbed(run, workspace.clip.sources[0])
    assert caplog.text == ""  # where background work logs what was not the input's fault
