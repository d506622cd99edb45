"""The method, checked against plain arithmetic on what the anatomy says."""

from dataclasses import replace
from itertools import permutations

import cv2
import numpy as np
import pytest

from quadcodec import Frame, InputError, MemoryClip, VideoFormat
from quadcodec.fractal.classification import RELATIVE_ISOMETRY, classify
from quadcodec.fractal.header import Setup
from quadcodec.fractal.options import FractalOptions
from quadcodec.fractal.studies import ConvergenceControls, converge
from quadcodec.fractal.transform import ISOMETRIES, apply_isometry
from support.clips import luma_psnrs, noise_clip, scene_clip
from support.coding import coded, subjects
from support.plain_search import displaced

BACKGROUND, MOTION, FRACTAL = range(3)
TURNS = {
    "unchanged": lambda block: block,
    "mirrored left to right": np.fliplr,
    "mirrored top to bottom": np.flipud,
    "turned by 180°": lambda block: np.rot90(block, 2),
    "mirrored in the main diagonal": np.transpose,
    "turned 90° anticlockwise": np.rot90,
    "turned 90° clockwise": lambda block: np.rot90(block, -1),
    "mirrored in the other diagonal": lambda block: np.rot90(block, 2).T,
}


def shrunk(plane, y, x, size):
    return displaced(plane, y, x, 2 * size, 0, 0).reshape(size, 2, size, 2).mean(axis=(1, 3))


def rms(difference):
    return np.sqrt(np.mean(np.square(difference)))


def leaves(picture):
    anatomy = picture.anatomy
    for row, block in enumerate(anatomy.blocks):
        details = {name: float(column[row]) for name, column in anatomy.details.items()}
        yield int(block["y"]), int(block["x"]), int(block["width"]), block, details


def test_the_papers_three_thresholds_are_equal():
    assert Setup.of(FractalOptions(preset="paper", tolerance=8)).thresholds == (8, 8, 8)


def test_the_isometries_are_what_they_are_called():
    block = np.arange(16).reshape(4, 4)
    for number, name in enumerate(ISOMETRIES):
        assert np.array_equal(apply_isometry(block, number), TURNS[name](block))
        for other in range(8):
            between = apply_isometry(block, RELATIVE_ISOMETRY[number, other])
            assert np.array_equal(apply_isometry(between, number), apply_isometry(block, other))


def test_every_block_falls_in_one_of_fisher_s_72_classes():
    orders, seen = {0: [3, 2, 1, 0], 1: [3, 2, 0, 1], 2: [3, 1, 0, 2]}, {}
    for sums in permutations(range(4)):
        for variances in permutations(range(4)):
            found = classify(np.array([sums, variances]), 1)
            upright = [
                apply_isometry(np.reshape(m, (2, 2)), found.isometry).ravel()
                for m in (sums, variances)
            ]
            assert upright[0].tolist() == orders[found.major]
            assert seen.setdefault(found[1:], upright[1].tolist()) == upright[1].tolist()
    assert set(seen) == set(np.ndindex(3, 24))


@pytest.mark.parametrize("preset", ["paper", "fisher", "best"])
def test_each_block_is_what_its_parameters_say(preset):
    clip = scene_clip(75, 43, frames=3, fps="5")
    _, (_, last, picture) = coded(clip, f"fractal:preset={preset},tolerance=5")
    source, covered = last.frame.y, np.zeros((43, 75), int)
    for y, x, size, block, details in leaves(picture):
        meant = displaced(source, y, x, size, *block["vector"][0])
        if block["mode"] == FRACTAL:
            mapped = np.zeros((size, size))
            if details["scale"]:
                domain = shrunk(source, int(details["domain y"]), int(details["domain x"]), size)
                mapped = details["scale"] * TURNS[ISOMETRIES[int(details["isometry"])]](domain)
            if preset != "fisher":  # equation 11, within half the coarsest step
                expected = displaced(source, y, x, size, 0, 0).mean() - mapped.mean()
                assert abs(details["predicted offset"] - expected) <= 2
            meant = np.clip(np.floor(mapped + details["offset"] + 0.5), 0, 255)
        made = picture.frame.y[y : y + size, x : x + size]
        assert np.array_equal(made, meant[: len(made), : made.shape[1]])
        covered[y : y + size, x : x + size] += 1
    assert (covered == 1).all()
    assert set(picture.anatomy.blocks["mode"]) == {MOTION, FRACTAL} | {int(preset == "fisher")}


def test_the_classes_are_tried_in_order_against_their_thresholds():
    clip = scene_clip(64, 48, frames=2, fps="5")
    _, (first, picture) = coded(clip, "fractal:tolerance=9,background_ratio=0.5,motion_ratio=0.8")
    padded = np.pad(first.frame.y, 8, "edge").astype(int)
    for y, x, size, block, _ in leaves(picture):
        for side in (side for side in (16, 8, 4) if side >= size):
            top, left = y - y % side, x - x % side
            original = displaced(clip[1].y, top, left, side, 0, 0)
            window = padded[top : top + side + 16, left : left + side + 16]
            shifts = np.lib.stride_tricks.sliding_window_view(window, (side, side))
            errors = np.sqrt(np.square(shifts - original).mean(axis=(2, 3)))
            assert side == size or (errors[8, 8] > 4.5 and errors.min() > 7.2)
        error = rms(picture.frame.y[y : y + size, x : x + size] - original)
        if errors[8, 8] <= 4.5:
            assert block["mode"] == BACKGROUND
        elif errors.min() <= 7.2:
            assert block["mode"] != FRACTAL
            assert error == pytest.approx(errors.min())
        else:  # the encoder's error is before rounding
            assert error <= (max(9, errors.min()) if size == 4 else 9) + 0.3
            assert block["mode"] == FRACTAL or size == 4


@pytest.mark.parametrize("options", ["classes=1", "classes=3", "subclasses=true"])
@pytest.mark.parametrize("scale", [0.75, -0.5])
def test_a_planted_map_is_found_under_every_isometry(options, scale):
    first, video = noise_clip(128, 64)[0], VideoFormat(128, 64)
    spec = f"fractal:tolerance=1.5,{options}"
    luma = coded(MemoryClip([first], video), spec)[1][0].frame.y.copy()
    domain = shrunk(luma, 16, 48, 16)
    for number, name in enumerate(ISOMETRIES):
        planted = 128 + scale * (TURNS[name](domain) - domain.mean())
        luma[:16, 16 * number : 16 * number + 16] = planted.round()
    clip = MemoryClip([first, Frame((luma, *first.planes[1:]))], video)
    found = [details for *_, details in leaves(coded(clip, spec)[1][1])][:8]
    keys = ("domain x", "domain y", "scale", "isometry")
    assert [[f[key] for key in keys] for f in found] == [[48, 16, scale, n] for n in range(8)]


def test_the_first_picture_converges_from_anywhere(tmp_path):
    clip = scene_clip(frames=1)
    _, (subject,) = subjects(clip, "fractal")
    cv2.imwrite(str(tmp_path / "start.png"), noise_clip(30, 20)[0].y)
    starts = [{"start": name} for name in ConvergenceControls.describe()[1].choices]
    for start in [*starts, {"picture": str(tmp_path / "start.png")}]:
        images = [converge(subject, ConvergenceControls(passes=n, **start)).image for n in (0, 24)]
        assert abs(images[1].y.astype(int) - subject.picture.frame.y).mean() < 0.5
        assert start == {"start": "this frame"} or luma_psnrs(clip, images[:1]) < 20
    study_image = converge(
        replace(subject, originals=()), ConvergenceControls(passes=10, start="grey")
    )
    assert study_image.image.to_bytes() == subject.picture.frame.to_bytes()
    (tmp_path / "empty.png").touch()
    for name in ("empty.png", "missing.png"):
        with pytest.raises(InputError, match=name):
            converge(subject, ConvergenceControls(picture=str(tmp_path / name)))


@pytest.mark.parametrize("options", ["preset=paper", "preset=best", "kbps=60"])
def test_a_fractal_block_is_explained(options):
    codec, (_, subject) = subjects(scene_clip(96, 64, frames=2, fps="3"), f"fractal:{options}")
    anatomy = subject.picture.anatomy
    row = int(np.flatnonzero(~np.isnan(anatomy.details["isometry"]))[0])
    y, x, size, _, details = list(leaves(subject.picture))[row]
    note, _, _, _, mapped, trials, *_ = codec.explain(subject, row).parts
    assert ISOMETRIES[int(details["isometry"])] in note.text
    assert np.array_equal(mapped.samples, subject.picture.frame.y[y : y + size, x : x + size])
    assert [row.cells[0] for row in trials.rows[-1].children if row.stressed] == ["fractal"]
    alone = codec.explain(replace(subject, originals=(), options=None), row)
    assert alone.outlines[0][:4] == (details["domain x"], details["domain y"], 2 * size, 2 * size)
