"""The syntax of a block's levels: whether it has any, where they end, then each from there back.

A level's context is how large the five next higher in frequency were, as in newer codecs than
H.264. Like all the syntax, this writes, reads or counts according to the coder.
"""

import numpy as np

from quadcodec.entropy.range_coder import READING, Coder, code_bit, code_number, code_plain
from quadcodec.jit import inline, routine
from quadcodec.jit.simd import I16X16, splat, store
from quadcodec.multiview import contexts
from quadcodec.multiview.contexts import BANDS, CROWDS, END_LENGTH, LEVEL_LENGTH
from quadcodec.multiview.records import (
    FIRST_CELL,
    INTRA,
    LUMA_BLOCKS,
    ROW,
    Record,
    cell_of,
    plane_of,
)
from quadcodec.multiview.transform import ZIGZAG

_BAND = np.digitize(ZIGZAG // 8 + ZIGZAG % 8, (1, 3, 6))
# ``scratch.nearby`` is the block with two more rows above it and two more columns to its left.
_WIDTH = 10
_NEARBY_PLACE = (ZIGZAG // 8 + 2) * _WIDTH + ZIGZAG % 8 + 2
_LOWER_NEIGHBOURS = (1, 2, _WIDTH, _WIDTH + 1, 2 * _WIDTH)


@inline
def mark_coded(macroblock: Record, block: int, coded: int) -> None:
    if block < LUMA_BLOCKS:
        macroblock.cells[cell_of(block)].coded[0] = coded
    else:
        for luma in range(LUMA_BLOCKS):
            macroblock.cells[cell_of(luma)].coded[plane_of(block)] = coded


@routine
def code_presence(coder: Coder, macroblock: Record, block: int, coded: int) -> int:
    """Whether the block has any levels."""
    plane, cells = plane_of(block), macroblock.cells
    cell = FIRST_CELL if plane else cell_of(block)
    neighbours = int(cells[cell - 1].coded[plane] != 0) + int(cells[cell - ROW].coded[plane] != 0)
    context = contexts.CODED + 9 * int(macroblock.kind == INTRA) + 3 * plane + neighbours
    coded = code_bit(coder, context, coded)
    mark_coded(macroblock, block, coded)
    return coded


@routine
def _code_end(coder: Coder, sort: int, end: int) -> int:
    """1 to 64: the octave of end − 1, which half of that, and the rest plainly."""
    last, octave = end - 1, 0
    while octave <= END_LENGTH and code_bit(
        coder, contexts.END + (END_LENGTH + 1) * sort + octave, int(last >> octave > 0)
    ):
        octave += 1
    if octave < 2:
        return octave + 1
    rest = octave - 2
    half = code_bit(coder, contexts.END_HALF + END_LENGTH * sort + rest, last >> rest & 1)
    return ((2 + half) << rest) + code_plain(coder, rest, last) + 1


@routine
def code_levels(coder: Coder, macroblock: Record, block: int, scratch: Record) -> None:
    """Of a block that has some."""
    levels, nearby, chroma = macroblock.levels, scratch.nearby, int(block >= LUMA_BLOCKS)
    for start in range(0, len(nearby), 16):
        store(nearby, (start,), splat(0, I16X16))
    for start in range(0, 64 if coder.state.mode == READING else 0, 16):
        store(levels, (block, start), splat(0, I16X16))
    sort = 2 if chroma else int(macroblock.kind == INTRA)
    end = macroblock.ends[block] = _code_end(coder, sort, macroblock.ends[block])
    for rank in range(end - 1, -1, -1):
        level, place = int(np.int64(levels[block, ZIGZAG[rank]])), _NEARBY_PLACE[rank]
        near, size = int(np.int64(nearby[place])), abs(level)
        context = contexts.NONZERO + (BANDS * chroma + _BAND[rank]) * CROWDS
        crowd = min((near + 1) >> 1, CROWDS - 1)
        if rank < end - 1 and not code_bit(coder, context + crowd, int(size > 0)):
            continue
        crowd = min((near + 2) // 3, CROWDS - 1)
        context = contexts.ABOVE_ONE + (2 * chroma + int(rank == 0)) * CROWDS
        if not code_bit(coder, context + crowd, int(size > 1)):
            size = 1
        elif not code_bit(coder, contexts.ABOVE_TWO + chroma * CROWDS + crowd, int(size > 2)):
            size = 2
        else:
            context = contexts.LEVEL + LEVEL_LENGTH * min(near // 12, 2)
            size = 3 + code_number(coder, context, LEVEL_LENGTH, size - 3)
        levels[block, ZIGZAG[rank]] = -size if code_plain(coder, 1, int(level < 0)) else size
        for distance in _LOWER_NEIGHBOURS:
            nearby[place - distance] += min(size, 8)
