"""What the arithmetic coder knows when it meets a decision: how large the things round it are.

A node's age is 0 while it is insignificant, 1 in the bit plane that finds it, and at most 3.
Each function gives a few contexts, whose weights the coder adds.
"""

from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline
from quadcodec.mctf.layout import ACROSS, DIAGONAL, LOW
from quadcodec.mctf.vectors import MOTION_CONTEXTS

# How a set comes to be tested: from a list; as a quarter, with one of the 4, 3 or 2 that are left
# bound to be significant; or as a quarter after one or more were.
LISTED, AFTER_ONE, AFTER_MORE = 0, 4, 5

_SIZES = (2, 2 * 3, 4 * 6 * 3, 3 * 2 * 2 * 25, 3 * 2 * 7, 3 * 2 * 20, 3 * 3 * 16, 3 * 2 * 32, 216)
(WAKING, _REFINING, _CASE, _SIDES, _CORNERS, _FAMILY, _KIN, _SURROUND, _SIGN, CONTEXTS) = (
    MOTION_CONTEXTS + sum(_SIZES[:count]) for count in range(len(_SIZES) + 1)
)


@inline
def _age(found: Array, node: int, plane: int) -> int:
    return int(min(max(np.int64(found[node]) - plane, 0), 3))


@inline
def _node_in(grid: Any, y: int, x: int) -> int:
    row, column = min(y, grid["rows"] - 1), min(x, grid["columns"] - 1)
    return int(grid["origin"] + row * grid["stride"] + column)


@inline
def significance_contexts(
    grids: Array, found: Array, number: int, y: int, x: int, plane: int, case: int
) -> tuple[int, ...]:
    grid = grids[number]
    stride, related, level = grid["stride"], grid["relatives"], min(grid["level"], 2)
    node = grid["origin"] + y * stride + x
    beside = min(_age(found, node - 1, plane) + _age(found, node + 1, plane), 4)
    above = min(_age(found, node - stride, plane) + _age(found, node + stride, plane), 4)
    corners = _age(found, node - stride - 1, plane) + _age(found, node - stride + 1, plane)
    corners += _age(found, node + stride - 1, plane) + _age(found, node + stride + 1, plane)
    along, across = (above, beside) if grid["orientation"] == ACROSS else (beside, above)
    plain = grid["orientation"] in (LOW, DIAGONAL)

    halved = int(level == 0)
    parent = _age(found, _node_in(grids[related[0]], y >> halved, x >> halved), plane)
    cousins = _age(found, _node_in(grids[related[1]], y, x), plane)
    cousins += _age(found, _node_in(grids[related[2]], y, x), plane)
    earlier = _age(found, _node_in(grids[related[3]], y, x), plane)
    other = _age(found, _node_in(grids[related[4]], y, x), plane)

    # The three sets that touch this corner of the enclosing set tell of nodes not yet reached.
    upper = grids[grid["upper"]]
    enclosing = _node_in(upper, y >> 1, x >> 1)
    sideways, upwards = 2 * (x & 1) - 1, (2 * (y & 1) - 1) * upper["stride"]
    round_it = _age(found, enclosing + sideways, plane) + _age(found, enclosing + upwards, plane)
    round_it = min(round_it + _age(found, enclosing + sideways + upwards, plane), 7)

    setting = 2 * level + (LISTED < case < AFTER_ONE)
    return (
        _CASE + (min(grid["level"], 3) * 6 + case) * 3 + grid["kind"],
        _SIDES + (2 * setting + plain) * 25 + 5 * along + across,
        _CORNERS + 7 * setting + min(corners, 6),
        _FAMILY + (2 * level + (grid["frame"] > 0)) * 20 + 5 * parent + min(cousins, 4),
        _KIN + (3 * level + grid["kind"]) * 16 + 4 * earlier + other,
        _SURROUND + 32 * setting + 8 * _age(found, enclosing, plane) + round_it,
    )


@inline
def _lean(value: float) -> int:
    return 1 + (value > 0) - (value < 0)


@inline
def sign_contexts(grids: Array, values: Array, number: int, y: int, x: int) -> tuple[int, ...]:
    grid = grids[number]
    stride, related = grid["stride"], grid["relatives"]
    node = grid["origin"] + y * stride + x
    beside = _lean(values[node - 1] + values[node + 1])
    above = _lean(values[node - stride] + values[node + stride])
    falling = _lean(values[node - stride - 1] + values[node + stride + 1])
    rising = _lean(values[node - stride + 1] + values[node + stride - 1])
    earlier = _lean(values[_node_in(grids[related[3]], y, x)])
    other = _lean(values[_node_in(grids[related[4]], y, x)]) if grid["plane"] else 1
    first = _SIGN + 27 * (2 * grid["orientation"] + (grid["frame"] > 0))
    return (
        first + 3 * beside + above,
        first + 9 + 3 * falling + rising,
        first + 18 + 3 * earlier + other,
    )


@inline
def refinement_context(grid: Any, found: Array, node: int, plane: int) -> tuple[int, ...]:
    """A first refinement leans to 0, and the more so among smaller neighbours."""
    stride = grid["stride"]
    near = _age(found, node - 1, plane) + _age(found, node + 1, plane)
    near += _age(found, node - stride, plane) + _age(found, node + stride, plane)
    return (_REFINING + 3 * (_age(found, node, plane) - 2) + min(near >> 2, 2),)
