"""Files that a release wrote still open. Those of our own codecs, and of workspaces, lessons,
plans and votes, are tested with their features. Never make a sample again."""

import shutil
from pathlib import Path

import pytest

import quadcodec
from quadcodec.core.registry import available_codecs
from quadcodec.mctf.cutting import halve
from quadview.model.tools import sweep
from quadview.session.planning.plan_file import read_plan
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.store import Store
from support.clips import luma_psnrs, scene_clip

DATA = Path(__file__).parents[1] / "data"


def test_every_codec_has_a_sample():
    sampled = {quadcodec.read_stream(path).header.codec for path in DATA.rglob("*.qvs")}
    ours = {n for n, c in available_codecs().items() if c.__module__.startswith("quadcodec.")}
    assert ours <= sampled


@pytest.mark.parametrize(
    ("name", "types", "psnr"),
    [
        ("x264", "IPPPP", 33.63),
        ("x265", "IBPBP", 33.65),
        ("vp9", "IPPPP", 28.51),
        ("av1", "IPPPP", 35.52),
        ("mpeg2", "IPPPP", 29.57),
        ("mpeg4", "IPPPP", 29.42),
        ("h261", "IPPPP", 29.34),
        ("snow", "IPPPP", 27.16),
        ("mjpeg", "IIIII", 29.05),
    ],
)
def test_a_stream_of_a_standard_codec(name, types, psnr):
    """By PSNR and not by digest, as the older standards leave the inverse DCT some freedom."""
    stream = quadcodec.read_stream(DATA / "standard" / f"{name}.qvs")
    pictures = list(quadcodec.decode(stream))
    assert (stream.header.spec, "".join(p.anatomy.picture_type for p in pictures)) == (name, types)
    frames = [picture.frame for picture in pictures]
    assert luma_psnrs(scene_clip(64, 48, 5), frames).mean() == pytest.approx(psnr, abs=0.05)


def test_a_stream_cut_to_half_the_size_and_rate():
    pictures = list(quadcodec.decode(quadcodec.read_stream(DATA / "mctf-cut.qvs")))
    assert [picture.index for picture in pictures] == [0, 2, 4, 6, 8]
    halved = [halve(scene_clip(96, 80, 9)[picture.index]) for picture in pictures]
    psnrs = luma_psnrs(halved, [picture.frame for picture in pictures])
    assert psnrs == pytest.approx([35.97, 33.42, 32.38, 30.62, 29.99], abs=0.05)


def test_a_sweep_resumes_from_a_stored_point(tmp_path):
    def point():
        clips = [("clip", [scene_clip(32, 16, 2)])]
        return next(sweep.sweep(clips, sweep.steps_of("h263:qp=8"), tmp_path))

    assert not point().reused
    shutil.copy(DATA / "sweep-point-1.json", next(tmp_path.iterdir()))
    kept = point()
    assert kept.reused and (kept.measured.spec, kept.measured.bytes) == ("h263:qp=8", 1386)
    assert (kept.measured.kbps, kept.measured.psnr_y) == pytest.approx((66.46, 30.91), abs=0.01)


def test_a_point_is_not_reused_once_a_codec_has_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(quadcodec, "__file__", str(tmp_path / "__init__.py"))
    clips, steps, reused = [("clip", [scene_clip(32, 16, 2)])], sweep.steps_of("h263:qp=8"), []
    for source in ("one", "one", "another"):
        (tmp_path / "encoder.py").write_text(source)
        reused += [point.reused for point in sweep.sweep(clips, steps, tmp_path / "points")]
    assert reused == [False, True, False]


def test_a_prepared_rendition(tmp_path):
    path = shutil.copytree(DATA / "sessions" / "stimuli-2", tmp_path / "copy") / "plan.toml"
    prepared = Preparation(read_plan(path), path).run()
    stimulus = prepared.stimuli["a", "b"]
    assert prepared.made == 0 and "scaled from 16×12 to 32×24" in stimulus.steps[0]
    with stimulus.open() as clip, prepared.stimuli["a", "reference"].open() as source:
        assert luma_psnrs(source, clip).mean() == pytest.approx(stimulus.psnr, abs=0.1)


def test_a_prepared_stimulus():
    stimulus = Store(DATA / "sessions").version_1(DATA / "sessions" / "stimulus-1.y4m")
    assert (stimulus.width, stimulus.height, stimulus.kbps) == (64, 48, 76.8)
    with stimulus.open() as clip:
        (psnr,) = luma_psnrs(scene_clip(64, 48, 1, "calm", "30"), clip)
    assert psnr == pytest.approx(25.76, abs=0.05) and stimulus.psnr == pytest.approx(psnr, abs=0.05)
