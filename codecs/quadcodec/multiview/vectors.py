"""Predicting a vector from the neighbours', and the motion of macroblocks that send none.

Motion and disparity have nothing in common, so a neighbour counts only if its vector is of the
same sort. It is then scaled to the distance in frames, or in views.
"""

from collections.abc import Mapping

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.multiview.records import (
    ABOVE_CELL,
    ABSENT,
    LEFT_CELL,
    LIST_SIZE,
    LONGEST_VECTOR,
    NO_VECTOR,
    REFERENCES,
    ROW,
    UNUSED,
    WHOLE,
    Part,
    Record,
    part_of,
    set_motion,
)
from quadcodec.multiview.structure import Place

LIKE_NEIGHBOURS, AS_LEFT, AS_ABOVE, NEAREST, ACROSS = range(5)
GUESSES = ACROSS + 1
_NO_USE, _SCALED, _EXACT = range(3)


def scale_table(place: Place, references: Mapping[int, Place]) -> Array:
    """[r, s] turns a vector to reference s into one to r, in 256ths; 0 if they differ in sort."""
    scales = np.zeros((REFERENCES, REFERENCES), np.int64)
    for r, wanted in references.items():
        for s, known in references.items():
            axis = int(known.view != place.view)
            scales[r, s] = 256 * (wanted[axis] - place[axis]) // (known[axis] - place[axis])
    return scales


@inline
def neighbour_cells(macroblock: Record, part: Part) -> tuple[int, int, int]:
    """Left, above, and above right; or above left where that is absent."""
    above = part.cell - ROW
    corner = above + part.width // 8
    return part.cell - 1, above, above - 1 if macroblock.cells[corner].kind == ABSENT else corner


@routine
def vector_towards(picture: Record, cell: Record, reference: int) -> tuple[int, int, int]:
    """How good a guide the cell is to this reference, and the vector that it suggests."""
    for turn in range(2):
        side = (reference // LIST_SIZE) ^ turn
        known = cell.reference[side]
        if known == reference:
            return _EXACT, cell.vector[side, 0], cell.vector[side, 1]
        if known != UNUSED and picture.scales[reference, known]:
            scale = picture.scales[reference, known]
            vx, vy = scale * cell.vector[side, 0] + 128, scale * cell.vector[side, 1] + 128
            return _SCALED, _limited(vx >> 8), _limited(vy >> 8)
    return _NO_USE, 0, 0


@inline
def _limited(component: int) -> int:
    return min(max(component, -LONGEST_VECTOR), LONGEST_VECTOR)


@inline
def _median(a: int, b: int, c: int) -> int:
    return max(min(a, b), min(max(a, b), c))


@inline
def remembered_vector(picture: Record, macroblock: Record, reference: int) -> tuple[int, int]:
    """The disparity that this place had before, since depth changes slowly. Failing that, the
    last vector to the reference anywhere in the picture."""
    disparity = macroblock.disparity[reference // LIST_SIZE]
    if picture.inter_view[reference] and disparity[0] != NO_VECTOR:
        return disparity[0], disparity[1]
    return picture.latest[reference, 0], picture.latest[reference, 1]


@routine
def predict_vector(
    picture: Record, macroblock: Record, part: Part, reference: int
) -> tuple[int, int]:
    """The median of three neighbours. If one is no guide, or just one is exact, the best one.
    If none is, the one remembered."""
    left, above, corner = neighbour_cells(macroblock, part)
    a = vector_towards(picture, macroblock.cells[left], reference)
    b = vector_towards(picture, macroblock.cells[above], reference)
    c = vector_towards(picture, macroblock.cells[corner], reference)
    exact = int(a[0] == _EXACT) + int(b[0] == _EXACT) + int(c[0] == _EXACT)
    if exact != 1 and min(a[0], b[0], c[0]) != _NO_USE:
        return _median(a[1], b[1], c[1]), _median(a[2], b[2], c[2])
    best = a if a[0] >= max(b[0], c[0]) else b if b[0] >= c[0] else c
    if best[0] == _NO_USE:
        return remembered_vector(picture, macroblock, reference)
    return best[1], best[2]


@inline
def _guessed_references(picture: Record, macroblock: Record, part: Part) -> tuple[int, int]:
    """One for each list; REFERENCES stands for none."""
    sizes, first, second = picture.list_sizes, REFERENCES, REFERENCES
    if macroblock.guess == LIKE_NEIGHBOURS:
        for cell in neighbour_cells(macroblock, part):
            used = macroblock.cells[cell].reference
            first = first if used[0] == UNUSED else min(first, used[0])
            second = second if used[1] == UNUSED else min(second, used[1])
    elif macroblock.guess == ACROSS:  # another view is the last entry of its list
        lower, higher = sizes[0] - 1, LIST_SIZE + max(sizes[1] - 1, 0)
        first = lower if picture.inter_view[lower] else REFERENCES
        second = higher if picture.inter_view[higher] else REFERENCES
    if first == second:
        return 0, LIST_SIZE if sizes[1] else REFERENCES
    return first, second


@routine
def infer_motion(picture: Record, macroblock: Record) -> None:
    """Give a skipped or direct macroblock the motion that its ``guess`` stands for.

    AS_LEFT and AS_ABOVE copy a neighbour, and ACROSS takes the remembered disparities. The others
    take predicted vectors: LIKE_NEIGHBOURS to each list's first reference that a neighbour uses,
    as H.264's spatial direct mode does, and NEAREST to each list's first entry. NEAREST also
    stands in where another guess has nothing to go on.
    """
    part = part_of(WHOLE, 0)
    if AS_LEFT <= macroblock.guess <= AS_ABOVE:
        other = macroblock.cells[LEFT_CELL + ROW if macroblock.guess == AS_LEFT else ABOVE_CELL + 1]
        if max(other.reference[0], other.reference[1]) != UNUSED:
            for side in range(2):
                vx, vy = other.vector[side, 0], other.vector[side, 1]
                set_motion(macroblock, part, side, other.reference[side], vx, vy)
            return
    for side, reference in enumerate(_guessed_references(picture, macroblock, part)):
        if reference != REFERENCES:
            if macroblock.guess == ACROSS and picture.inter_view[reference]:
                vx, vy = remembered_vector(picture, macroblock, reference)
            else:
                vx, vy = predict_vector(picture, macroblock, part, reference)
            set_motion(macroblock, part, side, reference, vx, vy)
