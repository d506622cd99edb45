"""Cutting a stream: layers are dropped or shortened, and no byte that stays is changed.

The decisions are read only to learn how far each layer has got when the budget runs out. Every
group keeps its motion, and the same share of its bit planes' bytes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from quadcodec.core.codec import Framing, Packet, StreamHeader
from quadcodec.core.scalability import Cut
from quadcodec.errors import InputError
from quadcodec.mctf import wavelet
from quadcodec.mctf.analysis import to_pixels, to_samples
from quadcodec.mctf.binary_coder import needed_bytes
from quadcodec.mctf.decoder import checked_packets, naming_damage
from quadcodec.mctf.group import read_group, read_head
from quadcodec.mctf.syntax import Payload, Setup, fit_size, pack, unpack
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
        self._given, self._setup = header, Setup.read(self.header)
        self._had = Setup.read(header).layers(header.frame_step)
        self._kept = self._setup.layers(self.header.frame_step)

    def keeps(self, packet: Packet) -> bool:
        return packet.frame % self.header.frame_step == 0

    def sizes(self, packet: Packet) -> tuple[int, int]:
        """The least that this packet can be cut to, and how many more bytes it has to offer."""
        if not packet.data:
            return 0, 0
        with naming_damage(packet):
            payload = unpack(packet.data, self._had)
            _, coder = read_head(payload, self._setup, *self._frames(packet))
        least = len(pack(Payload(0, needed_bytes(coder)), self._kept))
        return least, max(len(pack(payload, self._kept)) - least, 0)

    def allowance(self, packet: Packet, spare: float, offered: int) -> int:
        """A packet's size when the bit planes that are left to cut must share ``spare`` bytes."""
        least, more = self.sizes(packet)
        return least + int(max(spare, 0) * more / max(offered, 1))

    def cut(self, packet: Packet, size: int | None = None) -> Packet:
        if not packet.data:
            return packet
        with naming_damage(packet):
            payload = self._thinned(packet)

            def shortened(limit: int) -> bytes:
                _, outcome, coder = read_group(payload, self._setup, *self._frames(packet), limit)
                return pack(Payload(outcome.steps, needed_bytes(coder)), self._kept)

            data = pack(payload, self._kept)
            if size is not None and len(data) > size:
                data = fit_size(shortened, size, len(self._kept))
            elif self._kept != self._had:
                data = shortened(len(data))
        return replace(packet, data=data)

    def _frames(self, packet: Packet) -> tuple[int, int]:
        return self._setup.length(self.header, packet.frame), self.header.frame_step

    def _thinned(self, packet: Packet) -> Payload:
        """Without the layers that go, and without their steps in the count."""
        payload = unpack(packet.data, self._had)
        if self._kept == self._had:
            return payload
        frames, _ = self._frames(packet)
        whole = read_group(payload, Setup.read(self._given), frames, self._given.frame_step)
        layers = [data * (n in self._kept) for n, data in enumerate(payload.layers)]
        return Payload(int(whole.outcome.layer_steps[self._kept].sum()), layers)


def spare_bytes(
    cutter: Cutter, packets: Iterable[Packet], kbps: float, framing: Framing
) -> tuple[float, int]:
    """What a rate leaves for bit planes, and how many bytes of them there are."""
    spare, offered = kbps * 125 * cutter.header.seconds - framing.per_stream, 0
    for packet in filter(cutter.keeps, packets):
        least, more = cutter.sizes(packet)
        spare, offered = spare - least - framing.per_packet, offered + more
    return spare, offered


def cut_packets(
    header: StreamHeader, packets: Iterable[Packet], cut: Cut, framing: Framing
) -> Iterator[Packet]:
    cutter = Cutter(header, cut)
    kept = filter(cutter.keeps, checked_packets(header, packets))
    if cut.kbps is None:
        yield from map(cutter.cut, kept)
        return
    spare, offered = spare_bytes(cutter, checked_packets(header, packets), cut.kbps, framing)
    for packet in kept:
        least, more = cutter.sizes(packet)
        smaller = cutter.cut(packet, cutter.allowance(packet, spare, offered))
        spare, offered = spare - (len(smaller.data) - least), offered - more
        yield smaller


def halve(frame: Frame) -> Frame:
    """The wavelet's low band, which is centred on the even pixels."""
    planes = []
    for number, plane in enumerate(frame.planes):
        samples, (rows, columns) = to_samples([frame], number), plane.shape
        wavelet.analyse(samples, 1)
        planes.append(to_pixels(samples[0, : -(-rows // 2), : -(-columns // 2)] / np.float32(2)))
    return Frame(tuple(planes))
