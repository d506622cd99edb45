"""The window shows nothing of another frame than the panes' without saying so."""

from quadview.model.display.block_facts import picture_facts
from quadview.model.display.view_state import PaneChoice, PanePixel
from quadview.model.runs.recipes import Coding
from support.clips import scene_clip
from support.driving import pixels_of, settle


def test_the_inspector_keeps_step_with_playback_and_names_the_frame_it_sampled(opened, workspace):
    inspector, playback = opened.inspector, workspace.playback
    workspace.selection.hover(PanePixel(1, 64, 96))
    playback.set_playing(True)
    inspector.refresh()
    drawn = set()
    for frame in (4, 5, 6):
        playback.seek(frame)
        bits = workspace.runs.current.frame_result(frame).picture.anatomy.bits
        assert inspector.live.lines()[1] == f"frame {frame} · type P · bits {bits:,}"
        assert inspector.sampled.isVisible() and "frame 3" in inspector.sampled.text()
        assert ">frame<" not in inspector.facts.text() and ">64, 96<" in inspector.facts.text()
        drawn.add(pixels_of(inspector.live).tobytes())
    assert len(drawn) == 3


def test_the_inspector_catches_up_as_soon_as_playback_pauses(opened, workspace, qapp):
    inspector = opened.inspector
    workspace.playback.set_playing(True)
    inspector.refresh()
    inspector._timer.start(3_600_000)  # the next sample is far off
    workspace.playback.step(2)
    qapp.processEvents()
    assert "<td>5</td>" in inspector.facts.text()
    assert not (inspector.live.isVisible() or inspector.sampled.isVisible())


def test_all_that_is_of_a_held_picture_says_so(workspace):
    workspace.set_clips([scene_clip()], [Coding("h263:fps_divisor=3")])
    workspace.view.show_in_pane(3, PaneChoice("study", "Difference"))
    workspace.view.change(overlays_everywhere=True)
    workspace.playback.seek(4)
    settle(workspace)
    for pane in range(4):
        content = workspace.panes.content(pane)
        assert "frame 3" in content.caption
        assert picture_facts(content)[:2] == [("frame", "4"), ("held", "frame 3")]
