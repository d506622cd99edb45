"""The standard encoders' options. They differ mainly in the scale of their quantiser."""

from typing import Any, Literal

from quadcodec.core.options import Options, option, rate_option

_MAXIMUM_GOP = (
    "The most pictures from one I picture to the next; 0 for as many as the encoder allows. "
    "A scene cut may start a new group sooner, unless the group is fixed."
)


def _quantiser(default: int, low: int, high: int, applies: str) -> Any:
    help = f"On the codec's own scale: larger is coarser. {applies}"
    return option(default, "Quantiser", help, low=low, high=high)


def _gop(help: str) -> Any:
    return option(0, "Intra period", help, low=0, high=1_000_000)


def _fixed_gop(help: str) -> Any:
    return option(False, "Keep the intra period exact", help)


class RateOptions(Options):
    qp: int = _quantiser(10, 1, 31, "Every picture gets the same.")
    kbps: float | None = rate_option("qp", "Aim at this mean rate, in place of a fixed quantiser.")
    passes: int = option(
        6,
        "Maximum passes",
        "With a bit rate: code the clip up to this often, until it is within 2%. "
        "With 1, pictures come at once.",
        low=1,
        high=10,
    )
    gop: int = _gop(_MAXIMUM_GOP)
    fixed_gop: bool = _fixed_gop(
        "Put I pictures exactly one intra period apart, and none at scene cuts. "
        "With a period of 0, only the first picture is one."
    )


class MjpegOptions(RateOptions):
    gop: int = _gop("This has no effect: every picture is an I picture.")
    fixed_gop: bool = _fixed_gop("This has no effect: every picture is an I picture.")


class MpegOptions(RateOptions):
    gop: int = _gop(f"{_MAXIMUM_GOP} B pictures may lengthen it by up to their number.")
    b_frames: int = option(
        0, "B pictures", "How many B pictures lie between two reference pictures.", low=0, high=4
    )


class EffortOptions(RateOptions):
    effort: Literal["fast", "medium", "slow"] = option(
        "medium", "Encoder effort", "The encoder's own trade of speed for compression."
    )


class LayeredOptions(EffortOptions):
    """For encoders that quantise a picture more finely the more others are predicted from it."""

    constant_qp: bool = option(
        False,
        "Constant quantiser",
        "Give every picture the same quantiser, whatever its type. No effect with a bit rate.",
    )


class H26xOptions(LayeredOptions):
    qp: int = _quantiser(
        30,
        0,
        51,
        "This is for P pictures. I pictures get about 3 less and B pictures up to 2 more, "
        "unless the quantiser is constant.",
    )
    tune: Literal["psnr", "eye"] = option(
        "psnr", "Tuned for", "psnr switches off the encoder's tricks that only please the eye."
    )


class Vp9Options(EffortOptions):
    qp: int = _quantiser(40, 1, 63, "Every picture gets the same.")


class Av1Options(LayeredOptions):
    qp: int = _quantiser(
        40,
        1,
        63,
        "I pictures and others that serve as references get much less, "
        "unless the quantiser is constant.",
    )
    gop: int = _gop("Pictures from one I picture to the next; 0 for only the first.")
    fixed_gop: bool = _fixed_gop("This has no effect: the encoder's groups are always fixed.")
