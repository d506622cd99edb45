"""MS-SSIM (Wang, Simoncelli and Bovik, *Multiscale Structural Similarity for Image Quality
Assessment*) on luma, as libvmaf computes it."""

import math

from quadcodec.metrics.libvmaf import LibvmafMeter

_FEATURE = "float_ms_ssim"
_LEAST_SIDE = 11 << 4  # the window has to fit the fifth scale


class MsSsimMeter(LibvmafMeter):
    def __init__(self) -> None:
        options = {"model": "", "feature": f"name={_FEATURE}"}
        super().__init__("MS-SSIM", options, _FEATURE, _LEAST_SIDE)

    def finish(self) -> list[float]:
        """Where the pictures are negatively correlated, the formula takes a root of a negative
        number. That counts as 0, which is its limit as the correlation falls to nothing."""
        return [0.0 if math.isnan(score) else score for score in super().finish()]
