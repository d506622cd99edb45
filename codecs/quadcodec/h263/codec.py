"""H.263 behind the common codec interface."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from quadcodec.core.codec import Codec, Job, Packet, Picture, StreamHeader, Subject
from quadcodec.core.explanation import Explanation
from quadcodec.errors import InputError
from quadcodec.h263.bare import split_file
from quadcodec.h263.decoder import decode_packets
from quadcodec.h263.diagram import DIAGRAM
from quadcodec.h263.encoder import encode_clip
from quadcodec.h263.explanation import explain_block
from quadcodec.h263.header import MAX_SIGNALLED_SIZE
from quadcodec.h263.options import H263Options
from quadcodec.video.clip import Clip


class H263(Codec[H263Options]):
    name = "h263"
    title = "H.263"
    options_type = H263Options
    diagram = DIAGRAM
    bare_suffixes = (".263", ".h263")
    plain_dct = True

    def header(self, views: Sequence[Clip], options: H263Options) -> StreamHeader:
        return replace(super().header(views, options), frame_step=options.fps_divisor)

    def encode(self, job: Job[H263Options]) -> Iterator[Packet]:
        return encode_clip(job)

    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        return decode_packets(header, packets)

    def explain(self, subject: Subject[H263Options], block: int) -> Explanation:
        return explain_block(subject, block)

    def kernel_sets(self) -> Sequence[H263Options]:
        return H263Options(), H263Options(preset="best")

    def kernel_set(self, options: H263Options) -> int:
        return int(options.rd or options.trellis)

    def check_bare(self, header: StreamHeader) -> None:
        width, height = MAX_SIGNALLED_SIZE
        if header.format.width > width or header.format.height > height:
            raise InputError(f"a .263 file holds at most {width}×{height}; write a .qvs file")

    def split_bare(self, path: Path) -> tuple[StreamHeader, Iterable[Packet]]:
        return split_file(path)


CODECS = (H263(),)
