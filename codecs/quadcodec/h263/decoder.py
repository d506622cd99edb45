"""The decoder: parse a picture's macroblocks, predict them, and add the residual."""

from collections.abc import Iterable, Iterator

import numpy as np

from quadcodec.arrays import Plane
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy
from quadcodec.core.codec import Packet, Picture, StreamHeader
from quadcodec.core.stream_checks import check_single_view, in_order
from quadcodec.entropy.bits import Bits, new_reader, skip_bits, tell
from quadcodec.errors import StreamError
from quadcodec.h263 import macroblocks
from quadcodec.h263.anatomy import AnatomyArrays, build_anatomy, fill_anatomy, new_anatomy_arrays
from quadcodec.h263.compensation import predict_picture
from quadcodec.h263.header import PictureHeader, SequenceParameters, parse_header
from quadcodec.h263.macroblocks import Macroblocks, PictureFlags, Planes, extend_planes
from quadcodec.h263.parser import ERRORS, OK, parse_macroblocks
from quadcodec.h263.residual import add_residual
from quadcodec.h263.transform import Scratch, new_scratch
from quadcodec.jit import kernel
from quadcodec.motion.padding import copy_from_padded
from quadcodec.video.frame import Frame, sampling_of

_TR_END = 30  # in bits from the start of a header; TR is the eight before it


@kernel
def _reconstruct(
    picture: Planes,
    reference: Planes,
    reference_frame: int,
    mbs: Macroblocks,
    flags: PictureFlags,
    scratch: Scratch,
    planes: tuple[Plane, ...],
    anatomy: AnatomyArrays,
) -> tuple[float, float, float]:
    """Predict the picture and add the residual. Copy out the planes, and fill the anatomy."""
    prediction, residual = anatomy.prediction, anatomy.residual
    predict_picture(picture, reference, mbs, flags)
    copy_from_padded(picture[0], prediction)
    add_residual(picture, mbs, scratch)
    extend_planes(picture)
    for number in range(3):
        copy_from_padded(picture[number], planes[number])
    luma = planes[0]
    for y in range(len(luma)):
        for x in range(luma.shape[1]):
            residual[y, x] = np.int16(luma[y, x]) - np.int16(prediction[y, x])
    return fill_anatomy(anatomy, mbs, reference_frame)


class _HeaderReader:
    """Parsing holds the GIL, and most headers differ from the last only in TR, which decoding
    does not need. Such a header is passed over."""

    def __init__(self) -> None:
        self._header: PictureHeader | None = None
        self._length = 0  # of the last header that was parsed, in bits
        self._inputs: object = None

    def read(self, bits: Bits, data: bytes, previous: SequenceParameters | None) -> PictureHeader:
        if self._header is not None and self._inputs == (self._without_tr(data), previous):
            skip_bits(bits, self._length)
        else:
            self._header, self._length = parse_header(bits, previous), tell(bits)
            self._inputs = self._without_tr(data), previous
        return self._header

    def _without_tr(self, data: bytes) -> int:
        size = self._length // 8 + 1
        header = int.from_bytes(data[:size].ljust(size, b"\0")) >> 8 * size - self._length
        return header & ~(0xFF << self._length - _TR_END)


class PictureDecoder:
    """Decodes one picture after another. Before the first, the reference is grey."""

    def __init__(self, width: int, height: int) -> None:
        self._size, self._shapes = (width, height), sampling_of("yuv420p").shapes(width, height)
        grid = macroblocks.macroblock_grid(width, height)
        self._mbs = macroblocks.new_macroblocks(*grid)
        self._picture, self._reference = (macroblocks.new_planes(*grid) for _ in range(2))
        self._scratch, self._headers = new_scratch(), _HeaderReader()
        self._sequence: SequenceParameters | None = None
        self._last_frame, self._start_lost = 0, False

    def decode(self, packet: Packet) -> Picture:
        """A lost picture is concealed by repeating the last one, which also stays the reference."""
        try:
            if packet.data:
                return self._decode(packet)
            self._start_lost |= self._sequence is None
        except StreamError:
            # Without the first header, the later ones may not say enough to be read.
            if not (self._start_lost and self._sequence is None):
                raise
        frame = macroblocks.crop_frame(self._reference, *self._size)
        return Picture(frame, packet.frame, Anatomy("lost", 0))

    def _decode(self, packet: Packet) -> Picture:
        bits, length = new_reader(packet.data), 8 * len(packet.data)
        header = self._headers.read(bits, packet.data, self._sequence)
        sequence, flags, mbs = header.sequence, header.flags, self._mbs
        width, height = self._size
        if (sequence.width, sequence.height) != self._size:
            raise StreamError(
                f"the size changes from {width}×{height} to {sequence.width}×{sequence.height}"
            )
        status, macroblock = parse_macroblocks(
            bits, length, mbs, flags, header.pquant, sequence.gob_rows
        )
        if status != OK:
            raise StreamError(f"{ERRORS[status]} in macroblock {macroblock}")

        planes = tuple(np.empty(shape, np.uint8) for shape in self._shapes)
        arrays = new_anatomy_arrays(mbs, self._shapes[0])
        frame = self._last_frame if header.p_picture else NO_REFERENCE
        spent = _reconstruct(
            self._picture, self._reference, frame, mbs, flags, self._scratch, planes, arrays
        )

        self._picture, self._reference = self._reference, self._picture
        self._sequence, self._last_frame = sequence, packet.frame
        anatomy = build_anatomy(arrays, header.p_picture, length, spent)
        return Picture(Frame(planes), packet.frame, anatomy)


def decode_packets(header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
    check_single_view(header)
    decoder = PictureDecoder(header.format.width, header.format.height)
    for packet in in_order(header, packets):
        try:
            yield decoder.decode(packet)
        except StreamError as error:
            raise StreamError(f"frame {packet.frame}: {error}") from None
