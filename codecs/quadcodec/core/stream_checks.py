"""What the decoders of a single view ask of a stream before they trust it."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

from quadcodec.core.codec import Packet, StreamHeader
from quadcodec.errors import StreamError
from quadcodec.video.convert import CODING_FORMAT


def check_single_view(header: StreamHeader) -> None:
    if header.format.pix_fmt != CODING_FORMAT or header.views != 1:
        raise StreamError(f"a {header.codec} stream has one view of {CODING_FORMAT}")


def in_order(header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Packet]:
    """For codecs with one packet a picture, in display order. Some may be missing."""
    last = -1
    for packet in packets:
        if packet.frame <= last or packet.frame % header.frame_step:
            raise StreamError(f"frame {packet.frame}: its packet is out of place")
        last = packet.frame
        yield packet


def packet_of(frame: int, packets: Sequence[Packet]) -> Packet:
    """Among packets that are ``in_order``."""
    place = bisect_left(packets, frame, key=lambda packet: packet.frame)
    if place == len(packets) or packets[place].frame != frame:
        raise StreamError(f"frame {frame} has no packet")
    return packets[place]
