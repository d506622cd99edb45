"""The H.263 encoder's options."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from quadcodec.core.options import Options, frame_step_option, option, rate_option
from quadcodec.h263.quantiser import MAX_QP, MIN_QP
from quadcodec.motion.search import SearchName, SubpelName

_PAPER = {"annex_d": True, "annex_f": True, "early_exits": False}


class H263Options(Options):
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "baseline": {},
        "paper": _PAPER,
        "best": {**_PAPER, "rd": True, "trellis": True, "intra_ratio": 0.6},
    }

    preset: Literal["baseline", "paper", "best"] = option(
        "baseline",
        "Preset",
        "baseline plays anywhere; paper adds Annexes D and F; best also optimises every choice.",
    )
    qp: int = option(
        10, "Quantiser", "Half the quantiser step: larger is coarser.", low=MIN_QP, high=MAX_QP
    )
    kbps: float | None = rate_option("qp", "Aim at this mean rate, in place of a fixed quantiser.")
    gop: int = option(
        0,
        "Intra period",
        "Coded pictures from one I picture to the next; 0 for the first only.",
        low=0,
        high=1_000_000,
    )
    fps_divisor: int = frame_step_option()
    search: SearchName = option(
        "diamond",
        "Motion search",
        "The whole-pixel search. It starts from the neighbours' vectors.",
    )
    subpel: SubpelName = option(
        "full", "Half-pixel search", "The half-pixel search that follows it."
    )
    intra_ratio: float = option(
        1.0,
        "I picture QP factor",
        "I pictures get this share of the quantiser; what they gain, later pictures inherit.",
        low=0.25,
        high=1,
    )
    annex_d: bool = option(
        False,
        "Unrestricted vectors (Annex D)",
        "Unrestricted vectors: over the picture's edges, and up to 63.5 pixels.",
    )
    annex_f: bool = option(
        False,
        "Advanced prediction (Annex F)",
        "Advanced prediction: four vectors a macroblock, and overlapped blocks.",
    )
    rd: bool = option(
        False,
        "Choose modes by rate-distortion",
        "Choose modes and vectors by coding each candidate.",
    )
    trellis: bool = option(
        False, "Trellis quantisation", "Choose each block's levels by rate and distortion."
    )
    early_exits: bool = option(
        True,
        "Stop early on good matches",
        "Shorten the search and skip the DCT where the prediction is good.",
    )
