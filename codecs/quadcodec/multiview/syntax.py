"""The syntax of a macroblock. One routine writes, reads or counts the bits of each element.

Every element is coded from the macroblock's record and then stored back in it. When writing that
changes nothing, and when reading it fills the record in.
"""

from quadcodec.entropy.range_coder import (
    READING,
    RangeCoder,
    code_bit,
    code_bypass,
    code_exp_golomb,
)
from quadcodec.jit import inline, routine
from quadcodec.multiview import contexts
from quadcodec.multiview.contexts import MVD_PREFIX_LENGTH
from quadcodec.multiview.intra import INTRA_MODES, intra_mode_of, most_probable_mode, set_intra_mode
from quadcodec.multiview.records import (
    ABOVE_CELL,
    BLOCKS,
    CELL_STRIDE,
    DIRECT,
    INTER_8X8,
    INTER_8X16,
    INTER_16X8,
    INTER_16X16,
    INTRA,
    LEFT_CELL,
    LUMA_BLOCKS,
    MAX_LIST_SIZE,
    MAX_VECTOR,
    SKIP,
    UNUSED,
    Partition,
    Record,
    partition_count,
    partition_of,
    reset_macroblock,
    set_motion,
)
from quadcodec.multiview.residual_syntax import code_coded_block_flag, code_levels
from quadcodec.multiview.vector_prediction import SKIP_CANDIDATES, infer_motion, predict_vector

# The type is coded in truncated unary, in this order. Six zeros stand for INTER_8X16.
_MB_TYPE_ORDER = (SKIP, DIRECT, INTER_16X16, INTRA, INTER_8X8, INTER_16X8)
_LIST_0, _BOTH_LISTS = 0b01, 0b11


@routine
def _code_mb_type(coder: RangeCoder, macroblock: Record) -> int:
    left, above = macroblock.cells[LEFT_CELL].mb_type, macroblock.cells[ABOVE_CELL].mb_type
    for number, mb_type in enumerate(_MB_TYPE_ORDER):
        context = contexts.MB_TYPE + 3 * number + int(left == mb_type) + int(above == mb_type)
        if code_bit(coder, context, int(macroblock.mb_type == mb_type)):
            return mb_type
    return INTER_8X16


@routine
def _code_intra_mode(coder: RangeCoder, macroblock: Record, block: int) -> int:
    """A flag for the most probable mode, or else four bits. Damage can give too large a mode."""
    most_probable = most_probable_mode(macroblock, block)
    intra_mode = intra_mode_of(macroblock, block)
    chroma = int(block >= LUMA_BLOCKS)
    if code_bit(coder, contexts.PREV_INTRA_MODE_FLAG + chroma, int(intra_mode == most_probable)):
        return most_probable
    node = 1
    for bit in range(3, -1, -1):
        context = contexts.INTRA_MODE + 16 * chroma + node
        node = 2 * node + code_bit(coder, context, intra_mode >> bit & 1)
    return node - 16


@inline
def _is_bi_predicted(cell: Record) -> int:
    return int(cell.reference[0] != UNUSED and cell.reference[1] != UNUSED)


@routine
def _code_lists(coder: RangeCoder, macroblock: Record, part: Partition) -> int:
    """The reference lists that a B picture's partition uses, as a mask with bit n for list n."""
    cells = macroblock.cells
    current, left, above = (cells[part.cell], cells[part.cell - 1], cells[part.cell - CELL_STRIDE])
    context = contexts.BI_PREDICTION + 3 * int(macroblock.mb_type != INTER_16X16)
    context += _is_bi_predicted(left) + _is_bi_predicted(above)
    if code_bit(coder, context, _is_bi_predicted(current)):
        return _BOTH_LISTS
    context = contexts.LIST_1 + int(left.reference[1] != UNUSED)
    context += int(above.reference[1] != UNUSED)
    return _LIST_0 << code_bit(coder, context, int(current.reference[0] == UNUSED))


@routine
def _code_ref_idx(
    coder: RangeCoder, macroblock: Record, part: Partition, lx: int, size: int
) -> int:
    """The index in one list, in truncated unary. Return the reference's number."""
    cells, first = macroblock.cells, lx * MAX_LIST_SIZE
    left, above = (cells[part.cell - 1].reference[lx], cells[part.cell - CELL_STRIDE].reference[lx])
    for reference in range(first, first + size - 1):
        context = contexts.REF_IDX + 9 * lx + 3 * (reference - first)
        context += int(left > reference) + int(above > reference)
        if not code_bit(coder, context, int(cells[part.cell].reference[lx] > reference)):
            return reference
    return first + size - 1


@routine
def _code_mvd(coder: RangeCoder, inter_view: int, case: int, mvd: int) -> int:
    """One component of a vector difference. ``case`` is 0 for x, 1 for y after a zero x, and 2 for
    any other y."""
    if not code_bit(coder, contexts.MVD_NONZERO + 3 * inter_view + case, int(mvd != 0)):
        return 0
    context = contexts.MVD_MAGNITUDE + (2 * inter_view + min(case, 1)) * MVD_PREFIX_LENGTH
    magnitude = 1 + code_exp_golomb(coder, context, MVD_PREFIX_LENGTH, abs(mvd) - 1)
    return -magnitude if code_bypass(coder, 1, int(mvd < 0)) else magnitude


@routine
def _code_motion(coder: RangeCoder, picture: Record, macroblock: Record, part: Partition) -> bool:
    """A partition's lists, references and vectors. Return False if a vector is out of range."""
    lists = _code_lists(coder, macroblock, part) if picture.list_sizes[1] else _LIST_0
    vector = macroblock.cells[part.cell].vector
    for lx in range(2):
        if lists >> lx & 1:
            reference = _code_ref_idx(coder, macroblock, part, lx, picture.list_sizes[lx])
            px, py = predict_vector(picture, macroblock, part, reference)
            inter_view = picture.inter_view[reference]
            dx = _code_mvd(coder, inter_view, 0, vector[lx, 0] - px)
            dy = _code_mvd(coder, inter_view, 2 if dx else 1, vector[lx, 1] - py)
            if max(abs(px + dx), abs(py + dy)) > MAX_VECTOR:
                return False
            set_motion(macroblock, part, lx, reference, px + dx, py + dy)
    return True


@routine
def code_prediction(coder: RangeCoder, picture: Record, macroblock: Record) -> bool:
    """Everything but the residual. Return False if what was read is invalid."""
    reading = coder.state.mode == READING
    mb_type = _code_mb_type(coder, macroblock) if picture.list_sizes[0] else INTRA
    if reading:
        reset_macroblock(macroblock, mb_type)
    if mb_type == INTRA:
        for block in range(LUMA_BLOCKS + 1):  # Cb and Cr share a mode
            intra_mode = _code_intra_mode(coder, macroblock, block)
            if intra_mode >= INTRA_MODES:
                return False
            set_intra_mode(macroblock, block, intra_mode)
    elif mb_type <= DIRECT:
        candidate = 0
        while candidate < SKIP_CANDIDATES - 1 and code_bit(
            coder, contexts.SKIP_CANDIDATE + candidate, int(macroblock.candidate > candidate)
        ):
            candidate += 1
        macroblock.candidate = candidate
        if reading:
            infer_motion(picture, macroblock)
    else:
        for number in range(partition_count(mb_type)):
            if not _code_motion(coder, picture, macroblock, partition_of(mb_type, number)):
                return False
    return True


@routine
def code_residual(coder: RangeCoder, macroblock: Record, scratch: Record) -> None:
    for block in range(0 if macroblock.mb_type == SKIP else BLOCKS):
        if code_coded_block_flag(coder, macroblock, block, int(macroblock.eob[block] > 0)):
            code_levels(coder, macroblock, block, scratch)
