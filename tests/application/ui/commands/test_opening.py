"""Flags survive the raw file's dialog, and every clip that is opened is closed."""

import threading
from fractions import Fraction
from pathlib import Path

import pytest
from PyQt6.QtWidgets import QMessageBox

from quadcodec import InputError, open_clip, write_y4m
from quadcodec.streams.channel import Channel
from quadcodec.video.stored import StoredClip
from quadview.model.runs.recipes import Coding
from quadview.model.storage.loading import camera_names, load_files
from quadview.ui import app, system
from quadview.ui.commands import opening
from quadview.ui.dialogs.raw_dialog import RawDialog
from quadview.ui.window import MainWindow
from support import containers
from support.clips import scene_clip
from support.driving import settle, wait_until


@pytest.fixture
def folder(tmp_path, monkeypatch):
    clip = scene_clip(scene="calm")
    for name in ("a", "b"):
        (tmp_path / f"{name}.yuv").write_bytes(b"".join(frame.to_bytes() for frame in clip))
        write_y4m(tmp_path / f"{name}.y4m", clip.format, clip)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def view(folder, cli, qtbot, monkeypatch):
    """Run the command, accept each dialog as it is, and give what the window then holds."""
    seen = {"dialogs": 0}

    def show_window(workspace, playing, still_to_open=()):
        app.application()
        window = MainWindow(workspace)
        qtbot.addWidget(window)
        window.files.open(still_to_open)

        def answered():
            for dialog in filter(RawDialog.isVisible, window.findChildren(RawDialog)):
                seen["dialogs"] += 1
                dialog.accept()
            return workspace.clip.sources or window.findChild(QMessageBox)

        wait_until(workspace, answered)
        box = window.findChild(QMessageBox)
        seen.update(
            error=box and box.text(),
            clips=[(s.format, len(s)) for s in workspace.clip.sources],
            runs=[run.title for run in workspace.runs],
            view=workspace.view.state,
            playback=(workspace.playback.frame, workspace.playback.playing),
            budget=workspace.store.budget,
        )
        window.close()

    monkeypatch.setattr(app, "show_window", show_window)
    monkeypatch.setattr(system, "has_display", lambda: True)
    monkeypatch.setattr(system, "prepare_qt", lambda off_screen: None)

    def run(words):
        result = cli("view", *words.split())
        assert result.status == 0, result.err
        return seen

    return run


def test_the_view_flags_survive_the_dialog(view):
    seen = view("a.yuv --frames 5 --frame 3 --overlay bits --layout wipe --fps 50 --memory 64")
    ((video, length),) = seen["clips"]
    assert (video.fps, length, seen["playback"], seen["budget"]) == (50, 5, (3, False), 64 << 20)
    assert (seen["view"].overlays, seen["view"].layout, seen["dialogs"]) == ({"bits"}, "wipe", 1)


def test_codecs_and_further_files_survive_the_dialog(view):
    seen = view("a.yuv b.yuv b.y4m --codec mjpeg --fps 30000/1001")
    assert seen["runs"] == ["b.yuv", "b.y4m", "mjpeg:qp=10"] and seen["dialogs"] == 2
    assert seen["clips"][0][0].fps == Fraction(30000, 1001) and seen["playback"][1]


def test_views_and_a_pixel_format_survive_the_dialog(view):
    seen = view("a.yuv --side-by-side --pix-fmt gray --codec mjpeg")
    assert [video.pix_fmt for video, _ in seen["clips"]] == ["gray", "gray"]


def test_a_frame_past_the_end_is_refused_after_the_dialog_too(view):
    assert "there is no frame 8; it has 8" in view("a.yuv --frame 8")["error"]


def test_other_views_are_coded_with_the_same_channel(window, workspace):
    workspace.set_clips([scene_clip(64, 48)] * 2, [Coding("multiview")])
    old = workspace.runs.redecode(workspace.runs.current, channel=Channel(frame=3))
    window.files.open_views(camera_names("calm"))
    wait_until(workspace, lambda: workspace.runs.current is not old)
    assert workspace.runs.current.settings == old.settings


@pytest.fixture
def readers(folder, monkeypatch):
    """Every reader of a Y4M or raw file, held here so that only ``close`` can close it."""
    made, start = [], StoredClip.__init__

    def record(self, *given):
        start(self, *given)
        made.append(self)

    monkeypatch.setattr(StoredClip, "__init__", record)
    return made


def still_open(readers):
    assert readers
    return [clip.name for clip in readers if not clip._file.closed]


def join_openers():
    for thread in threading.enumerate():
        if thread.name == "quadview opener":
            thread.join()


@pytest.mark.parametrize(
    ("names", "spec", "side_by_side"),
    [
        ("a.y4m missing.y4m", "h263", False),
        ("a.y4m missing.y4m", "multiview", False),
        ("a.y4m missing.y4m", "multiview", True),
    ],
)
def test_opening_that_fails_half_way_closes_what_it_opened(readers, names, spec, side_by_side):
    with pytest.raises(InputError):
        load_files(names.split(), [Coding(spec)], open_clip, side_by_side)
    assert not still_open(readers)


@pytest.mark.parametrize("flags", ["--frame 99", ""])
def test_a_refused_command_closes_its_clip(readers, cli, monkeypatch, flags):
    monkeypatch.setattr(system, "has_display", lambda: False)
    assert cli("view", "a.y4m", *flags.split()).status and not still_open(readers)


@pytest.mark.parametrize("first", ["a.y4m", "a.yuv"])
def test_a_superseded_opening_closes_its_clip_and_asks_nothing(readers, window, workspace, first):
    window.files.open([first])
    window.files.open(["b.y4m"])
    join_openers()
    settle(workspace)
    assert still_open(readers) == ["b.y4m"] and not window.findChild(RawDialog)


@pytest.mark.parametrize("late", [False, True])
def test_a_clip_that_arrives_at_closing_is_closed(readers, window, workspace, monkeypatch, late):
    def slowly(name, **hints):
        workspace.tasks.closing.wait(60 if late else 0)
        return open_clip(name, **hints)

    monkeypatch.setattr(opening, "open_clip", slowly)
    window.files.open(["a.y4m"])
    if not late:
        join_openers()
    workspace.close()
    join_openers()
    assert not still_open(readers)


def test_a_closed_workspace_closes_a_clip_that_it_is_given(readers, workspace):
    workspace.close()
    workspace.set_clips([open_clip("a.y4m")])
    assert not still_open(readers) and not workspace.runs


@pytest.mark.parametrize("superseded", [False, True])
def test_counting_frames_is_shown_and_can_be_cancelled(
    folder, window, workspace, monkeypatch, superseded
):
    go, outcomes, shown = threading.Event(), [], []

    def held(name, **hints):
        go.wait(60)
        clip = open_clip(name, **hints)
        outcomes.append(name)
        return clip

    containers.write(Path("bare.h264"))
    monkeypatch.setattr(opening, "open_clip", held)
    window.statusBar().messageChanged.connect(shown.append)
    window.files.open(["bare.h264"])
    if superseded:
        window.files.open(["b.y4m"])
    go.set()
    join_openers()
    settle(workspace)
    assert outcomes == ["b.y4m" if superseded else "bare.h264"]
    assert ("Counting the frames of bare.h264… 100%" in shown) != superseded
