"""The paper's rate control (equation 12): after each picture, Th ← Th·(αB + T) / (B + αT).

B is the bits just spent, and T the bits left over the pictures left. The thresholds are capped, so
no block is ever left out; where even the cap is too fine, the rate is missed and we say so.
"""

import math
from collections.abc import Callable, Sequence
from statistics import fmean

from quadcodec.fractal.headers import sendable
from quadcodec.fractal.options import LEAST_THRESHOLD, FractalOptions
from quadcodec.fractal.partition import Thresholds

_BISECTIONS = 7
_MISSED = 0.05


class Budget:
    """The bits that are left, shared equally among the pictures that are."""

    def __init__(self, bits: float, pictures: int) -> None:
        self.bits, self.pictures = bits, pictures

    @property
    def target(self) -> float:
        """T."""
        return max(self.bits, 0) / max(self.pictures, 1)

    def spend(self, bits: int) -> None:
        self.bits, self.pictures = self.bits - bits, self.pictures - 1


def steer(threshold: float, alpha: float, spent: float, target: float) -> float:
    return threshold * (alpha * spent + target) / (spent + alpha * target)


class RateControl:
    def __init__(self, options: FractalOptions, budget: Budget) -> None:
        self._budget, self._whole, self._cap = budget, budget.bits, options.cap
        self._alphas = (options.alpha_background, options.alpha_motion, options.alpha_fractal)
        self._ratios = Thresholds(options.background_ratio, options.motion_ratio, 1.0)
        self._exact = self._ratios  # they may pass the bounds, and so keep their proportions
        self._capped = self._floored = self._count = 0

    @property
    def thresholds(self) -> Thresholds:
        return sendable(self._exact, self._cap)

    def start(self, rehearse: Callable[[Thresholds], Sequence[int]]) -> None:
        """The paper does not say how to begin. ``rehearse`` gives the bits of the first few
        pictures; we bisect for the thresholds at which the clip, going on like that, would fit."""
        fine, coarse = LEAST_THRESHOLD / max(self._ratios), self._cap / min(self._ratios)
        for _ in range(_BISECTIONS):
            middle = math.sqrt(fine * coarse)
            self._exact = self._ratios.times(middle)
            still, *predicted = rehearse(self.thresholds)
            whole = still + fmean(predicted or [0]) * (self._budget.pictures - 1)
            fine, coarse = (middle, coarse) if whole > self._budget.bits else (fine, middle)
        self._exact = self._ratios.times(coarse)

    def spend(self, bits: int, predicted: bool) -> None:
        """A still picture is meant to be large, so it does not move the thresholds."""
        capped, floored = min(self._exact) >= self._cap, max(self._exact) <= LEAST_THRESHOLD
        self._count += 1
        self._capped += max(self._exact) >= self._cap
        self._floored += min(self._exact) <= LEAST_THRESHOLD
        self._budget.spend(bits)
        if predicted and not (capped if bits > self._budget.target else floored):
            pairs = zip(self._exact, self._alphas, strict=True)
            steered = (steer(value, alpha, bits, self._budget.target) for value, alpha in pairs)
            self._exact = Thresholds(*steered)

    def warnings(self) -> list[str]:
        """Why the rate was missed, once the last picture has been coded."""
        left, margin = self._budget.bits, _MISSED * abs(self._whole)
        if left < -margin and self._capped:
            return [
                f"the rate is out of reach with thresholds capped at {self._cap:g}: they were at "
                f"the cap in {self._capped} of {self._count} pictures, and every block is still "
                "coded; raise cap or fps_divisor"
            ]
        if left > margin and self._floored:
            return [
                f"the rate cannot be filled: the thresholds were at their least in "
                f"{self._floored} of {self._count} pictures"
            ]
        return []
