"""A run gives the same results whether or not its stages overlap."""

import threading

import pytest

from quadcodec.errors import InputError
from quadcodec.streams.channel import Channel
from quadcodec.video.clip import DerivedClip
from quadview.model.runs import stages
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run, RunSettings, State
from support.clips import scene_clip

SETTINGS = RunSettings(0, ("mpeg4", "adaptive"), Channel(frame=5))


class Watched(DerivedClip):
    def __init__(self, on_read=lambda index: None):
        super().__init__(scene_clip(64, 48, 24))
        self.on_read, self.readers = on_read, set()

    def read(self, index):
        self.readers.add(threading.current_thread())
        self.on_read(index)
        return super().read(index)


@pytest.fixture
def finish(workspace, monkeypatch):
    def finish(run, cores):
        monkeypatch.setattr(stages.CORES, "count", cores)
        monkeypatch.setattr(stages.CORES, "users", set())
        workspace.tasks.start("run", lambda: run.work(workspace.compiler)).join()
        assert not stages.CORES.users
        assert not any(thread.is_alive() for thread in run.originals[0].readers)
        return run

    return finish


def results(run):
    made = [run.frame_result(n) for n in range(24)]
    frames = [each.frame.to_bytes() for m in made for each in (m.picture, *m.filtered.values())]
    curves = {name: curve.tobytes() for name, curve in run.series[0].psnr.items()}
    return frames, curves, list(run.packets), run.losses, run.kbps(), run.series[0].references


@pytest.mark.parametrize("spec", ["h263:kbps=60", "mctf", "multiview", "x264"])
def test_overlapping_changes_no_result(finish, spec):
    alone, overlapped = (
        finish(Run(Coding(spec), SETTINGS, [Watched()], FrameStore()), cores) for cores in (1, 2)
    )
    assert len(alone.originals[0].readers) == 1 < len(overlapped.originals[0].readers)
    assert results(alone) == results(overlapped)


def test_stages_take_turns_where_memory_is_short(finish):
    store = FrameStore(40 * Watched().format.frame_bytes)
    run = finish(Run(Coding("h263"), SETTINGS, [Watched()], store), 2)
    assert run.state is State.DONE and len(run.originals[0].readers) == 1


def test_a_read_error_fails_the_run_and_keeps_the_pictures_before_it(finish):
    def fail(index):
        if index == 15:
            raise InputError("frame 15 cannot be decoded")

    run = finish(Run(Coding("h263"), SETTINGS, [Watched(fail)], FrameStore()), 2)
    assert (run.state, run.frames_done) == (State.FAILED, 15) and "frame 15" in run.error


def test_cancelling_stops_the_encoder_at_once(finish):
    read = []

    def cancel(index):
        read.append(index)
        if index == 15:
            run.cancel()

    run = Run(Coding("h263"), SETTINGS, [Watched(cancel)], FrameStore())
    assert finish(run, 2).state is State.CANCELLED and max(read) == 15
