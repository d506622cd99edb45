import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import pairwise

import pytest

from quadcodec.metrics.catalogue import METRICS
from support.clips import scene_clip


@pytest.fixture(scope="module")
def pairs():
    frames = list(scene_clip(192, 176, frames=4))
    return list(pairwise(frames))


def test_metrics_that_share_a_pass_give_what_each_gives_alone(pairs):
    with ExitStack() as stack, ThreadPoolExecutor(2) as threads:
        meters = {name: stack.enter_context(metric.start(30)) for name, metric in METRICS.items()}
        for pair in pairs:
            for added in [threads.submit(meter.add, *pair) for meter in meters.values()]:
                added.result()
        shared = {name: meter.finish() for name, meter in meters.items()}
    for name, metric in METRICS.items():
        assert shared[name] == metric.measure(pairs, 30) and len(shared[name]) == len(pairs)
        assert min(shared[name]) <= metric.pool(shared[name]) <= max(shared[name])
        if metric.score:
            assert [metric.score(*pair) for pair in pairs[::-1]] == shared[name][::-1]


@pytest.mark.parametrize("name", METRICS)
def test_a_meter_may_be_left_empty_or_unfinished(name, pairs, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert METRICS[name].measure([], 30) == []
    with METRICS[name].start(30) as meter:
        meter.add(*pairs[0])
    assert not list(tmp_path.iterdir())
