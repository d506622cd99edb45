"""Parsed macroblocks as the anatomy that overlays and post-filters read."""

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import BLOCK, NO_REFERENCE, Anatomy, DctGrid, Mode
from quadcodec.h263.macroblocks import (
    BLOCKS,
    FIRST_BLOCK,
    FOUR_VECTORS,
    INTRA_CODED,
    Macroblocks,
    block_place,
)
from quadcodec.h263.vectors import block_vector, chroma_vector
from quadcodec.jit import inline, kernel
from quadcodec.jit.simd import I16X16, bitmask, convert, load, splat, total
from quadcodec.motion.padding import MARGIN

MODES = (
    Mode("skipped", "skip"),
    Mode("inter", "inter"),
    Mode("inter, four vectors", "inter"),
    Mode("intra", "intra"),
)
Fields = tuple[Array, Array, Array, Array, Array]  # those of a DctGrid, in order
_USES = ("modes", "vectors", "coefficients")
_DETAILS = ("mode bits", "vector bits", "coefficient bits", "coefficients")


def describe(
    coded: Macroblocks, bits: int, reference: int | None, prediction: Plane, residual: Array
) -> Anatomy:
    """``reference`` is the frame predicted from, or None for an I picture."""
    rows, columns = coded.mode.shape
    fields = _new_fields(2 * rows, 2 * columns), *(_new_fields(rows, columns) for _ in range(2))
    count = rows * columns + 3 * int(np.count_nonzero(coded.mode == FOUR_VECTORS))
    blocks, details = np.zeros(count, BLOCK), np.empty((len(_DETAILS), count), np.float32)
    frame = NO_REFERENCE if reference is None else reference
    spent = _describe(coded, fields, frame, blocks, details)
    return Anatomy(
        "I" if reference is None else "P",
        bits,
        blocks,
        MODES,
        details=dict(zip(_DETAILS, details, strict=True)),
        planes={"prediction": prediction, "residual": residual},
        charts={"Bits by use (kbit)": dict(zip(_USES, spent, strict=True))},
        dct=tuple(DctGrid(*plane) for plane in fields),
    )


def _new_fields(rows: int, columns: int) -> Fields:
    shape = (rows, columns)
    intra, split = np.empty(shape, np.bool_), np.empty(shape, np.bool_)
    quantiser, support = np.empty(shape, np.uint8), np.empty(shape, np.int64)
    return quantiser, support, intra, split, np.empty((*shape, 2), np.int16)


@inline
def _fill_grids(coded: Macroblocks, fields: tuple[Fields, ...], row: int, column: int) -> int:
    """Return how many coefficients the macroblock has."""
    mode, chroma = coded.mode[row, column], chroma_vector(coded.vectors, row, column)
    counts = splat(0, I16X16)
    for block in range(BLOCKS):
        plane, top, left = block_place(row, column, block)
        quantiser, support, intra, split, vectors = fields[plane]
        y, x = (top - MARGIN) >> 3, (left - MARGIN) >> 3
        quantiser[y, x], support[y, x] = coded.qp[row, column], 0
        intra[y, x], split[y, x] = mode == INTRA_CODED, mode == FOUR_VECTORS
        vx, vy = chroma if plane else block_vector(coded.vectors, row, column, block)
        vectors[y, x, 0], vectors[y, x, 1] = vx, vy
        if mode == INTRA_CODED or coded.pattern[row, column] & (FIRST_BLOCK >> block):
            for start in range(0, 64, 16):
                sent = load(coded.levels, (row, column, block, start), I16X16) != 0
                support[y, x] |= bitmask(sent) << start
                counts += convert(sent, I16X16)
    return int(total(counts))


@kernel
def _describe(
    coded: Macroblocks, fields: tuple[Fields, ...], reference: int, blocks: Array, details: Array
) -> tuple[float, float, float]:
    """Return the kilobits by use. A macroblock with four vectors is
    four blocks, which share its counts equally."""
    rows, columns = coded.mode.shape
    count = on_modes = on_vectors = on_levels = 0
    for row in range(rows):
        for column in range(columns):
            mode, spent = coded.mode[row, column], coded.bits[row, column]
            on_modes, on_vectors = on_modes + spent[0], on_vectors + spent[1]
            on_levels += spent[2]
            coefficients = _fill_grids(coded, fields, row, column)
            parts = 4 if mode == FOUR_VECTORS else 1
            for part in range(parts):
                block = blocks[count]
                _, y, x = block_place(row, column, part)
                block["x"], block["y"] = x - MARGIN, y - MARGIN
                block["width"] = block["height"] = 16 if parts == 1 else 8
                block["mode"], block["quantiser"] = mode, coded.qp[row, column]
                block["bits"] = (spent[0] + spent[1] + spent[2]) / parts
                vx, vy = block_vector(coded.vectors, row, column, part)
                block["vector"][0, 0], block["vector"][0, 1] = vx / 2, vy / 2
                block["reference"][0] = NO_REFERENCE if mode == INTRA_CODED else reference
                block["reference"][1] = NO_REFERENCE
                for kind in range(3):
                    details[kind, count] = spent[kind] / parts
                details[3, count] = coefficients / parts
                count += 1
    return on_modes / 1000, on_vectors / 1000, on_levels / 1000
