"""High dynamic range and wide gamut, brought to an ordinary screen.

The signal becomes light by the EOTF of ITU-R BT.2100 (PQ or HLG) or of BT.1886. Highlights are
rolled off by the EETF of ITU-R BT.2390, applied to the greatest of R, G and B so that hues stay.
The light is then converted to BT.709 primaries, clipped, and coded for a BT.1886 screen.

Every clip gets the same curve, whatever its metadata, so that two encodes can be compared.
"""

from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.video.frame import VideoFormat

PQ, HLG = "smpte2084", "arib-std-b67"
SIGNAL_PEAK = (1 << 14) - 1  # R', G' and B' are rounded to this many steps
_SOURCE_NITS = 1000  # the usual peak of a PQ master, and HLG's reference screen
_SCREEN_NITS = 203  # what becomes the screen's white: the reference white of ITU-R BT.2408
_PQ_NITS = 10_000
_M1, _M2, _C1, _C2, _C3 = 2610 / 16384, 2523 / 32, 3424 / 4096, 2413 / 128, 2392 / 128
_HLG_A, _HLG_B, _HLG_C, _HLG_GAMMA = 0.17883277, 0.28466892, 0.55991073, 1.2
_SCREEN_GAMMA = 2.4
_D65 = (0.3127, 0.3290)
_CHROMATICITIES = {  # of blue, green and red
    "bt709": ((0.150, 0.060), (0.300, 0.600), (0.640, 0.330)),
    "bt2020": ((0.131, 0.046), (0.170, 0.797), (0.708, 0.292)),
    "smpte432": ((0.150, 0.060), (0.265, 0.690), (0.680, 0.320)),  # Display P3
}
BRIGHTEST = _PQ_NITS / _SCREEN_NITS


class ToneMap(NamedTuple):
    """Light is in units of the screen's white. The last three tables are indexed by the square
    root of light, which keeps their steps fine in the dark."""

    light: Array  # for each step of the signal; for HLG, the scene's light
    luminance: Array  # the weights of blue, green and red
    gamut: Array  # 3×3, to BT.709
    system_gain: Array  # HLG's OOTF, by luminance from 0 to 1; empty for the other transfers
    roll_off: Array  # a gain, by the greatest component from 0 to BRIGHTEST
    code: Array  # the screen's 8-bit code, by light from 0 to 1


def tone_map_for(video: VideoFormat) -> ToneMap | None:
    """None if the clip can be shown as it is."""
    hdr = video.transfer if video.transfer in (PQ, HLG) else None
    primaries = video.primaries or ("bt2020" if hdr else "bt709")
    if primaries not in _CHROMATICITIES:
        primaries = "bt709"  # those of standard definition are close to it
    return _tone_map(hdr, primaries) if hdr or primaries != "bt709" else None


def tone_mapped(signal: Array, tables: ToneMap) -> Plane:
    """(rows, columns, 3) of uint16 B', G', R', where SIGNAL_PEAK is 1, as 8-bit BGR."""
    light = tables.light.take(signal, mode="clip")
    if len(tables.system_gain):
        light *= _by_root(tables.system_gain, light @ tables.luminance)[..., None]
    greatest = np.maximum(np.maximum(light[..., 0], light[..., 1]), light[..., 2])
    light *= _by_root(tables.roll_off, greatest / np.float32(BRIGHTEST))[..., None]
    return _by_root(tables.code, np.maximum(cv2.transform(light, tables.gamut), 0))


def _by_root(table: Array, light: Array) -> Array:
    steps = (np.sqrt(light) * SIGNAL_PEAK + 0.5).astype(np.int32)
    return np.asarray(table.take(steps, mode="clip"))


@cache
def _tone_map(hdr: str | None, primaries: str) -> ToneMap:
    steps = np.linspace(0, 1, SIGNAL_PEAK + 1)
    light, system_gain, roll_off = steps**_SCREEN_GAMMA, steps[:0], np.ones_like(steps)
    if hdr == PQ:
        light = _pq_nits(steps) / _SCREEN_NITS
    elif hdr == HLG:
        light = np.where(
            steps <= 0.5, steps**2 / 3, (np.exp((steps - _HLG_C) / _HLG_A) + _HLG_B) / 12
        )
        system_gain = _SOURCE_NITS / _SCREEN_NITS * (steps**2) ** (_HLG_GAMMA - 1)
    if hdr:
        nits = _PQ_NITS * steps[1:] ** 2
        roll_off[1:] = _rolled_off(nits) / nits
    to_xyz = _to_xyz(primaries)
    gamut = np.linalg.solve(_to_xyz("bt709"), to_xyz)
    code = np.rint(255 * (steps**2) ** (1 / _SCREEN_GAMMA)).astype(np.uint8)
    tables = (light, to_xyz[1], gamut, system_gain, roll_off)
    return ToneMap._make([*(np.ascontiguousarray(table, np.float32) for table in tables), code])


def _pq_nits(signal: Array) -> Array:
    power = signal ** (1 / _M2)
    return _PQ_NITS * (np.maximum(power - _C1, 0) / (_C2 - _C3 * power)) ** (1 / _M1)


def _pq_signal(nits: Array) -> Array:
    power = (nits / _PQ_NITS) ** _M1
    return ((_C1 + _C2 * power) / (1 + _C3 * power)) ** _M2


def _rolled_off(nits: Array) -> Array:
    """The EETF: unchanged up to a knee, and from there a Hermite spline in the PQ domain."""
    source_peak, screen_peak = _pq_signal(np.array([_SOURCE_NITS, _SCREEN_NITS]))
    signal, top = np.minimum(_pq_signal(nits) / source_peak, 1), screen_peak / source_peak
    knee = 1.5 * top - 0.5
    t = (signal - knee) / (1 - knee)
    spline = knee + (t**3 - 2 * t**2 + t) * (1 - knee) + (3 * t**2 - 2 * t**3) * (top - knee)
    return _pq_nits(np.where(signal < knee, signal, spline) * source_peak)


def _to_xyz(primaries: str) -> Array:
    """From linear (B, G, R) to CIE (X, Y, Z)."""
    x, y = np.transpose([*_CHROMATICITIES[primaries], _D65])
    xyz = np.array([x, y, 1 - x - y]) / y
    return np.asarray(xyz[:, :3] * np.linalg.solve(xyz[:, :3], xyz[:, 3]))
