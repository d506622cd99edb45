"""The decoder: parse a picture's macroblocks, predict them, and add the residual."""

from collections.abc import Iterable, Iterator

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Packet, Picture, StreamHeader
from quadcodec.core.stream_checks import check_single_view, in_order
from quadcodec.entropy.bits import new_reader
from quadcodec.errors import StreamError
from quadcodec.h263 import macroblocks
from quadcodec.h263.anatomy import build_anatomy
from quadcodec.h263.compensation import predict_picture
from quadcodec.h263.header import SequenceParameters, parse_header
from quadcodec.h263.macroblocks import Macroblocks, Planes, extend_planes
from quadcodec.h263.parser import ERRORS, OK, parse_macroblocks
from quadcodec.h263.residual import add_residual
from quadcodec.h263.transform import Scratch, new_scratch
from quadcodec.jit import kernel
from quadcodec.motion.padding import copy_from_padded
from quadcodec.video.frame import Frame, sampling_of


@kernel
def _reconstruct(
    picture: Planes,
    mbs: Macroblocks,
    scratch: Scratch,
    planes: tuple[Plane, ...],
    prediction: Plane,
    residual: Array,
) -> None:
    """Add the residual to the prediction. Copy out the planes, and the luma prediction and
    residual."""
    copy_from_padded(picture[0], prediction)
    add_residual(picture, mbs, scratch)
    extend_planes(picture)
    for number in range(3):
        copy_from_padded(picture[number], planes[number])
    luma = planes[0]
    for y in range(len(luma)):
        for x in range(luma.shape[1]):
            residual[y, x] = np.int16(luma[y, x]) - np.int16(prediction[y, x])


class PictureDecoder:
    """Decodes one picture after another. Before the first, the reference is grey."""

    def __init__(self, width: int, height: int) -> None:
        self._size, self._shapes = (width, height), sampling_of("yuv420p").shapes(width, height)
        grid = macroblocks.macroblock_grid(width, height)
        self._mbs = macroblocks.new_macroblocks(*grid)
        self._picture, self._reference = (macroblocks.new_planes(*grid) for _ in range(2))
        self._scratch = new_scratch()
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
        header = parse_header(bits, self._sequence)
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

        predict_picture(self._picture, self._reference, mbs, flags)
        planes = tuple(np.empty(shape, np.uint8) for shape in self._shapes)
        prediction, residual = np.empty_like(planes[0]), np.empty(self._shapes[0], np.int16)
        _reconstruct(self._picture, mbs, self._scratch, planes, prediction, residual)

        reference = self._last_frame if header.p_picture else None
        self._picture, self._reference = self._reference, self._picture
        self._sequence, self._last_frame = sequence, packet.frame
        anatomy = build_anatomy(mbs, length, reference, prediction, residual)
        return Picture(Frame(planes), packet.frame, anatomy)


def decode_packets(header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
    check_single_view(header)
    decoder = PictureDecoder(header.format.width, header.format.height)
    for packet in in_order(header, packets):
        try:
            yield decoder.decode(packet)
        except StreamError as error:
            raise StreamError(f"frame {packet.frame}: {error}") from None
