"""The fractal encoder's options."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from quadcodec.core.options import Options, frame_step_option, option, rate_option

MIN_THRESHOLD, MAX_THRESHOLD = 0.5, 100.0
MAX_ITERATIONS = 64


def _alpha_option(default: float, name: str) -> Any:
    help = f"Rate control changes the {name} threshold by at most this factor a picture."
    return option(default, f"Step α, {name}", help, low=1.01, high=4)


class FractalOptions(Options):
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {},
        "fisher": {"background": False, "predict_offsets": False},
        "best": {"classes": 3, "half_pel": True, "rd": True},
    }

    preset: Literal["paper", "fisher", "best"] = option(
        "paper",
        "Preset",
        "paper is Suh and Chong's method, fisher their baseline; best weighs bits against error.",
    )
    tolerance: float = option(
        8.0,
        "Error tolerance",
        "The RMS error at which a fractal block is good enough. The other thresholds follow it.",
        low=MIN_THRESHOLD,
        high=MAX_THRESHOLD,
    )
    kbps: float | None = rate_option(
        "tolerance", "Steer the thresholds towards this mean rate, in place of a fixed tolerance."
    )
    fps_divisor: int = frame_step_option()
    background: bool = option(
        True, "Skip unchanged blocks", "Send a block that has not changed as one bit."
    )
    predict_offsets: bool = option(
        True,
        "Predict the brightness offsets",
        "Send each offset as its difference from a prediction.",
    )
    huffman_vectors: bool = option(
        True,
        "Huffman-code the vectors",
        "Give short vectors short codewords, or all of them 8 or 9 bits.",
    )
    classes: Literal[1, 3] = option(
        1,
        "Classes searched",
        "Search the domains of the block's own brightness class, or of all three.",
    )
    subclasses: bool = option(
        False,
        "Search only the block's subclass",
        "Search only the block's own order of variances, one of 24. Faster.",
    )
    half_pel: bool = option(
        False,
        "Use half-pixel vectors",
        "Half-pixel vectors up to ±15.5, predicted from their neighbours.",
    )
    rd: bool = option(
        False,
        "Choose modes by rate-distortion",
        "Choose by error plus a price for each bit, in place of thresholds.",
    )
    background_ratio: float = option(
        1.0, "Background factor", "The background threshold over the tolerance.", low=0.05, high=8
    )
    motion_ratio: float = option(
        1.0, "Motion factor", "The motion threshold over the tolerance.", low=0.05, high=8
    )
    chroma_ratio: float = option(
        0.5, "Chroma factor", "The colour planes' thresholds over those of luma.", low=0.05, high=8
    )
    cap: float = option(
        32.0,
        "Highest threshold",
        "Rate control raises no threshold above this RMS error.",
        low=MIN_THRESHOLD,
        high=MAX_THRESHOLD,
    )
    alpha_background: float = _alpha_option(1.5, "background")
    alpha_motion: float = _alpha_option(1.5, "motion")
    alpha_fractal: float = _alpha_option(1.5, "fractal")
    iterations: int = option(
        10, "Decoding passes", "Passes that decode the first picture.", low=1, high=MAX_ITERATIONS
    )
