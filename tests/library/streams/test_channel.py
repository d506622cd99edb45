from dataclasses import replace

import pytest

import quadcodec
from quadcodec.core.registry import available_codecs
from quadcodec.streams.channel import Channel
from support.clips import scene_clip

OURS = ["h263", "h263:preset=paper", "mctf", "fractal", "multiview"]


def through(channel, spec, frames=12):
    stream, lost = quadcodec.encode(scene_clip(50, 38, frames), spec), []
    codec = available_codecs()[stream.header.codec]
    arriving = channel.carry(codec, stream.header, stream.packets, lost.append)
    return list(quadcodec.decode(replace(stream, packets=arriving))), [p.frame for p in lost]


@pytest.mark.parametrize(
    "channel", [Channel(frame=0), Channel(frame=6), Channel(loss=50, seed=4)], ids=str
)
@pytest.mark.parametrize("spec", OURS)
def test_our_decoders_conceal_and_go_on(spec, channel):
    pictures, lost = through(channel, spec)
    assert lost and [picture.index for picture in pictures] == list(range(12))


@pytest.mark.parametrize(("spec", "damaged"), [("h263", range(6, 12)), ("mctf", range(4, 8))])
def test_how_far_the_damage_travels(spec, damaged):
    clean, lossy = (through(channel, spec)[0] for channel in (Channel(), Channel(frame=6)))
    pairs = zip(clean, lossy, strict=True)
    assert [a.index for a, b in pairs if a.frame.to_bytes() != b.frame.to_bytes()] == list(damaged)


def test_a_seed_decides_the_losses():
    first, again, other = (through(Channel(loss=30, seed=n), "h263", 100)[1] for n in (1, 1, 2))
    assert first == again != other and 20 < len(first) < 40 and 0 not in first
