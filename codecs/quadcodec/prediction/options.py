"""The options of the ``motion`` codec."""

from typing import Literal

from quadcodec.core.options import Options, option
from quadcodec.motion.search import SearchName, SubpelName

MBMA = "mbma"
MAX_RANGE = 64


class MotionOptions(Options):
    search: Literal[SearchName, "mbma"] = option(
        "full",
        "Motion search",
        "The whole-pixel search, from the zero vector. mbma has its own range and half-pel step.",
    )
    subpel: SubpelName = option(
        "full", "Half-pixel search", "The half-pixel search that follows it."
    )
    range: int = option(
        7,
        "Search range",
        "The longest whole-pixel vector, each way.",
        low=1,
        high=MAX_RANGE,
        unit="px",
    )
    block: Literal[16, 8] = option(
        16, "Block size", "The side of a block in pixels; for mbma, of the smallest."
    )
    reference: Literal["original", "coded"] = option(
        "original", "Predict from", "The previous frame as it is, or as a decoder would have it."
    )
    qp: int = option(
        10, "Quantiser", "Of the coded frames, on H.263's scale: larger is coarser.", low=1, high=31
    )
