"""Only what a stream holds is reported. In a steady pan, a zero vector is seldom true."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import quadcodec
from quadcodec import Frame, MemoryClip, Packet
from quadcodec.core.anatomy import NO_REFERENCE
from quadcodec.standard.files import FileAnatomy
from support import ffmpeg
from support.clips import same_frames, scene_clip


@cache
def pan(field_shift=0):
    """Two pixels a frame. The odd lines may move further, as a second field would."""
    wide = scene_clip(288, 144, frames=1)[0]

    def frame(n):
        y, chroma = wide.y[:, 2 * n :][:, :176].copy(), wide.planes[1:]
        y[1::2] = wide.y[1::2, (2 + field_shift) * n :][:, :176]
        return Frame((y, *(plane[:, n : n + 88].copy() for plane in chroma)))

    return MemoryClip([frame(n) for n in range(13)], scene_clip().format)


def anatomies(spec, clip=None):
    return [p.anatomy for p in quadcodec.decode(quadcodec.encode(clip or pan(), spec))]


def shown_vectors(anatomy):
    return anatomy.blocks["vector"][anatomy.blocks["reference"] != NO_REFERENCE]


def modes(anatomy):
    return [anatomy.modes[mode].name for mode in anatomy.blocks["mode"]]


def coverage(anatomy):
    counts = np.zeros((144, 176), int)
    for x, y, width, height in anatomy.blocks[["x", "y", "width", "height"]].tolist():
        counts[y : y + height, x : x + width] += 1
    return counts


def test_mpeg4_b_pictures_have_blocks_and_quantisers_but_no_vectors():
    pictures = [a for a in anatomies("mpeg4:qp=5,b_frames=2") if a.picture_type == "B"]
    assert len(pictures) == 8
    for anatomy in pictures:
        assert not len(shown_vectors(anatomy)) and (anatomy.blocks["quantiser"] == 5).all()
        assert set(modes(anatomy)) == {"inter, vector not known"}


@pytest.mark.parametrize(
    "spec",
    ["x264:qp=18", "mpeg2:qp=3,b_frames=2", "mpeg4:qp=3,b_frames=2", "h261:qp=3", "snow:qp=2"],
)
def test_blocks_tile_the_picture_and_their_vectors_follow_the_pan(spec):
    predicted = [a for a in anatomies(spec) if a.picture_type != "I" and len(a.blocks)]
    assert len(predicted) >= 11
    for anatomy in predicted:
        assert (coverage(anatomy) == 1).all()
        assert modes(anatomy).count("intra") < len(anatomy.blocks) / 4
    vectors = np.concatenate([shown_vectors(anatomy) for anatomy in predicted])
    assert len(vectors) > 250 and np.mean(vectors[:, 0] == 0) < 0.15


def test_the_unused_direction_of_a_split_h264_block_is_not_shown():
    pictures = anatomies("x264:qp=18", scene_clip())
    blocks = np.concatenate([a.blocks for a in pictures if a.picture_type == "B"])
    split = blocks[(blocks["width"] < 16) | (blocks["height"] < 16)]
    two_way = split[(split["reference"] != NO_REFERENCE).all(axis=1)]
    assert len(two_way) and two_way["vector"].any(axis=2).all()
    assert any("one-way or two-way" in modes(anatomy) for anatomy in pictures)


@pytest.mark.parametrize("encoder", ["mpeg2video", "mpeg4", "libx264"])
def test_field_vectors_are_not_passed_off_as_those_of_half_blocks(encoder, tmp_path):
    clip = pan(field_shift=5)
    path = ffmpeg.write_file(tmp_path / "a.mkv", clip, encoder, flags="+ildct+ilme", bf="0")
    with FileAnatomy(path) as file:
        anatomy = file.anatomy(2, 2)
    assert modes(anatomy).count("inter, vector not known") > 20
    assert (coverage(anatomy) == 1).all()
    known = anatomy.blocks[anatomy.blocks["reference"][:, 0] != NO_REFERENCE]
    assert (known["width"] == known["height"]).all()


def test_what_follows_a_packet_in_memory_does_not_reach_the_decoder():
    stream = quadcodec.encode(pan(), "mpeg4:qp=3,b_frames=2")
    packets = list(stream.packets)
    clean = [p.frame for p in quadcodec.decode(replace(stream, packets=packets))]
    for after in (b"\0\xff", b"\xff"):
        views = [Packet(memoryview(p.data + after * 64)[: len(p.data)], p.frame) for p in packets]
        pictures = list(quadcodec.decode(replace(stream, packets=views)))
        assert all(len(p.anatomy.blocks) for p in pictures[:-1])
        assert same_frames([p.frame for p in pictures], clean)
