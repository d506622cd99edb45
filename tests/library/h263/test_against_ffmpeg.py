"""Our encoder, parser and decoder against FFmpeg's, pixel for pixel."""

from fractions import Fraction

import numpy as np
import pytest

import quadcodec
from quadcodec import Packet, Stream, StreamError, StreamHeader, VideoFormat
from quadcodec.entropy.bits import new_writer, written_bytes
from quadcodec.h263 import macroblocks
from quadcodec.h263.header import PictureHeader, SequenceParameters, header_template, write_header
from quadcodec.h263.vector_prediction import predict_vector
from quadcodec.h263.writer import write_macroblocks
from support import ffmpeg
from support.clips import data_path, luma_psnrs, noise_clip, real_clip, same_frames, scene_clip


def our_decoding(packets, video):
    header = StreamHeader("h263", video, len(packets))
    return list(quadcodec.decode(Stream(header, [Packet(p, n) for n, p in enumerate(packets)])))


def assert_both_decode_alike(packets, video):
    pictures = our_decoding(packets, video)
    assert len(pictures) == len(packets)
    assert same_frames([p.frame for p in pictures], ffmpeg.decode("h263", packets, video))
    return pictures


def our_packets(clip, spec):
    return [packet.data for packet in quadcodec.encode(clip, spec).packets]


@pytest.mark.parametrize(
    "options",
    [
        "qp=1",
        "qp=8,gop=3",
        "qp=31",
        "kbps=60",
        "annex_d=true",
        "rd=true",
        "trellis=true,qp=2",
        "preset=best,annex_f=false",
        "search=full,subpel=fast",
    ],
)
def test_ffmpeg_decodes_our_streams(options):
    clip = scene_clip()
    assert_both_decode_alike(our_packets(clip, f"h263:{options}"), clip.format)


@pytest.mark.parametrize(
    ("size", "fps"), [((128, 96), "25"), ((200, 116), "30"), ((36, 20), "10"), ((48, 820), "50")]
)
def test_ffmpeg_decodes_our_custom_sizes_and_clocks(size, fps):
    clip = scene_clip(*size, frames=4, fps=fps)
    assert_both_decode_alike(our_packets(clip, "h263:qp=6"), clip.format)


@pytest.mark.parametrize("options", ["qp=1", "qp=31", "qp=3,trellis=true"])
def test_extreme_coefficients_do_not_overflow_ffmpeg(options):
    clip = noise_clip(64, 48)
    for frame in clip:
        frame.y[:] = np.where(frame.y > 127, 255, 0)
    assert_both_decode_alike(our_packets(clip, f"h263:{options}"), clip.format)


def test_ffmpeg_sees_an_unsignallable_size_padded():
    clip = scene_clip(175, 141, frames=3)
    packets = our_packets(clip, "h263")
    theirs = ffmpeg.decode("h263", packets, VideoFormat(176, 144))
    for ours, padded in zip(our_decoding(packets, clip.format), theirs, strict=True):
        assert np.array_equal(ours.frame.y, padded.y[:141, :175])


@pytest.mark.parametrize(
    ("encoder", "size", "options"),
    [
        ("h263", (176, 144), {}),
        ("h263", (176, 144), {"flags": "+mv4"}),
        ("h263", (176, 144), {"ps": "100"}),
        ("h263", (704, 576), {"ps": "500"}),
        ("h263p", (208, 112), {"flags": "+mv4"}),
        ("h263p", (200, 116), {"umv": "1"}),
    ],
)
def test_we_decode_ffmpegs_streams(encoder, size, options):
    clip = scene_clip(*size, frames=3 if size[0] > 400 else 8, fps="10")
    pictures = assert_both_decode_alike(ffmpeg.encode(encoder, clip, 5, **options), clip.format)
    has_split_blocks = any((p.anatomy.blocks["width"] == 8).any() for p in pictures)
    assert has_split_blocks == ("flags" in options)


def test_we_follow_ffmpegs_quantiser_changes():
    clip = scene_clip()
    packets = ffmpeg.encode("h263", clip, flags="+mv4", scplx_mask="0.8", lumi_mask="0.3")
    pictures = assert_both_decode_alike(packets, clip.format)
    assert len(np.unique(pictures[2].anatomy.blocks["quantiser"])) > 2


def test_overlapped_compensation_gives_the_quality_that_ffmpegs_encoder_meant():
    """Its decoder overlaps some macroblocks wrongly, so ours must come out at least as good."""
    clip = scene_clip(frames=20)
    packets = ffmpeg.encode("h263", clip, 6, flags="+mv4", obmc="1")
    ours = luma_psnrs(clip, [picture.frame for picture in our_decoding(packets, clip.format)])
    assert ours[-1] >= luma_psnrs(clip, ffmpeg.decode("h263", packets, clip.format))[-1]


def crafted_stream(sequence, mode, choose_vector):
    """A real I picture, then a P picture of just these vectors."""
    clip, rng = scene_clip(frames=1), np.random.default_rng(1)
    mbs = macroblocks.new_macroblocks(9, 11)
    mbs.mode[:] = mode
    for row, column in np.ndindex(9, 11):
        for block in range(4 if mode == macroblocks.FOUR_VECTORS else 1):
            predicted = predict_vector(mbs.vectors, row, column, block, 0)
            y, x, side = 2 * row + block // 2, 2 * column + block % 2, 1 if block else 2
            mbs.vectors[y : y + side, x : x + side] = [choose_vector(rng, p) for p in predicted]
    header, bits = PictureHeader(sequence, 1, True, 8, int(sequence.plusptype)), new_writer(1 << 16)
    write_header(bits, header_template(header), header.tr, header.pquant)
    write_macroblocks(bits, mbs, header.flags)
    return [*our_packets(clip, "h263:qp=3"), written_bytes(bits)], clip.format


def test_overlapped_compensation_is_exact_where_ffmpeg_is():
    sequence = SequenceParameters(176, 144, annex_f=True)
    packets, video = crafted_stream(
        sequence, macroblocks.FOUR_VECTORS, lambda rng, _: rng.integers(-32, 32)
    )
    assert_both_decode_alike(packets, video)


def test_long_vectors_under_a_baseline_header():
    def reachable(rng, predicted):
        if -31 <= predicted <= 32:
            return predicted + rng.integers(-32, 32)
        return np.sign(predicted) * rng.integers(0, 64)

    packets, video = crafted_stream(
        SequenceParameters(176, 144, annex_d=True), macroblocks.ONE_VECTOR, reachable
    )
    vectors = assert_both_decode_alike(packets, video)[1].anatomy.blocks["vector"]
    assert abs(vectors).max() > 28


def test_vectors_far_outside_the_picture():
    sequence = SequenceParameters(176, 144, plusptype=True, annex_d=True)
    packets, video = crafted_stream(
        sequence, macroblocks.ONE_VECTOR, lambda rng, _: rng.integers(-400, 400)
    )
    assert_both_decode_alike(packets, video)


@pytest.mark.parametrize(
    ("options", "annex"),
    [
        ({"flags": "+aic"}, "Annex I"),
        ({"flags": "+loop"}, "Annex J"),
        ({"structured_slices": "1"}, "Annex K"),
        ({"aiv": "1"}, "Annex S"),
    ],
)
def test_other_annexes_are_refused_by_name(options, annex):
    clip = scene_clip(frames=2)
    with pytest.raises(StreamError, match=annex):
        our_decoding(ffmpeg.encode("h263p", clip, 5, **options), clip.format)


@pytest.mark.parametrize(("bit", "annex"), [(40, "Annex E"), (42, "Annex G"), (48, "Annex C")])
def test_baseline_header_annexes_are_refused_by_name(bit, annex):
    clip = scene_clip(frames=1)
    data = bytearray(our_packets(clip, "h263")[0])
    data[bit // 8] |= 128 >> bit % 8
    with pytest.raises(StreamError, match=annex):
        our_decoding([bytes(data)], clip.format)


def test_a_phone_recording():
    path = data_path("formats/phone2004.263")
    with quadcodec.open_clip(path) as clip:
        assert len(clip) == 222
        assert Fraction(5) < clip.format.fps < 16
        assert same_frames(clip, ffmpeg.read_file(path, clip.format, format="h263"))


def test_no_drift_over_a_long_real_clip():
    clip = real_clip("salesman_qcif")
    assert_both_decode_alike(our_packets(clip, "h263:qp=2"), clip.format)
