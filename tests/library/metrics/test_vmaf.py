import ctypes
import gc
import json
import platform

import cv2
import numpy as np
import pytest

from quadcodec import Frame, InputError, MemoryClip
from quadcodec.metrics import vmaf_simd
from quadcodec.metrics.catalogue import METRICS
from quadcodec.metrics.vmaf import vmaf
from quadcodec.video.frame import VideoFormat
from support import ffmpeg
from support.clips import blurred_pairs

M_PERTURB = -6  # glibc's switch that fills new memory with a chosen byte


@pytest.fixture
def ffmpeg_vmaf(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a drive's colon would end the filter's argument

    def scores(pairs, model="vmaf_v0.6.1"):
        first = pairs[0][0]
        pix_fmt = first.pix_fmt.replace("gray", "yuv444p")
        video = VideoFormat(first.width, first.height, pix_fmt=pix_fmt)
        reference, test = (
            ffmpeg.av_frames(MemoryClip([Frame(f.planes * 3, pix_fmt) for f in side], video))
            for side in zip(*pairs, strict=True)
        )
        arguments = f"model=version={model}:log_fmt=json:log_path=log"
        ffmpeg.run_filter("libvmaf", arguments, test, reference)
        gc.collect()  # frees the graph, which writes the log
        return [f["metrics"]["vmaf"] for f in json.loads((tmp_path / "log").read_text())["frames"]]

    return scores


def changed(pairs, change, pix_fmt="gray"):
    return [tuple(Frame((change(frame.y),), pix_fmt) for frame in pair) for pair in pairs]


@pytest.mark.parametrize(
    ("name", "model", "depth"),
    [
        ("vmaf", "vmaf_v0.6.1", 8),
        ("vmaf_4k", "vmaf_4k_v0.6.1", 10),
        ("vmaf_neg", "vmaf_v0.6.1neg", 12),
    ],
)
def test_each_model_agrees_with_ffmpegs_filter(name, model, depth, ffmpeg_vmaf):
    pairs = blurred_pairs(176, 144, depth)
    expected = ffmpeg_vmaf(pairs, model)
    assert METRICS[name].measure(pairs) == pytest.approx(expected, abs=1e-4)
    assert 20 < min(expected) < 95


@pytest.mark.parametrize("depth", [9, 14, 16])
def test_the_same_picture_scores_the_same_at_any_depth(depth):
    pairs = blurred_pairs(96, 64)
    deeper = changed(pairs, lambda y: y.astype(np.uint16) << (depth - 8), f"gray{depth}le")
    assert vmaf(deeper) == pytest.approx(vmaf(pairs), abs=0.01)


def test_sharpening_pays_with_the_default_model_only():
    blurred = blurred_pairs(176, 144)[0][1]
    sharp = cv2.addWeighted(blurred.y, 1.5, cv2.GaussianBlur(blurred.y, (0, 0), 2), -0.5, 0)
    pairs = [(blurred, blurred), (blurred, Frame((sharp,), "gray"))]
    usual, neg = (METRICS[name].measure(pairs) for name in ("vmaf", "vmaf_neg"))
    assert usual[1] > usual[0] and neg[1] < neg[0]


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc's mallopt")
@pytest.mark.parametrize("size", [(66, 66), (50, 34), (34, 50)])
def test_the_score_does_not_depend_on_what_memory_held_before(size):
    pairs, scores, mallopt = blurred_pairs(*size), [], ctypes.CDLL(None).mallopt
    try:
        for byte in (1, 77):
            mallopt(M_PERTURB, byte)
            scores.append(vmaf(pairs))
    finally:
        mallopt(M_PERTURB, 0)
    assert scores[0] == scores[1]


@pytest.mark.parametrize("width", [70, 138])
def test_a_picture_of_a_faulty_width_scores_as_it_does_when_transposed(width, ffmpeg_vmaf):
    pairs = blurred_pairs(width, 64)
    expected = ffmpeg_vmaf(changed(pairs, np.transpose))
    with METRICS["vmaf"].start(None) as meter:
        meter.add(*pairs[0])
        vmaf(blurred_pairs(64, 64))  # a new filter switches the vector code on again
        meter.add(*pairs[1])
        assert meter.finish() == pytest.approx(expected, abs=0.3)


def test_sizes_that_cannot_be_measured_are_refused(monkeypatch):
    with pytest.raises(InputError, match="at least 33"):
        vmaf(blurred_pairs(17, 15))
    monkeypatch.setattr(vmaf_simd, "_X86", True)
    monkeypatch.setattr(vmaf_simd, "_mask_setter", lambda: None)
    with pytest.raises(InputError, match="66 pixels wide; scale both clips to a width such as 86"):
        vmaf(blurred_pairs(66, 66))
