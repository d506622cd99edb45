"""Builds the Anatomy, which overlays and post-filters read, from parsed macroblocks."""

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import BLOCK, NO_REFERENCE, Anatomy, DctGrid, Mode
from quadcodec.h263.macroblocks import (
    BLOCKS,
    COEFFICIENT_BITS,
    FOUR_VECTORS,
    INTRA_CODED,
    MODE_BITS,
    MVD_BITS,
    Macroblocks,
    block_position,
    has_levels,
)
from quadcodec.h263.vector_prediction import block_vector, chroma_vector
from quadcodec.jit import inline, kernel
from quadcodec.jit.simd import I16X16, bitmask, convert, load, splat, total
from quadcodec.motion.padding import MARGIN

MODES = (
    Mode("skipped", "skip"),
    Mode("inter", "inter"),
    Mode("inter, four vectors", "inter"),
    Mode("intra", "intra"),
)
GridArrays = tuple[Array, Array, Array, Array, Array]  # those of a DctGrid, in order
_USES = ("modes", "vectors", "coefficients")
_DETAILS = ("mode bits", "vector bits", "coefficient bits", "coefficients")


def build_anatomy(
    mbs: Macroblocks, bits: int, reference: int | None, prediction: Plane, residual: Array
) -> Anatomy:
    """``reference`` is the frame predicted from, or None for an I picture."""
    rows, columns = mbs.mode.shape
    grids = _new_grid(2 * rows, 2 * columns), *(_new_grid(rows, columns) for _ in range(2))
    count = rows * columns + 3 * int(np.count_nonzero(mbs.mode == FOUR_VECTORS))
    blocks, details = np.zeros(count, BLOCK), np.empty((len(_DETAILS), count), np.float32)
    frame = NO_REFERENCE if reference is None else reference
    spent = _fill_anatomy(mbs, grids, frame, blocks, details)
    return Anatomy(
        "I" if reference is None else "P",
        bits,
        blocks,
        MODES,
        details=dict(zip(_DETAILS, details, strict=True)),
        planes={"prediction": prediction, "residual": residual},
        charts={"Bits by use (kbit)": dict(zip(_USES, spent, strict=True))},
        dct=tuple(DctGrid(*plane) for plane in grids),
        quantiser_scale="h263",
    )


def _new_grid(rows: int, columns: int) -> GridArrays:
    shape = (rows, columns)
    intra, four_vectors = np.empty(shape, np.bool_), np.empty(shape, np.bool_)
    quantiser, support = np.empty(shape, np.uint8), np.empty(shape, np.int64)
    return quantiser, support, intra, four_vectors, np.empty((*shape, 2), np.int16)


@inline
def _fill_grids(mbs: Macroblocks, grids: tuple[GridArrays, ...], row: int, column: int) -> int:
    """Enter a macroblock in the DctGrid arrays, and return its number of non-zero levels."""
    mode, chroma = mbs.mode[row, column], chroma_vector(mbs.vectors, row, column)
    counts = splat(0, I16X16)
    for block in range(BLOCKS):
        plane, top, left = block_position(row, column, block)
        quantiser, support, intra, four_vectors, vectors = grids[plane]
        y, x = (top - MARGIN) >> 3, (left - MARGIN) >> 3
        quantiser[y, x], support[y, x] = mbs.qp[row, column], 0
        intra[y, x], four_vectors[y, x] = mode == INTRA_CODED, mode == FOUR_VECTORS
        vx, vy = chroma if plane else block_vector(mbs.vectors, row, column, block)
        vectors[y, x, 0], vectors[y, x, 1] = vx, vy
        if has_levels(mbs, row, column, block):
            for start in range(0, 64, 16):
                nonzero = load(mbs.levels, (row, column, block, start), I16X16) != 0
                support[y, x] |= bitmask(nonzero) << start
                counts += convert(nonzero, I16X16)
    return int(total(counts))


@kernel
def _fill_anatomy(
    mbs: Macroblocks, grids: tuple[GridArrays, ...], reference: int, blocks: Array, details: Array
) -> tuple[float, float, float]:
    """Fill the grids, blocks and details. Return the kilobits of modes, vectors and coefficients.

    A macroblock with four vectors becomes four blocks, which share its counts equally.
    """
    rows, columns = mbs.mode.shape
    count = mode_bits = mvd_bits = coefficient_bits = 0
    for row in range(rows):
        for column in range(columns):
            mode, spent = mbs.mode[row, column], mbs.bits[row, column]
            mode_bits, mvd_bits = mode_bits + spent[MODE_BITS], mvd_bits + spent[MVD_BITS]
            coefficient_bits += spent[COEFFICIENT_BITS]
            coefficients = _fill_grids(mbs, grids, row, column)
            bits = spent[MODE_BITS] + spent[MVD_BITS] + spent[COEFFICIENT_BITS]
            parts = 4 if mode == FOUR_VECTORS else 1
            for part in range(parts):
                block = blocks[count]
                _, y, x = block_position(row, column, part)
                block["x"], block["y"] = x - MARGIN, y - MARGIN
                block["width"] = block["height"] = 16 if parts == 1 else 8
                block["mode"], block["quantiser"] = mode, mbs.qp[row, column]
                block["bits"] = bits / parts
                vx, vy = block_vector(mbs.vectors, row, column, part)
                block["vector"][0, 0], block["vector"][0, 1] = vx / 2, vy / 2
                block["reference"][0] = NO_REFERENCE if mode == INTRA_CODED else reference
                block["reference"][1] = NO_REFERENCE
                for kind in range(3):
                    details[kind, count] = spent[kind] / parts
                details[3, count] = coefficients / parts
                count += 1
    return mode_bits / 1000, mvd_bits / 1000, coefficient_bits / 1000
