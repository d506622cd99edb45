"""The standard encoders' options. They differ mainly in the scale of their quantiser."""

from typing import Any, Literal

from quadcodec.core.options import Options, option, rate_option


def _quantiser(default: int, low: int, high: int) -> Any:
    return option(
        default, "Quantiser", "On the codec's own scale: larger is coarser.", low=low, high=high
    )


class RateOptions(Options):
    qp: int = _quantiser(10, 1, 31)
    kbps: float | None = rate_option("qp", "Aim at this mean rate, in place of a fixed quantiser.")
    passes: int = option(
        6,
        "Passes",
        "With a bit rate: code the clip up to this often, until it is within 2%. "
        "With 1, pictures come at once.",
        low=1,
        high=10,
    )
    gop: int = option(
        0,
        "Intra period",
        "Pictures from one I picture to the next; 0 for as few as the encoder allows.",
        low=0,
        high=1_000_000,
    )


class MpegOptions(RateOptions):
    b_frames: int = option(0, "B pictures", "How many lie between two others.", low=0, high=4)


class EffortOptions(RateOptions):
    effort: Literal["fast", "medium", "slow"] = option(
        "medium", "Effort", "The encoder's own trade of speed for compression."
    )


class H26xOptions(EffortOptions):
    qp: int = _quantiser(30, 0, 51)
    tune: Literal["psnr", "eye"] = option(
        "psnr", "Tuned for", "psnr switches off the encoder's tricks that only please the eye."
    )


class VpxOptions(EffortOptions):
    qp: int = _quantiser(40, 1, 63)
