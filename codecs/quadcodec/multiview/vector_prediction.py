"""Vector prediction (compare clause 8.4.1.3), and the motion of skipped and direct macroblocks.

Motion and disparity are unrelated, so a motion vector is predicted only from motion vectors, and a
disparity vector only from disparity vectors. A neighbour's vector to a different reference is
scaled by the ratio of the distances, in frames or in views.
"""

from collections.abc import Mapping

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.motion.median import median_of_three
from quadcodec.multiview.records import (
    ABOVE_CELL,
    CELL_STRIDE,
    INTER_16X16,
    LEFT_CELL,
    MAX_LIST_SIZE,
    MAX_REFERENCES,
    MAX_VECTOR,
    NO_VECTOR,
    UNAVAILABLE,
    UNUSED,
    Partition,
    Record,
    partition_of,
    set_motion,
)
from quadcodec.multiview.structure import PictureId

SPATIAL_DIRECT, MERGE_LEFT, MERGE_ABOVE, FIRST_IN_LISTS, INTER_VIEW = range(5)
SKIP_CANDIDATES = INTER_VIEW + 1
_UNUSABLE, _SCALED, _SAME_REFERENCE = range(
    3
)  # how well a neighbour's reference matches the one wanted


def dist_scale_factors(picture_id: PictureId, references: Mapping[int, PictureId]) -> Array:
    """[r, s] scales a vector to reference s into one to reference r, in 256ths.

    It is 0 if one reference is temporal and the other inter-view.
    """
    scales = np.zeros((MAX_REFERENCES, MAX_REFERENCES), np.int64)
    for r, wanted in references.items():
        for s, known in references.items():
            axis = int(known.view != picture_id.view)
            scales[r, s] = (
                256 * (wanted[axis] - picture_id[axis]) // (known[axis] - picture_id[axis])
            )
    return scales


@inline
def neighbour_cells(macroblock: Record, part: Partition) -> tuple[int, int, int]:
    """H.264's neighbours A (left), B (above) and C (above right), or D (above left) where C is
    unavailable."""
    above = part.cell - CELL_STRIDE
    corner = above + part.width // 8
    return (
        part.cell - 1,
        above,
        above - 1 if macroblock.cells[corner].mb_type == UNAVAILABLE else corner,
    )


@routine
def neighbour_vector(picture: Record, cell: Record, reference: int) -> tuple[int, int, int]:
    """How well the cell's reference matches this one, and its vector, scaled if need be."""
    for other_list in range(2):
        lx = (reference // MAX_LIST_SIZE) ^ other_list
        known = cell.reference[lx]
        if known == reference:
            return _SAME_REFERENCE, cell.vector[lx, 0], cell.vector[lx, 1]
        if known != UNUSED and picture.dist_scale_factors[reference, known]:
            scale = picture.dist_scale_factors[reference, known]
            vx, vy = scale * cell.vector[lx, 0] + 128, scale * cell.vector[lx, 1] + 128
            return _SCALED, _clamp(vx >> 8), _clamp(vy >> 8)
    return _UNUSABLE, 0, 0


@inline
def _clamp(component: int) -> int:
    return min(max(component, -MAX_VECTOR), MAX_VECTOR)


@inline
def fallback_vector(picture: Record, macroblock: Record, reference: int) -> tuple[int, int]:
    """For an inter-view reference, this position's last disparity, since depth changes slowly.
    Otherwise, or if there is none, the last vector to the reference in this picture."""
    disparity = macroblock.disparity[reference // MAX_LIST_SIZE]
    if picture.inter_view[reference] and disparity[0] != NO_VECTOR:
        return disparity[0], disparity[1]
    return picture.last_vectors[reference, 0], picture.last_vectors[reference, 1]


@routine
def predict_vector(
    picture: Record, macroblock: Record, part: Partition, reference: int
) -> tuple[int, int]:
    """The median of the three neighbours' vectors.

    If one of them is unusable, or exactly one has the same reference, the best match is taken
    alone. If none is usable, the fallback vector is.
    """
    left, above, corner = neighbour_cells(macroblock, part)
    a = neighbour_vector(picture, macroblock.cells[left], reference)
    b = neighbour_vector(picture, macroblock.cells[above], reference)
    c = neighbour_vector(picture, macroblock.cells[corner], reference)
    same = (
        int(a[0] == _SAME_REFERENCE) + int(b[0] == _SAME_REFERENCE) + int(c[0] == _SAME_REFERENCE)
    )
    if same != 1 and min(a[0], b[0], c[0]) != _UNUSABLE:
        return median_of_three(a[1], b[1], c[1]), median_of_three(a[2], b[2], c[2])
    best = a if a[0] >= max(b[0], c[0]) else b if b[0] >= c[0] else c
    if best[0] == _UNUSABLE:
        return fallback_vector(picture, macroblock, reference)
    return best[1], best[2]


@inline
def _candidate_references(picture: Record, macroblock: Record, part: Partition) -> tuple[int, int]:
    """The candidate's reference in each list, or MAX_REFERENCES for none."""
    sizes, first, second = picture.list_sizes, MAX_REFERENCES, MAX_REFERENCES
    if macroblock.candidate == SPATIAL_DIRECT:
        for cell in neighbour_cells(macroblock, part):
            used = macroblock.cells[cell].reference
            first = first if used[0] == UNUSED else min(first, used[0])
            second = second if used[1] == UNUSED else min(second, used[1])
    elif macroblock.candidate == INTER_VIEW:  # another view is the last entry of its list
        lower, higher = sizes[0] - 1, MAX_LIST_SIZE + max(sizes[1] - 1, 0)
        first = lower if picture.inter_view[lower] else MAX_REFERENCES
        second = higher if picture.inter_view[higher] else MAX_REFERENCES
    if first == second:
        return 0, MAX_LIST_SIZE if sizes[1] else MAX_REFERENCES
    return first, second


@routine
def infer_motion(picture: Record, macroblock: Record) -> None:
    """Give a skipped or direct macroblock the motion that its ``candidate`` stands for.

    MERGE_LEFT and MERGE_ABOVE copy a neighbour, and INTER_VIEW takes the last disparities. The
    other two take predicted vectors: SPATIAL_DIRECT to each list's first reference that a neighbour
    uses, as in H.264 (clause 8.4.1.2), and FIRST_IN_LISTS to each list's first entry. That one also
    stands in for any candidate that is unavailable.
    """
    part = partition_of(INTER_16X16, 0)
    if MERGE_LEFT <= macroblock.candidate <= MERGE_ABOVE:
        other = macroblock.cells[
            LEFT_CELL + CELL_STRIDE if macroblock.candidate == MERGE_LEFT else ABOVE_CELL + 1
        ]
        if max(other.reference[0], other.reference[1]) != UNUSED:
            for lx in range(2):
                vx, vy = other.vector[lx, 0], other.vector[lx, 1]
                set_motion(macroblock, part, lx, other.reference[lx], vx, vy)
            return
    for lx, reference in enumerate(_candidate_references(picture, macroblock, part)):
        if reference != MAX_REFERENCES:
            if macroblock.candidate == INTER_VIEW and picture.inter_view[reference]:
                vx, vy = fallback_vector(picture, macroblock, reference)
            else:
                vx, vy = predict_vector(picture, macroblock, part, reference)
            set_motion(macroblock, part, lx, reference, vx, vy)
