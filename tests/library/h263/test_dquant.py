"""The finest quantisers on content whose coefficients exceed the largest level."""

import numpy as np
import pytest

import quadcodec
from quadcodec import Frame, MemoryClip, VideoFormat
from quadcodec.h263.encoder import PictureEncoder
from quadcodec.h263.header import STANDARD_CLOCK
from quadcodec.h263.options import H263Options
from support import ffmpeg
from support.clips import same_frames, scene_clip

WIDTH, HEIGHT = 128, 96
QPS = range(1, 10)


def hard_clip(kind):
    """A scene, with patches of black and white edges, or of colour that flips between frames."""
    rng, frames = np.random.default_rng(0), []
    for number, frame in enumerate(scene_clip(WIDTH, HEIGHT, frames=4)):
        y, cb, cr = (plane.copy() for plane in frame.planes)
        if kind == "colour":
            cb[8:24, 8:40] = 120 * (number % 2) + rng.integers(0, 6, (16, 32))
            cr[32:40, 48:56] = 255 * (number % 2)
        else:
            for top, left in ((0, 0), (32, 53), (72, 104)):
                cells = rng.integers(0, 2, (6, 6)).repeat(4, axis=0).repeat(4, axis=1)
                y[top : top + 24, left : left + 24] = 255 * cells
        if kind == "everywhere":
            y[:] = 255 * rng.integers(0, 2, (HEIGHT // 3, WIDTH // 4)).repeat(3, 0).repeat(4, 1)
        frames.append(Frame((y, cb, cr)))
    return MemoryClip(frames, VideoFormat(WIDTH, HEIGHT, fps=STANDARD_CLOCK))


def coded(clip, options):
    stream = quadcodec.encode(clip, f"h263:{options}")
    packets = list(stream.packets)
    return packets, list(quadcodec.decode(quadcodec.Stream(stream.header, packets)))


def errors(clip, pictures):
    def samples(frames):
        return np.array([np.frombuffer(frame.to_bytes(), np.uint8) for frame in frames], float)

    return samples(clip) - samples(picture.frame for picture in pictures)


@pytest.mark.parametrize("kind", ["edges", "colour", "everywhere"])
@pytest.mark.parametrize(
    "options", ["gop=0", "gop=1", "annex_f=true", "preset=paper", "preset=best"]
)
def test_quality_never_falls_as_qp_falls(kind, options):
    clip = hard_clip(kind)
    found = [errors(clip, coded(clip, f"{options},qp={qp}")[1]) for qp in QPS]
    mses = [np.mean(error**2) for error in found]
    assert mses == sorted(mses)
    assert abs(found[0]).max() < 40


@pytest.mark.parametrize("kind", ["edges", "colour", "everywhere"])
@pytest.mark.parametrize("options", ["qp=1", "qp=3", "qp=1,preset=best,annex_f=false"])
def test_ffmpeg_follows_our_quantiser_changes(kind, options):
    clip = hard_clip(kind)
    packets, pictures = coded(clip, options)
    theirs = ffmpeg.decode("h263", [packet.data for packet in packets], clip.format)
    assert same_frames([picture.frame for picture in pictures], theirs)
    assert any(np.ptp(picture.anatomy.blocks["quantiser"]) for picture in pictures)


@pytest.mark.parametrize("plusptype", [False, True])
def test_four_vectors_change_qp_only_under_plusptype(plusptype):
    clip, packets, meant = hard_clip("colour"), [], []
    encoder = PictureEncoder(clip.format, H263Options(annex_f=True, annex_d=plusptype))
    for index, frame in enumerate(clip):
        packets.append(quadcodec.Packet(encoder.code(frame, index > 0, 1), index))
        encoder.accept()
        meant.append(encoder.reconstruction())
    header = quadcodec.StreamHeader("h263", clip.format, len(clip))
    pictures = list(quadcodec.decode(quadcodec.Stream(header, packets)))
    assert same_frames([picture.frame for picture in pictures], meant)
    chroma = [picture.anatomy.dct[1] for picture in pictures]  # one block a macroblock
    changes = [
        np.diff(grid.quantiser.ravel().astype(int))[grid.split.ravel()[1:]] for grid in chroma
    ]
    assert np.concatenate(changes).any() == plusptype
    # FFmpeg overlaps some luma blocks wrongly, but chroma has no overlap.
    theirs = ffmpeg.decode("h263", [packet.data for packet in packets], clip.format)
    assert all(np.array_equal(a.planes[1], b.planes[1]) for a, b in zip(theirs, meant, strict=True))


def test_qp_is_raised_only_near_the_coefficients_that_need_it():
    quantisers = coded(hard_clip("colour"), "qp=1")[1][1].anatomy.dct[1].quantiser
    assert quantisers[1:3, 1:5].min() == 4
    assert quantisers[4:].max() == 1  # the full flip of Cr is there, and is coded as intra
