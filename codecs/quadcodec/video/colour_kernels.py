"""The conversions for the screen as compiled loops. ``colour.to_bgra`` does without until they
are loaded, so that no picture waits for the compiler."""

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.jit import inline, kernel, routine
from quadcodec.video.frame import Frame
from quadcodec.video.tone_mapping import BRIGHTEST, SIGNAL_PEAK, ToneMap

_OPAQUE = 0xFF000000


def converted(frame: Frame, affine: Array, tables: ToneMap | None) -> Plane:
    """``affine`` takes (Y, Cb, Cr, 1) to (B', G', R'), up to 255 or the tables' SIGNAL_PEAK."""
    shift = frame.sampling.chroma_shift
    assert shift is not None
    y, cb, cr = (np.ascontiguousarray(plane).view() for plane in frame.planes)
    for plane in (y, cb, cr):
        plane.flags.writeable = False  # to numba, that is another type, to be compiled again
    pixels = np.empty(y.shape, np.uint32)
    terms = np.empty((3, cb.shape[1] << shift[0]), np.float32)
    weights = np.array(affine, np.float32)
    weights[:, 3] += 0.5  # for rounding
    if tables is None:
        _convert(y, cb, cr, shift[0], shift[1], weights, terms, pixels)
    else:
        work, steps = np.empty((4, frame.width), np.float32), np.empty(frame.width, np.uint16)
        _tone_map(y, cb, cr, shift[0], shift[1], weights, terms, tables, work, steps, pixels)
    return pixels.view(np.uint8).reshape(*y.shape, 4)


@routine
def _chroma_terms(cb: Array, cr: Array, shift: int, weights: Array, terms: Array) -> None:
    """What a row of chroma adds to B', G' and R' at each pixel."""
    for channel in range(3):
        blue, red, offset = weights[channel, 1], weights[channel, 2], weights[channel, 3]
        row = terms[channel]
        if shift == 1:
            for x in range(len(cb)):
                row[2 * x] = row[2 * x + 1] = (
                    blue * np.float32(cb[x]) + red * np.float32(cr[x]) + offset
                )
        else:
            for x in range(len(cb)):
                row[x] = blue * np.float32(cb[x]) + red * np.float32(cr[x]) + offset


@inline
def _clipped(value: np.float32, peak: int) -> np.int32:
    return np.int32(min(max(np.int32(value), np.int32(0)), np.int32(peak)))


@kernel
def _convert(
    y: Array,
    cb: Array,
    cr: Array,
    shift_x: int,
    shift_y: int,
    weights: Array,
    terms: Array,
    pixels: Array,
) -> None:
    gain, blue, green, red = weights[0, 0], terms[0], terms[1], terms[2]
    for row in range(len(y)):
        if row % (1 << shift_y) == 0:
            _chroma_terms(cb[row >> shift_y], cr[row >> shift_y], shift_x, weights, terms)
        lumas, out = y[row], pixels[row]
        for x in range(len(lumas)):
            luma = gain * np.float32(lumas[x])
            b, g = _clipped(luma + blue[x], 255), _clipped(luma + green[x], 255)
            out[x] = b | g << 8 | _clipped(luma + red[x], 255) << 16 | _OPAQUE


@inline
def _step(light: np.float32) -> np.int32:
    root = np.sqrt(max(light, np.float32(0)))
    return _clipped(root * np.float32(SIGNAL_PEAK) + np.float32(0.5), SIGNAL_PEAK)


@routine
def _mix(work: Array, weights: Array, steps: Array) -> None:
    """The table steps of a weighted sum of the blue, green and red light, times the gains."""
    b, g, r, gains = work[0], work[1], work[2], work[3]
    blue, green, red = weights[0], weights[1], weights[2]
    for x in range(len(steps)):
        steps[x] = _step(gains[x] * (blue * b[x] + green * g[x] + red * r[x]))


@routine
def _scale(gains: Array, table: Array, steps: Array) -> None:
    for x in range(len(steps)):
        gains[x] *= table[steps[x]]


@kernel
def _tone_map(
    y: Array,
    cb: Array,
    cr: Array,
    shift_x: int,
    shift_y: int,
    weights: Array,
    terms: Array,
    tables: ToneMap,
    work: Array,
    steps: Array,
    pixels: Array,
) -> None:
    """As ``tone_mapping.tone_mapped``. Arithmetic and look-ups have loops of their own, since
    only the arithmetic can be vectorised."""
    light, luminance, gamut, system_gain, roll_off, code = tables
    b, g, r, gains, width = work[0], work[1], work[2], work[3], len(steps)
    for row in range(len(y)):
        if row % (1 << shift_y) == 0:
            _chroma_terms(cb[row >> shift_y], cr[row >> shift_y], shift_x, weights, terms)
        lumas, out = y[row], pixels[row]
        for channel in range(3):
            luma_gain, chroma, linear = weights[0, 0], terms[channel], work[channel]
            for x in range(width):
                steps[x] = _clipped(luma_gain * np.float32(lumas[x]) + chroma[x], SIGNAL_PEAK)
            for x in range(width):
                linear[x] = light[steps[x]]
        for x in range(width):
            gains[x], out[x] = 1, _OPAQUE
        if len(system_gain):
            _mix(work, luminance, steps)
            _scale(gains, system_gain, steps)
        for x in range(width):
            steps[x] = _step(gains[x] * max(b[x], g[x], r[x]) * np.float32(1 / BRIGHTEST))
        _scale(gains, roll_off, steps)
        for channel in range(3):
            _mix(work, gamut[channel], steps)
            for x in range(width):
                out[x] |= code[steps[x]] << 8 * channel
