"""The trained stage of shifted-dct, and what it is told about a picture."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import quadcodec
from quadcodec import Anatomy, Frame, Picture
from quadcodec.files import asset_path
from quadcodec.postfilters.history import History
from quadcodec.postfilters.network import CAUTION
from quadcodec.postfilters.quantisers import block_quantisers, by_block
from support.clips import luma_psnrs, noise_clip, pattern_clip, same_frames, scene_clip
from support.filtering import decoded, filtered


def plain_correction(features):
    weights = dict(np.load(asset_path("filters", "shifted-dct.npz")))

    def layer(name, cells, stride=1):
        kernel = weights[f"{name}.weight"].astype(float)
        border = int(len(kernel) > 1)
        padded = np.pad(cells, [(border, border), (border, border), (0, 0)])
        windows = sliding_window_view(padded, kernel.shape[:2], (0, 1))[::stride, ::stride]
        return np.einsum("yxiab,abio->yxo", windows, kernel) + weights[f"{name}.bias"]

    def unfolded(cells, side):
        parts = cells.reshape(*cells.shape[:2], side, side, -1).swapaxes(1, 2)
        return parts.reshape(side * len(cells), side * cells.shape[1], -1)

    described = layer("blocks1", layer("blocks0", features.blocks).clip(0))
    cells = trunk = layer("first", features.pixels, 2) + unfolded(described, 4)
    for number in range(3):
        cells = layer(f"hidden.{number}", cells.clip(0))
    gains = unfolded(layer("last", (trunk + cells).clip(0)), 2)
    correction = gains[..., 0] + (gains * features.pixels)[..., 1:].sum(axis=2)
    return CAUTION * correction * features.quantiser / 4


@pytest.mark.parametrize("size", [(80, 48), (37, 67)])
def test_the_network_equals_its_plain_twin(size):
    pictures, twin = (
        decoded(scene_clip(*size, 3), "h263:qp=16"),
        quadcodec.post_filter("shifted-dct"),
    )
    for picture, frame in zip(pictures, filtered(pictures, "shifted-dct"), strict=True):
        correction = plain_correction(twin.prepare(picture)[1])[: size[1], : size[0]]
        assert abs(frame.y - (picture.frame.y + correction).clip(0, 255)).max() < 0.501


@pytest.mark.parametrize("spec", ["h263:qp=14", "x264:qp=34", "mpeg2:qp=4"])
def test_the_network_beats_thresholding_on_a_clip_that_it_never_saw(spec):
    clip = pattern_clip("testsrc2")
    pictures = decoded(clip, spec)
    with_it, without = (
        luma_psnrs(clip, filtered(pictures, f"shifted-dct:network={on}")).mean()
        for on in (True, False)
    )
    assert with_it > max(without, luma_psnrs(clip, [p.frame for p in pictures]).mean()) + 0.1


def test_earlier_pictures_help():
    clip = scene_clip()
    pictures = decoded(clip, "mjpeg:qp=14")
    alone = [filtered([picture], "shifted-dct")[0] for picture in pictures]
    gains = luma_psnrs(clip, filtered(pictures, "shifted-dct")) - luma_psnrs(clip, alone)
    assert gains[0] == 0
    assert gains[1:].min() > 0.1


@pytest.mark.parametrize("spec", ["x264:qp=0", "x265:qp=14", "vp9:qp=8"])
def test_graphics_that_were_coded_almost_exactly_are_left_alone(spec):
    pictures = decoded(pattern_clip("smptebars", frames=3), spec)
    assert same_frames(filtered(pictures, "shifted-dct"), [p.frame for p in pictures])


def test_noise_at_a_high_rate_is_left_alone():
    pictures = decoded(noise_clip(64, 64, 2), "x265:qp=14")
    assert same_frames(filtered(pictures, "shifted-dct"), [p.frame for p in pictures])


def test_the_history_follows_the_motion():
    wide, history = scene_clip(176, 144, 1)[0].y, History(128, 160)
    for luma in (wide[:128, :160].copy(), wide[2:130, 5:165].copy()):
        past = history.advance(luma.astype(np.float32), luma, 10)
    assert np.median(past.flow, axis=(0, 1)) == pytest.approx([5, 2], abs=0.2)
    assert np.median(abs(past.previous)) < 1


@pytest.mark.parametrize(
    ("spec", "expected"), [("mpeg2:qp=9", 9), ("mpeg4:qp=21", 21), ("x264:qp=10", 1)]
)
def test_a_reported_quantiser_is_brought_to_h263s_scale(spec, expected):
    pictures = decoded(scene_clip(64, 48, 6), spec)
    picture = next(each for each in pictures if each.anatomy.picture_type == "P")
    anatomy = quadcodec.post_filter("shifted-dct").with_grids(picture).anatomy
    assert block_quantisers(anatomy, anatomy.dct[0], 0) == pytest.approx(expected)


def test_a_coarse_picture_after_a_fine_one_is_filtered_gently():
    first = decoded(scene_clip(64, 48, 1), "x264:qp=16")[0]
    coarse = next(p for p in decoded(scene_clip(64, 48, 6), "x264:qp=44") if p.index)
    stage = quadcodec.post_filter("shifted-dct")
    before, after = (stage.prepare(stage.with_grids(p))[1].quantiser for p in (first, coarse))
    assert before < after < 2 * before


def test_blocks_may_reach_past_the_picture():
    blocks = quadcodec.new_blocks(2)
    blocks["x"], blocks["y"], blocks["width"], blocks["height"] = (-8, 16), (-8, 8), 16, (16, 64)
    spread = by_block(Anatomy("P", 0, blocks), np.array([1, 2]), (2, 3), 0)
    assert spread.tolist() == [[1, 0, 0], [0, 0, 2]]


def test_a_new_size_or_a_lost_picture_does_not_stop_it():
    first, second = decoded(scene_clip(64, 48, 2), "x264:qp=34")
    larger = Picture(Frame(scene_clip(96, 80, 1)[0].planes), 2, Anatomy("I", 4000))
    pictures = [first, replace(second, anatomy=Anatomy("lost", 0)), larger]
    frames = filtered(pictures, "shifted-dct")
    assert same_frames(frames[2:], filtered([larger], "shifted-dct"))
