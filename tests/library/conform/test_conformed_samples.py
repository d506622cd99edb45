import numpy as np
import pytest
from pytest import approx

from support import containers
from support.conforming import (
    BT601,
    BT709,
    BT2020,
    FULL,
    LIMITED,
    coded,
    compared,
    film,
    filtered,
    plane_of,
    rgb_film,
    rgb_pictures,
    right_psnr,
    saved_as_png,
    untagged,
)

MATRICES = {"bt601": BT601, "bt709": BT709, "bt2020": BT2020}
RED_AND_BLUE = {"bt601": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020": (0.2627, 0.0593)}
PQ, HLG = 16, 18


def as_yuv(matrix="bt601", levels="tv", pix_fmt="yuv444p"):
    chain = f"scale=out_color_matrix={matrix}:out_range={levels},format={pix_fmt}"
    return untagged(filtered(rgb_pictures(), chain))


def luma_psnr(references, tests, peak=255):
    return 10 * np.log10(peak**2 / np.mean((np.array(references) - np.array(tests)) ** 2))


def lumas(pictures):
    return np.array([plane_of(picture) for picture in pictures])


@pytest.mark.parametrize("deep", ["yuv420p10le", "yuv422p10le", "yuv444p10le"])
def test_the_greater_depth_is_used_on_either_side(tmp_path, deep):
    shallow, originals = coded(tmp_path / "8.mp4", film(), 0)
    other, decoded = coded(tmp_path / "10.mp4", filtered(film(), f"format={deep}"), 2)
    right = luma_psnr(4 * lumas(originals), lumas(decoded), 1023)
    for result in (compared(shallow, other), compared(other, shallow)):
        assert result.psnr_y_pooled == approx(right)
        assert "8.mp4 is converted from yuv420p to" in result.steps and not result.warnings


def test_a_prores_master_keeps_its_depth(tmp_path):
    master = containers.write(tmp_path / "a.mov", "prores_ks", {}, as_yuv(pix_fmt="yuv422p10le"))
    originals = containers.plainly_decoded(master)
    test, decoded = coded(tmp_path / "b.mp4", filtered(originals, "format=yuv420p10le"), 1)
    result = compared(master, test)
    assert result.psnr_y_pooled == approx(right_psnr(originals, decoded))
    widened = filtered(decoded, "scale=flags=bicubic,format=yuv422p10le")
    assert result.psnr_u == approx(right_psnr(originals, widened, 1), abs=0.05)


@pytest.mark.parametrize("stated", [LIMITED, 0])
@pytest.mark.parametrize(("pix_fmt", "peak"), [("yuv420p", 255), ("yuv420p10le", 1023)])
def test_full_range_is_converted(tmp_path, stated, pix_fmt, peak):
    tags = {"color_range": stated, "colorspace": BT601} if stated else {}
    limited, originals = coded(tmp_path / "a.mp4", as_yuv(pix_fmt=pix_fmt), 0, **tags)
    full, decoded = coded(tmp_path / "b.mp4", as_yuv("bt601", "pc", pix_fmt), color_range=FULL)
    black, span = 16 * (peak + 1) / 256, 219 * (peak + 1) / 256
    narrowed = np.round(black + lumas(decoded) * span / peak)
    widened = np.round((lumas(originals) - black) * peak / span).clip(0, peak)
    result = compared(limited, full)
    assert result.psnr_y_pooled == approx(luma_psnr(lumas(originals), narrowed, peak), abs=0.05)
    assert "from full range to limited range" in result.steps and not result.warnings
    right = luma_psnr(lumas(decoded), widened, peak)
    assert compared(full, limited).psnr_y_pooled == approx(right, abs=0.05)
    stored = compared(limited, full, as_stored=True)
    assert stored.psnr_y_pooled == approx(right_psnr(originals, decoded))
    assert "full range" in stored.warnings


def test_a_range_tag_that_was_lost_converts_nothing(tmp_path):
    reference, originals = coded(tmp_path / "a.mp4", as_yuv(levels="pc"), 0, color_range=FULL)
    test, decoded = coded(tmp_path / "b.mp4", as_yuv(levels="pc"))
    result = compared(reference, test)
    assert result.psnr_y_pooled == approx(right_psnr(originals, decoded))
    assert "range is not converted" in result.warnings


@pytest.mark.parametrize(
    ("making", "what"), [({"levels": "pc"}, "range"), ({"matrix": "bt709"}, "matrix")]
)
def test_an_untagged_difference_is_named_and_not_converted(tmp_path, making, what):
    reference, originals = coded(tmp_path / "a.mp4", as_yuv(), 0)
    test, decoded = coded(tmp_path / "b.mp4", as_yuv(**making), 12)
    result = compared(reference, test)
    assert result.psnr_y_pooled == approx(right_psnr(originals, decoded))
    assert f"far better if the {what} differs" in result.warnings and not result.steps


@pytest.mark.parametrize(
    ("tags", "what"),
    [({"colorspace": BT709}, "matrix"), ({"colorspace": BT601, "color_range": FULL}, "range")],
)
def test_a_wrong_tag_is_noticed(tmp_path, tags, what):
    reference, _ = coded(tmp_path / "a.mp4", as_yuv(), 0, colorspace=BT601, color_range=LIMITED)
    test, _ = coded(tmp_path / "b.mp4", as_yuv(), 12, **tags)
    assert f"reading of the {what} fits far better" in compared(reference, test).warnings


@pytest.mark.parametrize("names", [("bt601", "bt709"), ("bt709", "bt601"), ("bt709", "bt2020")])
def test_two_stated_matrices_are_reconciled(tmp_path, names):
    (reference, originals), (test, decoded) = (
        coded(tmp_path / f"{name}.mp4", as_yuv(name), 0, colorspace=MATRICES[name])
        for name in names
    )
    (kr, kb), (red_weight, blue_weight) = RED_AND_BLUE[names[1]], RED_AND_BLUE[names[0]]
    y, cb, cr = (np.array([plane_of(picture, n) for picture in decoded]) for n in range(3))
    red = y + (cr - 128) * 219 / 224 * (2 - 2 * kr)
    blue = y + (cb - 128) * 219 / 224 * (2 - 2 * kb)
    green = (y - kr * red - kb * blue) / (1 - kr - kb)
    luma = red_weight * red + blue_weight * blue + (1 - red_weight - blue_weight) * green
    result = compared(reference, test)
    # Only rounding is left, at about 55 dB, and FFmpeg rounds once more on its way through RGB.
    assert result.psnr_y_pooled == approx(luma_psnr(lumas(originals), luma.round()), abs=1.5)
    assert "matrix" in result.steps and not result.warnings


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(("matrix", "levels"), [("bt709", "tv"), ("bt601", "tv"), ("bt709", "pc")])
def test_rgb_pictures_become_the_other_sides_yuv(tmp_path, matrix, levels, stated):
    folder = saved_as_png(tmp_path / "png", rgb_pictures())
    tags = {"colorspace": MATRICES[matrix], "color_range": FULL if levels == "pc" else LIMITED}
    originals = as_yuv(matrix, levels, "yuv420p")
    test, decoded = coded(tmp_path / "a.mp4", originals, 12, **(tags if stated else {}))
    kr, kb = RED_AND_BLUE[matrix]
    luma = np.array(rgb_film()) @ (kr, 1 - kr - kb, kb)
    luma = luma if levels == "pc" else 16 + luma * 219 / 255
    for result in (compared(folder, test), compared(test, folder)):
        assert result.psnr_y_pooled == approx(luma_psnr(luma.round(), lumas(decoded)), abs=0.05)
        assert result.psnr_u == approx(right_psnr(originals, decoded, 1), abs=0.05)
        assert f"from RGB to yuv420p (BT.{matrix[2:]}" in result.steps
        assert ("states no matrix" in result.warnings) != stated


def test_grey_against_colour_measures_luma(tmp_path):
    reference, originals = coded(tmp_path / "a.mp4", film(), 0)
    grey = untagged(filtered(film(), "extractplanes=y"))
    test, decoded = coded(tmp_path / "b.mp4", grey, color_range=LIMITED)
    result = compared(reference, test)
    assert result.psnr_y_pooled == approx(right_psnr(originals, decoded))


@pytest.mark.parametrize("as_stored", [False, True])
@pytest.mark.parametrize(
    ("transfers", "named"),
    [
        ((PQ, HLG), ["PQ", "HLG"]),
        ((BT709, PQ), ["bt709", "smpte2084"]),
        ((HLG, 2), ["HLG", "states none"]),
        ((PQ, PQ), []),
        ((BT709, BT601), []),
        ((BT709, 2), []),
    ],
)
def test_different_transfers_are_named(tmp_path, transfers, named, as_stored):
    paths = [
        coded(tmp_path / f"{n}.mp4", film(2), color_trc=transfer)[0]
        for n, transfer in enumerate(transfers)
    ]
    warnings = compared(*paths, as_stored=as_stored).warnings
    assert ("transfers differ" in warnings) == bool(named)
    assert all(name in warnings for name in named)


@pytest.mark.parametrize("crf", [35, 45])
def test_a_poor_encode_raises_no_doubt_about_tags(tmp_path, crf):
    reference, _ = coded(tmp_path / "a.mp4", film(), 0)
    assert not compared(reference, coded(tmp_path / "b.mp4", film(), crf)[0]).warnings


@pytest.mark.parametrize("converted", [False, True])
def test_a_change_of_matrix_is_noticed_below_the_coding_noise(tmp_path, converted):
    pale = untagged(filtered(film(), "hue=s=0.3"))
    source, _ = coded(tmp_path / "source.mp4", pale, 0)
    chain = f"scale=in_color_matrix=bt601:out_color_matrix={'bt709' if converted else 'bt601'}"
    test, _ = coded(tmp_path / "test.mp4", untagged(filtered(pale, chain)), 18)
    assert ("test.mp4 as BT.709" in compared(source, test).warnings) == converted
