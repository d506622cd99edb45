"""Decodes packets to pictures: bit planes, inverse wavelet, then temporal synthesis.

A lost group is concealed by repeating the last picture, and does not affect any other group.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Packet, Picture, StreamHeader
from quadcodec.errors import StreamError
from quadcodec.mctf import temporal
from quadcodec.mctf.analysis import MID_GREY, to_pixels
from quadcodec.mctf.anatomy import bits_by_frame, build_anatomy
from quadcodec.mctf.header import Setup
from quadcodec.mctf.packet import unpack
from quadcodec.mctf.syntax import ParsedGroup, read_group
from quadcodec.video.frame import Frame


def checked_packets(header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Packet]:
    """Pass on the packets, checking that there is one for each group and in order."""
    starts = iter(Setup.read(header).groups(header))
    for packet in packets:
        if packet.frame != next(starts, None):
            raise StreamError(f"frame {packet.frame}: its packet is out of place")
        yield packet
    if (missing := next(starts, None)) is not None:
        raise StreamError(f"frame {missing}: the stream ends before it")


@contextmanager
def errors_naming_group(packet: Packet) -> Iterator[None]:
    try:
        yield
    except StreamError as error:
        raise StreamError(f"the group at frame {packet.frame}: {error}") from None


def read_packet(header: StreamHeader, packet: Packet, itemised: bool = False) -> ParsedGroup:
    setup = Setup.read(header)
    with errors_naming_group(packet):
        payload = unpack(packet.data, setup.layers(header.frame_step))
        frames = setup.frames_in_group(header, packet.frame)
        return read_group(payload, setup, frames, header.frame_step, itemised=itemised)


def decode_packets(header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
    setup = Setup.read(header)
    last = Frame(tuple(np.full(shape, MID_GREY, np.uint8) for shape in header.format.shapes))
    for packet in checked_packets(header, packets):
        if packet.data:
            for picture in decode_group(header, packet):
                last = picture.frame
                yield picture
        else:
            for frame in range(0, setup.frames_in_group(header, packet.frame), header.frame_step):
                yield Picture(last, packet.frame + frame, Anatomy("lost", 0))


def decode_group(header: StreamHeader, packet: Packet) -> Iterator[Picture]:
    group, result, _ = read_packet(header, packet)
    step = header.frame_step
    planes = [group.subbands(result.values, plane) for plane in range(3)]
    luma, lifting = planes[0], temporal.lifting_for(group.setup, int(group.setup.half_size))
    residuals = np.rint(luma[::step]).clip(-32768, 32767).astype(np.int16)
    predictions = {0: np.full(luma.shape[1:], MID_GREY, np.uint8)}
    for distance in reversed(temporal.distances(group.frames, step)):
        temporal.synthesise_level(luma, group.fields, distance, lifting)
        for frame in temporal.high_frames(group.frames, distance):
            predictions[frame] = to_pixels(luma[frame] - residuals[frame // step])
    for plane in (1, 2):
        group.synthesise(planes[plane], plane, step)
    for frame, bits in bits_by_frame(group, result, 8 * len(packet.data)).items():
        shown = {"prediction": predictions[frame], "residual": residuals[frame // step].copy()}
        anatomy = build_anatomy(group, result, packet.frame, frame, bits, shown)
        pixels = Frame(tuple(to_pixels(plane[frame]) for plane in planes))
        yield Picture(pixels, packet.frame + frame, anatomy)
