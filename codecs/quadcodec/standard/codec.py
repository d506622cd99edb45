"""FFmpeg's encoders, each with its decoder, behind the common codec interface."""

from collections.abc import Iterable, Iterator, Sequence

import av

from quadcodec.core.codec import Codec, Job, Packet, Picture, StreamHeader
from quadcodec.standard.catalogue import ENCODERS, Encoder
from quadcodec.standard.decoder import Decoder
from quadcodec.standard.options import RateOptions
from quadcodec.standard.rate_control import encode_clip
from quadcodec.video.clip import Clip

_PLAIN_DCT = ("mpeg2", "mpeg4", "h261", "mjpeg")


class StandardCodec(Codec[RateOptions]):
    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self.name, self.title, self.options_type = encoder.name, encoder.title, encoder.options_type
        self.plain_dct = encoder.name in _PLAIN_DCT

    def header(self, views: Sequence[Clip], options: RateOptions) -> StreamHeader:
        self._encoder.coded_format(views[0].format)  # refuses a size before anything is written
        return super().header(views, options)

    def encode(self, job: Job[RateOptions]) -> Iterator[Packet]:
        return encode_clip(self._encoder, job)

    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        return Decoder(self._encoder, header).pictures(packets)

    def working_frames(self, header: StreamHeader) -> int:
        return 160  # x265's peak at 1080p, the highest of those measured


CODECS = tuple(
    StandardCodec(encoder)
    for encoder in ENCODERS
    if {encoder.encoder, encoder.decoder} <= av.codecs_available
)
