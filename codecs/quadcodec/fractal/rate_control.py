"""Rate control (section III.4), which adjusts the three thresholds after each inter picture.

The thresholds are capped, which bounds the loss of quality, and every block is always coded. If the
capped thresholds still give too many bits, the rate is missed and a warning says so.
"""

import math
from collections.abc import Callable, Sequence
from statistics import fmean

from quadcodec.fractal.header import quantise_thresholds, threshold_ratios
from quadcodec.fractal.mode_decision import Thresholds
from quadcodec.fractal.options import MIN_THRESHOLD, FractalOptions

_BISECTIONS = 7
_RATE_TOLERANCE = 0.05  # the share of the budget that may be missed without a warning


class BitBudget:
    """The bits and the pictures that remain."""

    def __init__(self, bits: float, pictures: int) -> None:
        self.bits, self.pictures = bits, pictures

    @property
    def target(self) -> float:
        """T of equation 12: the remaining bits over the remaining pictures."""
        return max(self.bits, 0) / max(self.pictures, 1)

    def spend(self, bits: int) -> None:
        self.bits, self.pictures = self.bits - bits, self.pictures - 1


def update_threshold(threshold: float, alpha: float, spent: float, target: float) -> float:
    """Equation 12: Th·(αB + T) / (B + αT), for the bits B just spent and the target T."""
    return threshold * (alpha * spent + target) / (spent + alpha * target)


class RateControl:
    def __init__(self, options: FractalOptions, budget: BitBudget) -> None:
        self._budget, self._total_bits, self._cap = budget, budget.bits, options.cap
        self._alphas = (options.alpha_background, options.alpha_motion, options.alpha_fractal)
        self._ratios = threshold_ratios(options)
        # These may pass the bounds, so that they keep their proportions to one another.
        self._unclipped = self._ratios
        self._capped = self._floored = self._count = 0

    @property
    def thresholds(self) -> Thresholds:
        return quantise_thresholds(self._unclipped, self._cap)

    def start(self, trial_encode: Callable[[Thresholds], Sequence[int]]) -> None:
        """Find the first thresholds, which the paper leaves open, by bisection.

        ``trial_encode`` returns the bits of the first few pictures, from which those of the whole
        clip are extrapolated.
        """
        fine, coarse = MIN_THRESHOLD / max(self._ratios), self._cap / min(self._ratios)
        finest = fine
        for _ in range(_BISECTIONS):
            middle = math.sqrt(fine * coarse)
            self._unclipped = self._ratios.times(middle)
            intra_bits, *inter_bits = trial_encode(self.thresholds)
            total_bits = intra_bits + fmean(inter_bits or [0]) * (self._budget.pictures - 1)
            fine, coarse = (middle, coarse) if total_bits > self._budget.bits else (fine, middle)
        self._unclipped = self._ratios.times(finest if fine == finest else coarse)

    def spend(self, bits: int, inter: bool) -> None:
        """Account for a picture. An intra picture is large by nature, so it moves no threshold."""
        capped, floored = min(self._unclipped) >= self._cap, max(self._unclipped) <= MIN_THRESHOLD
        self._count += 1
        self._capped += max(self._unclipped) >= self._cap
        self._floored += min(self._unclipped) <= MIN_THRESHOLD
        self._budget.spend(bits)
        if inter and not (capped if bits > self._budget.target else floored):
            pairs = zip(self._unclipped, self._alphas, strict=True)
            updated = (
                update_threshold(value, alpha, bits, self._budget.target) for value, alpha in pairs
            )
            self._unclipped = Thresholds(*updated)

    def warnings(self) -> list[str]:
        """Why the rate was missed, once the last picture has been coded."""
        left, margin = self._budget.bits, _RATE_TOLERANCE * abs(self._total_bits)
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
