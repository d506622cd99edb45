"""Scalable codecs: those whose streams hold smaller streams, to be cut out without coding again."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from typing import ClassVar, Literal

from quadcodec.arrays import Array
from quadcodec.core.codec import Codec, Framing, OptionsT, Packet, StreamHeader
from quadcodec.core.options import Options, option
from quadcodec.video.frame import Frame


class Cut(Options):
    """What to keep of a stream. The divisors count from the stream as it now is."""

    kbps: float | None = option(
        None, "Bit rate", "Keep at most this mean rate.", low=0.001, high=1e9, unit="kbit/s"
    )
    fps_divisor: Literal[1, 2, 4] = option(1, "Divide frame rate by", "Keep every n-th picture.")
    size_divisor: Literal[1, 2] = option(
        1, "Divide size by", "Divide the width and the height by this."
    )


class ScalableCodec(Codec[OptionsT]):
    # The title of the study that shows one picture of a cut. It is given a Cut as its controls.
    preview: ClassVar[str]

    @abstractmethod
    def cut_header(self, header: StreamHeader, cut: Cut) -> StreamHeader:
        """The smaller stream's header. Raise InputError if there is no such stream."""

    @abstractmethod
    def cut_packets(
        self, header: StreamHeader, packets: Iterable[Packet], cut: Cut, framing: Framing
    ) -> Iterator[Packet]:
        """The smaller stream's packets. The given ones may be iterated twice."""

    @abstractmethod
    def halve(self, frame: Frame) -> Frame:
        """What a half-size stream would show of this frame if it lost nothing else."""


def scaled_blocks(blocks: Array, factor: float) -> Array:
    """An anatomy's blocks, for a picture that is larger by this factor."""
    scaled = blocks.copy()
    for name in ("x", "y", "width", "height", "vector"):
        scaled[name] = blocks[name] * factor
    return scaled
