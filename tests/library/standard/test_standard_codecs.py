import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import quadcodec
from quadcodec import InputError, MemoryClip, Packet, StreamError
from quadcodec.core.registry import available_codecs
from quadcodec.standard.codec import CODECS
from quadcodec.standard.files import FileAnatomy
from support import ffmpeg
from support.clips import luma_psnrs, scene_clip

STANDARD = [codec.name for codec in CODECS]


def coded(clip, spec):
    stream = quadcodec.encode(clip, spec, bare=True)
    stream = replace(stream, packets=list(stream.packets))
    return stream, list(quadcodec.decode(stream))


def test_pyavs_wheel_has_them_all():
    assert STANDARD == ["x264", "x265", "vp9", "av1", "mpeg2", "mpeg4", "h261", "snow", "mjpeg"]


@pytest.mark.parametrize("size", [(712, 480), (175, 143), (17, 15)])
@pytest.mark.parametrize("name", available_codecs())
def test_awkward_sizes_go_through_every_codec(name, size, tmp_path):
    clip = scene_clip(*size, frames=2)
    if name == "h261" and size[0] > 352:
        with pytest.raises(InputError, match="at most 352×288"):
            quadcodec.encode(clip, name)
        return
    quadcodec.write_stream(tmp_path / "a.qvs", quadcodec.encode(clip, name))
    with quadcodec.open_clip(tmp_path / "a.qvs") as again:
        assert [plane.shape for plane in again[1].planes] == clip.format.shapes
        least = 20 if name == "fractal" else 22  # fractal sends no residual
        assert luma_psnrs(clip, again).min() > least  # a sheared picture gives about 13


@pytest.mark.parametrize("name", STANDARD)
def test_types_bits_and_the_quantiser(name):
    clip, (fine, *_, coarse) = scene_clip(frames=10), available_codecs()[name].ladder()[1]
    (stream, pictures), (_, worse) = (coded(clip, f"{name}:qp={q},gop=5") for q in (fine, coarse))
    assert [picture.index for picture in pictures] == list(range(10))
    assert sum(p.anatomy.bits for p in pictures) == 8 * sum(len(p.data) for p in stream.packets)
    assert pictures[0].anatomy.picture_type == pictures[5].anatomy.picture_type == "I"
    scores = [luma_psnrs(clip, [p.frame for p in run]).mean() for run in (pictures, worse)]
    assert scores[0] > scores[1] + 3


@pytest.mark.parametrize("name", ["x264", "vp9", "mpeg4", "snow"])
def test_passes_reach_the_rate_on_a_short_clip(name):
    stream, _ = coded(scene_clip(frames=20), f"{name}:kbps=200")
    kbps = sum(len(packet.data) for packet in stream.packets) * 8 / stream.header.seconds / 1000
    assert kbps == pytest.approx(200, rel=0.05)


@pytest.mark.parametrize(
    ("spec", "quantiser"),
    [
        ("x264:qp=20", 20),
        ("mpeg2:qp=5", 5),
        ("mpeg4:qp=5", 5),
        ("h261:qp=5", None),
        ("snow:qp=3", None),
    ],
)
def test_exported_vectors_and_quantisers_are_the_true_ones(spec, quantiser):
    wide = scene_clip(208, 176, frames=1)[0]

    def shifted(right, down):
        y, cb, cr = wide.planes
        chroma = (p[down // 2 :, right // 2 :][:72, :88].copy() for p in (cb, cr))
        return quadcodec.Frame((y[down:, right:][:144, :176].copy(), *chroma))

    clip = MemoryClip([shifted(0, 0), shifted(4, 2)], scene_clip().format)
    blocks = coded(clip, spec)[1][1].anatomy.blocks
    assert np.median(blocks["vector"][:, 0], axis=0).tolist() == [4, 2]
    assert (blocks["width"].astype(int) * blocks["height"]).sum() >= 176 * 144
    assert (
        np.isnan(blocks["quantiser"]).all()
        if quantiser is None
        else (blocks["quantiser"] == quantiser).all()
    )


def test_a_file_made_elsewhere_gets_the_same(tmp_path):
    clip = scene_clip(frames=12)
    path = ffmpeg.write_file(tmp_path / "a.mp4", clip, "libx264", qp="28")
    with FileAnatomy(path) as file:
        anatomies = [file.anatomy(n, n) for n in range(len(file))]
        assert file.anatomy(5, 5).blocks.tobytes() == anatomies[5].blocks.tobytes()
    assert {anatomy.picture_type for anatomy in anatomies} == {"I", "P", "B"}
    assert max(anatomies, key=lambda anatomy: anatomy.bits).picture_type == "I"
    assert 0.5 < sum(anatomy.bits for anatomy in anatomies) / 8 / path.stat().st_size < 1
    assert all(len(anatomy.blocks) >= 99 for anatomy in anatomies)


@pytest.mark.parametrize("name", STANDARD)
def test_a_lost_packet_is_concealed_and_a_short_stream_is_reported(name):
    stream, _ = coded(scene_clip(), name)
    with pytest.raises(StreamError, match="ends early"):
        list(quadcodec.decode(replace(stream, packets=stream.packets[:1])))
    stream.packets[3] = Packet(b"", stream.packets[3].frame)
    assert [picture.index for picture in quadcodec.decode(stream)] == list(range(8))


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid(), reason="needs root, on Linux")
@pytest.mark.parametrize("name", STANDARD)
def test_no_encoder_takes_real_time_priority(name):
    packets = iter(quadcodec.encode(scene_clip(frames=4), name, bare=True).packets)
    next(packets)  # the encoder and its threads are alive now
    policies = {os.sched_getscheduler(int(task.name)) for task in Path("/proc/self/task").iterdir()}
    assert not policies & {os.SCHED_FIFO, os.SCHED_RR}
