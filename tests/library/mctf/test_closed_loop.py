"""The tools of ``motion=rd``: against plain twins, and on clips that each is meant for."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from scipy.fft import dctn, idctn
from scipy.ndimage import gaussian_filter
from scipy.stats import norm

import quadcodec
from quadcodec import Frame, MemoryClip, Stream, StreamError, VideoFormat
from quadcodec.core.codec import Subject
from quadcodec.core.scalability import Cut
from quadcodec.mctf import temporal
from quadcodec.mctf.codec import Mctf
from quadcodec.mctf.compensation import new_lifting, predict_step
from quadcodec.mctf.decoder import read_packet
from quadcodec.mctf.header import Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.rd.encoder import find_qp
from quadcodec.mctf.rd.loop_filter import estimate_noise
from quadcodec.mctf.rd.prediction import BLUR_SIGMAS, predict
from quadcodec.mctf.rd.quantisation import new_coefficients, quantise
from quadcodec.mctf.vector_prediction import BLURRED, INTRA
from quadcodec.motion.mbma_tree import FORWARD, leaves_of, new_trees
from support.clips import luma_psnrs, same_frames, scene_clip

DATA = Path(__file__).parents[2] / "data"
SHAPE = (71, 130)


def noise(seed, *shape):
    return np.random.default_rng(seed).uniform(-128, 128, shape).astype(np.float32)


def random_leaves(modes, longest):
    rng, trees = np.random.default_rng(0), new_trees(*SHAPE)
    trees["split"] = (rng.random(trees.shape) < 0.7) & (trees["size"] > 8) & (trees["pixels"] > 0)
    trees["mode"] = rng.choice(modes, trees.shape)
    trees["vector"] = rng.integers(-longest, longest + 1, trees["vector"].shape)
    return leaves_of(trees)


def coded(clip, options="psnr=34"):
    stream = quadcodec.encode(clip, f"mctf:preset=best,{options}")
    return Stream(stream.header, list(stream.packets))


def grey_clip(planes):
    video = VideoFormat(*planes[0].shape[::-1])
    chroma = np.full(video.shapes[1], 128, np.uint8)
    return MemoryClip([Frame((np.ascontiguousarray(y), chroma, chroma)) for y in planes], video)


@pytest.mark.parametrize("shift", range(3))
@pytest.mark.parametrize(("overlap", "longest"), [(0, 9), (8, 700)])
def test_sharp_blocks_are_predicted_as_by_the_lifting_step(shift, overlap, longest):
    shape = tuple(-(-side >> shift) for side in SHAPE)
    references, leaves = noise(1, 2, *shape), random_leaves([1, 2, 3], longest)
    expected, lifting = np.zeros(shape, np.float32), new_lifting(True, overlap > 0, shift, 0)
    for direction, reference in enumerate(references):
        predict_step(expected, reference, leaves, direction, 1.0, lifting)
    ours = predict(shape, dict(enumerate(references)), leaves, overlap, shift)
    assert abs(ours - expected).max() < 0.01


def test_blurred_blocks_come_from_a_gaussian():
    reference, leaves = noise(2, *SHAPE), random_leaves([FORWARD + BLURRED], 0)
    taps = np.r_[0, norm.pdf(np.arange(-3, 5), scale=BLUR_SIGMAS[0])]
    taps /= taps.sum()
    expected = cv2.sepFilter2D(reference, -1, taps, taps, borderType=cv2.BORDER_REPLICATE)
    assert abs(predict(SHAPE, {0: reference}, leaves, 16, 0) - expected).max() < 0.01


@pytest.mark.parametrize("shift", range(3))
@pytest.mark.parametrize("overlap", [0, 4, 8, 16])
def test_every_mix_of_modes_predicts_a_flat_picture(overlap, shift):
    shape = tuple(-(-side >> shift) for side in SHAPE)
    leaves, flat = random_leaves([1, 2, 3, 5, 6, 7], 50), np.full(shape, 60, np.float32)
    leaves["mode"][np.flatnonzero(leaves["size"] <= 16)[::3]] = INTRA
    assert abs(predict(shape, {0: flat, 1: flat}, leaves, overlap, shift) - 60).max() < 0.5


def test_the_noise_estimate_equals_its_plain_twin():
    luma, threshold = noise(3, 21, 30) / 8, 0.7 * 20
    padded = np.pad(luma, 12, "symmetric")
    expected = np.zeros_like(padded)
    for start in (8, 12):
        for y in range(start, 33, 8):
            for x in range(start, 42, 8):
                block = dctn(padded[y : y + 8, x : x + 8], norm="ortho")
                block *= np.maximum(1 - (block / threshold) ** 2, 0) ** 2
                block[0, 0] = 0
                expected[y : y + 8, x : x + 8] += idctn(block, norm="ortho") / 2
    assert estimate_noise(luma, 20) == pytest.approx(expected[12:-12, 12:-12], abs=0.001)


def test_a_small_coefficient_is_kept_only_in_company():
    plane, flat = new_coefficients(20, 21)
    plane[15, 3], plane[0, 20], plane[19, 20] = 1.2, -1.6, 37.9
    plane[8, 10:13] = -2.2, -1.2, 0.5
    assert quantise(flat, 20, 21, 1.4) == 4
    assert plane[plane != 0] == pytest.approx([-1.4, -2.5, -1.4, 37.5])


@pytest.mark.parametrize(
    ("excess", "expected"),
    [
        (lambda qp: (500 - qp) / 7, {500}),
        (lambda qp: 1.0 if qp <= 321 else -1.0, set(range(315, 322))),
        (lambda qp: -1.0, {0}),
        (lambda qp: 1.0, {900}),
    ],
)
def test_the_qp_search_ends_on_its_answer(excess, expected):
    tried = []
    qp = find_qp(lambda qp: tried.append(qp) or excess(qp), 400, 900, 4.0, 0.12)
    assert qp in expected and tried[-1] == qp and len(tried) < 16


@pytest.mark.parametrize("frames", range(1, 33))
def test_every_frame_follows_its_references_at_every_frame_rate(frames):
    low = Setup.of(VideoFormat(8, 8), MctfOptions(preset="best")).low_frame(frames)
    for step in (1, 2, 4):
        order = temporal.synthesis_order(frames, low, step)
        assert sorted(order) == list(range(0, frames, step))
        for place, frame in enumerate(order):
            assert set(temporal.references(frame, frames, low).values()) <= set(order[:place])


def test_a_fast_pan_is_followed_at_every_level():
    texture = cv2.normalize(gaussian_filter(noise(4, 96, 400), 1.5), None, 0, 255, cv2.NORM_MINMAX)
    clip = grey_clip([texture[:, 15 * n : 15 * n + 256].astype(np.uint8) for n in range(9)])
    pictures = list(quadcodec.decode(coded(clip)))
    assert [picture.anatomy.picture_type for picture in pictures[::4]] == ["H4", "H3", "L"]
    for picture in pictures[:8]:
        blocks = picture.anatomy.blocks
        true = 15 * (picture.index - blocks["reference"][:, 0])
        right = abs(blocks["vector"][:, 0, 0] - true) < 1
        assert (blocks["width"] * blocks["height"].astype(int))[right].sum() > 0.45 * 96 * 256


def test_new_content_is_intra_and_a_blurred_frame_is_predicted_blurred():
    first = scene_clip(176, 144, 1)[0].y
    second = cv2.GaussianBlur(first, (0, 0), 1.6)
    second[:, 112:] = 250
    clip = grey_clip([first, second])
    stream = coded(clip, "psnr=38")
    picture = list(quadcodec.decode(stream))[1]
    blocks, names = picture.anatomy.blocks, [mode.name for mode in picture.anatomy.modes]
    areas = np.bincount(blocks["mode"], blocks["width"] * blocks["height"].astype(int))
    assert {names[mode] for mode in np.argsort(areas)[-2:]} == {"blurred", "not predicted"}
    assert (blocks["reference"][blocks["mode"] == 0] == -1).all()
    options = MctfOptions(preset="best", psnr=38)
    subject = Subject(picture, stream.header, stream.packets, options, [clip], None)
    for name, sign in (("blurred", "≈"), ("not predicted", "(intra)")):
        parts = Mctf().explain(subject, int(np.argmax(blocks["mode"] == names.index(name)))).parts
        assert parts[0].title.startswith("Why this size") and sign in parts[2].text


def test_no_frame_is_predicted_across_a_scene_cut():
    busy, calm = scene_clip(96, 80, 9), scene_clip(96, 80, 2, "calm")
    clip = MemoryClip([*list(busy)[:3], *[calm[0]] * 5], busy.format)
    pictures = list(quadcodec.decode(coded(clip)))
    assert pictures[0].anatomy.picture_type == "I"
    assert set(pictures[2].anatomy.blocks["reference"].ravel()) <= {-1, 0}
    assert pictures[3].anatomy.bits < pictures[4].anatomy.bits / 20


def test_a_lower_frame_rate_gives_the_same_pictures():
    stream = coded(scene_clip(96, 80, 9))
    whole = [picture.frame for picture in quadcodec.decode(stream)]
    for step in (2, 4):
        cut = quadcodec.decode(quadcodec.extract(stream, Cut(fps_divisor=step)))
        assert same_frames([picture.frame for picture in cut], whole[::step])


def test_only_the_closed_loop_has_version_2():
    paper, best = (quadcodec.encode(scene_clip(), spec) for spec in ("mctf", "mctf:motion=rd"))
    assert (paper.header.setup[0], best.header.setup[0]) == (1, 2)
    with pytest.raises(StreamError, match="damaged"):
        Setup.read(replace(best.header, setup=b"\x01" + best.header.setup[1:]))


def test_the_sample_of_version_2_has_every_tool_and_keeps_its_pictures():
    """It is nine frames of the busy scene at 96×80 and 2 frames a second, with psnr=30."""
    stream = quadcodec.read_stream(DATA / "mctf-best-2.qvs")
    stream = Stream(stream.header, list(stream.packets))
    group = read_packet(stream.header, stream.packets[0]).group
    modes = {mode for leaves in group.fields.values() for mode in leaves["mode"]}
    assert {1, 2, 3, FORWARD + BLURRED, INTRA} <= modes
    assert group.gain_maps and any(group.filter_strengths.values())
    frames = [picture.frame for picture in quadcodec.decode(stream)]
    psnrs = luma_psnrs(scene_clip(96, 80, 9, fps="2"), frames)
    expected = [31.74, 29.18, 30.36, 29.08, 31.93, 28.96, 30.69, 28.65, 31.6]
    assert psnrs == pytest.approx(expected, abs=0.011)
