"""Streams held in memory: coding them, inspecting them and damaging them."""

from dataclasses import replace

import numpy as np

import quadcodec
from quadcodec.core.codec import Subject
from quadcodec.core.registry import resolve_codec


def coded(clip, spec):
    stream = quadcodec.encode(clip, spec, bare=True)
    stream = replace(stream, packets=list(stream.packets))
    return stream, list(quadcodec.decode(stream))


def subjects(clip, spec):
    """The codec, and each picture as the inspector would be given it."""
    (stream, pictures), (codec, options) = coded(clip, spec), resolve_codec(spec)
    known = (stream.header, stream.packets, options, [clip], lambda frame, _: pictures[frame])
    return codec, [Subject(picture, *known) for picture in pictures]


def with_data(stream, number, data):
    packets = list(stream.packets)
    packets[number] = replace(packets[number], data=bytes(data))
    return replace(stream, packets=packets)


def damaged_streams(stream, count, within=None):
    """Each has a few bytes changed among the first ``within`` of one packet; some are cut."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        number = int(rng.integers(len(stream.packets)))
        data = bytearray(stream.packets[number].data)
        for place in rng.integers(within or len(data), size=rng.integers(1, 4)):
            data[place] = rng.integers(256)
        yield with_data(stream, number, data[: rng.integers(1, 4 * len(data))])
