import hashlib
import json
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

from quadcodec import Frame, InputError, decode, encode, post_filter, write_y4m
from quadview.session.planning.plan_file import build_plan
from quadview.session.presenting import layout
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.stimulus_reader import StimulusReader
from quadview.session.presenting.upsampling import enlarge
from support import containers
from support.clips import luma_psnrs, noise_clip, same_frames, scene_clip
from support.sessions import plan_values, write_flat, write_session

SPEC = "h263:qp=20,fps_divisor=3"


def coded_plan(folder, **changes):
    clip = scene_clip(64, 48, 9, fps="30")
    write_y4m(folder / "a.y4m", clip.format, clip)
    conditions = [
        {"name": p or "plain", "codec": SPEC, "post": p} for p in ("", "mpeg4", "adaptive")
    ]
    clips = [{"name": "a", "file": "a.y4m"}]
    return clip, build_plan(plan_values(clips=clips, conditions=conditions, **changes))


def doubled(line, taps):
    padded = [line[0], *line, line[-1], line[-1]]
    total = sum(taps)
    out = []
    for n, sample in enumerate(line):
        between = sum(t * int(v) for t, v in zip(taps, padded[n : n + 4], strict=True))
        out += [sample, min(max((between + total // 2) // total, 0), 255)]
    return out


@pytest.mark.parametrize("size", [(12, 8), (7, 5), (1, 1)])
def test_enlarging_is_the_papers_taps(size):
    frame = noise_clip(*size)[0]
    large = enlarge(frame)
    assert [p.shape for p in large.planes] == [(2 * size[1], 2 * size[0]), size[::-1], size[::-1]]
    for plane, made, taps in zip(
        frame.planes, large.planes, [(-1, 9, 9, -1), (1, 3, 3, 1), (1, 3, 3, 1)], strict=True
    ):
        wide = np.array([doubled(row, taps) for row in plane.tolist()])
        plain = np.array([doubled(column, taps) for column in wide.T.tolist()]).T
        assert np.array_equal(made, plain[: made.shape[0], : made.shape[1]])


def test_a_stimulus_is_what_the_codec_and_filter_give_with_its_rate_and_psnr(tmp_path):
    clip, plan = coded_plan(tmp_path)
    shares = []
    stimuli = Preparation(plan, tmp_path / "p.toml", shares.append).run().stimuli
    assert shares == sorted(shares) and shares[-1] == 1 and len(shares) > 10
    observer_window, stimulus = post_filter("mpeg4"), stimuli["a", "mpeg4"]
    expected = [observer_window.apply(picture).frame for picture in decode(encode(clip, SPEC))]
    with stimulus.open() as made:
        assert same_frames(made, expected)
        write_y4m(tmp_path / "whole.y4m", made.format, made)
    assert [file.suffix for file in (tmp_path / "p.stimuli").glob("*.[qy]*")] == [".qvs"]
    size = sum(len(packet.data) for packet in encode(clip, SPEC).packets)
    assert stimulus.kbps == pytest.approx(8 * size / 0.3 / 1000)
    assert stimulus.psnr == pytest.approx(luma_psnrs(list(clip)[::3], expected).mean())
    assert stimulus.sha256 == hashlib.sha256((tmp_path / "whole.y4m").read_bytes()).hexdigest()
    assert len({item.sha256 for item in stimuli.values()}) == 4


def test_the_cache_is_used_until_a_stimulus_or_its_source_changes(tmp_path):
    plan, path = write_session(tmp_path)
    first = Preparation(plan, path).run()
    assert Preparation(plan, path).run().made == 0
    assert first.stimuli["park", "crisp"].path == tmp_path / "park_crisp.y4m"
    damaged = next(tmp_path.glob("*.stimuli/????????????????????.json"))
    damaged.write_text(damaged.read_text().replace('"width": 48', '"width": 24'))
    again = Preparation(plan, path).run()
    assert (again.made, again.stimuli) == (1, first.stimuli)
    write_flat(tmp_path / "park_crisp.y4m", 99)
    changed = Preparation(plan, path).run().stimuli["park", "crisp"]
    assert changed.psnr == pytest.approx(10 * np.log10(255**2 / 101**2))


def test_a_released_coded_stimulus_is_played_as_it_is(tmp_path):
    data = Path(__file__).parents[3] / "data" / "sessions"
    record = json.loads((data / "stimulus-1.json").read_bytes())
    key = {name: record[name] for name in ("format", "version")} | record["recipe"]
    name = hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest()[:20]
    (tmp_path / "p.stimuli").mkdir()
    for suffix in (".json", ".y4m"):
        shutil.copy(data / f"stimulus-1{suffix}", tmp_path / "p.stimuli" / f"{name}{suffix}")
    clips = [record["recipe"]["clip"] | {"name": "a"}]
    plan = build_plan(
        plan_values("acr", clips=clips, conditions=[{"name": "b", "codec": "h263:qp=20"}])
    )
    stimulus = Preparation(plan, tmp_path / "p.toml").run().stimuli["a", "b"]
    assert (stimulus.path.name, stimulus.sha256) == (f"{name}.y4m", record["stimulus"]["sha256"])


def test_slow_panes_repeat_their_frames_up_to_30_hz_and_qcif_is_enlarged(tmp_path):
    _, plan = coded_plan(tmp_path, display={})
    stimuli = Preparation(plan, tmp_path / "p.toml").run().stimuli
    reader = StimulusReader([stimuli["a", "plain"]], plan.display.least_hz)
    while not reader.is_ready:
        assert not reader.error
        time.sleep(0.001)
    pictures = [reader.take(tick)[1][0] for tick in range(reader.ticks)]
    reader.close()
    assert (reader.hz, pictures[0].shape) == (30, (96, 128, 4))
    assert [n for n in range(1, 9) if not np.array_equal(pictures[n], pictures[n - 1])] == [3, 6]


def test_a_ready_made_file_that_would_stand_out_is_refused(tmp_path):
    plan, path = write_session(tmp_path, frames=9)
    write_flat(tmp_path / "quay_smeared.y4m", 40, frames=3)
    with pytest.raises(InputError, match=r"'smeared'.*quay_smeared.y4m: it lasts 0.05 s"):
        Preparation(plan, path).run()
    assert not list(tmp_path.glob("*.stimuli"))


def test_a_turned_clip_of_another_layout_is_shown_upright(tmp_path, monkeypatch):
    from dataclasses import replace

    from quadcodec import MemoryClip
    from quadview.session.planning import sources

    noise = noise_clip(8, 4, 1, pix_fmt="yuv422p")
    turned = MemoryClip([Frame(noise[0].planes, "yuv422p")], replace(noise.format, rotation=90))
    monkeypatch.setattr(sources, "open_clip", lambda *words, **hints: turned)
    values = {"clips": [{"name": "a", "file": "demo:a"}], "conditions": [{"name": "same"}]}
    plan = build_plan(plan_values("acr", **values))
    with Preparation(plan, tmp_path / "p.toml").run().stimuli["a", "same"].open() as made:
        assert np.array_equal(made[0].y, noise[0].y.T[:, ::-1])


def test_the_scale_is_whole_and_never_shrinks(tmp_path):
    plan, path = write_session(tmp_path, display={"scale": 0, "enlarge": "never"})
    stimuli = Preparation(plan, path).run().stimuli
    scale = layout.scale_for(plan, stimuli, (500, 700))
    boxes = layout.place(4, (48, 32), scale, (500, 700))
    assert scale == 5 and min(box.x for box in boxes) >= 0
    assert max(box.x + box.width for box in boxes) <= 500
    with pytest.raises(InputError, match=r"park does not fit.*112×.*has 111×700"):
        layout.scale_for(plan, stimuli, (111, 700))


def test_hdr_stimuli_keep_their_tags_also_in_the_cache(tmp_path):
    tags = {"colorspace": 9, "color_trc": 16, "color_primaries": 9}
    containers.write(tmp_path / "a.mp4", frames=containers.pictures(2), **tags)
    conditions = [{"name": "coded", "codec": "mjpeg"}]
    plan = build_plan(
        plan_values("acr", clips=[{"name": "a", "file": "a.mp4"}], conditions=conditions)
    )
    for made in (2, 0):
        preparation = Preparation(plan, tmp_path / "p.toml").run()
        assert preparation.made == made
        for stimulus in preparation.stimuli.values():
            with stimulus.open() as clip:
                assert (clip.format.transfer, clip.format.primaries) == ("smpte2084", "bt2020")
