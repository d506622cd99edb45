"""The predict and update steps of motion-compensated lifting, for one reference frame.

Prediction can use overlapped block motion compensation (OBMC). Blocks are given on the full-size
luma. A plane is smaller by ``shift`` halvings: one for chroma, and one more at half size.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import F32X8, I32X8, convert, load, minimum, splat, store, where
from quadcodec.motion.mbma_tree import BIDIRECTIONAL, QUARTER_PELS_PER_PIXEL, ROOT_SIZE

PHASES = 16  # interpolation positions between two samples
_OBMC_OVERLAP = 8  # luma pixels over which one block fades into the next
_WORK_SIZE = ROOT_SIZE + _OBMC_OVERLAP + 16  # of the working arrays
_FRACTIONS = np.arange(PHASES)[:, None] / PHASES
BILINEAR = np.hstack([1 - _FRACTIONS, _FRACTIONS]).astype(np.float32)


def _lanczos(lobes: int) -> Array:
    """Lanczos taps for each phase, in 256ths. The largest tap absorbs the rounding error."""
    distances = np.arange(1 - lobes, lobes + 1) - _FRACTIONS
    taps = np.sinc(distances) * np.sinc(distances / lobes)
    taps = np.round(256 * taps / taps.sum(axis=1, keepdims=True))
    taps[np.arange(PHASES), taps.argmax(axis=1)] += 256 - taps.sum(axis=1)
    return np.asarray(taps / 256, np.float32)


LANCZOS_8_TAP = _lanczos(4)


class Lifting(NamedTuple):
    """The parameters of the two steps for one plane."""

    taps: Array  # (PHASES, length)
    ramp: Array  # a block's weights across its edge for OBMC; empty without overlap
    shift: int  # log2 of the luma size over the plane's
    update_weight: float  # the fraction of H that the update step adds
    work: Array  # three working arrays


@cache
def obmc_ramp(length: int) -> Array:
    positions = (np.arange(length) + 0.5) / max(length, 1)
    return np.asarray(positions * positions * (3 - 2 * positions), np.float32)


def new_lifting(lanczos: bool, overlap: bool, shift: int, update_weight: float) -> Lifting:
    work = np.zeros((3, _WORK_SIZE, _WORK_SIZE), np.float32)
    ramp = obmc_ramp(overlap * _OBMC_OVERLAP >> shift)
    return Lifting(LANCZOS_8_TAP if lanczos else BILINEAR, ramp, shift, update_weight, work)


class Box(NamedTuple):
    y: int
    x: int
    rows: int
    columns: int


@inline
def _interpolate_bilinear(plane: Array, box: Box, dx: int, dy: int, work: Array) -> None:
    """Both filters in one pass, for a box that stays between the plane's left and right edges."""
    height, left, beside = len(plane), box.x + (dx >> 4), int(dx & 15 > 0)
    west, east = BILINEAR[dx & 15, 0], BILINEAR[dx & 15, 1]
    north, south = BILINEAR[dy & 15, 0], BILINEAR[dy & 15, 1]
    for row in range(box.rows):
        y, line = box.y + (dy >> 4) + row, work[0, row]
        upper, lower = plane[min(max(y, 0), height - 1)], plane[min(max(y + 1, 0), height - 1)]
        for column in range(0, box.columns, 8):
            a, b = left + column, left + column + beside
            above = west * load(upper, (a,), F32X8) + east * load(upper, (b,), F32X8)
            below = west * load(lower, (a,), F32X8) + east * load(lower, (b,), F32X8)
            store(line, (column,), north * above + south * below)


@routine
def _interpolate(plane: Array, box: Box, dx: int, dy: int, taps: Array, work: Array) -> None:
    """Put the box, displaced by (dx, dy) sixteenths, in ``work[0]``. Edge samples repeat."""
    (height, width), span = plane.shape, (box.columns + 7 & ~7) + (dx & 15 > 0)
    if taps.shape[1] == 2 and 0 <= box.x + (dx >> 4) <= width - span:
        _interpolate_bilinear(plane, box, dx, dy, work)
        return
    taps_x, taps_y = taps.shape[1] if dx & 15 else 1, taps.shape[1] if dy & 15 else 1
    top, left = box.y + (dy >> 4) - ((taps_y - 1) >> 1), box.x + (dx >> 4) - ((taps_x - 1) >> 1)
    rows, columns = box.rows + taps_y - 1, box.columns + taps_x - 1
    for row in range(rows):
        y = min(max(top + row, 0), height - 1)
        for column in range(0, columns, 8):
            if 0 <= left + column <= width - 8:
                store(work, (0, row, column), load(plane, (y, left + column), F32X8))
            else:
                for lane in range(column, column + 8):
                    work[0, row, lane] = plane[y, min(max(left + lane, 0), width - 1)]
    # No output overwrites an input that is still needed, so both filters work in place.
    for row in range(rows if taps_x > 1 else 0):
        for column in range(0, box.columns, 8):
            sums = splat(0.0, F32X8)
            for tap in range(taps_x):
                sums += taps[dx & 15, tap] * load(work, (0, row, column + tap), F32X8)
            store(work, (0, row, column), sums)
    for row in range(box.rows if taps_y > 1 else 0):
        for column in range(0, box.columns, 8):
            sums = splat(0.0, F32X8)
            for tap in range(taps_y):
                sums += taps[dy & 15, tap] * load(work, (0, row + tap, column), F32X8)
            store(work, (0, row, column), sums)


@inline
def _ramp_at(ramp: Array, past_edge: int) -> float:
    position = past_edge + (len(ramp) >> 1)
    return 0.0 if position < 0 else 1.0 if position >= len(ramp) else float(ramp[position])


@routine
def obmc_window(weights: Array, ramp: Array, start: int, size: int, length: int) -> tuple[int, int]:
    """Fill in a block's weights along one axis, and return their first position and count.

    The weights of all blocks add up to one, since each falls exactly as its neighbour's rises.
    """
    half_overlap, end = len(ramp) >> 1, start + size
    first = max(start - half_overlap, 0)
    count = min(end + half_overlap, length) - first
    for n in range(count):
        weights[n] = 1
    for edge in range(2 * min(len(ramp), count)):  # only the ends can be on a ramp
        n = count - 1 - (edge >> 1) if edge & 1 else edge >> 1
        risen = _ramp_at(ramp, first + n - start) if start else 1.0
        weights[n] = risen - (_ramp_at(ramp, first + n - end) if end < length else 0.0)
    return first, count


@inline
def _block_motion(leaf: Any, direction: int, shift: int) -> tuple[int, int, float]:
    """A block's vector in sixteenths of the plane's samples, and this direction's weight."""
    vector, scale = leaf["vector"], PHASES // QUARTER_PELS_PER_PIXEL >> shift
    weight = 0.5 if leaf["mode"] == BIDIRECTIONAL else 1.0
    return vector[direction, 0] * scale, vector[direction, 1] * scale, weight


@kernel
def predict_step(
    target: Array, reference: Array, leaves: Array, direction: int, sign: float, lifting: Lifting
) -> None:
    """Add ``sign`` times the motion-compensated reference to ``target``: H = B − MC(A).

    ``direction`` is 0 for the earlier reference and 1 for the later. Analysis has a sign of −1.
    """
    shift, work = lifting.shift, lifting.work
    for index in range(len(leaves)):
        leaf = leaves[index]
        if not leaf["mode"] >> direction & 1:
            continue
        top, left, size = leaf["y"] >> shift, leaf["x"] >> shift, leaf["size"] >> shift
        y, rows = obmc_window(work[1, 0], lifting.ramp, top, size, target.shape[0])
        x, columns = obmc_window(work[2, 0], lifting.ramp, left, size, target.shape[1])
        dx, dy, weight = _block_motion(leaf, direction, shift)
        _interpolate(reference, Box(y, x, rows, columns), dx, dy, lifting.taps, work)
        for row in range(rows):
            gain = np.float32(sign * weight * work[1, 0, row])
            line, window, samples = target[y + row], work[2, 0], work[0, row]
            for n in range(0, columns & ~7, 8):
                part = gain * load(window, (n,), F32X8) * load(samples, (n,), F32X8)
                store(line, (x + n,), load(line, (x + n,), F32X8) + part)
            for n in range(columns & ~7, columns):
                line[x + n] += gain * window[n] * samples[n]


@kernel
def update_step(
    target: Array,
    high: Array,
    leaves: Array,
    direction: int,
    sign: float,
    lifting: Lifting,
    connections: Array,
) -> None:
    """Add ``sign`` times the inversely compensated H to ``target``: L = A + MC⁻¹(H) / 2.

    This is Ohm filling (the paper's Fig. 9). Each pixel of H is connected to the pixel of A nearest
    to where its vector points. An unconnected pixel of A is unchanged, and a multiply connected one
    uses its first connection. ``connections`` must be zero, and receives the counts, up to 2.
    """
    shift, work = lifting.shift, lifting.work
    height, width = target.shape
    for index in range(len(leaves)):
        leaf = leaves[index]
        if not leaf["mode"] >> direction & 1:
            continue
        dx, dy, weight = _block_motion(leaf, direction, shift)
        gain = np.float32(sign * lifting.update_weight * weight)
        top, left, size = leaf["y"] >> shift, leaf["x"] >> shift, leaf["size"] >> shift
        y, x = top + ((dy + 8) >> 4), left + ((dx + 8) >> 4)
        bottom = min(y + min(size, height - top), height)
        right = min(x + min(size, width - left), width)
        y, x = max(y, 0), max(x, 0)
        rows, columns = bottom - y, right - x
        if rows <= 0 or columns <= 0:
            continue
        _interpolate(high, Box(y, x, rows, columns), -dx, -dy, lifting.taps, work)
        for row in range(rows):
            for n in range(0, columns & ~7, 8):
                counts = load(connections, (y + row, x + n), I32X8)
                unconnected = convert(where(counts == 0, splat(1, I32X8), 0), F32X8)
                part = gain * unconnected * load(work, (0, row, n), F32X8)
                store(target, (y + row, x + n), load(target, (y + row, x + n), F32X8) + part)
                store(connections, (y + row, x + n), minimum(counts + 1, 2))
            for n in range(columns & ~7, columns):
                if not connections[y + row, x + n]:
                    target[y + row, x + n] += gain * work[0, row, n]
                connections[y + row, x + n] = min(connections[y + row, x + n] + 1, 2)
