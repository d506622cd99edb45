import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import quadcodec
from quadcodec import Frame, MemoryClip, StreamError, VideoFormat
from quadcodec.motion.mbma import partition
from quadcodec.prediction.anatomy import POINTS_CHART, TRUTH_CHART
from quadcodec.prediction.ground_truth import source_scene
from quadcodec.prediction.options import MotionOptions
from quadcodec.prediction.references import reference_frames
from quadcodec.video.clip import DerivedClip, Excerpt
from support.clips import luma_psnrs, noise_clip, same_frames, scene_clip
from support.coding import coded, damaged_streams, subjects, with_data
from support.plain_search import PlainSearch, displaced


@pytest.mark.parametrize("size", [(75, 43), (17, 15), (1, 1)])
@pytest.mark.parametrize("options", ["block=16", "block=8,range=40", "search=mbma,block=8"])
def test_each_picture_is_its_reference_moved_by_its_vectors(size, options):
    clip = scene_clip(*size, frames=3)
    for picture, source in zip(coded(clip, f"motion:{options}")[1], (1, 0, 1), strict=True):
        anatomy, covered = picture.anatomy, np.zeros(size[::-1], int)
        for block in anatomy.blocks:
            y, x, side = int(block["y"]), int(block["x"]), int(block["width"])
            made = picture.frame.y[y : y + side, x : x + side]
            meant = displaced(clip[source].y, y, x, side, *block["vector"][0])
            assert np.array_equal(made, meant[: len(made), : made.shape[1]])
            covered[y : y + side, x : x + side] += 1
        assert (covered == 1).all()
        assert set(anatomy.blocks["reference"][:, 0]) == {source}
        assert np.array_equal(anatomy.planes["residual"] + picture.frame.y, clip[picture.index].y)
        assert 0 <= anatomy.bits - anatomy.blocks["bits"].sum() < 8


def test_colour_moves_with_the_luma():
    first = noise_clip(64, 64)[0]
    shifts = zip(first.planes, (4, 2, 2), strict=True)
    second = Frame(tuple(np.roll(plane, (n, -n), (0, 1)) for plane, n in shifts))
    predicted = coded(MemoryClip([first, second], VideoFormat(64, 64)), "motion")[1][1].frame
    for made, meant in zip(predicted.planes[1:], second.planes[1:], strict=True):
        assert np.array_equal(made[8:24, 8:24], meant[8:24, 8:24])


def test_mbma_is_the_library_s_own():
    clip = scene_clip(frames=2)
    found, picture = partition(clip[1].y, clip[0].y), coded(clip, "motion:search=mbma")[1][1]
    assert np.array_equal(picture.frame.y, found.prediction)
    assert picture.anatomy.charts[POINTS_CHART]["whole"] == found.points / 99


def test_the_overlay_marks_skips_and_those_that_were_mistakes():
    clip = scene_clip(frames=2)
    anatomy = coded(clip, "motion:search=diamond,subpel=fast")[1][1].anatomy
    expected = []
    for block in anatomy.blocks:
        plain = PlainSearch(clip[1].y, clip[0].y, int(block["y"]), int(block["x"]), 16, 7)
        skipped = plain.whole("diamond") == (0, 0)
        expected.append(skipped * (1 + (plain.half((0, 0), "full") != (0, 0))))
    assert anatomy.maps["half-pel"].classes.ravel().tolist() == expected
    assert set(expected) == {0, 1, 2}


def test_the_error_surface_has_the_path_and_the_true_minimum():
    clip = scene_clip(frames=2)
    codec, (_, subject) = subjects(clip, "motion:search=tss,subpel=full")
    for row in (3, 50, 80):
        block = subject.picture.anatomy.blocks[row]
        plain = PlainSearch(clip[1].y, clip[0].y, int(block["y"]), int(block["x"]), 16, 7)
        found, patch = plain.half(plain.whole("tss"), "full"), codec.explain(subject, row).parts[0]
        path = [((point.x - 15) / 2, (point.y - 15) / 2) for point in patch.path]
        assert path == list(plain.sads)
        assert [patch.samples[int(p.y), int(p.x)] for p in patch.path] == [*plain.sads.values()]
        least, chosen = patch.marks
        assert patch.samples[int(least.y), int(least.x)] == patch.samples.min()
        assert ((chosen.x - 15) / 2, (chosen.y - 15) / 2) == found


def test_a_full_search_s_path_covers_its_window():
    codec, (_, subject) = subjects(scene_clip(frames=2), "motion:subpel=none,range=3")
    patch = codec.explain(subject, 40).parts[0]
    assert sorted((p.y, p.x) for p in patch.path) == list(np.ndindex(7, 7))


def test_scenes_give_the_error_against_their_true_motion():
    scene = quadcodec.open_clip("demo:busy", size=(176, 144))
    clip, errors = DerivedClip(Excerpt(scene, range(2))), {}
    for subpel in ("none", "full"):
        anatomy = coded(clip, f"motion:subpel={subpel}")[1][1].anatomy
        dense = anatomy.blocks["vector"][:, 0].reshape(9, 11, 2).repeat(16, 0).repeat(16, 1)
        errors[subpel] = np.linalg.norm(dense - scene.true_motion(1, 0), axis=2).mean()
        assert anatomy.charts[TRUTH_CHART]["mean distance"] == pytest.approx(errors[subpel], 1e-4)
        assert anatomy.maps["true-motion"].classes.any()
    assert source_scene(Excerpt(scene, range(5, 9))) is None
    assert TRUTH_CHART not in coded(scene_clip(frames=2), "motion")[1][1].anatomy.charts


def test_coded_references_follow_the_quantiser():
    clip, scores = scene_clip(75, 43, frames=4), []
    for qp in (2, 20):
        frames = list(reference_frames(clip, MotionOptions(reference="coded", qp=qp)))
        scores.append(luma_psnrs(clip, frames).mean())
        picture = coded(clip, f"motion:reference=coded,qp={qp}")[1][3]
        vector = picture.anatomy.blocks["vector"][0, 0]
        assert np.array_equal(picture.frame.y[:16, :16], displaced(frames[2].y, 0, 0, 16, *vector))
    assert 50 > scores[0] > scores[1] + 8 > 30


def test_one_frame_is_predicted_from_itself():
    clip = scene_clip(17, 15, frames=1)
    assert same_frames([coded(clip, "motion")[1][0].frame], clip)


@pytest.mark.parametrize("search", ["diamond", "mbma"])
def test_damage_ends_in_a_message_and_loss_is_concealed(search):
    stream, pictures = coded(scene_clip(75, 43, frames=3), f"motion:search={search}")
    refused = 0
    for damaged in damaged_streams(stream, 150, within=60):
        try:
            assert len(list(quadcodec.decode(damaged))) == 3
        except StreamError as error:
            refused += str(error).startswith("frame ")
    assert refused > 30
    concealed = [p.frame for p in quadcodec.decode(with_data(stream, 1, b""))]
    assert same_frames(concealed, [pictures[n].frame for n in (0, 0, 2)])
    for setup in (b"", b"\x02", b"\x01block=5", b"\x01\xff"):
        with pytest.raises(StreamError):
            next(quadcodec.decode(replace(stream, header=replace(stream.header, setup=setup))))


def test_the_stored_stream_still_decodes():
    with quadcodec.open_clip(Path(__file__).parents[2] / "data" / "motion.qvs") as clip:
        samples = b"".join(frame.to_bytes() for frame in clip)
    assert hashlib.sha256(samples).hexdigest()[:16] == "3ac004632abc26d3"
