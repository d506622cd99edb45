import re
from fractions import Fraction

import pytest
from pytest import approx

from quadcodec import ConformSettings, InputError, conform_clips, open_clip
from quadcodec.conform import SCALERS
from support import containers
from support.conforming import SITING, coded, compared, film, filtered, plane_of, right_psnr

# A display matrix as (degrees anticlockwise, then a flip), and the filters that show it.
TAGS = {
    (90, False): "transpose=cclock",
    (180, False): "hflip,vflip",
    (-90, False): "transpose=clock",
    (0, True): "hflip",
    (180, True): "vflip,copy",
    (90, True): "transpose=cclock,hflip",
    (-90, True): "transpose=clock,hflip",
}
BICUBIC = "scale=128:96:flags=bicubic"


def tagged(path, pictures, tag, crf=0):
    def prepare(stream):
        stream.set_display_rotation(tag[0], hflip=tag[1])

    return coded(path, pictures, crf, prepare=prepare)


@pytest.fixture
def source(tmp_path):
    return coded(tmp_path / "source.mp4", film(), 0)


def test_clips_that_are_alike_need_no_step(source, tmp_path):
    test, decoded = coded(tmp_path / "test.mp4", film())
    result = compared(source[0], test)
    assert result.psnr_y_pooled == approx(right_psnr(source[1], decoded))
    assert (result.steps, result.warnings, result.slips) == ("", "", [])


@pytest.mark.parametrize("tag", TAGS)
def test_an_orientation_tag_on_either_side_is_honoured(tmp_path, tag):
    stored, _ = tagged(tmp_path / "stored.mp4", film(), tag)
    shown = filtered(film(), TAGS[tag])
    upright, decoded = coded(tmp_path / "upright.mp4", shown)
    for result in (compared(stored, upright), compared(upright, stored)):
        assert result.psnr_y_pooled == approx(right_psnr(shown, decoded))
        assert result.psnr_u == approx(right_psnr(shown, decoded, 1))
        assert "orientation tags" in result.steps and not result.warnings


def test_a_lost_orientation_tag_is_named_and_not_guessed(source, tmp_path):
    test, decoded = coded(tmp_path / "test.mp4", filtered(film(), "hflip,vflip"))
    result = compared(source[0], test)
    assert result.psnr_y_pooled == approx(right_psnr(source[1], decoded))
    assert "rotated by 180°" in result.warnings


def test_as_stored_ignores_the_orientation(source, tmp_path):
    test, _ = tagged(tmp_path / "test.mp4", film(), (180, False))
    result = compared(source[0], test, as_stored=True)
    assert result.psnr_y == float("inf") and "orientation tags differ" in result.warnings


@pytest.mark.parametrize(
    ("size", "scaler"),
    [*(("64:48", name) for name in SCALERS), ("86:64", "bicubic"), ("256:192", "bicubic")],
)
def test_a_rendition_is_scaled_to_the_reference(source, tmp_path, size, scaler):
    test, decoded = coded(tmp_path / "test.mp4", filtered(film(), f"scale={size}"))
    scaled = filtered(decoded, f"scale=128:96:flags={scaler}{SITING}")
    result = compared(source[0], test, scaler=scaler)
    assert result.psnr_y_pooled == approx(right_psnr(source[1], scaled))
    assert result.psnr_v == approx(right_psnr(source[1], scaled, 2))
    assert f"to 128×96 ({scaler})" in result.steps and not result.warnings
    with pytest.raises(InputError, match=r"sizes differ.*without --as-stored"):
        compared(source[0], test, as_stored=True)


def test_a_small_upright_rendition_of_a_rotated_source(tmp_path):
    stored, _ = tagged(tmp_path / "stored.mp4", film(), (-90, False))
    shown = filtered(film(), "transpose=clock")
    test, decoded = coded(tmp_path / "test.mp4", filtered(shown, "scale=48:64"))
    right = right_psnr(shown, filtered(decoded, "scale=96:128:flags=bicubic"))
    assert compared(stored, test).psnr_y_pooled == approx(right, abs=0.02)


@pytest.mark.parametrize(("aspect", "warned"), [(Fraction(4, 3), False), (Fraction(1), True)])
def test_anamorphic_pictures_are_stretched(source, tmp_path, aspect, warned):
    narrow = filtered(film(), "scale=96:96")
    test, decoded = coded(tmp_path / "test.mp4", narrow, sample_aspect_ratio=aspect)
    result = compared(source[0], test)
    assert result.psnr_y_pooled == approx(right_psnr(source[1], filtered(decoded, BICUBIC)))
    assert ("aspect ratios differ" in result.warnings) == warned


@pytest.mark.parametrize(
    ("making_reference", "making_test", "crop"),
    [
        ("pad=128:128:0:16", "null", "128x96+0+16"),
        ("pad=176:96:24:0", "null", "128x96+24+0"),
        ("pad=128:128:0:16", "scale=64:48", "128x96+0+16"),
        ("pad=128:104:0:0", "null", "128x96+0+0"),
        ("null", "pad=128:128:0:16", "128x96+0+16"),
        ("null", "crop=96:96:10:0", "96x96+10+0"),
    ],
)
def test_a_crop_is_suggested_and_then_gives_the_right_score(
    tmp_path, making_reference, making_test, crop
):
    reference, originals = coded(tmp_path / "a.mp4", filtered(film(), making_reference), 0)
    test, decoded = coded(tmp_path / "b.mp4", filtered(film(), making_test))
    with pytest.raises(InputError, match=re.escape(f"give --crop {crop}")):
        compared(reference, test)
    cropping = "crop=" + re.sub("[x+]", ":", crop)
    if "pad" in making_test:
        decoded = filtered(decoded, cropping)
    else:
        originals = filtered(originals, cropping)
    decoded = filtered(decoded, BICUBIC) if "scale" in making_test else decoded
    result = compared(reference, test, crop=crop)
    assert result.psnr_y_pooled == approx(right_psnr(originals, decoded))
    assert f"cropped to {crop}" in result.steps and not result.warnings


@pytest.mark.parametrize("size", ["128:128", "96:96"])
def test_bars_on_both_sides_are_noted_and_can_be_left_out(tmp_path, size):
    padded = filtered(film(), "pad=128:128:0:16")
    reference, _ = coded(tmp_path / "a.mp4", padded, 0)
    test, decoded = coded(tmp_path / "b.mp4", filtered(padded, f"scale={size}"))
    assert "--crop 128x96+0+16" in compared(reference, test).warnings
    inside = filtered(decoded, "scale=128:128:flags=bicubic,crop=128:96:0:16")
    result = compared(reference, test, crop="128x96+0+16")
    assert result.psnr_y_pooled == approx(right_psnr(film(), inside))


def test_a_crop_is_typed_as_a_player_shows_the_picture(tmp_path):
    stored, _ = tagged(tmp_path / "stored.mp4", film(), (-90, False))
    part = filtered(film(), "transpose=clock,crop=64:100:8:20")
    test, decoded = coded(tmp_path / "test.mp4", part)
    result = compared(stored, test, crop="64x100+8+20")
    assert result.psnr_y_pooled == approx(right_psnr(part, decoded))


@pytest.mark.parametrize(
    ("crop", "problem"),
    [("64x48", "not a crop"), ("0x8+0+0", "not a crop"), ("64x48+70+0", "reaches outside")],
)
def test_a_bad_crop_is_refused(source, crop, problem):
    with pytest.raises(InputError, match=problem):
        compared(source[0], source[0], crop=crop)


def test_an_unrelated_picture_of_another_shape_is_refused(source, tmp_path):
    test, _ = coded(tmp_path / "test.mp4", film(size=(160, 64), seed=1))
    with pytest.raises(InputError, match=r"sizes differ.*--crop"):
        compared(source[0], test)


@pytest.mark.parametrize("sizes", [("128:96", "64:48"), ("64:48", "128:96"), ("64:48", "96:72")])
def test_each_picture_is_scaled_once_when_the_size_changes(source, tmp_path, sizes):
    parts = [
        coded(tmp_path / f"{n}.h264", filtered(film()[3 * n : 3 * n + 3], f"scale={size}"))
        for n, size in enumerate(sizes)
    ]
    test = containers.concatenate(tmp_path / "both.h264", *(path for path, _ in parts))
    scaled = [picture for _, decoded in parts for picture in filtered(decoded, BICUBIC)]
    result = compared(source[0], test)
    assert result.psnr_y_pooled == approx(right_psnr(source[1], scaled))
    assert f"changes to {sizes[1].replace(':', '×')} at frame 3" in result.steps


@pytest.mark.parametrize("order", ["tff", "bff"])
def test_deinterlacing_is_offered_and_is_ffmpegs(tmp_path, order):
    fields = filtered(film(16), f"scale=128:48,weave=first_field={order[0]},setfield={order}")
    interlaced = {"flags": "+ildct", "x264-params": f"{order}=1"}
    reference, woven = coded(tmp_path / "a.mp4", fields, 10, options=interlaced)
    progressive = filtered(woven, f"yadif=0:{order}")
    test, decoded = coded(tmp_path / "b.mp4", progressive)
    plain = compared(reference, test)
    assert plain.psnr_y_pooled == approx(right_psnr(woven, decoded))
    assert "give --deinterlace" in plain.warnings
    result = compared(reference, test, deinterlace=True)
    assert result.psnr_y_pooled == approx(right_psnr(progressive, decoded))
    assert "a.mp4 is deinterlaced" in result.steps and not result.warnings
    with open_clip(reference) as first, open_clip(test) as second:
        clip = conform_clips(first, second, ConformSettings(deinterlace=True)).reference
        for index in (7, 2, 2, 3, 0):
            assert (clip[index].y == plane_of(progressive[index])).all()


def test_a_picture_lies_over_the_stored_reference(tmp_path):
    reference, padded = coded(tmp_path / "a.mp4", filtered(film(), "pad=128:128:0:16"), 0)
    test, _ = coded(tmp_path / "b.mp4", film(), 0)
    with open_clip(reference) as first, open_clip(test) as second:
        conformed = conform_clips(first, second, ConformSettings(crop="128x96+0+16"))
        assert conformed.picture(4).to_bytes() == containers.samples(padded[4])
        assert not conformed.blocks_in_place and conform_clips(second, second).blocks_in_place


@pytest.mark.skipif(bool(SITING), reason="PyAV does not tell")
@pytest.mark.parametrize("location", range(3))
def test_scaling_leaves_chroma_where_the_file_says_it_sits(source, tmp_path, location):
    small = filtered(film(), "scale=64:48")
    options = {"x264-params": f"chromaloc={location}"}
    test, decoded = coded(tmp_path / "test.mp4", small, 10, options=options)
    assert decoded[0].chroma_location == location + 1
    right = right_psnr(source[1], filtered(decoded, BICUBIC), 1)
    assert compared(source[0], test).psnr_u == approx(right)
