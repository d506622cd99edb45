"""A pane converts only the pixels that it shows, and during playback does so ahead of time."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QImage, QPainter

from quadview.model.display.pane_content import PaneContent
from quadview.model.display.view_state import ViewState
from quadview.ui.panes import pane_images
from quadview.ui.panes.picture_painting import (
    draw_picture,
    halvings_for,
    image_of,
    pane_image,
    sample_for,
)
from quadview.ui.panes.placement import place
from quadview.ui.widgets.images import to_array
from support.clips import scene_clip
from support.driving import pixels_of, settle

AREA = QRectF(0, 0, 99, 99)


@pytest.mark.parametrize("rotation", [0, 90])
@pytest.mark.parametrize("centre", [(0.43, 0.61), (1, 1)])
@pytest.mark.parametrize(("zoom", "mean_error"), [(0.5, 0), (1, 0), (1.5, 0.2), (3, 0)])
def test_a_pane_shows_what_the_whole_picture_would(qapp, zoom, mean_error, centre, rotation):
    clip = scene_clip(352, 288, 1)
    video, state = replace(clip.format, rotation=rotation), ViewState(zoom=zoom, centre=centre)
    content = PaneContent("", 0, image=clip[0], format=video)
    placement = place(video, state, AREA, 1)

    def drawn(image):
        target = QImage(AREA.size().toSize(), QImage.Format.Format_RGB32)
        target.fill(0)
        with QPainter(target) as painter:
            draw_picture(painter, AREA, placement, content, image, state)
        return to_array(target).astype(int)

    whole = image_of(content, "colour", halvings_for(placement.zoom))
    needed = pane_image(content, "colour", sample_for(placement), placement.picture)
    assert needed.image.width() < whole.width()
    assert np.abs(drawn(needed) - drawn(whole)).mean() <= mean_error


def test_the_next_picture_is_made_ahead_and_used_only_for_its_own_frame(
    window, workspace, monkeypatch
):
    makers = []

    def noting(content, *look):
        makers.append((content.index, threading.current_thread() is threading.main_thread()))
        return pane_image(content, *look)

    workspace.set_clips([scene_clip(64, 48)], [])
    workspace.view.change(layout="single", panes=workspace.view.state.panes[:1] * 4)
    canvas, playback, paused = window.panes.shown_canvas(), workspace.playback, {}
    for frame in (2, 3, 4, 6):
        playback.seek(frame)
        settle(workspace)
        paused[frame] = pixels_of(canvas)
    monkeypatch.setattr(pane_images, "_LARGE", 0)
    monkeypatch.setattr(pane_images, "pane_image", noting)
    playback.playing = True
    for frame in (2, 3, 6):
        playback.seek(frame)
        assert np.array_equal(pixels_of(canvas), paused[frame])
        workspace.panes.converter.submit(int).result()
    assert [frame for frame, on_window in makers if on_window] == [2, 6]
