"""The loop filter, after H.264's (P. List and others, "Adaptive Deblocking Filter").

It smooths a step between two 8×8 blocks if the step is small enough to come from the quantiser.
All vertical edges are filtered first, then all horizontal ones.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine
from quadcodec.multiview.records import INTRA, Record

_MOVED, _CODED, _INTRA = 1, 2, 3  # the strengths of an edge
# By strength: the quantiser step, in 64ths, divided by the most that a sample may change.
_DIVISORS = (0, 1150, 900, 640)
_FINEST_FILTERED = 256  # the step of QP 16


@inline
def _strength(first: Record, second: Record, plane: int) -> int:
    if first.kind == INTRA or second.kind == INTRA:
        return _INTRA
    if first.coded[plane] or second.coded[plane]:
        return _CODED
    for side in range(2):
        across = abs(first.vector[side, 0] - second.vector[side, 0])
        down = abs(first.vector[side, 1] - second.vector[side, 1])
        if first.reference[side] != second.reference[side] or max(across, down) >= 4:
            return _MOVED
    return 0


@inline
def _clip(value: int, limit: int) -> int:
    return min(max(value, -limit), limit)


@routine
def _filter_edge(
    samples: Array, at: int, across: int, along: int, length: int, limits: tuple[int, int, int]
) -> None:
    """Each line reads p2 p1 p0 | q0 q1 q2, with q0 at ``at``."""
    alpha, beta, most = limits
    for q in range(at, at + length * along, along):
        p0, p1 = np.int64(samples[q - across]), np.int64(samples[q - 2 * across])
        q0, q1 = np.int64(samples[q]), np.int64(samples[q + across])
        if abs(p0 - q0) >= alpha or abs(p1 - p0) >= beta or abs(q1 - q0) >= beta:
            continue
        p2, q2 = np.int64(samples[q - 3 * across]), np.int64(samples[q + 2 * across])
        middle, limit = (p0 + q0 + 1) >> 1, most
        if abs(p2 - p0) < beta:
            samples[q - 2 * across] = p1 + _clip(int(p2 + middle - 2 * p1) >> 1, most)
            limit += 1
        if abs(q2 - q0) < beta:
            samples[q + across] = q1 + _clip(int(q2 + middle - 2 * q1) >> 1, most)
            limit += 1
        change = _clip(int(4 * (q0 - p0) + p1 - q1 + 4) >> 3, limit)
        samples[q - across] = min(max(p0 + change, 0), 255)
        samples[q] = min(max(q0 - change, 0), 255)


@kernel
def deblock(picture: Record, cells: Array, samples: Array, qp: int) -> None:
    for plane in range(3):
        step, stride = picture.steps[plane], picture.strides[plane]
        if step < _FINEST_FILTERED:
            continue
        # A cell is 4×4 in chroma, so only every second edge is one between blocks.
        size, spacing = (4, 2) if plane else (8, 1)
        origin, alpha, beta = picture.start + picture.origins[plane], step // 50, qp // 2 - 6
        for down in range(2):
            across, along = (stride, 1) if down else (1, stride)
            for y in range(down * spacing, 2 * picture.rows, spacing if down else 1):
                for x in range((1 - down) * spacing, 2 * picture.columns, 1 if down else spacing):
                    strength = _strength(cells[y + 1 - down, x + down], cells[y + 1, x + 1], plane)
                    if strength:
                        limits = (alpha, beta, (2 * step // _DIVISORS[strength] + 1) >> 1)
                        at = origin + size * (y * stride + x)
                        _filter_edge(samples, at, across, along, size, limits)
