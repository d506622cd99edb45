"""Parsed macroblocks as the anatomy that overlays and post-filters read."""

import numpy as np

from quadcodec.anatomy import BLOCK, NO_REFERENCE, Anatomy, DctGrid, Mode
from quadcodec.arrays import Array, Plane
from quadcodec.h263.macroblocks import (
    BLOCKS,
    FIRST_BLOCK,
    FOUR_VECTORS,
    INTRA_CODED,
    Macroblocks,
    block_place,
)
from quadcodec.h263.vectors import block_vector, chroma_vector
from quadcodec.jit import kernel
from quadcodec.jit.simd import I16X16, bitmask, load
from quadcodec.motion.padding import MARGIN

MODES = (
    Mode("skipped", "skip"),
    Mode("inter", "inter"),
    Mode("inter, four vectors", "inter"),
    Mode("intra", "intra"),
)
_USES = ("modes", "vectors", "coefficients")
_DETAILS = ("mode bits", "vector bits", "coefficient bits", "coefficients")


def describe(
    coded: Macroblocks, bits: int, reference: int | None, prediction: Plane, decoded: Plane
) -> Anatomy:
    """``reference`` is the frame predicted from, or None for an I picture."""
    rows, columns = coded.mode.shape
    grids = tuple(_new_grid(scale * rows, scale * columns) for scale in (2, 1, 1))
    _fill_grids(coded, *(tuple(getattr(g, name) for g in grids) for name in vars(grids[0])))
    count = coded.mode.size + 3 * int(np.count_nonzero(coded.mode == FOUR_VECTORS))
    blocks, details = np.zeros(count, BLOCK), np.zeros((len(_DETAILS), count), np.float32)
    coefficients = np.bitwise_count(grids[0].support.view(np.uint64))
    coefficients = coefficients.reshape(rows, 2, columns, 2).sum(axis=(1, 3), dtype=np.int64)
    for grid in grids[1:]:
        coefficients += np.bitwise_count(grid.support.view(np.uint64))
    _list_blocks(
        coded, coefficients, NO_REFERENCE if reference is None else reference, blocks, details
    )
    spent = details[: len(_USES)].sum(axis=1) / 1000
    residual = np.subtract(decoded, prediction, dtype=np.int16)
    return Anatomy(
        "I" if reference is None else "P",
        bits,
        blocks,
        MODES,
        details=dict(zip(_DETAILS, details, strict=True)),
        planes={"prediction": prediction, "residual": residual},
        charts={"Bits by use (kbit)": dict(zip(_USES, spent.tolist(), strict=True))},
        dct=grids,
    )


def _new_grid(rows: int, columns: int) -> DctGrid:
    shape = (rows, columns)
    return DctGrid(
        quantiser=np.zeros(shape, np.uint8),
        support=np.zeros(shape, np.int64),
        intra=np.zeros(shape, np.bool_),
        split=np.zeros(shape, np.bool_),
        vectors=np.zeros((*shape, 2), np.int16),
    )


@kernel
def _fill_grids(
    coded: Macroblocks,
    quantiser: tuple[Array, ...],
    support: tuple[Array, ...],
    intra: tuple[Array, ...],
    split: tuple[Array, ...],
    vectors: tuple[Array, ...],
) -> None:
    rows, columns = coded.mode.shape
    for row in range(rows):
        for column in range(columns):
            mode, chroma = coded.mode[row, column], chroma_vector(coded.vectors, row, column)
            for block in range(BLOCKS):
                plane, top, left = block_place(row, column, block)
                y, x = (top - MARGIN) >> 3, (left - MARGIN) >> 3
                quantiser[plane][y, x] = coded.qp[row, column]
                intra[plane][y, x], split[plane][y, x] = mode == INTRA_CODED, mode == FOUR_VECTORS
                vx, vy = chroma if plane else block_vector(coded.vectors, row, column, block)
                vectors[plane][y, x, 0], vectors[plane][y, x, 1] = vx, vy
                if mode == INTRA_CODED or coded.pattern[row, column] & (FIRST_BLOCK >> block):
                    for start in range(0, 64, 16):
                        levels = load(coded.levels, (row, column, block, start), I16X16)
                        support[plane][y, x] |= bitmask(levels != 0) << start


@kernel
def _list_blocks(
    coded: Macroblocks, coefficients: Array, reference: int, blocks: Array, details: Array
) -> None:
    """A macroblock with four vectors is four blocks, which share its counts equally."""
    rows, columns = coded.mode.shape
    count = 0
    for row in range(rows):
        for column in range(columns):
            mode, spent = coded.mode[row, column], coded.bits[row, column]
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
                details[3, count] = coefficients[row, column] / parts
                count += 1
