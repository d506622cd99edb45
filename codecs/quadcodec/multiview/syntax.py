"""The syntax of a macroblock, once for writing, reading and counting.

Every element is coded from the macroblock's field and then stored back in it. For a writer that
changes nothing; for a reader it fills the macroblock in.
"""

from quadcodec.entropy.range_coder import READING, Coder, code_bit, code_number, code_plain
from quadcodec.jit import inline, routine
from quadcodec.multiview import contexts
from quadcodec.multiview.coefficients import code_levels, code_presence
from quadcodec.multiview.contexts import VECTOR_LENGTH
from quadcodec.multiview.intra import DIRECTIONS, direction_of, likely_direction, set_direction
from quadcodec.multiview.records import (
    ABOVE_CELL,
    BLOCKS,
    DIRECT,
    INTRA,
    LEFT_CELL,
    LIST_SIZE,
    LONGEST_VECTOR,
    LUMA_BLOCKS,
    QUARTERS,
    ROW,
    SKIP,
    TALL,
    UNUSED,
    WHOLE,
    WIDE,
    Part,
    Record,
    part_count,
    part_of,
    reset_macroblock,
    set_motion,
)
from quadcodec.multiview.vectors import GUESSES, infer_motion, predict_vector

# The kind is a series of questions, "is it this one?"; after six noes it is TALL.
_QUESTIONS = (SKIP, DIRECT, WHOLE, INTRA, QUARTERS, WIDE)


@routine
def _code_kind(coder: Coder, macroblock: Record) -> int:
    left, above = macroblock.cells[LEFT_CELL].kind, macroblock.cells[ABOVE_CELL].kind
    for number, kind in enumerate(_QUESTIONS):
        context = contexts.KIND + 3 * number + int(left == kind) + int(above == kind)
        if code_bit(coder, context, int(macroblock.kind == kind)):
            return kind
    return TALL


@routine
def _code_direction(coder: Coder, macroblock: Record, block: int) -> int:
    """The likely one, or which of the others in a binary tree. Damage can give too large a one."""
    likely, direction = likely_direction(macroblock, block), direction_of(macroblock, block)
    chroma = int(block >= LUMA_BLOCKS)
    if code_bit(coder, contexts.LIKELY_DIRECTION + chroma, int(direction == likely)):
        return likely
    node = 1
    for place in range(3, -1, -1):
        node = 2 * node + code_bit(
            coder, contexts.DIRECTION + 16 * chroma + node, direction >> place & 1
        )
    return node - 16


@inline
def _uses_both(cell: Record) -> int:
    return int(cell.reference[0] != UNUSED and cell.reference[1] != UNUSED)


@routine
def _code_lists(coder: Coder, macroblock: Record, part: Part) -> int:
    """Which lists a B picture's partition uses, as a bit each."""
    cells = macroblock.cells
    own, left, above = cells[part.cell], cells[part.cell - 1], cells[part.cell - ROW]
    context = contexts.BOTH_LISTS + 3 * int(macroblock.kind != WHOLE)
    if code_bit(coder, context + _uses_both(left) + _uses_both(above), _uses_both(own)):
        return 3
    context = contexts.SECOND_LIST + int(left.reference[1] != UNUSED)
    context += int(above.reference[1] != UNUSED)
    return 1 + code_bit(coder, context, int(own.reference[0] == UNUSED))


@routine
def _code_reference(coder: Coder, macroblock: Record, part: Part, side: int, size: int) -> int:
    cells, first = macroblock.cells, side * LIST_SIZE
    left, above = cells[part.cell - 1].reference[side], cells[part.cell - ROW].reference[side]
    for reference in range(first, first + size - 1):
        context = contexts.REFERENCE + 9 * side + 3 * (reference - first)
        context += int(left > reference) + int(above > reference)
        if not code_bit(coder, context, int(cells[part.cell].reference[side] > reference)):
            return reference
    return first + size - 1


@routine
def _code_difference(coder: Coder, inter_view: int, case: int, difference: int) -> int:
    """One component: ``case`` is 0 for x, 1 for y after a zero, and 2 for y otherwise."""
    if not code_bit(coder, contexts.VECTOR_MOVED + 3 * inter_view + case, int(difference != 0)):
        return 0
    context = contexts.VECTOR_SIZE + (2 * inter_view + min(case, 1)) * VECTOR_LENGTH
    size = 1 + code_number(coder, context, VECTOR_LENGTH, abs(difference) - 1)
    return -size if code_plain(coder, 1, int(difference < 0)) else size


@routine
def _code_motion(coder: Coder, picture: Record, macroblock: Record, part: Part) -> bool:
    lists = _code_lists(coder, macroblock, part) if picture.list_sizes[1] else 1
    vector = macroblock.cells[part.cell].vector
    for side in range(2):
        if lists >> side & 1:
            reference = _code_reference(coder, macroblock, part, side, picture.list_sizes[side])
            px, py = predict_vector(picture, macroblock, part, reference)
            inter_view = picture.inter_view[reference]
            dx = _code_difference(coder, inter_view, 0, vector[side, 0] - px)
            dy = _code_difference(coder, inter_view, 2 if dx else 1, vector[side, 1] - py)
            if max(abs(px + dx), abs(py + dy)) > LONGEST_VECTOR:
                return False
            set_motion(macroblock, part, side, reference, px + dx, py + dy)
    return True


@routine
def code_prediction(coder: Coder, picture: Record, macroblock: Record) -> bool:
    """All but the coefficients. False if what was read is impossible."""
    reading = coder.state.mode == READING
    kind = _code_kind(coder, macroblock) if picture.list_sizes[0] else INTRA
    if reading:
        reset_macroblock(macroblock, kind)
    if kind == INTRA:
        for block in range(LUMA_BLOCKS + 1):  # Cr goes the way of Cb
            direction = _code_direction(coder, macroblock, block)
            if direction >= DIRECTIONS:
                return False
            set_direction(macroblock, block, direction)
    elif kind <= DIRECT:
        guess = 0
        while guess < GUESSES - 1 and code_bit(
            coder, contexts.GUESS + guess, int(macroblock.guess > guess)
        ):
            guess += 1
        macroblock.guess = guess
        if reading:
            infer_motion(picture, macroblock)
    else:
        for number in range(part_count(kind)):
            if not _code_motion(coder, picture, macroblock, part_of(kind, number)):
                return False
    return True


@routine
def code_residual(coder: Coder, macroblock: Record, scratch: Record) -> None:
    for block in range(0 if macroblock.kind == SKIP else BLOCKS):
        if code_presence(coder, macroblock, block, int(macroblock.ends[block] > 0)):
            code_levels(coder, macroblock, block, scratch)
