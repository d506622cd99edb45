"""A plan's keys for files that have bars or are interlaced."""

import av
import numpy as np
import pytest

from quadcodec import InputError, MemoryClip
from quadcodec.video.frame import Frame, VideoFormat
from quadcodec.video.y4m import write_y4m
from quadview.session.planning.plan_file import read_plan
from quadview.session.presenting.preparation import Preparation
from support import containers, ffmpeg
from support.clips import same_frames, scene_clip
from support.sessions import add_sound, one_file_plan

CROP = "96x64+0+16"


def write(path, clip, **settings):
    containers.write(path, options={"qp": "0"}, frames=ffmpeg.av_frames(clip), **settings)


def with_bars(clip):
    def padded(frame):
        bars = zip(frame.planes, (16, 8, 8), (16, 128, 128), strict=True)
        return Frame(tuple(np.pad(p, ((n, n), (0, 0)), constant_values=v) for p, n, v in bars))

    return MemoryClip([padded(frame) for frame in clip], VideoFormat(96, 96, clip.format.fps))


def prepare(folder, clip=(), condition=(), **changes):
    clips = [{"name": "a", "file": "a.mp4", **dict(clip)}]
    plan = one_file_plan(dict(condition), clips=clips, **changes)
    return Preparation(plan, folder / "p.toml").run().stimuli["a", "b"]


@pytest.mark.parametrize("display", [{}, {"unpack": "always"}])
@pytest.mark.parametrize("side", ["clip", "condition"])
def test_the_crop_that_a_refusal_names_removes_the_bars(tmp_path, side, display):
    plain = scene_clip(96, 64, 6)
    barred, other = ("a.mp4", "b.mp4") if side == "clip" else ("b.mp4", "a.mp4")
    write(tmp_path / barred, with_bars(plain))
    write(tmp_path / other, plain)
    add_sound(tmp_path / "b.mp4")
    with pytest.raises(InputError, match=f"{other} shows only a part") as refusal:
        prepare(tmp_path)
    assert f'the other needs crop = "{CROP}" in the plan' in str(refusal.value)
    for _ in ("made", "found again"):
        stimulus = prepare(tmp_path, **{side: {"crop": CROP}}, display=display)
        with stimulus.open() as shown:
            assert same_frames(shown, plain)
        assert stimulus.kbps > 0 and f"{barred} is cropped to {CROP}" in stimulus.steps
    assert display or "its sound is not played" in stimulus.steps


def test_our_codecs_code_the_cropped_clip_and_another_crop_is_another_stimulus(tmp_path):
    write(tmp_path / "a.mp4", with_bars(scene_clip(96, 64, 4)))
    coded = {"file": "", "codec": "h263:qp=4"}
    upper, lower = (prepare(tmp_path, {"crop": f"96x32+0+{y}"}, coded) for y in (16, 48))
    assert (upper.width, upper.height) == (96, 32) and upper.sha256 != lower.sha256


def test_a_crop_is_given_as_a_player_shows_the_picture(tmp_path):
    clip = scene_clip(96, 64, 2)
    write(tmp_path / "a.mp4", clip, prepare=lambda stream: stream.set_display_rotation(90))
    with prepare(tmp_path, condition={"file": ""}).open() as whole:
        wanted = whole[0].y[8:48, 4:36]
    with prepare(tmp_path, {"crop": "32x40+4+8"}, {"file": ""}).open() as part:
        assert np.array_equal(part[0].y, wanted)


@pytest.mark.parametrize(
    ("clip", "condition", "message"),
    [
        ({"crop": "96x64+0+2"}, {}, "reaches outside a.mp4, which is 96×64"),
        ({"crop": "wide"}, {}, "'wide' is not a crop"),
        ({}, {"file": "", "deinterlace": True}, "belong to the clip"),
    ],
)
def test_mistakes_are_named(tmp_path, clip, condition, message):
    write(tmp_path / "a.mp4", scene_clip(96, 64, 2))
    with pytest.raises(InputError, match=message):
        prepare(tmp_path, clip, condition)


def test_an_interlaced_source_is_noticed_and_deinterlaced_as_by_ffmpeg(tmp_path):
    clip, itself = scene_clip(96, 64, 5), {"file": ""}
    write_y4m(tmp_path / "a.y4m", VideoFormat(96, 64, field_order="bff"), clip)
    assert "key 'deinterlace'" in prepare(tmp_path, {"file": "a.y4m"}, itself).warnings[-1]

    with av.open(str(tmp_path / "a.y4m")) as file:
        graph = av.filter.Graph()
        source = graph.add_buffer(template=file.streams.video[0])
        graph.link_nodes(source, graph.add("yadif", "0"), graph.add("buffersink")).configure()
        for picture in [*file.decode(video=0), None]:
            graph.vpush(picture)
        wanted = [graph.vpull().to_ndarray()[:64] for _ in clip]
    stimulus = prepare(tmp_path, {"file": "a.y4m", "deinterlace": True}, itself)
    with stimulus.open() as shown:
        assert np.array_equal([frame.y for frame in shown], wanted)
    assert stimulus.steps == ["a.y4m is deinterlaced (yadif)"]
    assert "combed" not in str(stimulus.warnings)


def test_session_new_crops_and_deinterlaces_every_source(tmp_path, cli):
    plain, path = scene_clip(96, 64, 4), tmp_path / "plan.toml"
    write(tmp_path / "park.mp4", with_bars(plain))
    write(tmp_path / "park_low.mp4", plain)
    words = "session", "new", path, "--from", tmp_path
    assert CROP in cli(*words).err and not path.exists()
    assert cli(*words, "--crop", CROP, "--deinterlace").status == 0
    assert [(clip.crop, clip.deinterlace) for clip in read_plan(path).clips] == [(CROP, True)]
