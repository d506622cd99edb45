"""What a decoder tells about a picture, in one form for every codec.

Overlays, the inspector, post-filters and exports read only this. It comes from the stream alone,
so a stream opened from disk shows all that a live run does.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from quadcodec.arrays import Array

# One row a block. A block has up to two predictions, each with a vector and a reference.
BLOCK = np.dtype(
    [
        ("x", "<i4"),  # luma pixels; a block may reach past the picture's edge
        ("y", "<i4"),
        ("width", "<i2"),
        ("height", "<i2"),
        ("mode", "u1"),  # index into Anatomy.modes
        ("vector", "<f4", (2, 2)),  # [prediction, (dx, dy)], in pixels, towards the source
        ("reference", "<i4", (2,)),  # the frame predicted from, or NO_REFERENCE
        ("reference_view", "u1", (2,)),
        ("quantiser", "<f4"),  # on the codec's own scale; NaN if it has none
        ("bits", "<f4"),  # NaN if the stream does not attribute bits to blocks
    ]
)
NO_REFERENCE = -1
QuantiserScale = Literal["h263", "h264"]  # half the step, or a QP whose step doubles every six


def new_blocks(count: int) -> Array:
    """Blocks with no prediction, no quantiser and no bit count yet."""
    blocks = np.zeros(count, BLOCK)
    blocks["reference"] = NO_REFERENCE
    blocks["quantiser"] = blocks["bits"] = np.nan
    return blocks


class Mode(NamedTuple):
    """A block mode. Its family picks the colour, so that codecs look alike where they are."""

    name: str
    family: Literal["intra", "inter", "skip", "other"]


@dataclass(frozen=True, eq=False)
class LabelMap:
    """Square cells sorted into classes, to be drawn with a legend. Class 0 stays clear."""

    classes: Array  # uint8, (rows, columns)
    cell: int  # the side of a cell in luma pixels
    labels: tuple[str, ...]  # the names of classes 1, 2, ...


@dataclass(frozen=True, eq=False)
class DctGrid:
    """One plane's 8×8 transform blocks, as a post-filter needs them. Arrays are (rows, columns)."""

    quantiser: Array  # uint8, on H.263's scale of 1 to 31
    support: Array  # int64; bit 8·v + u is set where coefficient (v, u) is not zero
    intra: Array  # bool
    split: Array  # bool: the block's macroblock has four vectors
    vectors: Array  # int16, (rows, columns, 2): dx and dy in half samples of this plane
    estimated: bool = False  # from the pixels, for a codec that reports no such blocks


@dataclass(frozen=True, eq=False)
class Anatomy:
    picture_type: str  # "I", "P", "B" or the codec's own
    bits: int  # the real bits of this picture, or its share of its group's
    blocks: Array = field(default_factory=lambda: new_blocks(0))
    modes: tuple[Mode, ...] = ()
    details: Mapping[str, Array] = field(default_factory=dict)  # further columns, one row a block
    planes: Mapping[str, Array] = field(default_factory=dict)  # uint8 as is; others about zero
    maps: Mapping[str, LabelMap] = field(default_factory=dict)
    # Figures to plot over time: {"Chart title (unit)": {"curve": value}}.
    charts: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    exact_references: bool = True  # if not, they tell only whether it is earlier or later
    dct: tuple[DctGrid, ...] | None = None  # Y, Cb, Cr, for codecs with an 8×8 DCT
    quantiser_scale: QuantiserScale | None = None  # of the blocks' quantisers, if one of these

    def block_at(self, x: float, y: float) -> int | None:
        """The row of the block that covers a pixel."""
        blocks = self.blocks
        across, down = x - blocks["x"], y - blocks["y"]
        inside = (
            (across >= 0) & (across < blocks["width"]) & (down >= 0) & (down < blocks["height"])
        )
        rows = np.flatnonzero(inside)
        return int(rows[-1]) if len(rows) else None
