"""Bjøntegaard's mean differences between two rate-distortion curves.

The curves are interpolated piecewise cubically (PCHIP) in log rate, and compared where both exist.
"""

import math
from collections.abc import Iterable

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError

Curve = Iterable[tuple[float, float]]  # (rate, PSNR) points, in any order


def bd_rate(anchor: Curve, test: Curve) -> float:
    """How many per cent more bits ``test`` needs for the same PSNR."""
    first, second = (_points(curve)[::-1] for curve in (anchor, test))
    return 100 * math.expm1(_mean_difference(first, second, "quality"))


def bd_psnr(anchor: Curve, test: Curve) -> float:
    """How many dB better ``test`` is at the same rate."""
    return _mean_difference(_points(anchor), _points(test), "rate")


def _points(curve: Curve) -> Array:
    """Rows of log rate and PSNR, both rising. A point that another beats on both is dropped."""
    kept: list[tuple[float, float]] = []
    for rate, psnr in sorted(curve, key=lambda point: (point[0], -point[1])):
        if rate > 0 and math.isfinite(psnr) and (not kept or psnr > kept[-1][1]):
            kept.append((math.log(rate), psnr))
    if len(kept) < 2:
        raise InputError("a curve needs at least two different points")
    return np.transpose(kept)


def _mean_difference(anchor: Array, test: Array, along: str) -> float:
    from scipy.interpolate import PchipInterpolator  # slow to import, and rarely needed

    low, high = max(anchor[0, 0], test[0, 0]), min(anchor[0, -1], test[0, -1])
    if low >= high:
        raise InputError(f"the curves have no range of {along} in common")
    areas = [PchipInterpolator(x, y).integrate(low, high) for x, y in (anchor, test)]
    return float((areas[1] - areas[0]) / (high - low))
