"""The two lifting steps along the motion: predict a frame from another, and update that other.

A plane may be smaller than the luma that the blocks lie on, by ``shift`` halvings: one for
chroma, and one for a stream that was cut to half the size.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import F32X8, I32X8, convert, load, minimum, splat, store, where
from quadcodec.motion.mbma_tree import FROM_BOTH, ROOT_SIZE

PHASES = 16  # places between two samples
_OVERLAP = 8  # luma pixels over which one block fades into the next
_SIDE = ROOT_SIZE + _OVERLAP + 16  # of the working arrays
_SHARES = np.arange(PHASES)[:, None] / PHASES
BILINEAR = np.hstack([1 - _SHARES, _SHARES]).astype(np.float32)


def _lanczos(lobes: int) -> Array:
    """In 256ths, with the rounding error given to the largest tap."""
    distances = np.arange(1 - lobes, lobes + 1) - _SHARES
    taps = np.sinc(distances) * np.sinc(distances / lobes)
    taps = np.round(256 * taps / taps.sum(axis=1, keepdims=True))
    taps[np.arange(PHASES), taps.argmax(axis=1)] += 256 - taps.sum(axis=1)
    return (taps / 256).astype(np.float32)


EIGHT_TAPS = _lanczos(4)


class Warp(NamedTuple):
    taps: Array  # (PHASES, length)
    ramp: Array  # a block's weight across its leading edge; empty for no overlap
    shift: int
    update: float  # the share of H that the update step adds
    work: Array  # three working arrays


@cache
def _ramp(length: int) -> Array:
    places = (np.arange(length) + 0.5) / max(length, 1)
    return (places * places * (3 - 2 * places)).astype(np.float32)


def new_warp(sharp: bool, overlap: bool, shift: int, update: float) -> Warp:
    work = np.zeros((3, _SIDE, _SIDE), np.float32)
    ramp = _ramp(overlap * _OVERLAP >> shift)
    return Warp(EIGHT_TAPS if sharp else BILINEAR, ramp, shift, update, work)


class _Box(NamedTuple):
    y: int
    x: int
    rows: int
    columns: int


@routine
def _fetch(plane: Array, box: _Box, dx: int, dy: int, taps: Array, work: Array) -> None:
    """Put the box, moved by sixteenths of a sample, in ``work[0]``. Edge samples repeat."""
    height, width = plane.shape
    across, down = taps.shape[1] if dx & 15 else 1, taps.shape[1] if dy & 15 else 1
    top, left = box.y + (dy >> 4) - ((down - 1) >> 1), box.x + (dx >> 4) - ((across - 1) >> 1)
    rows, columns = box.rows + down - 1, box.columns + across - 1
    for row in range(rows):
        y = min(max(top + row, 0), height - 1)
        for column in range(0, columns, 8):
            if 0 <= left + column <= width - 8:
                store(work, (0, row, column), load(plane, (y, left + column), F32X8))
            else:
                for lane in range(column, column + 8):
                    work[0, row, lane] = plane[y, min(max(left + lane, 0), width - 1)]
    # Each result lies before the samples that it needs, so both filters can work in place.
    for row in range(rows if across > 1 else 0):
        for column in range(0, box.columns, 8):
            sums = splat(0.0, F32X8)
            for tap in range(across):
                sums += taps[dx & 15, tap] * load(work, (0, row, column + tap), F32X8)
            store(work, (0, row, column), sums)
    for row in range(box.rows if down > 1 else 0):
        for column in range(0, box.columns, 8):
            sums = splat(0.0, F32X8)
            for tap in range(down):
                sums += taps[dy & 15, tap] * load(work, (0, row + tap, column), F32X8)
            store(work, (0, row, column), sums)


@inline
def _rise(ramp: Array, past_edge: int) -> float:
    place = past_edge + (len(ramp) >> 1)
    return 0.0 if place < 0 else 1.0 if place >= len(ramp) else float(ramp[place])


@routine
def _window(weights: Array, ramp: Array, start: int, size: int, length: int) -> tuple[int, int]:
    """Along one axis: where a block's weights begin, and how many there are. Those of all the
    blocks add up to one, since each falls just as its neighbours rise."""
    reach, end = len(ramp) >> 1, start + size
    first = max(start - reach, 0)
    count = min(end + reach, length) - first
    for n in range(count):
        risen = _rise(ramp, first + n - start) if start else 1.0
        weights[n] = risen - (_rise(ramp, first + n - end) if end < length else 0.0)
    return first, count


@kernel
def add_prediction(
    target: Array, reference: Array, leaves: Array, side: int, sign: float, warp: Warp
) -> None:
    """Add ``sign`` times all that the blocks take from their earlier (0) or later (1) frame."""
    shift, work = warp.shift, warp.work
    for number in range(len(leaves)):
        leaf = leaves[number]
        if not leaf["mode"] >> side & 1:
            continue
        size, share = leaf["size"] >> shift, sign * (0.5 if leaf["mode"] == FROM_BOTH else 1.0)
        y, rows = _window(work[1, 0], warp.ramp, leaf["y"] >> shift, size, target.shape[0])
        x, columns = _window(work[2, 0], warp.ramp, leaf["x"] >> shift, size, target.shape[1])
        dx, dy = leaf["vector"][side, 0] * (4 >> shift), leaf["vector"][side, 1] * (4 >> shift)
        _fetch(reference, _Box(y, x, rows, columns), dx, dy, warp.taps, work)
        for row in range(rows):
            weight = np.float32(share * work[1, 0, row])
            for n in range(0, columns & ~7, 8):
                part = weight * load(work, (2, 0, n), F32X8) * load(work, (0, row, n), F32X8)
                store(target, (y + row, x + n), load(target, (y + row, x + n), F32X8) + part)
            for n in range(columns & ~7, columns):
                target[y + row, x + n] += weight * work[2, 0, n] * work[0, row, n]


@kernel
def add_update(
    target: Array, high: Array, leaves: Array, side: int, sign: float, warp: Warp, links: Array
) -> None:
    """Ohm filling. Each pixel of the H frame links to the target's pixel nearest its source.

    The first link to a pixel is kept, and adds its share of H there. A pixel with no link stays
    as it is. ``links`` must be zero, and ends as each pixel's count of links, up to two.
    """
    shift, work = warp.shift, warp.work
    height, width = target.shape
    for number in range(len(leaves)):
        leaf = leaves[number]
        if not leaf["mode"] >> side & 1:
            continue
        share = np.float32(sign * warp.update * (0.5 if leaf["mode"] == FROM_BOTH else 1.0))
        dx, dy = leaf["vector"][side, 0] * (4 >> shift), leaf["vector"][side, 1] * (4 >> shift)
        top, left, size = leaf["y"] >> shift, leaf["x"] >> shift, leaf["size"] >> shift
        y, x = top + ((dy + 8) >> 4), left + ((dx + 8) >> 4)
        bottom = min(y + min(size, height - top), height)
        right = min(x + min(size, width - left), width)
        y, x = max(y, 0), max(x, 0)
        rows, columns = bottom - y, right - x
        if rows <= 0 or columns <= 0:
            continue
        _fetch(high, _Box(y, x, rows, columns), -dx, -dy, warp.taps, work)
        for row in range(rows):
            for n in range(0, columns & ~7, 8):
                counts = load(links, (y + row, x + n), I32X8)
                free = convert(where(counts == 0, splat(1, I32X8), 0), F32X8)
                part = share * free * load(work, (0, row, n), F32X8)
                store(target, (y + row, x + n), load(target, (y + row, x + n), F32X8) + part)
                store(links, (y + row, x + n), minimum(counts + 1, 2))
            for n in range(columns & ~7, columns):
                if not links[y + row, x + n]:
                    target[y + row, x + n] += share * work[0, row, n]
                links[y + row, x + n] = min(links[y + row, x + n] + 1, 2)
