"""The vector field: one vector per 8×8 luma block, each coded against its neighbours' median."""

from quadcodec.arrays import Array
from quadcodec.h263.tables import CHROMA_ROUNDING
from quadcodec.jit import inline, routine, widened


@inline
def vector_at(vectors: Array, y: int, x: int) -> tuple[int, int]:
    """Zero beyond the left and right edges."""
    if 0 <= x < vectors.shape[1]:
        return widened(vectors[y, x, 0]), widened(vectors[y, x, 1])
    return 0, 0


@inline
def set_vector(vectors: Array, row: int, column: int, vx: int, vy: int) -> None:
    """Give all four blocks of a macroblock one vector."""
    for block in range(4):
        set_block_vector(vectors, row, column, block, vx, vy)


@inline
def set_block_vector(vectors: Array, row: int, column: int, block: int, vx: int, vy: int) -> None:
    y, x = 2 * row + (block >> 1), 2 * column + (block & 1)
    vectors[y, x, 0] = vx
    vectors[y, x, 1] = vy


@inline
def block_vector(vectors: Array, row: int, column: int, block: int) -> tuple[int, int]:
    return vector_at(vectors, 2 * row + (block >> 1), 2 * column + (block & 1))


@inline
def _median(a: int, b: int, c: int) -> int:
    return max(min(a, b), min(max(a, b), c))


@routine
def predict_vector(vectors: Array, row: int, column: int, block: int, top: int) -> tuple[int, int]:
    """``top`` is the first macroblock row that may be looked at: that of the last GOB header."""
    y, x = 2 * row + (block >> 1), 2 * column + (block & 1)
    left = vector_at(vectors, y, x - 1)
    if y == 2 * top:
        return left
    above = vector_at(vectors, y - 1, x)
    third = vector_at(vectors, y - 1, x + (2, 1, 1, -1)[block])
    return _median(left[0], above[0], third[0]), _median(left[1], above[1], third[1])


@inline
def _to_chroma(summed: int) -> int:
    size = 2 * (abs(summed) >> 4) + CHROMA_ROUNDING[abs(summed) & 15]
    return int(-size if summed < 0 else size)


@inline
def chroma_vector(vectors: Array, row: int, column: int) -> tuple[int, int]:
    """Half the mean of the four luma vectors, drawn towards the half-pixel positions."""
    sum_x = sum_y = 0
    for block in range(4):
        vx, vy = block_vector(vectors, row, column, block)
        sum_x += vx
        sum_y += vy
    return _to_chroma(sum_x), _to_chroma(sum_y)
