import pytest

from support.clips import scene_clip
from support.driving import settle


@pytest.fixture
def opened(window, workspace):
    workspace.set_clips([scene_clip()])
    workspace.playback.seek(3)
    settle(workspace)
    return window
