"""The wavelet codec behind the common codec interface."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from quadcodec.core.codec import Framing, Job, Packet, Picture, StreamHeader, Study, Subject
from quadcodec.core.explanation import Explanation
from quadcodec.core.scalability import Cut, ScalableCodec
from quadcodec.core.workbench import EditableCodec, Workbench
from quadcodec.mctf import cutting, motion_studies, subband_studies
from quadcodec.mctf.anatomy import BITS_NOTE
from quadcodec.mctf.decoder import decode_packets
from quadcodec.mctf.diagram import DIAGRAM
from quadcodec.mctf.encoder import encode_clip
from quadcodec.mctf.explanation import explain_block
from quadcodec.mctf.header import Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.subband_studies import LevelControls, PlaneControls
from quadcodec.mctf.workbench import MbmaWorkbench, uses_mbma
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame


class Mctf(ScalableCodec[MctfOptions], EditableCodec[MctfOptions]):
    name = "mctf"
    title = "Wavelet (MCTF)"
    options_type = MctfOptions
    diagram = DIAGRAM
    bits_note = BITS_NOTE
    preview = "Cut stream"
    reference_study = "Reference"
    studies = (
        Study("L frame", subband_studies.low_frame, LevelControls),
        Study("H frame", subband_studies.high_frame, LevelControls),
        Study("Connections", subband_studies.connections, LevelControls),
        Study("Wavelet subbands", subband_studies.subbands),
        Study("Significance map", subband_studies.significance, PlaneControls),
        Study(reference_study, motion_studies.search_reference),
        Study("Greedy against optimal", motion_studies.greedy_against_optimal),
        Study("MBMA blocks", motion_studies.mbma_prediction),
        Study("Fixed blocks", motion_studies.fixed_prediction),
        Study(preview, subband_studies.cut_preview, Cut),
    )

    def header(self, views: Sequence[Clip], options: MctfOptions) -> StreamHeader:
        setup = Setup.of(views[0].format, options)
        return replace(super().header(views, options), setup=setup.to_bytes())

    def encode(self, job: Job[MctfOptions]) -> Iterator[Packet]:
        return encode_clip(job)

    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        return decode_packets(header, packets)

    def frames_in(self, header: StreamHeader, packet: Packet) -> range:
        return range(packet.frame, header.frames)[: Setup.read(header).groups(header).step]

    def working_frames(self, header: StreamHeader) -> int:
        """A whole group is in memory. The numbers are fitted to peaks at 1080p with ``kbps``."""
        return 120 + 25 * min(Setup.read(header).gop, header.frames)

    def explain(self, subject: Subject[MctfOptions], block: int) -> Explanation:
        return explain_block(subject, block)

    def is_editable(self, options: MctfOptions) -> bool:
        return uses_mbma(options)

    def workbench(
        self, header: StreamHeader, packets: Sequence[Packet], options: MctfOptions, clip: Clip
    ) -> Workbench:
        return MbmaWorkbench(header, packets, options, clip)

    def kernel_sets(self) -> Sequence[MctfOptions]:
        return MctfOptions(), MctfOptions(preset="best")

    def kernel_set(self, options: MctfOptions) -> int:
        return int(options.motion == "rd")

    def cut_header(self, header: StreamHeader, cut: Cut) -> StreamHeader:
        return cutting.cut_header(header, cut)

    def cut_packets(
        self, header: StreamHeader, packets: Iterable[Packet], cut: Cut, framing: Framing
    ) -> Iterator[Packet]:
        return cutting.cut_packets(header, packets, cut, framing)

    def halve(self, frame: Frame) -> Frame:
        return cutting.halve(frame)


CODECS = (Mctf(),)
