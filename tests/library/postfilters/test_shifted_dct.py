"""Thresholding in shifted DCTs, and the estimates that let every filter follow any codec."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.fft import dctn, idctn

import quadcodec
from quadcodec import Anatomy, InputError, Picture
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadcodec.postfilters.estimation import estimate_quantiser
from support.clips import flat_clip, luma_psnrs, noise_clip, same_frames, scene_clip
from support.filtering import decoded, filtered


def plain_shifted_dct(plane, threshold, step):
    padded = np.pad(plane.astype(float), 8, "edge")
    sums, weights = np.zeros((2, *padded.shape))
    for y in range((step + 1) // 2, len(padded) - 7, step):
        for x in range(padded.shape[1] - 7):
            window = np.s_[y : y + 8, x : x + 8]
            coefficients = dctn(padded[window], norm="ortho")
            kept = abs(coefficients) > threshold
            kept[0, 0] = True
            sums[window] += idctn(coefficients * kept, norm="ortho") / kept.sum()
            weights[window] += 1 / kept.sum()
    return (sums[8:-8, 8:-8] / weights[8:-8, 8:-8]).clip(0, 255)


@pytest.mark.parametrize("shifts", [16, 32, 64])
def test_it_equals_its_plain_twin(shifts):
    picture = decoded(scene_clip(37, 27, 1), "h263:qp=10")[0]
    (frame,) = filtered([picture], f"shifted-dct:network=false,shifts={shifts},strength=1.03")
    for ours, plane in zip(frame.planes, picture.frame.planes, strict=True):
        assert abs(ours - plain_shifted_dct(plane, 10.3, 64 // shifts)).max() < 0.51


def test_no_strength_changes_nothing():
    pictures = decoded(scene_clip(), "h263:qp=14")[:2]
    assert same_frames(filtered(pictures, "shifted-dct:strength=0"), [p.frame for p in pictures])


@pytest.mark.parametrize("spec", ["h263:qp=14", "mctf:psnr=31", "mpeg4:qp=14", "mjpeg:qp=14"])
def test_it_gains_after_any_codec(spec):
    pictures = decoded(scene_clip(), spec)
    before = luma_psnrs(scene_clip(), [picture.frame for picture in pictures])
    assert (luma_psnrs(scene_clip(), filtered(pictures, "shifted-dct")) - before).mean() > 0.1


@pytest.mark.parametrize("qp", [4, 10, 22])
def test_the_estimate_finds_h263s_quantiser(qp):
    picture = decoded(scene_clip(), f"h263:qp={qp}")[0]
    assert estimate_quantiser(picture.frame, picture.anatomy.bits) == pytest.approx(qp, rel=0.4)


@pytest.mark.parametrize("name", POST_FILTERS)
def test_a_filter_says_when_it_had_to_estimate(name):
    stage, (first, second, *_) = quadcodec.post_filter(name), decoded(scene_clip(), "h263:qp=14")
    assert stage.apply(first).note == ""
    for picture in (
        replace(second, anatomy=replace(second.anatomy, dct=None)),
        decoded(scene_clip(), "mctf")[0],
    ):
        result = quadcodec.post_filter(name).apply(picture, explain=True)
        assert result.note == "estimated"
        changed = result.frame.y != picture.frame.y
        assert changed.any()
        assert result.maps["changed"].classes[changed].all()


@pytest.mark.parametrize("name", POST_FILTERS)
@pytest.mark.parametrize("pix_fmt", ["yuv420p", "gray", "yuv444p"])
@pytest.mark.parametrize("size", [(1, 1), (17, 15)])
def test_any_8_bit_picture_can_be_filtered(name, pix_fmt, size):
    pictures = [Picture(f, 0, Anatomy("I", 900)) for f in noise_clip(*size, pix_fmt=pix_fmt)]
    for picture, frame in zip(pictures, filtered(pictures, name), strict=True):
        assert frame.pix_fmt == pix_fmt
        assert [plane.shape for plane in frame.planes] == [p.shape for p in picture.frame.planes]


def test_deeper_pictures_are_refused():
    picture = Picture(flat_clip(500, pix_fmt="yuv420p10le")[0], 0, Anatomy("", 0))
    assert not quadcodec.post_filter("mpeg4").suits(picture)
    with pytest.raises(InputError, match="8-bit"):
        filtered([picture], "mpeg4")
