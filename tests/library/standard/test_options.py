"""What the options' help promises, read back from the streams."""

import io
import re
from functools import cache

import av
import numpy as np
import pytest

import quadcodec
from quadcodec import Frame, MemoryClip
from quadcodec.standard.decoder import padded_packet
from support import ffmpeg
from support.clips import scene_clip

CUT, LENGTH = 13, 22


@cache
def clip_with_a_cut():
    clip = scene_clip(96, 64, LENGTH)
    other = (Frame(tuple(plane[::-1] // 4 for plane in f.planes)) for f in list(clip)[CUT:])
    return MemoryClip([*list(clip)[:CUT], *other], clip.format)


def anatomies(spec):
    return [p.anatomy for p in quadcodec.decode(quadcodec.encode(clip_with_a_cut(), spec))]


def intra_pictures(spec):
    return [n for n, anatomy in enumerate(anatomies(spec)) if anatomy.picture_type == "I"]


def packets(spec):
    return [packet.data for packet in quadcodec.encode(clip_with_a_cut(), spec).packets]


def header_fields(spec, container_format, field):
    data = io.BytesIO(b"".join(packets(spec)))
    with av.open(data, format=container_format) as container, ffmpeg.messages() as log:
        tracer = av.bitstream.BitStreamFilterContext("trace_headers", container.streams.video[0])
        for packet in container.demux():
            if packet.size:
                tracer.filter(packet)
    return {int(value) for value in re.findall(rf"\b{field} +[01]+ = (-?\d+)", "\n".join(log))}


@pytest.mark.parametrize(
    "spec",
    [
        *(f"{name}:" for name in ("x264", "x265", "vp9", "av1", "mpeg2", "mpeg4", "h261", "snow")),
        *(f"{name}:b_frames=2," for name in ("mpeg2", "mpeg4")),
        *(f"{name}:kbps=100,passes=1," for name in ("x264", "mpeg4")),
    ],
)
def test_a_fixed_group_ignores_a_scene_cut(spec):
    assert intra_pictures(f"{spec}gop=10,fixed_gop=true") == [0, 10, 20]
    assert intra_pictures(f"{spec}gop=0,fixed_gop=true") == [0]


@pytest.mark.parametrize("name", ["x264", "x265", "mpeg2", "mpeg4", "h261"])
def test_by_default_a_scene_cut_starts_a_group(name):
    assert CUT in intra_pictures(f"{name}:gop=20")


def test_h261_keeps_a_fixed_group_beyond_its_usual_limit():
    first = scene_clip(16, 16, 1)
    stream = quadcodec.encode(MemoryClip([first[0]] * 602, first.format), "h261:fixed_gop=true")
    assert [p.index for p in quadcodec.decode(stream) if p.anatomy.picture_type == "I"] == [0]


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("x264:qp=30", {"I": {27}, "P": {30}, "B": {31, 32}}),
        ("x264:qp=30,constant_qp=true", {"I": {30}, "P": {30}, "B": {30}}),
        ("mpeg2:qp=7,b_frames=2", {"I": {7}, "P": {7}, "B": {7}}),
        ("mpeg4:qp=7,b_frames=2", {"I": {7}, "P": {7}, "B": {7}}),
    ],
)
def test_the_quantiser_of_each_picture_type(spec, expected):
    found = {}
    for anatomy in anatomies(spec):
        found.setdefault(anatomy.picture_type, set()).update(np.unique(anatomy.blocks["quantiser"]))
    assert found == expected


def test_the_quantisers_in_hevc_slice_headers():
    assert header_fields("x265:qp=26", "hevc", "slice_qp_delta") == {-3, 0, 1, 2}
    assert header_fields("x265:qp=26,constant_qp=true", "hevc", "slice_qp_delta") == {0}


def test_the_quantisers_in_av1_frame_headers():
    usual = header_fields("av1:qp=40", "obu", "base_q_idx")
    assert max(usual) == 160 and min(usual) < 120  # the stream's scale is four times as fine
    assert header_fields("av1:qp=40,constant_qp=true", "obu", "base_q_idx") == {160}


def test_every_vp9_picture_has_the_same_quantiser():
    decoder = av.CodecContext.create("vp9", "r")
    decoder.options = {"export_side_data": "venc_params"}
    pictures = [p for data in packets("vp9:qp=40") for p in decoder.decode(padded_packet(data))]
    assert [p.side_data["VIDEO_ENC_PARAMS"].qp for p in pictures] == [160] * LENGTH


def test_a_constant_quantiser_gives_way_to_a_bit_rate_with_a_note():
    stream = quadcodec.encode(clip_with_a_cut(), "x264:kbps=100,passes=1,constant_qp=true")
    assert [packet.data for packet in stream.packets] == packets("x264:kbps=100,passes=1")
    assert "constant_qp has no effect with a bit rate" in stream.warnings
