"""Deblocking, after H.264's filter (clause 8.7; List and others, "Adaptive Deblocking Filter").

It smooths a step between two 8×8 blocks if the step is small enough to come from quantisation. All
vertical edges are filtered first, then all horizontal ones.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine
from quadcodec.multiview.records import INTRA, QUARTER_PELS_PER_PIXEL, Record

# The boundary strengths (bS). An edge of strength 0 is not filtered.
_BS_MOTION, _BS_CODED, _BS_INTRA = 1, 2, 3
# By bS: the quantiser step, in 64ths, over the clipping limit tC0.
_TC0_DIVISORS = (0, 1150, 900, 640)
_MIN_QSTEP = 256  # the step of QP 16


@inline
def _boundary_strength(p: Record, q: Record, plane: int) -> int:
    """The boundary strength bS between two cells (clause 8.7.2.1)."""
    if p.mb_type == INTRA or q.mb_type == INTRA:
        return _BS_INTRA
    if p.coded[plane] or q.coded[plane]:
        return _BS_CODED
    for lx in range(2):
        dx = abs(p.vector[lx, 0] - q.vector[lx, 0])
        dy = abs(p.vector[lx, 1] - q.vector[lx, 1])
        if p.reference[lx] != q.reference[lx] or max(dx, dy) >= QUARTER_PELS_PER_PIXEL:
            return _BS_MOTION
    return 0


@inline
def _clip(value: int, limit: int) -> int:
    return min(max(value, -limit), limit)


@routine
def _filter_edge(
    samples: Array, index: int, across: int, along: int, length: int, limits: tuple[int, int, int]
) -> None:
    """The filter of clause 8.7.2.3. Each line is p2 p1 p0 | q0 q1 q2, and the first q0 is at
    ``index``. The limits are α, β and tC0."""
    alpha, beta, tc0 = limits
    for q in range(index, index + length * along, along):
        p0, p1 = np.int64(samples[q - across]), np.int64(samples[q - 2 * across])
        q0, q1 = np.int64(samples[q]), np.int64(samples[q + across])
        if abs(p0 - q0) >= alpha or abs(p1 - p0) >= beta or abs(q1 - q0) >= beta:
            continue
        p2, q2 = np.int64(samples[q - 3 * across]), np.int64(samples[q + 2 * across])
        middle, tc = (p0 + q0 + 1) >> 1, tc0
        if abs(p2 - p0) < beta:
            samples[q - 2 * across] = p1 + _clip(int(p2 + middle - 2 * p1) >> 1, tc0)
            tc += 1
        if abs(q2 - q0) < beta:
            samples[q + across] = q1 + _clip(int(q2 + middle - 2 * q1) >> 1, tc0)
            tc += 1
        delta = _clip(int(4 * (q0 - p0) + p1 - q1 + 4) >> 3, tc)
        samples[q - across] = min(max(p0 + delta, 0), 255)
        samples[q] = min(max(q0 - delta, 0), 255)


@kernel
def deblock(picture: Record, cells: Array, samples: Array, qp: int) -> None:
    """Filter the picture in place."""
    for plane in range(3):
        qstep, stride = picture.qsteps[plane], picture.strides[plane]
        if qstep < _MIN_QSTEP:
            continue
        # A cell is 4×4 in chroma, so only every second edge is one between blocks.
        size, spacing = (4, 2) if plane else (8, 1)
        origin, alpha, beta = picture.start + picture.origins[plane], qstep // 50, qp // 2 - 6
        for horizontal in range(2):
            across, along = (stride, 1) if horizontal else (1, stride)
            x_step, y_step = (1, spacing) if horizontal else (spacing, 1)
            for y in range(horizontal * spacing, 2 * picture.rows, y_step):
                for x in range((1 - horizontal) * spacing, 2 * picture.columns, x_step):
                    p, q = cells[y + 1 - horizontal, x + horizontal], cells[y + 1, x + 1]
                    bs = _boundary_strength(p, q, plane)
                    if bs:
                        limits = (alpha, beta, (2 * qstep // _TC0_DIVISORS[bs] + 1) >> 1)
                        index = origin + size * (y * stride + x)
                        _filter_edge(samples, index, across, along, size, limits)
