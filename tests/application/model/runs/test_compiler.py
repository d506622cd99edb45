"""Compiling in the background, with a compiler that finishes only when the test lets it."""

import threading
import time

import pytest

from quadcodec.warmup import FILTER_KERNELS, SCREEN_KERNELS, KernelSet, all_kernels
from quadview.model.runs import compiler
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import State
from support.clips import scene_clip
from support.driving import settle, wait_until

EVERY_SET = {kernels for sets in all_kernels().values() for kernels in sets}


class FakeChildren:
    def __init__(self):
        self.compiled, self.at_work, self.started = set(), [], []
        self.may_finish = threading.Event()

    def compile(self, sets, cancelled, background=False):
        for kernels in (each for each in sets if each not in self.compiled):
            self.started.append(job := (kernels, background))
            self.at_work.append(job)
            while not (stopped := cancelled()) and not self.may_finish.is_set():
                time.sleep(0.002)
            self.at_work.remove(job)
            if stopped:
                return
            self.compiled.add(kernels)


@pytest.fixture
def children(monkeypatch, workspace):
    fake = FakeChildren()
    monkeypatch.setattr(compiler, "_loaded", set())
    monkeypatch.setattr(compiler, "compile_in_child", fake.compile)
    monkeypatch.setattr(KernelSet, "is_compiled", lambda kernels: kernels in fake.compiled)
    workspace.runs.stand_ins.enabled = True
    return fake


def test_everything_is_compiled_in_the_background_with_progress(workspace, children):
    children.compiled.add(FILTER_KERNELS)
    workspace.compiler.compile_all()
    assert workspace.compiler.progress == (1, len(EVERY_SET))
    children.may_finish.set()
    wait_until(workspace, lambda: workspace.compiler.progress is None)
    assert children.compiled == EVERY_SET
    assert all(background for _, background in children.started)


def test_what_a_run_waits_for_leaves_the_background(workspace, children):
    wanted = KernelSet("mctf")
    workspace.compiler.compile_all(first=["mctf"])
    wait_until(workspace, lambda: (wanted, True) in children.at_work)
    workspace.set_clips([scene_clip()], [Coding("mctf")])
    wait_until(workspace, lambda: (wanted, False) in children.at_work)
    assert (wanted, True) not in children.at_work and wanted in workspace.compiler.awaited
    children.may_finish.set()
    wait_until(workspace, lambda: workspace.compiler.progress is None)
    assert children.compiled == EVERY_SET


def test_a_compiler_that_raises_leaves_no_message_behind(workspace, children, monkeypatch):
    def cannot_start(*arguments, **keywords):
        raise OSError(12, "Cannot allocate memory")

    monkeypatch.setattr(compiler, "compile_in_child", cannot_start)
    workspace.compiler.compile_all()
    workspace.set_clips([scene_clip()])
    settle(workspace)
    wait_until(workspace, lambda: workspace.compiler.progress is None)
    assert workspace.compiler.awaited == () and workspace.runs.current.state is State.DONE


def test_a_labelled_stand_in_plays_until_the_codec_is_compiled(workspace, children):
    workspace.set_clips([scene_clip()], [Coding("h263:qp=8")])
    wait_until(workspace, lambda: workspace.panes.content(1).image is not None)
    content = workspace.panes.content(1)
    assert content.title.startswith("Stand-in: MPEG-4") and content.caption == ""
    assert [run.recipe.label for run in workspace.runs] == ["h263:qp=8"]
    assert workspace.runs.current.frames_done == 0 and workspace.panes.content(2).image is None
    children.may_finish.set()
    settle(workspace)
    content = workspace.panes.content(1)
    assert content.title == "Decoded" and content.run is workspace.runs.current


def test_a_standard_codec_plays_before_the_filters_are_compiled(workspace, children):
    workspace.set_clips([scene_clip()], [Coding("mpeg2:qp=8")])
    wait_until(workspace, lambda: workspace.panes.content(1).image is not None)
    early = workspace.panes.content(1)
    assert early.title == "Decoded" and workspace.panes.content(2).image is None
    children.may_finish.set()
    settle(workspace)
    assert workspace.panes.content(1).image.to_bytes() == early.image.to_bytes()
    assert (
        workspace.panes.content(1).caption == early.caption
        and workspace.panes.content(2).image is not None
    )


def test_the_screens_kernels_are_loaded_but_never_awaited(workspace, children, monkeypatch):
    loaded = []
    monkeypatch.setattr(KernelSet, "load", lambda kernels: loaded.append(kernels))
    workspace.compiler.compile_all()
    workspace.compiler.load_once_compiled(SCREEN_KERNELS)
    wait_until(workspace, lambda: children.at_work)
    assert not loaded
    children.may_finish.set()
    wait_until(workspace, lambda: loaded == [SCREEN_KERNELS])
    assert all(background for _, background in children.started)
