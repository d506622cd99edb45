"""The wavelet codec behind the common codec interface."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from quadcodec.codec import Codec, Job, Packet, Picture, StreamHeader
from quadcodec.mctf.decoder import decode_packets
from quadcodec.mctf.description import BITS_NOTE
from quadcodec.mctf.encoder import encode_clip
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.syntax import Setup
from quadcodec.video.clip import Clip


class Mctf(Codec[MctfOptions]):
    name = "mctf"
    title = "Wavelet (MCTF)"
    options_type = MctfOptions
    bits_note = BITS_NOTE

    def header(self, views: Sequence[Clip], options: MctfOptions) -> StreamHeader:
        setup = Setup.of(views[0].format, options)
        return replace(super().header(views, options), setup=setup.to_bytes())

    def encode(self, job: Job[MctfOptions]) -> Iterator[Packet]:
        return encode_clip(job)

    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        return decode_packets(header, packets)


CODECS = (Mctf(),)
