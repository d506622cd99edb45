"""The syntax of a frame's quadtrees and vectors. The same routines write and read it.

Trees go depth first, as in the paper's Fig. 12: 1 for a split, 0 for a leaf, and no flag at the
smallest size. A leaf has its vector's difference from the previous leaf's, in H.263's MVD code.
With ``motion=rd`` a leaf either merges with a neighbour, taking its motion, or has a mode and its
vectors' differences from the median predictor. An intra block has no vectors.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.vector_code import MVD_CODEWORDS
from quadcodec.errors import StreamError
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.mctf.header import MOTION_53, MOTION_HAAR, MOTION_RD, Setup
from quadcodec.mctf.range_coder import BYPASS, RangeCoder, bits_spent, code_flag
from quadcodec.mctf.vector_prediction import (
    BLOCK_SIZE,
    BLURRED,
    INTRA,
    Motion,
    fill_cells,
    motion_of,
    new_cells,
    predictors,
    set_motion,
    with_mode,
)
from quadcodec.motion.mbma import ESCAPE
from quadcodec.motion.mbma_tree import (
    BACKWARD,
    BIDIRECTIONAL,
    FORWARD,
    LEAF,
    LEFT,
    NODES,
    ROOT_SIZE,
    SIZE,
    SUBTREE_NODES,
    TOP,
)

MAX_VECTOR = 1 << 12  # quarter pixels
_INVALID = 1 << 20
_INCOMPLETE = 127  # in _DIFFERENCES: these bits are not yet a whole codeword
# The first context of each kind of flag.
_SPLIT, _MERGE, _MERGE_ABOVE, _BIDIRECTIONAL, _BACKWARD, _PREFIX = 0, 12, 20, 21, 24, 27
_INTRA, _BLURRED, MOTION_CONTEXTS = 57, 60, 66
_GAIN_MAP_SET = 4  # of the Exp-Golomb code's context sets; the vectors have 0 to 3


def _mvd_tables() -> tuple[Array, Array]:
    """H.263's MVD codewords by difference, and the inverse. A leading 1 marks their length."""
    words = np.array([int("1" + MVD_CODEWORDS[symbol], 2) for symbol in sorted(MVD_CODEWORDS)])
    differences = np.full(1 << int(words.max()).bit_length(), _INCOMPLETE, np.int8)
    differences[words] = np.arange(len(words)) - ESCAPE
    return words, differences


_CODEWORDS, _DIFFERENCES = _mvd_tables()


class _FieldFormat(NamedTuple):
    rows: int
    columns: int
    max_block: int
    min_block: int
    motion: int
    has_backward: bool


def code_motion_field(
    coder: RangeCoder, layer: int, setup: Setup, has_backward: bool, leaves: Array | None = None
) -> Array:
    """Write ``leaves``, or read them if none are given. Return them with their bit counts."""
    cells = new_cells(setup.height, setup.width)
    leaves = np.zeros(cells[..., 0].size, LEAF) if leaves is None else leaves.copy()
    form = _FieldFormat(
        setup.height, setup.width, setup.max_block, setup.min_block, setup.motion, has_backward
    )
    count = _code_trees(coder, layer, form, leaves, cells)
    if count < 0:
        raise StreamError("a motion vector is damaged")
    return leaves[:count].copy()


@kernel
def code_gain_map(coder: RangeCoder, layer: int, gains: Array) -> None:
    """Write a map's whole numbers, or read into a map of zeros.

    A flag says whether any is not zero. Each is then predicted from the one before.
    """
    present = False
    for gain in gains.flat:
        present |= gain != 0
    for y in range(len(gains) if code_flag(coder, layer, present, widened(BYPASS)) else 0):
        for x in range(gains.shape[1]):
            before = gains[y, x - 1] if x else gains[y - 1, 0] if y else 0
            change = _code_exp_golomb(coder, layer, gains[y, x] - before, widened(_GAIN_MAP_SET))
            gains[y, x] = before + change


@routine
def _code_h263_mvd(coder: RangeCoder, layer: int, difference: int) -> int:
    """Code a difference in half pixels. After ±ESCAPE the rest of the difference follows."""
    total = 0
    while abs(total) < MAX_VECTOR:
        word, length = _CODEWORDS[min(max(difference - total, -ESCAPE), ESCAPE) + ESCAPE], 0
        while word >> length > 1:
            length += 1
        prefix = 1
        while _DIFFERENCES[prefix] == _INCOMPLETE:
            length = max(length - 1, 0)
            prefix = 2 * prefix + code_flag(coder, layer, word >> length & 1 == 1, widened(BYPASS))
            if prefix >= len(_DIFFERENCES):
                return _INVALID
        total += _DIFFERENCES[prefix]
        if abs(_DIFFERENCES[prefix]) < ESCAPE:
            return int(total)
    return _INVALID


@routine
def _code_exp_golomb(coder: RangeCoder, layer: int, difference: int, context_set: int) -> int:
    """Code the magnitude's bit length in unary, then its lower bits, then the sign."""
    magnitude, length = abs(difference), 0
    first_context = _PREFIX + 6 * context_set
    while code_flag(coder, layer, magnitude >> length > 0, first_context + min(length, 5)):
        length += 1
        if 1 << length > 8 * MAX_VECTOR:
            return _INVALID
    if not length:
        return 0
    value = 1
    for bit in range(length - 2, -1, -1):
        value = 2 * value + code_flag(coder, layer, magnitude >> bit & 1 == 1, widened(BYPASS))
    return -value if code_flag(coder, layer, difference < 0, widened(BYPASS)) else value


@inline
def _code_mode(
    coder: RangeCoder, layer: int, form: _FieldFormat, actual: int, left: int, above: int
) -> int:
    """Each flag's context counts the neighbours for which it holds."""
    intra = (left == INTRA) + (above == INTRA)
    if form.motion == MOTION_RD and code_flag(coder, layer, actual == INTRA, _INTRA + intra):
        return INTRA
    mode, blurred = FORWARD, (left & BLURRED > 0) + (above & BLURRED > 0)
    if form.has_backward:
        own, left, above = actual & BIDIRECTIONAL, left & BIDIRECTIONAL, above & BIDIRECTIONAL
        bidirectional = (left == BIDIRECTIONAL) + (above == BIDIRECTIONAL)
        backward = (left == BACKWARD) + (above == BACKWARD)
        if code_flag(coder, layer, own == BIDIRECTIONAL, _BIDIRECTIONAL + bidirectional):
            mode = BIDIRECTIONAL
        elif code_flag(coder, layer, own == BACKWARD, _BACKWARD + backward):
            mode = BACKWARD
    if form.motion == MOTION_RD:
        context = _BLURRED + 3 * (mode == BIDIRECTIONAL) + blurred
        mode += BLURRED * code_flag(coder, layer, actual & BLURRED > 0, context)
    return mode


@routine
def _code_bidirectional(
    coder: RangeCoder,
    layer: int,
    actual: Motion,
    candidates: tuple[Motion, ...],
    size_class: int,
    form: _FieldFormat,
) -> Motion:
    left, above, median = candidates
    if code_flag(coder, layer, actual in (left, above), _MERGE + 2 * size_class + (left == above)):
        upper = left != above and code_flag(coder, layer, actual != left, widened(_MERGE_ABOVE))
        return above if upper else left
    mode = _code_mode(coder, layer, form, actual.mode, left.mode, above.mode)
    dx0 = dy0 = dx1 = dy1 = 0
    if mode & FORWARD:
        dx0 = _code_exp_golomb(coder, layer, actual.x0 - median.x0, widened(0))
        dy0 = _code_exp_golomb(coder, layer, actual.y0 - median.y0, int(abs(dx0) > 1))
    if mode & BACKWARD:  # in steady motion the two differences are opposite, so code their sum
        context_set = 2 * (mode & FORWARD)
        dx1 = _code_exp_golomb(coder, layer, actual.x1 - median.x1 + dx0, context_set) - dx0
        context_set += abs(dx1 + dx0) > 1
        dy1 = _code_exp_golomb(coder, layer, actual.y1 - median.y1 + dy0, context_set) - dy0
    coded = Motion(mode, median.x0 + dx0, median.y0 + dy0, median.x1 + dx1, median.y1 + dy1)
    return with_mode(coded, mode)


@inline
def _code_split(
    coder: RangeCoder,
    layer: int,
    form: _FieldFormat,
    cells: Array,
    y: int,
    x: int,
    size: int,
    split: bool,
) -> bool:
    if size > form.max_block or size == form.min_block:
        return size > form.max_block
    row, column = 1 + (y >> 3), 1 + (x >> 3)
    left, above = cells[row, column - 1, BLOCK_SIZE], cells[row - 1, column, BLOCK_SIZE]
    smaller = (0 < left < size) + (0 < above < size)
    return code_flag(coder, layer, split, _SPLIT + 3 * min(size >> 4, 3) + smaller)


@kernel
def _code_trees(
    coder: RangeCoder, layer: int, form: _FieldFormat, leaves: Array, cells: Array
) -> int:
    """Return the number of leaves, or −1 if a vector is damaged."""
    count, spent, motion = 0, bits_spent(coder, layer), Motion(FORWARD, 0, 0, 0, 0)
    across = -(-form.columns // ROOT_SIZE)
    for root in range(across * -(-form.rows // ROOT_SIZE)):
        node = 0
        while node < NODES:
            y, x = ROOT_SIZE * (root // across) + TOP[node], ROOT_SIZE * (root % across)
            x, size = x + LEFT[node], SIZE[node]
            if y < form.rows and x < form.columns:
                leaf = leaves[count]
                if _code_split(coder, layer, form, cells, y, x, size, leaf["size"] < size):
                    node += 1
                    continue
                actual = motion_of(leaf)
                if form.motion >= MOTION_53:
                    candidates, size_class = predictors(cells, y, x, size), min(size >> 4, 3)
                    motion = _code_bidirectional(coder, layer, actual, candidates, size_class, form)
                elif form.motion == MOTION_HAAR:
                    vx = motion.x0 + 2 * _code_h263_mvd(coder, layer, (actual.x0 - motion.x0) >> 1)
                    vy = motion.y0 + 2 * _code_h263_mvd(coder, layer, (actual.y0 - motion.y0) >> 1)
                    motion = Motion(FORWARD, vx, vy, 0, 0)
                for component in motion:
                    if abs(component) > MAX_VECTOR:
                        return -1
                fill_cells(cells, y, x, size, motion)
                set_motion(leaf, motion)
                leaf["y"], leaf["x"], leaf["size"] = y, x, size
                leaf["bits"], spent = bits_spent(coder, layer) - spent, bits_spent(coder, layer)
                count += 1
            node += SUBTREE_NODES[node]
    return count
