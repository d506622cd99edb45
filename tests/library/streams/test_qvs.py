from dataclasses import replace
from fractions import Fraction

import pytest

import quadcodec
from quadcodec import InputError, Packet, Stream, StreamError, StreamHeader, VideoFormat

VIDEO = VideoFormat(17, 15, Fraction(24000, 1001), "yuv420p", "bt709", True, Fraction(12, 11), 90)
HEADER = StreamHeader("h263:qp=3", VIDEO, frames=300, views=2, frame_step=3, setup=b"\0\1")
PACKETS = [Packet(b"abc", 0, 0), Packet(b"", 0, 1), Packet(bytes(200), 297, 1)]


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "한글 é.qvs"
    assert quadcodec.write_stream(path, Stream(HEADER, PACKETS)) == path.stat().st_size
    return path


def test_everything_comes_back(file):
    stream = quadcodec.read_stream(file)
    assert (stream.header, list(stream.packets)) == (HEADER, PACKETS)


def test_every_cut_and_every_changed_byte_is_noticed(file):
    data = file.read_bytes()
    cuts = [data[:length] for length in range(len(data))]
    changes = [data[:n] + bytes([data[n] ^ 0x10]) + data[n + 1 :] for n in range(len(data))]
    for damaged in cuts + changes:
        file.write_bytes(damaged)
        received = []
        with pytest.raises(StreamError):
            for packet in quadcodec.read_stream(file).packets:
                received.append(packet)
        assert received == PACKETS[: len(received)]


def test_a_later_format_says_so(file):
    file.write_bytes(file.read_bytes().replace(b"\x1a\x01", b"\x1a\x02", 1))
    with pytest.raises(StreamError, match="needs a newer Quadview"):
        quadcodec.read_stream(file)


def test_an_unknown_codec_is_named(file):
    quadcodec.write_stream(file, Stream(replace(HEADER, spec="h999"), PACKETS))
    with pytest.raises(StreamError, match="no codec 'h999'"):
        next(quadcodec.decode(quadcodec.read_stream(file)))


def test_a_failure_leaves_the_old_file_alone(file):
    def failing():
        yield PACKETS[0]
        raise InputError("the source is gone")

    before = file.read_bytes()
    with pytest.raises(InputError, match="the source is gone"):
        quadcodec.write_stream(file, Stream(HEADER, failing()))
    assert file.read_bytes() == before and list(file.parent.iterdir()) == [file]
