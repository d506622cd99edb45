"""Editing on the workbench, stepping through it, and saving it."""

import pytest

from quadcodec import InputError, open_clip
from quadview.model.runs.recipes import Coding
from quadview.model.storage.workspace_reader import load_workspace
from quadview.model.storage.workspace_writer import store_clip
from quadview.model.tools.workbench.stepping import Stepper
from support.clips import luma_psnrs, scene_clip
from support.driving import settle


@pytest.fixture
def bench(workspace):
    workspace.set_clips([scene_clip()], [Coding("mctf")])
    workspace.runs.set_filters(())
    workspace.bench.set_open(True)
    settle(workspace)
    workspace.bench.go_to(1, 70, 70)
    settle(workspace)
    workspace.bench.choose(0)
    return workspace.bench


def merge_and_move(workspace):
    bench = workspace.bench
    assert bench.view.root.nodes[0].split and bench.vector is None
    bench.toggle_split()
    settle(workspace)
    assert bench.set_vector(3.2, -1.4)
    settle(workspace)


def test_edits_are_undone_redone_and_reset(workspace, bench):
    first = bench.view.totals
    merge_and_move(workspace)
    assert bench.history.edits == ((1, 64, 64, 64, False, (3, -1.5)),)
    assert bench.view.root.nodes[0].verdict == "merged" and bench.view.totals != first
    bench.set_vector(8, 8, amend=True)
    bench.undo()
    assert bench.history.edits == ((1, 64, 64, 64, False, None),)
    bench.redo()
    bench.reset()
    settle(workspace)
    assert bench.view.totals == first
    bench.undo()
    assert bench.history.edits[0].vector == (8, 8)


def test_going_back_to_the_encoders_choice_leaves_no_edit(workspace, bench):
    own = bench.view.root.nodes[0].vector
    merge_and_move(workspace)
    bench.set_vector(*own)
    bench.toggle_split()
    assert bench.history.edits == ()


def test_the_outcome_is_the_difference_of_the_two_runs(workspace, bench):
    with pytest.raises(InputError, match="no edits"):
        bench.code_for_real()
    merge_and_move(workspace)
    first, edited = workspace.runs[0], bench.code_for_real()
    settle(workspace)
    sizes = [sum(len(packet.data) for packet in run.packets) for run in (first, edited)]
    psnrs = [
        luma_psnrs(list(scene_clip())[:4], [run.frame_result(n).picture.frame for n in range(4)])
        for run in (first, edited)
    ]
    outcome = bench.outcome
    assert outcome.bytes_after - outcome.bytes_before == sizes[1] - sizes[0] > 0
    assert outcome.psnr_change == pytest.approx((psnrs[1] - psnrs[0]).mean())
    assert outcome.frames == (0, 1, 2, 3) and outcome.modelled_change > 0
    workspace.selection.select_nearest(3, 70, 70)
    assert workspace.panes.content(3).run is edited and bench.run is first
    bench.undo()
    assert bench.code_for_real().slot == edited.slot and len(workspace.runs) == 2


def test_edits_belong_to_their_options_and_their_clip(workspace, bench):
    merge_and_move(workspace)
    edits = bench.history.edits
    workspace.runs.set_spec("mctf:psnr=30")
    assert bench.history.edits == ()
    workspace.runs.set_spec("mctf")
    assert bench.history.edits == workspace.runs[0].recipe.edits == edits
    workspace.set_clips([scene_clip(scene="calm")])
    assert bench.history.edits == () and bench.view is None


def test_a_workspace_keeps_the_edits_and_their_run(workspace, bench, tmp_path):
    merge_and_move(workspace)
    bench.code_for_real()
    bench.set_vector(1, 1)
    settle(workspace)
    edits, outcome = bench.history.edits, bench.outcome
    workspace.prepare_saving(tmp_path / "w.qvw")()
    contents = load_workspace(tmp_path / "w.qvw")
    contents.close()
    contents.clips[:] = [scene_clip()]  # a clip in memory has no file to be found in
    workspace.show(contents)
    settle(workspace)
    assert bench.history.edits == edits != bench.edited_run.recipe.edits
    assert bench.outcome == outcome and bench.view.root.nodes[0].vector == (1, 1)


def test_edits_stay_with_their_clip_when_another_is_shown(workspace):
    clips = [open_clip(f"demo:{name}", size=(128, 128), frames=2) for name in ("busy", "calm")]
    workspace.set_clips(clips[:1], [Coding("mctf")])
    workspace.runs.set_filters(())
    bench = workspace.bench
    bench.set_open(True)
    bench.go_to(1, 0, 0)
    settle(workspace)
    bench.choose(0)
    bench.toggle_split()
    bench.code_for_real()
    settle(workspace)
    edits, outcome = bench.history.edits, bench.outcome
    with clips[1] as other:
        workspace.clip_list.add([store_clip([other])])
    settle(workspace)
    assert bench.history.edits == () and len(workspace.runs) == 1
    workspace.clip_list.step(1)
    settle(workspace)
    assert bench.history.edits == edits != () and bench.outcome == outcome


def test_pointing_lights_a_block_and_its_source_in_the_reference_alone(workspace, bench):
    bench.show_panes()
    settle(workspace)
    bench.point_at(1)
    node, selection = bench.view.root.nodes[1], workspace.selection
    assert selection.highlight.block[:4] == (64, 64, 32, 32)
    assert [bool(selection.source_in(pane)) for pane in range(4)] == [False, False, True, False]
    assert selection.source_in(2)[:2] == (64 + node.vector[0], 64 + node.vector[1])
    assert (workspace.panes.content(2).image == scene_clip()[0].y).all()
    bench.set_open(False)
    assert selection.highlight is None


def test_playing_shows_the_points_and_goes_on_to_the_next_root(workspace, bench):
    clock = [0.0]
    stepper = Stepper(bench, lambda: clock[0])
    stepper.toggle()
    clock[0] += 0.4
    stepper.advance()
    assert stepper.points == 25 and "after 25 matches" in stepper.caption()
    assert stepper.progress == ({0}, set())
    for _ in bench.view.steps:
        clock[0] += 2
        stepper.advance()
    settle(workspace)
    assert bench.view.root.nodes[0][:2] == (128, 64) and stepper.playing and stepper.position == 0
    stepper.step_by(-1)
    settle(workspace)
    assert bench.view.root.nodes[0][:2] == (64, 64)
    assert stepper.position == len(bench.view.steps) - 1 and not stepper.playing


def test_it_says_why_there_is_nothing_to_show(workspace, bench):
    workspace.playback.seek(4)
    settle(workspace)
    assert bench.view is None and "L frame" in bench.status
    workspace.runs.set_spec("mctf:motion=fixed")
    settle(workspace)
    assert "No run" in bench.status
