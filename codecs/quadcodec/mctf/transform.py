"""The spatial transform: the 9/7 wavelet of Cohen, Daubechies and Feauveau, by lifting.

The paper does not name its wavelet. This one is scaled to be nearly orthonormal, so an error in a
coefficient gives about the same error in the pixels. Edges are mirrored. Each level leaves its low
band at the top left, and an odd length gives the low band the extra sample.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import F32X8, load, store

# α, β, γ and δ: predict, update, predict, update.
_LIFTING_COEFFICIENTS = np.array(
    [-1.586134342, -0.05298011857, 0.8829110755, 0.4435068520], np.float32
)
_LOW_GAIN = 1.149604398  # the high band's is its inverse
_MAX_LEVELS, _MIN_SIDE = 6, 4


def level_count(rows: int, columns: int) -> int:
    side = min(rows, columns)
    more = (level for level in range(2, _MAX_LEVELS + 1) if -(-side >> level) >= _MIN_SIDE)
    return max(more, default=int(side > 1))


def forward_dwt(planes: Array, levels: int) -> None:
    """Transform float32 planes of shape (frames, rows, columns) in place."""
    _transform(planes, np.empty(planes[0].size, np.float32), levels, True)


def inverse_dwt(planes: Array, levels: int) -> None:
    _transform(planes, np.empty(planes[0].size, np.float32), levels, False)


@inline
def _add_pair(data: Array, target: int, first: int, second: int, count: int, gain: float) -> None:
    whole = count & ~7
    for n in range(0, whole, 8):
        pair = load(data, (first + n,), F32X8) + load(data, (second + n,), F32X8)
        store(data, (target + n,), load(data, (target + n,), F32X8) + gain * pair)
    for n in range(whole, count):
        data[target + n] += gain * (data[first + n] + data[second + n])


@routine
def _lift(data: Array, start: int, length: int, unit: int, forward: bool) -> None:
    """The four lifting steps on ``length`` items of ``unit`` samples: pixels or whole rows.

    The even items, which become the low band, are stored before the odd ones.
    """
    lows, highs = (length + 1) >> 1, length >> 1
    high = start + lows * unit
    last_low, last_high = high - unit, high + (highs - 1) * unit
    for n in range(4):
        step = n if forward else 3 - n
        gain = _LIFTING_COEFFICIENTS[step] if forward else -_LIFTING_COEFFICIENTS[step]
        if step & 1:  # update: each low sample, from the high samples on either side
            _add_pair(data, start, high, high, unit, gain)
            _add_pair(data, start + unit, high, high + unit, (highs - 1) * unit, gain)
            _add_pair(data, last_low, last_high, last_high, (lows - highs) * unit, gain)
        else:  # predict: each high sample, from the low samples on either side
            _add_pair(data, high, start, start + unit, (lows - 1) * unit, gain)
            _add_pair(data, last_high, last_low, last_low, (highs - lows + 1) * unit, gain)


@inline
def _band_gains(y: int, rows: int) -> tuple[np.float32, np.float32]:
    """The scale factors of the left and the right half of a row of coefficients."""
    vertical = _LOW_GAIN if 2 * y < rows else 1 / _LOW_GAIN
    return np.float32(vertical * _LOW_GAIN), np.float32(vertical / _LOW_GAIN)


@inline
def _scale(target: Array, source: Array, gain: np.float32) -> None:
    for x in range(len(target)):
        target[x] = source[x] * gain


@routine
def _analyse_level(plane: Array, work: Array, rows: int, columns: int) -> None:
    lows = (columns + 1) >> 1
    for y in range(rows):
        start = columns * ((y >> 1) + (y & 1) * ((rows + 1) >> 1))
        line, even, odd = plane[y], work[start:], work[start + lows :]
        for x in range(columns >> 1):
            even[x], odd[x] = line[2 * x], line[2 * x + 1]
        even[lows - 1] = line[2 * lows - 2]
        _lift(work, start, columns, 1, True)
    _lift(work, 0, rows, columns, True)
    for y in range(rows):
        left, right = _band_gains(y, rows)
        _scale(plane[y, :lows], work[y * columns :], left)
        _scale(plane[y, lows:columns], work[y * columns + lows :], right)


@routine
def _synthesise_level(plane: Array, work: Array, rows: int, columns: int) -> None:
    lows = (columns + 1) >> 1
    for y in range(rows):
        left, right = _band_gains(y, rows)
        line = work[y * columns : (y + 1) * columns]
        _scale(line[:lows], plane[y], np.float32(1 / left))
        _scale(line[lows:], plane[y, lows:], np.float32(1 / right))
    _lift(work, 0, rows, columns, False)
    for y in range(rows):
        start = columns * ((y >> 1) + (y & 1) * ((rows + 1) >> 1))
        _lift(work, start, columns, 1, False)
        line, even, odd = plane[y], work[start:], work[start + lows :]
        for x in range(columns >> 1):
            line[2 * x], line[2 * x + 1] = even[x], odd[x]
        line[2 * lows - 2] = even[lows - 1]


@kernel
def _transform(planes: Array, work: Array, levels: int, forward: bool) -> None:
    frames, rows, columns = planes.shape
    for frame in range(frames):
        for n in range(levels):
            level = n if forward else levels - 1 - n
            if forward:
                _analyse_level(planes[frame], work, -(-rows >> level), -(-columns >> level))
            else:
                _synthesise_level(planes[frame], work, -(-rows >> level), -(-columns >> level))
