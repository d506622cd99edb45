"""Extracts a lower bit rate, frame rate or size by dropping and truncating layers.

No byte that stays is changed. The bit planes are decoded only to learn where each layer has got to
when the budget runs out. Every group keeps its motion, and the same fraction of its other bytes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from quadcodec.core.codec import Framing, Packet, StreamHeader
from quadcodec.core.scalability import Cut
from quadcodec.errors import InputError
from quadcodec.mctf import transform
from quadcodec.mctf.analysis import to_pixels, to_samples
from quadcodec.mctf.decoder import checked_packets, errors_naming_group
from quadcodec.mctf.header import Setup
from quadcodec.mctf.packet import Payload, fit_size, pack, unpack
from quadcodec.mctf.range_coder import consumed_layers
from quadcodec.mctf.syntax import read_group, read_group_header
from quadcodec.video.frame import Frame


def cut_header(header: StreamHeader, cut: Cut) -> StreamHeader:
    setup, step = Setup.read(header), header.frame_step * cut.fps_divisor
    if step > 4:
        raise InputError(
            f"it has 1/{header.frame_step} of the frame rate already; 1/4 is the least"
        )
    if step not in setup.frame_steps:
        raise InputError(
            f"groups of {setup.gop} frames cannot be cut to 1/{step} of the frame rate"
        )
    if cut.size_divisor > 1:
        if setup.half_size or not setup.can_halve:
            raise InputError("its pictures are as small as they can be cut")
        setup = replace(setup, half_size=True)
    width, height = setup.decoded_size
    video = replace(header.format, width=width, height=height)
    return replace(header, format=video, frame_step=step, setup=setup.to_bytes())


class Cutter:
    """Cuts the packets of one stream."""

    def __init__(self, header: StreamHeader, cut: Cut) -> None:
        self.header = cut_header(header, cut)
        self._source_header, self._setup = header, Setup.read(self.header)
        self._layers_before = Setup.read(header).layers(header.frame_step)
        self._layers_after = self._setup.layers(self.header.frame_step)

    def keeps(self, packet: Packet) -> bool:
        return packet.frame % self.header.frame_step == 0

    def sizes(self, packet: Packet) -> tuple[int, int]:
        """The smallest size that a packet can be cut to, and its bytes of bit planes above that."""
        if not packet.data:
            return 0, 0
        with errors_naming_group(packet):
            payload = unpack(packet.data, self._layers_before)
            _, coder = read_group_header(payload, self._setup, *self._frames(packet))
        minimum = len(pack(Payload(0, consumed_layers(coder)), self._layers_after))
        return minimum, max(len(pack(payload, self._layers_after)) - minimum, 0)

    def target_size(self, packet: Packet, budget: float, available: int) -> int:
        """A packet's size when ``available`` bytes of bit planes must be cut to ``budget``."""
        minimum, bitplane_bytes = self.sizes(packet)
        return minimum + int(max(budget, 0) * bitplane_bytes / max(available, 1))

    def cut(self, packet: Packet, size: int | None = None) -> Packet:
        if not packet.data:
            return packet
        with errors_naming_group(packet):
            payload = self._drop_layers(packet)

            def truncated(limit: int) -> bytes:
                _, result, coder = read_group(payload, self._setup, *self._frames(packet), limit)
                return pack(Payload(result.steps, consumed_layers(coder)), self._layers_after)

            data = pack(payload, self._layers_after)
            if size is not None and len(data) > size:
                data = fit_size(truncated, size, len(self._layers_after))
            elif self._layers_after != self._layers_before:
                data = truncated(len(data))
        return replace(packet, data=data)

    def _frames(self, packet: Packet) -> tuple[int, int]:
        return self._setup.frames_in_group(self.header, packet.frame), self.header.frame_step

    def _drop_layers(self, packet: Packet) -> Payload:
        """The payload without the dropped layers, and with their steps taken off the count."""
        payload = unpack(packet.data, self._layers_before)
        if self._layers_after == self._layers_before:
            return payload
        frames, _ = self._frames(packet)
        whole = read_group(
            payload, Setup.read(self._source_header), frames, self._source_header.frame_step
        )
        layers = [data * (n in self._layers_after) for n, data in enumerate(payload.layers)]
        return Payload(int(whole.result.layer_steps[self._layers_after].sum()), layers)


def bitplane_budget(
    cutter: Cutter, packets: Iterable[Packet], kbps: float, framing: Framing
) -> tuple[float, int]:
    """The bytes that a rate leaves for bit planes, and the bytes of them that the stream has."""
    budget, available = kbps * 125 * cutter.header.seconds - framing.per_stream, 0
    for packet in filter(cutter.keeps, packets):
        minimum, bitplane_bytes = cutter.sizes(packet)
        budget, available = budget - minimum - framing.per_packet, available + bitplane_bytes
    return budget, available


def cut_packets(
    header: StreamHeader, packets: Iterable[Packet], cut: Cut, framing: Framing
) -> Iterator[Packet]:
    cutter = Cutter(header, cut)
    kept = filter(cutter.keeps, checked_packets(header, packets))
    if cut.kbps is None:
        yield from map(cutter.cut, kept)
        return
    budget, available = bitplane_budget(cutter, checked_packets(header, packets), cut.kbps, framing)
    for packet in kept:
        minimum, bitplane_bytes = cutter.sizes(packet)
        smaller = cutter.cut(packet, cutter.target_size(packet, budget, available))
        budget, available = budget - (len(smaller.data) - minimum), available - bitplane_bytes
        yield smaller


def halve(frame: Frame) -> Frame:
    """The reference for a half-size picture: the wavelet's low band, centred on even pixels."""
    planes = []
    for number, plane in enumerate(frame.planes):
        samples, (rows, columns) = to_samples([frame], number), plane.shape
        transform.forward_dwt(samples, 1)
        planes.append(to_pixels(samples[0, : -(-rows // 2), : -(-columns // 2)] / np.float32(2)))
    return Frame(tuple(planes))
