"""The wavelet encoder's options."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from quadcodec.core.options import Options, option, rate_option

MAX_GOP = 32


class MctfOptions(Options):
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {},
        "best": {"gop": 16, "motion": "rd", "depth": 3, "overlap": True, "arithmetic": True},
    }

    preset: Literal["paper", "best"] = option(
        "paper", "Preset", "paper is the method as published; best adds all that we could."
    )
    psnr: float = option(
        35.0, "Target PSNR", "The luma PSNR that every group reaches.", low=10, high=70, unit="dB"
    )
    kbps: float | None = rate_option(
        "psnr", "Aim at this mean rate, in place of a constant quality."
    )
    gop: int = option(
        4, "Frames per group", "Frames that are filtered and coded together.", low=2, high=MAX_GOP
    )
    motion: Literal["mbma", "mbma-unsampled", "mbma-optimal", "fixed", "none", "rd"] = option(
        "mbma",
        "Motion search",
        "MBMA in its fast, plain or optimal form; fixed 16×16 blocks; no motion; or rd, "
        "with two references, quarter pixels and a closed loop.",
    )
    depth: int = option(
        2, "Split depth", "How often a 64×64 block may be split: 2 reaches 16×16.", low=0, high=3
    )
    coder: Literal["speck", "spiht"] = option(
        "speck",
        "Coefficient coder",
        "Sets are squares within a subband, or trees across the subbands.",
    )
    overlap: bool = option(
        False, "Overlap the blocks", "Blend each block's prediction with its neighbours'."
    )
    arithmetic: bool = option(
        False,
        "Use arithmetic coding",
        "Code each decision by its context, in place of one plain bit.",
    )
