from dataclasses import replace

import numpy as np
import pytest

import quadcodec
from support import plain_filters
from support.clips import QUIET_CLIPS, flat_clip, luma_psnrs, noise_clip, real_clip, scene_clip
from support.filtering import decoded


def with_mixed_quantisers(picture, rng):
    grids = tuple(
        replace(grid, quantiser=rng.integers(1, 32, grid.quantiser.shape, np.uint8))
        for grid in picture.anatomy.dct
    )
    return replace(picture, anatomy=replace(picture.anatomy, dct=grids))


@pytest.fixture(scope="module")
def pictures():
    rng = np.random.default_rng(0)
    scene = decoded(scene_clip(96, 64, frames=3, fps="2"), "h263:preset=paper,qp=24")
    noise = decoded(noise_clip(96, 64, 1), "h263:qp=31")
    return [with_mixed_quantisers(picture, rng) for picture in (*scene, *noise)]


def test_mpeg4_equals_its_plain_twin(pictures):
    for picture in pictures:
        result = quadcodec.post_filter("mpeg4").apply(picture).frame
        for number, (plane, grid) in enumerate(
            zip(picture.frame.planes, picture.anatomy.dct, strict=True)
        ):
            assert np.array_equal(
                result.planes[number], plain_filters.mpeg4(plane, grid.quantiser, number == 0)
            )


@pytest.mark.parametrize("guard", [True, False])
def test_adaptive_equals_its_plain_twin(pictures, guard):
    stage, flags = quadcodec.post_filter(f"adaptive:guard={guard}"), [None] * 3
    for picture in pictures:
        result = stage.apply(picture, explain=True)
        for number, (plane, grid) in enumerate(
            zip(picture.frame.planes, picture.anatomy.dct, strict=True)
        ):
            flags[number] = plain_filters.adaptive_flags(grid, flags[number])
            expected = plain_filters.adaptive(plane, grid.quantiser, flags[number], guard)
            assert np.array_equal(result.frame.planes[number], expected)
        assert np.array_equal(result.maps["flags"].classes, flags[0] @ [1, 2, 4])


@pytest.mark.parametrize(
    ("name", "stages"),
    [("mpeg4", ["deblock", "dering"]), ("adaptive", ["deblock", "corners", "dering"])],
)
def test_each_stage_works_alone_and_the_map_shows_its_changes(name, stages):
    picture = decoded(scene_clip(175, 143, frames=1), "h263:qp=20")[0]
    for only in [*stages, None]:
        spec = f"{name}:" + ",".join(f"{stage}={stage == only}" for stage in stages)
        result = quadcodec.post_filter(spec).apply(picture, explain=True)
        changed = result.frame.y != picture.frame.y
        assert changed.any() == (only is not None)
        assert np.array_equal(result.maps["changed"].classes > 0, changed)


@pytest.mark.parametrize("name", ["mpeg4", "adaptive"])
def test_a_flat_picture_of_any_size_stays_flat(name):
    for picture in decoded(flat_clip(200, 17, 15), "h263"):
        assert (quadcodec.post_filter(name).apply(picture).frame.y == 200).all()


@pytest.mark.parametrize(("name", "least"), [("mpeg4", 0.10), ("adaptive", 0.0)])
def test_the_filters_gain_on_real_footage(name, least):
    gains = []
    for clip in map(real_clip, QUIET_CLIPS):
        stage, coded = quadcodec.post_filter(name), decoded(clip, "h263:qp=14")
        after = luma_psnrs(clip, [stage.apply(picture).frame for picture in coded])
        gains.append((after - luma_psnrs(clip, [picture.frame for picture in coded])).mean())
    assert np.mean(gains) > least


@pytest.mark.parametrize("name", ["mpeg4", "adaptive", "shifted-dct"])
def test_planes_may_be_views_but_not_larger_than_their_blocks(name, pictures):
    picture, stage = pictures[0], quadcodec.post_filter(name)
    turned = quadcodec.Frame(tuple(np.asfortranarray(plane) for plane in picture.frame.planes))
    expected = quadcodec.post_filter(name).apply(picture).frame.to_bytes()
    assert stage.apply(replace(picture, frame=turned)).frame.to_bytes() == expected
    with pytest.raises(quadcodec.InputError, match="104×64"):
        stage.apply(replace(picture, frame=noise_clip(104, 64, 1)[0]))
