"""Files that were coded elsewhere: conformed, played from themselves, and unpacked only at need."""

import hashlib
import os
import shutil
import time

import av
import numpy as np
import pytest

from quadcodec import InputError, open_clip
from quadcodec.video.stored import StoredClip
from quadview.session.analysis.analyse import analyse
from quadview.session.analysis.report import report_html
from quadview.session.analysis.results import Settings
from quadview.session.planning import sources
from quadview.session.presenting import layout, store, unpacking
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.stimulus_reader import StimulusReader
from quadview.session.votes.merging import merge
from quadview.session.votes.readers.loading import load_votes
from support import containers
from support.clips import same_frames
from support.sessions import Station, add_sound, one_file_plan, write_flat

LOSSLESS = {"qp": "0"}


def prepared(folder, condition=None, announce=print, **changes):
    plan = one_file_plan(condition, **changes)
    return Preparation(plan, folder / "p.toml", announce=announce).run()


def write_pair(folder, count=6, size=(32, 24), **settings):
    frames = containers.pictures(count)
    containers.write(folder / "a.mp4", options=LOSSLESS, frames=frames)
    small = [frame.reformat(*size) for frame in frames]
    return containers.write(folder / "b.mp4", frames=small, **settings)


def decoded(path):
    with av.open(str(path)) as container:
        return list(container.decode(video=0))


def luma(picture):
    return picture.to_ndarray()[: picture.height].astype(int)


def test_a_rendition_is_ffmpegs_enlargement_with_its_own_video_rate(tmp_path):
    write_pair(tmp_path)
    add_sound(tmp_path / "b.mp4")
    stimulus = prepared(tmp_path, display={"scaler": "lanczos"}).stimuli["a", "b"]
    wanted = [luma(p.reformat(64, 48, interpolation="LANCZOS")) for p in decoded(stimulus.path)]
    with stimulus.open() as clip:
        assert np.abs(np.array([frame.y for frame in clip]) - wanted).max() <= 1
    errors = np.square(np.array(wanted) - list(map(luma, decoded(tmp_path / "a.mp4"))))
    psnr = np.mean(10 * np.log10(255**2 / errors.mean(axis=(1, 2))))
    assert stimulus.psnr == pytest.approx(psnr, abs=0.02)
    with av.open(str(tmp_path / "b.mp4")) as container:
        size = sum(packet.size for packet in container.demux(video=0))
    assert stimulus.kbps == pytest.approx(8 * size / (6 / 25) / 1000)
    assert stimulus.steps == [
        "b.mp4 is scaled from 32×24 to 64×48 (lanczos)",
        "its sound is not played",
    ]
    assert {file.suffix for file in (tmp_path / "p.stimuli").iterdir()} == {".json"}


def test_fitting_scales_a_rendition_once_from_its_own_size(tmp_path):
    write_pair(tmp_path)
    plan = one_file_plan(display={"fit": True})
    made = Preparation(plan, tmp_path / "p.toml").run().stimuli
    with layout.fitted(plan, made, (200, 36))["a", "b"].open() as clip:
        wanted = decoded(tmp_path / "b.mp4")[0].reformat(48, 36, interpolation="BICUBIC")
        assert np.abs(clip[0].y - luma(wanted)).max() <= 1


def test_full_range_is_converted_and_hdr_is_named(tmp_path):
    frames, hdr = containers.pictures(3), {"colorspace": 9, "color_trc": 16, "color_primaries": 9}
    containers.write(tmp_path / "a.mp4", options=LOSSLESS, frames=frames, color_range=1, **hdr)
    full = [frame.reformat(src_color_range=1, dst_color_range=2) for frame in frames]
    containers.write(tmp_path / "b.mp4", options=LOSSLESS, frames=full, color_range=2)
    done = prepared(tmp_path)
    assert (done.stimuli["a", "b"].psnr or 99) > 50
    assert done.steps == [
        "every stimulus: it is in HDR (PQ), which is tone-mapped to BT.709 SDR",
        "a, b: b.mp4 is converted from full range to limited range",
    ]


def test_a_lower_rate_keeps_time_with_the_part_of_the_source_that_is_used(tmp_path):
    frames = containers.pictures(16)
    containers.write(tmp_path / "a.mp4", options=LOSSLESS, frames=frames, rate=50)
    containers.write(tmp_path / "b.mp4", options=LOSSLESS, frames=frames[::2], rate=25)
    clips = [{"name": "a", "file": "a.mp4", "start": 4, "seconds": 0.16}]
    with prepared(tmp_path, clips=clips).stimuli["a", "b"].open() as clip:
        wanted = [luma(frames[n]) for n in (4, 4, 6, 6, 8, 8, 10, 10)]
        assert clip.format.fps == 50 and np.array_equal([frame.y for frame in clip], wanted)


def test_a_plan_chooses_a_files_track(tmp_path):
    containers.write_tracks(tmp_path / "a.mp4", (1, 2), default=0)
    containers.write_tracks(tmp_path / "b.mp4", (2, 1, 3), default=2)
    clips = [{"name": "a", "file": "a.mp4", "stream": 1}]
    done = prepared(tmp_path, {"stream": 0}, clips=clips)
    assert done.stimuli["a", "b"].sha256 == done.stimuli["a", "reference"].sha256
    warnings = " ".join(prepared(tmp_path).warnings)
    assert "key 'stream' chooses" in warnings and "not look like" in warnings
    assert "--" not in warnings
    with pytest.raises(InputError, match="no video track 3; the plan's key 'stream' takes 0 to 2"):
        prepared(tmp_path, {"stream": 3})


def test_the_checksum_is_that_of_the_y4m_file_that_the_first_release_wrote(tmp_path):
    write_pair(tmp_path, size=(64, 48), color_range=1, colorspace=1)
    data = b"YUV4MPEG2 W64 H48 F25:1 Ip A1:1 C420jpeg\n"
    data += b"".join(b"FRAME\n" + p.to_ndarray().tobytes() for p in decoded(tmp_path / "b.mp4"))
    assert prepared(tmp_path).stimuli["a", "b"].sha256 == hashlib.sha256(data).hexdigest()


def test_unchanged_stimuli_are_checked_without_reading_a_file(tmp_path, monkeypatch):
    path = write_pair(tmp_path)
    for file in tmp_path.iterdir():
        os.utime(file, (1e9, 1e9))
    first = prepared(tmp_path)
    with monkeypatch.context() as patch:
        patch.delattr(store, "checksum")
        patch.delattr(sources, "open_clip")
        assert prepared(tmp_path).stimuli == first.stimuli
    moved = shutil.copytree(tmp_path, tmp_path / "elsewhere")
    assert prepared(moved).made == 0
    shutil.copy(tmp_path / "a.mp4", path)
    with pytest.raises(InputError, match="has changed since"):
        first.stimuli["a", "b"].open()
    assert prepared(tmp_path).made == 1


def test_only_what_decodes_too_slowly_is_unpacked_and_only_if_it_fits(tmp_path, monkeypatch):
    write_pair(tmp_path, count=40)
    monkeypatch.setattr(unpacking, "decoding_seconds", lambda s: 60 * (s.path.name == "b.mp4"))
    usage, said = shutil.disk_usage(tmp_path), []
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda folder: usage._replace(free=100_000))
        with pytest.raises(InputError, match=r"1 stimulus must .* 184 kB .* 100 kB free"):
            prepared(tmp_path)

    def announce(text):
        said.append((text, list(tmp_path.glob("p.stimuli/*.y4m"))))

    done = prepared(tmp_path, announce=announce).stimuli
    assert prepared(tmp_path, announce=announce).stimuli == done
    ((text, written_before),) = said
    assert "takes 184 kB" in text and not written_before
    assert [each.path.suffix for each in done.values()] == [".mp4", ".y4m"]
    direct = prepared(tmp_path, display={"unpack": "never"}).stimuli["a", "b"]
    with open_clip(done["a", "b"].path) as copy, direct.open() as clip:
        assert direct.sha256 == done["a", "b"].sha256 and same_frames(copy, clip)


def test_decoding_ahead_stops_at_the_memory_limit(tmp_path, monkeypatch):
    write_flat(tmp_path / "a.y4m", 50, frames=100)
    clips, read = [{"name": "a", "file": "a.y4m"}], []
    stimulus = prepared(tmp_path, {"file": ""}, clips=clips).stimuli["a", "b"]
    plain = StoredClip.read
    monkeypatch.setattr(StoredClip, "read", lambda *words: read.append(1) or plain(*words))
    reader = StimulusReader([stimulus], 0, memory=20 * stimulus.video.frame_bytes)
    for taken in (0, 10):
        reader.take(taken - 1)
        while len(read) < 30 + 20 + taken:
            assert not reader.error
            time.sleep(0.001)
        time.sleep(0.05)
        assert len(read) == 30 + 20 + taken
    reader.close()


def test_the_report_names_the_steps_and_the_filter_also_after_merging(tmp_path):
    write_flat(tmp_path / "small.y4m", 90, (24, 16))
    lists = {"clips": [{"name": "park", "file": "park.y4m"}]}
    lists["conditions"] = [{"name": "crisp", "file": "small.y4m"}]
    station = Station(tmp_path, "acr-hr", display={"scaler": "spline", "fit": True}, **lists)
    station.sit("o01")
    station.votes.close()
    merge([station.votes.path], tmp_path / "all.votes")
    page = report_html(analyse(load_votes([tmp_path / "all.votes"]), Settings()))
    assert "small.y4m is scaled from 24×16 to 48×32 (spline)" in page
    assert "to fit the display by FFmpeg&#39;s spline filter" in page
