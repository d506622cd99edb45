import threading

import numpy as np
import pytest

import quadcodec
from quadcodec.video.clip import DerivedClip
from quadview.model.display.view_state import PaneChoice, PanePixel
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import State
from quadview.model.workspace import Workspace
from support.clips import luma_psnrs, noise_clip, scene_clip
from support.driving import GatedClip, settle, wait_until


def test_the_panes_show_what_the_library_makes(workspace):
    clip = scene_clip()
    workspace.set_clips([clip], [Coding("h263:qp=9")])
    workspace.playback.seek(5)
    settle(workspace)
    pictures = list(quadcodec.decode(quadcodec.encode(clip, "h263:qp=9")))
    stages = [quadcodec.post_filter(name) for name in ("mpeg4", "adaptive")]
    filtered = [[stage.apply(picture).frame for picture in pictures][5] for stage in stages]
    shown = [workspace.panes.content(pane).image.to_bytes() for pane in range(4)]
    assert shown == [frame.to_bytes() for frame in (clip[5], pictures[5].frame, *filtered)]
    series, psnrs = workspace.runs.current.series[0], luma_psnrs(clip, [p.frame for p in pictures])
    assert series.psnr["decoded"] == pytest.approx(psnrs)
    assert series.bits.tolist() == [
        8 * len(packet.data) for packet in workspace.runs.current.packets
    ]
    assert workspace.panes.content(1).caption == f"{psnrs[5]:.2f} dB"


def test_a_frame_still_being_coded_says_so_and_a_cancelled_run_keeps_its_pictures(workspace):
    clip = GatedClip(scene_clip(), open_until=3)
    workspace.set_clips([clip])
    run = workspace.runs.current
    wait_until(workspace, lambda: run.frames_done == 3)
    workspace.playback.seek(2)
    assert workspace.panes.content(1).image is not None
    workspace.playback.seek(6)
    assert (
        workspace.panes.content(1).image is None
        and "Still coding" in workspace.panes.content(1).status
    )
    run.cancel()
    clip.gate.set()
    settle(workspace)
    assert (run.state, run.frames_done) == (State.CANCELLED, 3) and run.frame_result(2) is not None


def test_a_run_has_memory_reserved_until_it_ends(workspace):
    clip = GatedClip(scene_clip(), open_until=3)
    workspace.set_clips([clip])
    wait_until(workspace, lambda: workspace.runs.current.frames_done == 3)
    assert workspace.store.reserved > 10 * clip.format.frame_bytes
    workspace.runs.current.cancel()
    clip.gate.set()
    settle(workspace)
    assert workspace.store.reserved == 0


def test_a_closed_workspace_starts_no_run_and_shows_nothing(workspace):
    workspace.set_clips([scene_clip()])
    workspace.view.change(selected=PanePixel(1, 8, 8))
    settle(workspace)
    assert workspace.selection.explanation() is not None
    workspace.close()
    workspace.runs.set_spec("h263:qp=4")
    assert not workspace.runs and workspace.selection.explanation() is None
    assert all(workspace.panes.content(pane).image is None for pane in range(4))


def test_new_options_replace_the_run_unless_it_is_kept(workspace):
    workspace.set_clips([scene_clip()])
    first = workspace.runs.current
    workspace.runs.set_spec("h263:qp=4")
    workspace.view.keep_and_compare()
    workspace.runs.set_spec("h263:qp=30")
    settle(workspace)
    assert first.frame_result(0) is None
    assert [run.recipe.label for run in workspace.runs] == ["h263:qp=4", "h263:qp=30"]
    assert [workspace.panes.content(pane).run for pane in (1, 2)] == list(workspace.runs)
    workspace.runs.remove_current()
    assert workspace.panes.content(2).title == "MPEG-4 filter" and workspace.panes.content(2).image


def test_a_failing_run_gives_its_reason_and_leaves_the_rest_alive(workspace):
    class Failing(Coding):
        def stream(self, originals):
            raise RuntimeError("out of ideas")

    workspace.set_clips([scene_clip()], [Failing("h263"), Coding("h263")])
    settle(workspace)
    assert [run.state for run in workspace.runs] == [State.FAILED, State.DONE]
    assert "out of ideas" in workspace.panes.content(1).status and workspace.panes.content(2).image


def test_this_thread_never_reads_the_clip(workspace):
    readers = set()

    class Watched(DerivedClip):
        def read(self, index):
            readers.add(threading.current_thread())
            return super().read(index)

    workspace.set_clips([Watched(scene_clip())])
    workspace.view.change(selected=PanePixel(1, 40, 40), overlays=frozenset({"error"}))
    workspace.playback.seek(7)
    settle(workspace)
    assert readers and threading.current_thread() not in readers


def test_a_reduced_rate_holds_its_picture_and_says_so(workspace):
    workspace.set_clips([scene_clip()], [Coding("h263:fps_divisor=3")])
    workspace.playback.seek(4)
    settle(workspace)
    assert workspace.panes.content(1).caption.startswith("frame 3 held")
    assert workspace.runs.current.frames_done == 8


def test_other_formats_are_shown_as_they_are_and_measured_as_converted(workspace):
    clip = noise_clip(32, 32, pix_fmt="yuv422p10le")
    workspace.set_clips([clip], [Coding("h263:qp=4")])
    settle(workspace)
    assert workspace.panes.content(0).image.pix_fmt == "yuv422p10le"
    error = np.mean(
        (np.minimum(np.round(clip[0].y / 4), 255) - workspace.panes.content(1).image.y) ** 2
    )
    assert workspace.runs.current.series[0].psnr["decoded"][0] == pytest.approx(
        10 * np.log10(255**2 / error)
    )


def test_a_small_budget_changes_nothing_but_the_memory(tmp_path):
    workspace = Workspace(FrameStore(1 << 20, tmp_path))
    workspace.set_clips([scene_clip(frames=20)])
    workspace.view.show_in_pane(3, PaneChoice("plane", "residual"))
    try:
        settle(workspace)
        assert workspace.store.used <= 1 << 20
        assert workspace.panes.content(3).image.dtype == np.int16
        assert all(workspace.runs.current.frame_result(n).picture.index == n for n in range(20))
    finally:
        workspace.close()


def test_reading_a_pane_or_an_explanation_starts_no_thread(workspace, monkeypatch):
    workspace.set_clips([scene_clip(64, 48, 2)])
    settle(workspace)
    workspace.view.show_in_pane(3, PaneChoice("study", "Difference"))
    workspace.selection.select(PanePixel(1, 20, 20))
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", lambda thread: pytest.fail(thread.name))
        workspace.selection.explanation()
        assert workspace.panes.content(3).image is None and not workspace.is_settled()
    settle(workspace)
    assert workspace.panes.content(3).image is not None
