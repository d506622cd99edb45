"""The syntax of a frame's quadtrees and vectors. Like the coder below it, it reads and writes.

Trees go depth first: 1 for a split, 0 for a leaf, and no flag at the smallest size. In the
paper's form a leaf is its vector less the previous leaf's, in H.263's code. In the two-way form
a leaf copies a neighbour, or gives a mode and its vectors less the neighbours' median.
"""

from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.vector_code import CODEWORDS
from quadcodec.errors import StreamError
from quadcodec.jit import inline, kernel, routine, widened
from quadcodec.mctf.binary_coder import Coder, bits_spent, code_flag
from quadcodec.mctf.syntax import ONE_WAY, TWO_WAY, Setup
from quadcodec.motion.mbma import ESCAPE
from quadcodec.motion.mbma_tree import (
    FROM_BOTH,
    FROM_EARLIER,
    FROM_LATER,
    LEAF,
    LEAST_SIZE,
    LEFT,
    NODES,
    ROOT_SIZE,
    SIZE,
    SPAN,
    TOP,
)

LONGEST_VECTOR = 1 << 12  # quarter pixels
PLAIN = -1
_BAD = 1 << 20
_SPLIT, _COPY, _COPY_ABOVE, _BOTH, _LATER, _LENGTH, MOTION_CONTEXTS = 0, 12, 20, 21, 24, 27, 51


def _code_tree() -> tuple[Array, Array]:
    """H.263's code as codewords behind a leading 1: by difference, and the reverse."""
    words = np.array([int("1" + CODEWORDS[symbol], 2) for symbol in sorted(CODEWORDS)])
    differences = np.full(1 << int(words.max()).bit_length(), 127, np.int8)
    differences[words] = np.arange(len(words)) - ESCAPE
    return words, differences


_WORDS, _DIFFERENCES = _code_tree()


class Motion(NamedTuple):
    """A block's mode and its two vectors. One that is not used mirrors the other."""

    mode: int
    x0: int
    y0: int
    x1: int
    y1: int


class _Shape(NamedTuple):
    rows: int
    columns: int
    largest: int
    smallest: int
    motion: int
    has_later: bool


def new_cells(rows: int, columns: int) -> Array:
    """The Motion and the block size of each 8×8 cell, with a border. Mode 0 is "not yet"."""
    cells = (ROOT_SIZE // LEAST_SIZE * -(-side // ROOT_SIZE) + 2 for side in (rows, columns))
    return np.zeros((*cells, 6), np.int64)


def code_field(
    coder: Coder, layer: int, setup: Setup, has_later: bool, leaves: Array | None = None
) -> Array:
    """Write these leaves, or read some. Either way return them, each with its bits."""
    cells = new_cells(setup.height, setup.width)
    leaves = np.zeros(cells.size // 6, LEAF) if leaves is None else leaves.copy()
    shape = _Shape(
        setup.height, setup.width, setup.largest, setup.smallest, setup.motion, has_later
    )
    count = _code_trees(coder, layer, shape, leaves, cells)
    if count < 0:
        raise StreamError("a motion vector is damaged")
    return leaves[:count].copy()


@inline
def with_mode(motion: Motion, mode: int) -> Motion:
    if mode == FROM_EARLIER:
        return Motion(mode, motion.x0, motion.y0, -motion.x0, -motion.y0)
    if mode == FROM_LATER:
        return Motion(mode, -motion.x1, -motion.y1, motion.x1, motion.y1)
    return Motion(mode, motion.x0, motion.y0, motion.x1, motion.y1)


@inline
def motion_of(block: Any) -> Motion:
    vector = block["vector"]
    x0, y0, x1, y1 = (
        widened(vector[0, 0]),
        widened(vector[0, 1]),
        widened(vector[1, 0]),
        widened(vector[1, 1]),
    )
    return Motion(int(np.int64(block["mode"])), x0, y0, x1, y1)


@inline
def set_motion(block: Any, motion: Motion) -> None:
    vector = block["vector"]
    block["mode"], vector[0, 0], vector[0, 1], vector[1, 0], vector[1, 1] = motion


@routine
def fill_cells(cells: Array, y: int, x: int, size: int, motion: Motion) -> None:
    for row in range(1 + (y >> 3), 1 + ((y + size) >> 3)):
        for column in range(1 + (x >> 3), 1 + ((x + size) >> 3)):
            for place in range(5):
                cells[row, column, place] = motion[place]
            cells[row, column, 5] = size


@inline
def _cell(cells: Array, row: int, column: int) -> Motion:
    cell = cells[row, column]
    return Motion(cell[0], cell[1], cell[2], cell[3], cell[4])


@inline
def _median(a: int, b: int, c: int) -> int:
    return max(min(a, b), min(max(a, b), c))


@routine
def surroundings(cells: Array, y: int, x: int, size: int) -> tuple[Motion, Motion, Motion]:
    """The left and the upper neighbour, each standing in for the other, and the median."""
    row, column = 1 + (y >> 3), 1 + (x >> 3)
    left, above = _cell(cells, row, column - 1), _cell(cells, row - 1, column)
    third = _cell(cells, row - 1, column + (size >> 3))
    third = third if third.mode else _cell(cells, row - 1, column - 1)
    left = left if left.mode else above if above.mode else Motion(FROM_EARLIER, 0, 0, 0, 0)
    above = above if above.mode else left
    x0, y0 = _median(left.x0, above.x0, third.x0), _median(left.y0, above.y0, third.y0)
    x1, y1 = _median(left.x1, above.x1, third.x1), _median(left.y1, above.y1, third.y1)
    return left, above, Motion(FROM_BOTH, x0, y0, x1, y1)


@routine
def _code_h263(coder: Coder, layer: int, difference: int) -> int:
    """In half pixels. The codewords for ±32 are followed by the rest of the difference."""
    done = 0
    while abs(done) < LONGEST_VECTOR:
        word, length = _WORDS[min(max(difference - done, -ESCAPE), ESCAPE) + ESCAPE], 0
        while word >> length > 1:
            length += 1
        seen = 1
        while _DIFFERENCES[seen] == 127:
            length = max(length - 1, 0)
            seen = 2 * seen + code_flag(coder, layer, word >> length & 1 == 1, widened(PLAIN))
            if seen >= len(_DIFFERENCES):
                return _BAD
        done += _DIFFERENCES[seen]
        if abs(_DIFFERENCES[seen]) < ESCAPE:
            return int(done)
    return _BAD


@routine
def _code_golomb(coder: Coder, layer: int, difference: int, kind: int) -> int:
    """The magnitude's length in unary, its lower bits, and the sign."""
    size, length = abs(difference), 0
    while code_flag(coder, layer, size >> length > 0, _LENGTH + 6 * kind + min(length, 5)):
        length += 1
        if 1 << length > 8 * LONGEST_VECTOR:
            return _BAD
    if not length:
        return 0
    value = 1
    for place in range(length - 2, -1, -1):
        value = 2 * value + code_flag(coder, layer, size >> place & 1 == 1, widened(PLAIN))
    return -value if code_flag(coder, layer, difference < 0, widened(PLAIN)) else value


@routine
def _code_two_way(
    coder: Coder, layer: int, own: Motion, near: tuple[Motion, ...], level: int, has_later: bool
) -> Motion:
    left, above, median = near
    if code_flag(coder, layer, own in (left, above), _COPY + 2 * level + (left == above)):
        upper = left != above and code_flag(coder, layer, own != left, widened(_COPY_ABOVE))
        return above if upper else left
    mode = FROM_EARLIER
    if has_later:
        both = (left.mode == FROM_BOTH) + (above.mode == FROM_BOTH)
        later = (left.mode == FROM_LATER) + (above.mode == FROM_LATER)
        if code_flag(coder, layer, own.mode == FROM_BOTH, _BOTH + both):
            mode = FROM_BOTH
        elif code_flag(coder, layer, own.mode == FROM_LATER, _LATER + later):
            mode = FROM_LATER
    dx = dy = ex = ey = 0
    if mode & FROM_EARLIER:
        dx = _code_golomb(coder, layer, own.x0 - median.x0, 0 * mode)
        dy = _code_golomb(coder, layer, own.y0 - median.y0, int(abs(dx) > 1))
    if mode & FROM_LATER:  # steady motion departs from its median by the opposite amount
        kind = 2 * (mode & FROM_EARLIER)
        ex = _code_golomb(coder, layer, own.x1 - median.x1 + dx, kind) - dx
        ey = _code_golomb(coder, layer, own.y1 - median.y1 + dy, kind + (abs(ex + dx) > 1)) - dy
    coded = Motion(mode, median.x0 + dx, median.y0 + dy, median.x1 + ex, median.y1 + ey)
    return with_mode(coded, mode)


@inline
def _code_split(
    coder: Coder, layer: int, shape: _Shape, cells: Array, y: int, x: int, size: int, split: bool
) -> bool:
    if size > shape.largest or size == shape.smallest:
        return size > shape.largest
    row, column = 1 + (y >> 3), 1 + (x >> 3)
    finer = (0 < cells[row, column - 1, 5] < size) + (0 < cells[row - 1, column, 5] < size)
    return code_flag(coder, layer, split, _SPLIT + 3 * min(size >> 4, 3) + finer)


@kernel
def _code_trees(coder: Coder, layer: int, shape: _Shape, leaves: Array, cells: Array) -> int:
    """Return the number of leaves, or −1 for damage."""
    count, spent, motion = 0, bits_spent(coder, layer), Motion(FROM_EARLIER, 0, 0, 0, 0)
    across = -(-shape.columns // ROOT_SIZE)
    for root in range(across * -(-shape.rows // ROOT_SIZE)):
        node = 0
        while node < NODES:
            y, x = ROOT_SIZE * (root // across) + TOP[node], ROOT_SIZE * (root % across)
            x, size = x + LEFT[node], SIZE[node]
            if y < shape.rows and x < shape.columns:
                leaf = leaves[count]
                if _code_split(coder, layer, shape, cells, y, x, size, leaf["size"] < size):
                    node += 1
                    continue
                own = motion_of(leaf)
                if shape.motion == TWO_WAY:
                    near, level = surroundings(cells, y, x, size), min(size >> 4, 3)
                    motion = _code_two_way(coder, layer, own, near, level, shape.has_later)
                elif shape.motion == ONE_WAY:
                    vx = motion.x0 + 2 * _code_h263(coder, layer, (own.x0 - motion.x0) >> 1)
                    vy = motion.y0 + 2 * _code_h263(coder, layer, (own.y0 - motion.y0) >> 1)
                    motion = Motion(FROM_EARLIER, vx, vy, 0, 0)
                for component in motion:
                    if abs(component) > LONGEST_VECTOR:
                        return -1
                fill_cells(cells, y, x, size, motion)
                set_motion(leaf, motion)
                leaf["y"], leaf["x"], leaf["size"] = y, x, size
                leaf["bits"], spent = bits_spent(coder, layer) - spent, bits_spent(coder, layer)
                count += 1
            node += SPAN[node]
    return count
