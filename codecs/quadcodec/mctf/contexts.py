"""Context modelling for the ``arithmetic`` option, which is not in the paper.

Each function returns a few contexts, whose weights the range coder adds up. They depend on the
magnitudes of the nodes nearby, judged by age: a node's age is 0 while it is insignificant, 1 in the
bit plane in which it becomes significant, and at most 3. The current bit plane is n.
"""

from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline
from quadcodec.mctf.layout import (
    EARLIER_FRAME,
    HH,
    HL,
    LL,
    OTHER_PLANE,
    PARENT,
    SIBLING_1,
    SIBLING_2,
)
from quadcodec.mctf.motion_syntax import MOTION_CONTEXTS

# Why a set is tested. It comes from the LIS; or it is a quadrant, and none of the quadrants before
# it was significant (NONE_YET to NONE_YET + 2, for 4 to 2 untested), or one was, or several were.
# IMPLIED is a last quadrant that has to be significant, and so is not coded.
IMPLIED, FROM_LIS, NONE_YET, AFTER_ONE, AFTER_SEVERAL = -1, 0, 1, 4, 5

# The first context of each family. Each sum adds the size of the family before it.
SET_I = MOTION_CONTEXTS
_REFINEMENT = SET_I + 2
_CASE = _REFINEMENT + 2 * 3
_SIDES = _CASE + 4 * 6 * 3
_CORNERS = _SIDES + 3 * 2 * 2 * 25
_INTERBAND = _CORNERS + 3 * 2 * 7
_INTERFRAME = _INTERBAND + 3 * 2 * 20
_ENCLOSING = _INTERFRAME + 3 * 3 * 16
_SIGN = _ENCLOSING + 3 * 2 * 32
CONTEXTS = _SIGN + 4 * 2 * 27


@inline
def _age(found_in: Array, node: int, n: int) -> int:
    return min(max(int(np.int64(found_in[node])) - n, 0), 3)


@inline
def _node_in(grid: Any, y: int, x: int) -> int:
    row, column = min(y, grid["rows"] - 1), min(x, grid["columns"] - 1)
    return int(grid["origin"] + row * grid["stride"] + column)


@inline
def significance_contexts(
    grids: Array, found_in: Array, index: int, y: int, x: int, n: int, case: int
) -> tuple[int, ...]:
    grid = grids[index]
    stride, related, size_class = grid["stride"], grid["context_grids"], min(grid["set_level"], 2)
    node = grid["origin"] + y * stride + x
    horizontal = min(_age(found_in, node - 1, n) + _age(found_in, node + 1, n), 4)
    vertical = min(_age(found_in, node - stride, n) + _age(found_in, node + stride, n), 4)
    corners = _age(found_in, node - stride - 1, n) + _age(found_in, node - stride + 1, n)
    corners += _age(found_in, node + stride - 1, n) + _age(found_in, node + stride + 1, n)
    along, across = (vertical, horizontal) if grid["orientation"] == HL else (horizontal, vertical)
    isotropic = grid["orientation"] in (LL, HH)

    halved = int(size_class == 0)
    parent = _age(found_in, _node_in(grids[related[PARENT]], y >> halved, x >> halved), n)
    siblings = _age(found_in, _node_in(grids[related[SIBLING_1]], y, x), n)
    siblings += _age(found_in, _node_in(grids[related[SIBLING_2]], y, x), n)
    earlier = _age(found_in, _node_in(grids[related[EARLIER_FRAME]], y, x), n)
    other = _age(found_in, _node_in(grids[related[OTHER_PLANE]], y, x), n)

    # The enclosing set's three neighbours at this corner cover nodes that are not yet coded.
    enclosing_grid = grids[grid["enclosing"]]
    enclosing = _node_in(enclosing_grid, y >> 1, x >> 1)
    sideways, upwards = 2 * (x & 1) - 1, (2 * (y & 1) - 1) * enclosing_grid["stride"]
    around = _age(found_in, enclosing + sideways, n) + _age(found_in, enclosing + upwards, n)
    around = min(around + _age(found_in, enclosing + sideways + upwards, n), 7)

    situation = 2 * size_class + (FROM_LIS < case < AFTER_ONE)
    return (
        _CASE + (min(grid["set_level"], 3) * 6 + case) * 3 + grid["band_type"],
        _SIDES + (2 * situation + isotropic) * 25 + 5 * along + across,
        _CORNERS + 7 * situation + min(corners, 6),
        _INTERBAND + (2 * size_class + grid["in_h_frame"]) * 20 + 5 * parent + min(siblings, 4),
        _INTERFRAME + (3 * size_class + grid["band_type"]) * 16 + 4 * earlier + other,
        _ENCLOSING + 32 * situation + 8 * _age(found_in, enclosing, n) + around,
    )


@inline
def _sign_class(value: float) -> int:
    """0 for negative, 1 for zero and 2 for positive."""
    return 1 + (value > 0) - (value < 0)


@inline
def sign_contexts(grids: Array, values: Array, index: int, y: int, x: int) -> tuple[int, ...]:
    grid = grids[index]
    stride, related = grid["stride"], grid["context_grids"]
    node = grid["origin"] + y * stride + x
    horizontal = _sign_class(values[node - 1] + values[node + 1])
    vertical = _sign_class(values[node - stride] + values[node + stride])
    falling = _sign_class(values[node - stride - 1] + values[node + stride + 1])
    rising = _sign_class(values[node - stride + 1] + values[node + stride - 1])
    earlier = _sign_class(values[_node_in(grids[related[EARLIER_FRAME]], y, x)])
    other = _sign_class(values[_node_in(grids[related[OTHER_PLANE]], y, x)]) if grid["plane"] else 1
    first = _SIGN + 27 * (2 * grid["orientation"] + grid["in_h_frame"])
    return (
        first + 3 * horizontal + vertical,
        first + 9 + 3 * falling + rising,
        first + 18 + 3 * earlier + other,
    )


@inline
def refinement_context(grid: Any, found_in: Array, node: int, n: int) -> tuple[int, ...]:
    """A first refinement bit is more often 0, especially if the neighbours are small."""
    stride = grid["stride"]
    near = _age(found_in, node - 1, n) + _age(found_in, node + 1, n)
    near += _age(found_in, node - stride, n) + _age(found_in, node + stride, n)
    return (_REFINEMENT + 3 * (_age(found_in, node, n) - 2) + min(near >> 2, 2),)
