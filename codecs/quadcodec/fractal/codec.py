"""The fractal codec behind the common codec interface."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from quadcodec.core.codec import Codec, Job, Packet, Picture, StreamHeader, Subject
from quadcodec.core.explanation import Explanation
from quadcodec.fractal.decoder import decode_packets
from quadcodec.fractal.diagram import DIAGRAM
from quadcodec.fractal.encoder import encode_clip
from quadcodec.fractal.explanation import explain_block
from quadcodec.fractal.header import Setup
from quadcodec.fractal.options import FractalOptions
from quadcodec.fractal.studies import CONVERGENCE
from quadcodec.video.clip import Clip


class Fractal(Codec[FractalOptions]):
    name = "fractal"
    title = "Fractal"
    options_type = FractalOptions
    diagram = DIAGRAM
    studies = (CONVERGENCE,)

    def header(self, views: Sequence[Clip], options: FractalOptions) -> StreamHeader:
        setup = Setup.of(options).to_bytes()
        return replace(super().header(views, options), frame_step=options.fps_divisor, setup=setup)

    def encode(self, job: Job[FractalOptions]) -> Iterator[Packet]:
        return encode_clip(job)

    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        return decode_packets(header, packets)

    def explain(self, subject: Subject[FractalOptions], block: int) -> Explanation:
        return explain_block(subject, block)

    def kernel_sets(self) -> Sequence[FractalOptions]:
        return FractalOptions(), FractalOptions(preset="best")

    def kernel_set(self, options: FractalOptions) -> int:
        return int(options.rd)


CODECS = (Fractal(),)
