"""The decoder: parse each macroblock, predict it, add the residual, and deblock the picture."""

from collections.abc import Iterable, Iterator

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Packet, Picture, StreamHeader
from quadcodec.entropy.range_coder import ONE_BIT, RangeCoder, bytes_left, new_reader
from quadcodec.errors import StreamError
from quadcodec.jit import kernel
from quadcodec.jit.simd import I16X16, load, store
from quadcodec.multiview.anatomy import Statistics, build_anatomy, new_statistics
from quadcodec.multiview.deblocking import deblock
from quadcodec.multiview.dpb import DecodedPictureBuffer
from quadcodec.multiview.header import parse_setup
from quadcodec.multiview.quantiser import MAX_QP
from quadcodec.multiview.reconstruction import reconstruct
from quadcodec.multiview.records import (
    MACROBLOCK,
    MB_SIZE,
    SCRATCH,
    MotionField,
    Record,
    enter_macroblock,
    leave_macroblock,
    new_record,
)
from quadcodec.multiview.structure import PictureId, PicturePlan, PredictionStructure
from quadcodec.multiview.syntax import code_prediction, code_residual
from quadcodec.video.frame import Frame, VideoFormat

_OK = -1
LOST = "lost"  # the picture type of a concealed picture


class PictureDecoder:
    def __init__(self, video: VideoFormat, structure: PredictionStructure) -> None:
        self.dpb, self._video, self._structure = DecodedPictureBuffer(video), video, structure
        self._macroblock, self._scratch = new_record(MACROBLOCK), new_record(SCRATCH)

    def decode(self, plan: PicturePlan, data: bytes) -> Picture:
        dpb, motion = self.dpb, self.dpb.motion_field(plan.id.view)
        if not data:
            return self._conceal(plan)
        qp, coder = data[0], new_reader(data[1:])
        if qp > MAX_QP:
            raise StreamError(f"a quantiser of {qp} is out of range")
        picture, statistics = dpb.start_picture(plan, qp), new_statistics(dpb.rows, dpb.columns)
        failed = _decode(
            picture, self._macroblock, self._scratch, motion, dpb.samples, coder, statistics
        )
        if failed != _OK:
            problem = "the data ends" if bytes_left(coder) < 0 else "the data is damaged"
            raise StreamError(f"{problem} in macroblock {failed}")
        if bytes_left(coder):
            raise StreamError("there is data after the last macroblock")
        if self._structure.deblock:
            deblock(picture, motion.cells, dpb.samples, qp)
        frame = dpb.frame(plan.id)
        anatomy = build_anatomy(plan, qp, 8 * len(data), motion.cells, statistics, frame.y)
        return Picture(frame, plan.id.frame, anatomy, plan.id.view)

    def _conceal(self, plan: PicturePlan) -> Picture:
        """Repeat the nearest picture of this view; failing that, another view's, or grey."""
        (number, view), dpb, gop = plan.id, self.dpb, self._structure.gop
        previous_key = PictureId((number - 1) // gop * gop, view)
        held = [p for p in (*plan.references, previous_key) if p.frame >= 0 and p in dpb]
        nearest = min(held, key=lambda p: (p.view != view, abs(p.frame - number)), default=None)
        if nearest is None:
            frame = Frame(tuple(np.full(shape, 128, np.uint8) for shape in self._video.shapes))
        else:
            frame = dpb.frame(nearest)
        dpb.put(plan.id, frame)
        return Picture(frame, number, Anatomy(LOST, 0), view)


@kernel
def _decode(
    picture: Record,
    macroblock: Record,
    scratch: Record,
    motion: MotionField,
    samples: Array,
    coder: RangeCoder,
    statistics: Statistics,
) -> int:
    """Return _OK, or the number of the macroblock at which the data fails."""
    for row in range(picture.rows):
        for column in range(picture.columns):
            enter_macroblock(macroblock, motion, row, column)
            coder.state.cost = 0
            valid = code_prediction(coder, picture, macroblock)
            statistics.bits[row, column, 0], coder.state.cost = coder.state.cost / ONE_BIT, 0
            code_residual(coder, macroblock, scratch)
            statistics.bits[row, column, 1] = coder.state.cost / ONE_BIT
            if not valid or bytes_left(coder) < 0:
                return int(row * picture.columns + column)
            reconstruct(picture, macroblock, samples, scratch)
            leave_macroblock(picture, macroblock, motion)
            for y in range(MB_SIZE):
                line = load(macroblock.prediction, (y, 0), I16X16)
                store(statistics.prediction, (MB_SIZE * row + y, MB_SIZE * column), line)
    return _OK


def decode_packets(header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
    """Pictures in display order: frame by frame, and within a frame view by view."""
    structure = parse_setup(header)
    decoder, arriving = PictureDecoder(header.format, structure), iter(packets)
    waiting: dict[PictureId, Picture] = {}
    shown = 0
    for group in structure.groups():
        for plan in decoder.dpb.iterate_group(structure, group):
            packet, (frame, view) = next(arriving, None), plan.id
            try:
                if packet is None:
                    raise StreamError("the stream ends before this picture")
                if (packet.frame, packet.view) != plan.id:
                    raise StreamError(f"frame {packet.frame}, view {packet.view} is in its place")
                waiting[plan.id] = decoder.decode(plan, packet.data)
            except StreamError as error:
                raise StreamError(f"frame {frame}, view {view}: {error}") from None
            while (next_id := PictureId(*divmod(shown, header.views))) in waiting:
                yield waiting.pop(next_id)
                shown += 1
    if next(arriving, None) is not None:
        raise StreamError(f"there are packets after frame {header.frames - 1}, the last")
