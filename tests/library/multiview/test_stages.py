"""The pixel stages, each beside a plain version of itself."""

import numpy as np
import pytest
from scipy import fft, linalg, ndimage

from quadcodec import Frame, MemoryClip, VideoFormat
from quadcodec.jit import kernel
from quadcodec.multiview.distortion import block_satd
from quadcodec.multiview.intra import INTRA_MODE_NAMES
from quadcodec.multiview.quantiser import quantise, quantiser_steps
from quadcodec.multiview.records import MACROBLOCK, SCRATCH, new_record
from quadcodec.multiview.transform import add_residual, forward_transform
from support.clips import luma_psnrs
from support.multiview import cameras, outcome

PAD = 160


def half_pixel_grid(luma):
    def between(plane, axis):
        taps = ndimage.correlate1d(plane, [1, -5, 20, 20, -5, 1], axis, origin=-1)
        return np.clip((taps + 16) >> 5, 0, 255)

    whole = np.pad(luma.astype(int), PAD, "edge")
    grid = np.zeros(2 * np.array(whole.shape), int)
    grid[::2, ::2], grid[::2, 1::2], grid[1::2, ::2] = whole, between(whole, 1), between(whole, 0)
    grid[1::2, 1::2] = between(between(whole, 0), 1)
    return grid


def plain_prediction(grid, block, vector):
    qx, qy = (round(4 * (PAD + block[axis] + v)) for axis, v in zip("xy", vector, strict=True))
    around = {(y, x) for y in (qy // 2, -(-qy // 2)) for x in (qx // 2, -(-qx // 2))}
    if len(around) == 4:  # H.264 takes the two that are half a pixel off in one direction only
        around = {(y, x) for y, x in around if (y + x) % 2}
    blocks = [grid[y::2, x::2][: block["height"], : block["width"]] for y, x in around]
    return (blocks[0] + blocks[-1] + 1) >> 1


def test_the_anatomy_and_the_decoded_references_give_the_prediction():
    run, modes = outcome(cameras(170, 100), "qp=24"), set()
    grids = {place: half_pixel_grid(picture.frame.y) for place, picture in run.pictures.items()}
    for picture in run.pictures.values():
        anatomy = picture.anatomy
        for block in anatomy.blocks[anatomy.blocks["reference"][:, 0] >= 0]:
            sources = zip(block["reference"], block["reference_view"], block["vector"], strict=True)
            each = [plain_prediction(grids[f, v], block, d) for f, v, d in sources if f >= 0]
            got = anatomy.planes["prediction"][block["y"] :, block["x"] :]
            got = got[: block["height"], : block["width"]]
            assert np.array_equal(got, ((each[0] + each[-1] + 1) >> 1)[: len(got), : got.shape[1]])
            modes.add((anatomy.modes[block["mode"]].name, len(each)))
    names = ("skipped", "direct", "16×16", "16×8", "8×16", "8×8")
    assert modes == {(name, count) for name in names for count in (1, 2)}


@kernel
def through_the_transform(source, macroblock, scratch, qstep, out):
    forward_transform(source, macroblock, 0, scratch)
    error = quantise(scratch, macroblock, 0, qstep, 0.5)
    add_residual(macroblock, 0, qstep, scratch, out, 0, 8)
    return error, block_satd(source, macroblock, 0)


@pytest.mark.parametrize("qp", [0, 4, 22, 37, 51])
def test_the_transform_is_the_dct_and_the_step_that_of_h264(qp):
    qstep, rng, hadamard = quantiser_steps(qp)[0], np.random.default_rng(qp), linalg.hadamard(8)
    assert qstep / 64 == pytest.approx(2 ** ((qp - 4) / 6), rel=0.01)
    for extreme in (False, True) * 10:
        macroblock, out = new_record(MACROBLOCK), np.zeros(64, np.uint8)
        source = (255 * rng.integers(0, 2, (24, 16))).astype(np.int16)
        macroblock["prediction"] = 255 - source if extreme else rng.integers(0, 256, (24, 16))
        prediction = macroblock["prediction"][:8, :8]
        error, satd = through_the_transform(source, macroblock, new_record(SCRATCH), qstep, out)
        residual = source[:8, :8] - prediction
        exact = fft.dctn(residual, norm="ortho")
        coded = macroblock["levels"][0].reshape(8, 8) * (qstep / 64)
        assert np.abs(coded - exact).max() < qstep / 128 + 2
        assert error == pytest.approx(((coded - exact) ** 2).sum(), rel=0.05, abs=30)
        wanted = np.clip(prediction + fft.idctn(coded, norm="ortho"), 0, 255)
        assert np.abs(out.reshape(8, 8) - wanted).max() < 1.3
        assert satd == pytest.approx(np.abs(hadamard @ residual @ hadamard).sum() / 4, abs=8)


@pytest.mark.parametrize(
    ("across", "down", "name"),
    [
        (1, 0, "vertical"),
        (0, 1, "horizontal"),
        (1, -1, "down right"),
        (1, -0.5, "vertical right"),
        (-0.5, 1, "horizontal down"),
    ],
)
def test_intra_prediction_follows_stripes(across, down, name):
    y, x = np.indices((64, 64))
    luma = (128 + 90 * np.sin((across * x + down * y) / 3)).astype(np.uint8)
    grey = np.full((32, 32), 128, np.uint8)
    run = outcome((MemoryClip([Frame((luma, grey, grey))], VideoFormat(64, 64)),), "qp=16")
    anatomy = run.pictures[0, 0].anatomy
    assert np.abs(anatomy.planes["prediction"].astype(int) - luma)[8:, 8:].mean() < 3
    assert INTRA_MODE_NAMES[int(np.median(anatomy.details["intra direction"]))] == name


def test_deblocking_improves_coarse_pictures_and_spares_fine_ones():
    views = cameras()[:1]
    coarse = [outcome(views, f"qp=40,deblock={on}").frames(0) for on in (True, False)]
    assert luma_psnrs(views[0], coarse[0]).mean() > luma_psnrs(views[0], coarse[1]).mean()

    def steps_at_edges(frames):
        return np.mean([np.abs(np.diff(f.y.astype(int)))[:, 7::8].mean() for f in frames])

    assert steps_at_edges(coarse[0]) < 0.95 * steps_at_edges(coarse[1])
    fine = [outcome(views, f"qp=8,deblock={on}").packets for on in (True, False)]
    assert fine[0] == fine[1]
