"""The multi-view codec behind the common codec interface."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from quadcodec.core.anatomy import LabelMap
from quadcodec.core.codec import Codec, Job, Packet, Picture, StreamHeader, Study, Subject
from quadcodec.core.explanation import Explanation
from quadcodec.multiview.anatomy import PICTURES_MAP, SEARCH_MAP, SOURCES_MAP
from quadcodec.multiview.decoder import decode_packets
from quadcodec.multiview.diagram import DIAGRAM
from quadcodec.multiview.encoder import encode_views
from quadcodec.multiview.explanation import explain_block, search_maps
from quadcodec.multiview.header import parse_setup, write_setup
from quadcodec.multiview.options import MultiviewOptions
from quadcodec.multiview.structure import MAX_VIEWS, PredictionStructure
from quadcodec.multiview.studies import ThresholdControls, threshold_study
from quadcodec.video.clip import Clip


class Multiview(Codec[MultiviewOptions]):
    name = "multiview"
    title = "Multi-view"
    options_type = MultiviewOptions
    diagram = DIAGRAM
    max_views = MAX_VIEWS
    overlays: ClassVar[Mapping[str, str]] = {
        SEARCH_MAP: "Pruning",
        SOURCES_MAP: "Inter-view",
        PICTURES_MAP: "By picture",
    }
    studies = (Study("Pruning by THD", threshold_study, ThresholdControls),)

    def header(self, views: Sequence[Clip], options: MultiviewOptions) -> StreamHeader:
        structure = PredictionStructure(
            len(views[0]),
            len(views),
            options.gop,
            options.anchors,
            options.temporal,
            options.references != "none",
            options.deblock,
        )
        return replace(super().header(views, options), setup=write_setup(structure))

    def encode(self, job: Job[MultiviewOptions]) -> Iterator[Packet]:
        return (coded.packet for coded in encode_views(job))

    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        return decode_packets(header, packets)

    def working_frames(self, header: StreamHeader) -> int:
        """An estimate, fitted to the peak memory use of one view at 1080p."""
        return header.views * (70 + 4 * min(parse_setup(header).gop, header.frames))

    def explain(self, subject: Subject[MultiviewOptions], block: int) -> Explanation:
        return explain_block(subject, block)

    def trace_maps(self, subject: Subject[MultiviewOptions]) -> Mapping[str, LabelMap]:
        return search_maps(subject)

    def kernel_sets(self) -> Sequence[MultiviewOptions]:
        return (MultiviewOptions(),)


CODECS = (Multiview(),)
