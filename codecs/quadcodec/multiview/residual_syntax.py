"""The syntax of a residual block: a coded block flag, the end of block (EOB), then the levels.

Levels are coded in reverse zigzag order, and a level's context depends on the magnitudes of five
neighbours of higher frequency. As in ``syntax``, the same routines write, read or count bits.
"""

import numpy as np

from quadcodec.entropy.range_coder import (
    READING,
    RangeCoder,
    code_bit,
    code_bypass,
    code_exp_golomb,
)
from quadcodec.jit import inline, routine
from quadcodec.jit.simd import I16X16, splat, store
from quadcodec.multiview import contexts
from quadcodec.multiview.contexts import (
    EOB_PREFIX_LENGTH,
    FREQUENCY_BANDS,
    LEVEL_PREFIX_LENGTH,
    MAGNITUDE_CLASSES,
)
from quadcodec.multiview.records import (
    CELL_STRIDE,
    FIRST_CELL,
    INTRA,
    LUMA_BLOCKS,
    Record,
    cell_of,
    plane_of,
)
from quadcodec.multiview.transform import ZIGZAG

_BAND = np.digitize(ZIGZAG // 8 + ZIGZAG % 8, (1, 3, 6))
# ``scratch.neighbour_sums`` is the block with two more rows above it and two columns to its left.
_SUMS_STRIDE = 10
_SUMS_INDEX = (ZIGZAG // 8 + 2) * _SUMS_STRIDE + ZIGZAG % 8 + 2
_LOWER_NEIGHBOURS = (1, 2, _SUMS_STRIDE, _SUMS_STRIDE + 1, 2 * _SUMS_STRIDE)


@inline
def set_coded_block_flag(macroblock: Record, block: int, coded: int) -> None:
    if block < LUMA_BLOCKS:
        macroblock.cells[cell_of(block)].coded[0] = coded
    else:
        for luma in range(LUMA_BLOCKS):
            macroblock.cells[cell_of(luma)].coded[plane_of(block)] = coded


@routine
def code_coded_block_flag(coder: RangeCoder, macroblock: Record, block: int, coded: int) -> int:
    """Whether the block has any nonzero levels. The context counts the neighbours that do."""
    plane, cells = plane_of(block), macroblock.cells
    cell = FIRST_CELL if plane else cell_of(block)
    left, above = cells[cell - 1].coded[plane], cells[cell - CELL_STRIDE].coded[plane]
    context = contexts.CODED_BLOCK_FLAG + 9 * int(macroblock.mb_type == INTRA) + 3 * plane
    context += int(left != 0) + int(above != 0)
    coded = code_bit(coder, context, coded)
    set_coded_block_flag(macroblock, block, coded)
    return coded


@routine
def _code_eob(coder: RangeCoder, category: int, eob: int) -> int:
    """An EOB from 1 to 64, as the bit length of EOB − 1 in unary and then its lower bits.

    Only the highest of those lower bits has a context.
    """
    last, bit_length = eob - 1, 0
    context = contexts.EOB_PREFIX + (EOB_PREFIX_LENGTH + 1) * category
    while bit_length <= EOB_PREFIX_LENGTH and code_bit(
        coder, context + bit_length, int(last >> bit_length > 0)
    ):
        bit_length += 1
    if bit_length < 2:
        return bit_length + 1
    low_bits = bit_length - 2
    context = contexts.EOB_SUFFIX + EOB_PREFIX_LENGTH * category
    top_bit = code_bit(coder, context + low_bits, last >> low_bits & 1)
    return ((2 + top_bit) << low_bits) + code_bypass(coder, low_bits, last) + 1


@routine
def code_levels(coder: RangeCoder, macroblock: Record, block: int, scratch: Record) -> None:
    """The EOB and the levels of a block whose coded block flag is set."""
    levels, sums, chroma = macroblock.levels, scratch.neighbour_sums, int(block >= LUMA_BLOCKS)
    for start in range(0, len(sums), 16):
        store(sums, (start,), splat(0, I16X16))
    for start in range(0, 64 if coder.state.mode == READING else 0, 16):
        store(levels, (block, start), splat(0, I16X16))
    category = 2 if chroma else int(macroblock.mb_type == INTRA)
    eob = macroblock.eob[block] = _code_eob(coder, category, macroblock.eob[block])
    for n in range(eob - 1, -1, -1):
        level, position = int(np.int64(levels[block, ZIGZAG[n]])), _SUMS_INDEX[n]
        neighbour_sum, magnitude = int(np.int64(sums[position])), abs(level)
        context = contexts.SIGNIFICANT + (FREQUENCY_BANDS * chroma + _BAND[n]) * MAGNITUDE_CLASSES
        bucket = min((neighbour_sum + 1) >> 1, MAGNITUDE_CLASSES - 1)
        if n < eob - 1 and not code_bit(coder, context + bucket, int(magnitude > 0)):
            continue
        bucket = min((neighbour_sum + 2) // 3, MAGNITUDE_CLASSES - 1)
        context = contexts.GREATER_THAN_1 + (2 * chroma + int(n == 0)) * MAGNITUDE_CLASSES
        if not code_bit(coder, context + bucket, int(magnitude > 1)):
            magnitude = 1
        elif not code_bit(
            coder, contexts.GREATER_THAN_2 + chroma * MAGNITUDE_CLASSES + bucket, int(magnitude > 2)
        ):
            magnitude = 2
        else:
            context = contexts.LEVEL_REMAINDER + LEVEL_PREFIX_LENGTH * min(neighbour_sum // 12, 2)
            magnitude = 3 + code_exp_golomb(coder, context, LEVEL_PREFIX_LENGTH, magnitude - 3)
        levels[block, ZIGZAG[n]] = (
            -magnitude if code_bypass(coder, 1, int(level < 0)) else magnitude
        )
        for distance in _LOWER_NEIGHBOURS:
            sums[position - distance] += min(magnitude, 8)
