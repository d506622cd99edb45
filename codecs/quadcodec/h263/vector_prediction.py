"""The motion field, vector prediction and chroma vectors (clause 6.1 and Annex F.2).

The field is (2·rows, 2·columns, 2): vx and vy in half pels for each 8×8 luma block.
"""

from quadcodec.arrays import Array
from quadcodec.h263.tables import CHROMA_ROUNDING
from quadcodec.jit import inline, routine, widened
from quadcodec.motion.median import median_of_three


@inline
def vector_at(vectors: Array, y: int, x: int) -> tuple[int, int]:
    """The vector of the 8×8 block at (y, x), or zero beyond the left and right edges."""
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


@routine
def predict_vector(
    vectors: Array, row: int, column: int, block: int, gob_top: int
) -> tuple[int, int]:
    """The predictor: the median of the candidates MV1 (left), MV2 (above) and MV3.

    ``gob_top`` is the macroblock row of the last GOB header, or 0. Rows above it are not used.
    """
    y, x = 2 * row + (block >> 1), 2 * column + (block & 1)
    mv1 = vector_at(vectors, y, x - 1)
    if y == 2 * gob_top:
        return mv1
    mv2 = vector_at(vectors, y - 1, x)
    mv3 = vector_at(vectors, y - 1, x + (2, 1, 1, -1)[block])
    return median_of_three(mv1[0], mv2[0], mv3[0]), median_of_three(mv1[1], mv2[1], mv3[1])


@inline
def _to_chroma(summed: int) -> int:
    magnitude = 2 * (abs(summed) >> 4) + CHROMA_ROUNDING[abs(summed) & 15]
    return int(-magnitude if summed < 0 else magnitude)


@inline
def chroma_vector(vectors: Array, row: int, column: int) -> tuple[int, int]:
    """Half the mean of the four luma vectors, rounded towards the half-pel positions."""
    sum_x = sum_y = 0
    for block in range(4):
        vx, vy = block_vector(vectors, row, column, block)
        sum_x += vx
        sum_y += vy
    return _to_chroma(sum_x), _to_chroma(sum_y)
