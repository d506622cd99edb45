import cv2
import numpy as np
from PyQt6.QtWidgets import QFileDialog

from quadcodec.fractal.studies import CONVERGENCE
from quadview.model.display.view_state import PaneChoice, PanePixel
from quadview.model.runs.recipes import Coding
from quadview.ui.panels.explanation_view import PatchView
from quadview.ui.widgets.form import OptionsForm
from support.clips import scene_clip
from support.driving import settle

COMMAND = "Show two motion searches side by side"


def test_two_searches_stand_side_by_side_with_their_residuals(window, workspace, qtbot):
    window.menus.actions[COMMAND].trigger()
    assert not workspace.runs
    clip = scene_clip(frames=4)
    workspace.set_clips([clip], [Coding("motion:search=tss")])
    for _ in range(2):
        window.menus.actions[COMMAND].trigger()
    workspace.playback.seek(2)
    settle(workspace)
    assert [run.recipe.label for run in workspace.runs] == ["motion:search=tss", "motion"]
    for pane, run in enumerate(workspace.runs):
        prediction, residual = workspace.panes.content(pane), workspace.panes.content(pane + 2)
        assert prediction.run is residual.run is run
        assert np.array_equal(prediction.image.y + residual.image, clip[2].y)
    qtbot.waitUntil(lambda: len(window.plots.statistics.curves) == 4)

    workspace.view.change(selected=PanePixel(0, 80, 70))
    settle(workspace)
    qtbot.waitUntil(lambda: 25 + 8 in [view.steps for view in window.findChildren(PatchView)])


def test_the_first_frame_converges_from_a_chosen_file(window, workspace, tmp_path, monkeypatch):
    path, answers = tmp_path / "white, &c.png", []
    cv2.imwrite(str(path), np.full((9, 9), 255, np.uint8))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (answers.pop(), ""))
    workspace.set_clips([scene_clip(frames=2)], [Coding("fractal")])
    workspace.view.show_in_pane(2, PaneChoice("study", CONVERGENCE.title))
    settle(workspace)
    (form,) = (form for form in window.findChildren(OptionsForm) if "passes" in form.fields)
    form.fields["passes"].editor.setValue(0)
    switch = form.fields["picture"].switch
    for answer in ("", str(path)):  # cancelled, then chosen
        answers.append(answer)
        switch.click()
        assert switch.isChecked() == bool(answer)
    settle(workspace)
    assert (workspace.panes.content(2).image.y == 235).all()
    switch.click()
    settle(workspace)
    assert set(np.unique(workspace.panes.content(2).image.y)) == {0, 255}
