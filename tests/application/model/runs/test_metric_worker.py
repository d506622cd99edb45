import numpy as np
import pytest

from quadcodec.metrics.catalogue import METRICS
from quadview.model.runs.recipes import Coding
from support.clips import scene_clip
from support.driving import settle


def test_xpsnr_is_plotted_at_the_clips_frame_rate(workspace):
    clip = scene_clip(96, 64, frames=3, fps="50")
    workspace.set_clips([clip], [Coding("x264")])
    workspace.view.change(metric="xpsnr")
    settle(workspace)
    run = workspace.runs.current
    pairs = [(clip[n], run.frame_result(n).picture.frame) for n in range(3)]
    plotted = run.series[0].curves("xpsnr")["decoded"]
    assert plotted == pytest.approx(METRICS["xpsnr"].measure(pairs, 50))
    assert not np.allclose(plotted, METRICS["xpsnr"].measure(pairs, 25))
