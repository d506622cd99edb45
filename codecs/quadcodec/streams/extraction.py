"""Cutting a smaller stream out of a scalable one, with no original and no coding."""

from collections.abc import Iterator

from quadcodec.core.codec import Framing, Packet
from quadcodec.core.registry import available_codecs, codec_named
from quadcodec.core.scalability import Cut, ScalableCodec
from quadcodec.errors import InputError, StreamError
from quadcodec.streams import qvs
from quadcodec.streams.pipeline import Stream, kilobits_per_second

_RATE_TOLERANCE = 0.02


def extract(stream: Stream, cut: Cut, *, bare: bool = False) -> Stream:
    """Cut out a smaller stream. A target rate covers the whole .qvs file, or with ``bare`` just the
    packets."""
    prefix = f"{stream.name}: " if stream.name else ""
    codec = codec_named(stream.header.codec)
    if not isinstance(codec, ScalableCodec):
        able = (name for name, c in available_codecs().items() if isinstance(c, ScalableCodec))
        raise InputError(
            f"{prefix}{codec.name} streams are not scalable; those of {', '.join(able)} are"
        )
    try:
        header = codec.cut_header(stream.header, cut)
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
    framing, warnings = Framing() if bare else qvs.framing_of(header), list[str]()

    def packets() -> Iterator[Packet]:
        given = list(stream.packets) if isinstance(stream.packets, Iterator) else stream.packets
        size = framing.per_stream
        try:
            for packet in codec.cut_packets(stream.header, given, cut, framing):
                size += len(packet.data) + framing.per_packet
                yield packet
        except InputError as error:
            raise StreamError(f"{prefix}{error}") from None
        reached = kilobits_per_second(size, header)
        if cut.kbps and abs(reached / cut.kbps - 1) > _RATE_TOLERANCE:
            why = "its vectors and headers need" if reached > cut.kbps else "the stream has only"
            warnings.append(f"{cut.kbps:g} kbit/s was not reached: {why} {reached:.1f} kbit/s")

    return Stream(header, packets(), warnings=warnings)
