"""Motion compensation of a whole frame from a motion field."""

from quadcodec.arrays import Array, Plane
from quadcodec.jit import kernel
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import store
from quadcodec.motion.compensation import locate, predict_row
from quadcodec.motion.padding import MARGIN, copy_into, interior
from quadcodec.prediction.motion_search import new_plane
from quadcodec.video.frame import Frame

_UNIT = 4  # the smallest block there is: the chroma of an 8×8 one
_UNIT_ROW = VectorType("int16", _UNIT)


@kernel
def _predict_blocks(out: Plane, reference: Plane, blocks: Array, chroma: int) -> None:
    rows, columns = out.shape[0] - MARGIN, out.shape[1] - MARGIN
    for index in range(len(blocks)):
        block = blocks[index]
        top, left = MARGIN + (block["y"] >> chroma), MARGIN + (block["x"] >> chroma)
        # As in H.263, a chroma vector that falls on a quarter sample goes to the half.
        vx = block["vx"] >> chroma | block["vx"] & chroma
        vy = block["vy"] >> chroma | block["vy"] & chroma
        for y in range(top, min(top + (block["size"] >> chroma), rows), _UNIT):
            for x in range(left, min(left + (block["size"] >> chroma), columns), _UNIT):
                source = locate(reference, y, x, vx, vy, _UNIT)
                for row in range(_UNIT):
                    store(out, (y + row, x), predict_row(reference, source, row, 0, _UNIT_ROW))


def predict_plane(reference: Plane, blocks: Array, chroma: bool = False) -> Plane:
    """``blocks`` is an array of BLOCK_VECTOR in luma units, which ``chroma`` halves."""
    padded, out = new_plane(*reference.shape), new_plane(*reference.shape)
    copy_into(padded, reference)
    _predict_blocks(out, padded, blocks, int(chroma))
    return interior(out, *reference.shape).copy()


def predict_frame(reference: Frame, blocks: Array) -> Frame:
    planes = enumerate(reference.planes)
    return Frame(tuple(predict_plane(plane, blocks, number > 0) for number, plane in planes))
