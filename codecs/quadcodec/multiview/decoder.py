"""The decoder: read each macroblock, predict it, add the residual, and deblock the picture."""

from collections.abc import Iterable, Iterator

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Packet, Picture, StreamHeader
from quadcodec.entropy.range_coder import ONE_BIT, Coder, bytes_left, new_reader
from quadcodec.errors import StreamError
from quadcodec.jit import kernel
from quadcodec.jit.simd import I16X16, load, store
from quadcodec.multiview.deblocking import deblock
from quadcodec.multiview.description import Notes, describe, new_notes
from quadcodec.multiview.reconstruction import reconstruct
from quadcodec.multiview.records import (
    MACROBLOCK,
    SCRATCH,
    Field,
    Record,
    enter_macroblock,
    leave_macroblock,
    new_record,
)
from quadcodec.multiview.store import PictureStore
from quadcodec.multiview.structure import Place, Step, Structure
from quadcodec.multiview.syntax import code_prediction, code_residual
from quadcodec.multiview.transform import MAX_QP
from quadcodec.video.frame import Frame, VideoFormat

_SOUND = -1
LOST = "lost"  # the picture type of a concealed picture


class PictureDecoder:
    def __init__(self, video: VideoFormat, structure: Structure) -> None:
        self.store, self._video, self._structure = PictureStore(video), video, structure
        self._macroblock, self._scratch = new_record(MACROBLOCK), new_record(SCRATCH)

    def decode(self, step: Step, data: bytes) -> Picture:
        place, store, field = step.place, self.store, self.store.field(step.place.view)
        if not data:
            return self._conceal(step)
        qp, coder = data[0], new_reader(data[1:])
        if qp > MAX_QP:
            raise StreamError(f"a quantiser of {qp} is out of range")
        picture, notes = store.describe(step, qp), new_notes(store.rows, store.columns)
        failed = _decode(
            picture, self._macroblock, self._scratch, field, store.samples, coder, notes
        )
        if failed != _SOUND:
            problem = "the data ends" if bytes_left(coder) < 0 else "the data is damaged"
            raise StreamError(f"{problem} in macroblock {failed}")
        if bytes_left(coder):
            raise StreamError("there is data after the last macroblock")
        if self._structure.deblock:
            deblock(picture, field.cells, store.samples, qp)
        frame = store.frame(place)
        anatomy = describe(step, qp, 8 * len(data), field.cells, notes, frame.y)
        return Picture(frame, place.frame, anatomy, place.view)

    def _conceal(self, step: Step) -> Picture:
        """Repeat the nearest picture of this view; failing that, another view's, or grey."""
        place, store = step.place, self.store
        before = Place((place.frame - 1) // self._structure.gop * self._structure.gop, place.view)
        nearest = min(
            (other for other in (*step.references, before) if other.frame >= 0 and other in store),
            key=lambda other: (other.view != place.view, abs(other.frame - place.frame)),
            default=None,
        )
        if nearest is None:
            frame = Frame(tuple(np.full(shape, 128, np.uint8) for shape in self._video.shapes))
        else:
            frame = store.frame(nearest)
        store.put(place, frame)
        return Picture(frame, place.frame, Anatomy(LOST, 0), place.view)


@kernel
def _decode(
    picture: Record,
    macroblock: Record,
    scratch: Record,
    field: Field,
    samples: Array,
    coder: Coder,
    notes: Notes,
) -> int:
    """Return _SOUND, or the number of the macroblock where the data fails."""
    for row in range(picture.rows):
        for column in range(picture.columns):
            enter_macroblock(macroblock, field, row, column)
            coder.state.cost = 0
            possible = code_prediction(coder, picture, macroblock)
            notes.bits[row, column, 0], coder.state.cost = coder.state.cost / ONE_BIT, 0
            code_residual(coder, macroblock, scratch)
            notes.bits[row, column, 1] = coder.state.cost / ONE_BIT
            if not possible or bytes_left(coder) < 0:
                return int(row * picture.columns + column)
            reconstruct(picture, macroblock, samples, scratch)
            leave_macroblock(picture, macroblock, field)
            for y in range(16):
                line = load(macroblock.prediction, (y, 0), I16X16)
                store(notes.prediction, (16 * row + y, 16 * column), line)
    return _SOUND


def decode_packets(header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
    """Frame by frame, and within a frame view by view."""
    structure = Structure.of(header)
    decoder, arriving = PictureDecoder(header.format, structure), iter(packets)
    waiting: dict[Place, Picture] = {}
    shown = 0
    for group in structure.groups():
        for step in decoder.store.walk(structure, group):
            packet, (frame, view) = next(arriving, None), step.place
            try:
                if packet is None:
                    raise StreamError("the stream ends before this picture")
                if (packet.frame, packet.view) != step.place:
                    raise StreamError(f"frame {packet.frame}, view {packet.view} is in its place")
                waiting[step.place] = decoder.decode(step, packet.data)
            except StreamError as error:
                raise StreamError(f"frame {frame}, view {view}: {error}") from None
            while (due := Place(*divmod(shown, header.views))) in waiting:
                yield waiting.pop(due)
                shown += 1
    if next(arriving, None) is not None:
        raise StreamError(f"there are packets after frame {header.frames - 1}, the last")
