"""Decodes packets to pictures: bit planes, inverse wavelet, then temporal synthesis.

A lost group is concealed by repeating the last picture, and does not affect any other group.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Packet, Picture, StreamHeader
from quadcodec.errors import StreamError
from quadcodec.mctf import temporal
from quadcodec.mctf.analysis import MID_GREY, to_pixels
from quadcodec.mctf.anatomy import bits_by_frame, build_anatomy
from quadcodec.mctf.group import Group
from quadcodec.mctf.header import Setup
from quadcodec.mctf.packet import unpack
from quadcodec.mctf.rd import synthesis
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


def synthesise(group: Group, subbands: Array, plane: int, frame_step: int) -> dict[int, Plane]:
    """Turn one colour plane's L and H frames into every ``frame_step``-th picture, in place.

    For luma, return each frame's prediction.
    """
    if group.setup.closed_loop:
        found = synthesis.synthesise(group, subbands, plane, frame_step)
        return {frame: to_pixels(prediction) for frame, prediction in found if not plane}
    lifting = temporal.lifting_for(group.setup, group.setup.half_size + (plane > 0))
    if plane:
        temporal.synthesise(subbands, group.fields, lifting, frame_step)
        return {}
    predictions = {0: np.full(subbands.shape[1:], MID_GREY, np.uint8)}
    for distance in reversed(temporal.distances(group.frames, frame_step)):
        highs = temporal.high_frames(group.frames, distance)
        residuals = np.rint(subbands[highs.start :: highs.step])
        temporal.synthesise_level(subbands, group.fields, distance, lifting)
        for frame, residual in zip(highs, residuals, strict=True):
            predictions[frame] = to_pixels(subbands[frame] - residual)
    return predictions


def decode_group(header: StreamHeader, packet: Packet) -> Iterator[Picture]:
    group, result, _ = read_packet(header, packet)
    step, planes = header.frame_step, []
    for plane in (2, 1, 0):  # one at a time, to hold less in floating point
        subbands = group.subbands(result.values, plane)
        if not plane:
            residuals = [np.rint(h).clip(-32768, 32767).astype(np.int16) for h in subbands[::step]]
        predictions = synthesise(group, subbands, plane, step)
        planes.append([to_pixels(samples) for samples in subbands[::step]])
    pictures = []
    for frame, bits in bits_by_frame(group, result, 8 * len(packet.data)).items():
        shown = {"prediction": predictions[frame], "residual": residuals[frame // step]}
        anatomy = build_anatomy(group, result, packet.frame, frame, bits, shown)
        pixels = Frame(tuple(plane[frame // step] for plane in reversed(planes)))
        pictures.append(Picture(pixels, packet.frame + frame, anatomy))
    return iter(pictures)
