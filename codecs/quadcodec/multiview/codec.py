"""The multi-view codec behind the common codec interface."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from quadcodec.codec import Codec, Job, Packet, Picture, StreamHeader
from quadcodec.multiview.decoder import decode_packets
from quadcodec.multiview.encoder import encode_views
from quadcodec.multiview.options import MultiviewOptions
from quadcodec.multiview.structure import MOST_VIEWS, Structure
from quadcodec.video.clip import Clip


class Multiview(Codec[MultiviewOptions]):
    name = "multiview"
    title = "Multi-view"
    options_type = MultiviewOptions
    max_views = MOST_VIEWS

    def header(self, views: Sequence[Clip], options: MultiviewOptions) -> StreamHeader:
        structure = Structure(
            len(views[0]),
            len(views),
            options.gop,
            options.anchors,
            options.temporal,
            options.references != "none",
            options.deblock,
        )
        return replace(super().header(views, options), setup=structure.setup())

    def encode(self, job: Job[MultiviewOptions]) -> Iterator[Packet]:
        return (coded.packet for coded in encode_views(job))

    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        return decode_packets(header, packets)

    def kernel_sets(self) -> Sequence[MultiviewOptions]:
        return (MultiviewOptions(),)


CODECS = (Multiview(),)
