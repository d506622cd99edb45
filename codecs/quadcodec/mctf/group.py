"""A group of pictures (GOP): its parameters, and the inverse transforms that they define."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.mctf import temporal, transform
from quadcodec.mctf.bitplanes import to_planes
from quadcodec.mctf.header import Setup
from quadcodec.mctf.layout import Layout, layout_of

# A weight w multiplies a frame's coefficients by 2^(w / 8). The last bit plane's threshold is 1.
WEIGHTS_PER_OCTAVE, MIN_WEIGHT, MAX_WEIGHT = 8, 16, 79
MAX_CHROMA_BOOST = 7
QPS_PER_OCTAVE, MAX_QP = 64, 1023
OVERLAPS = (0, 4, 8, 16)  # luma pixels
GAIN_CELL, GAINS_PER_OCTAVE, MAX_GAIN = 32, 3, 12


@dataclass(frozen=True, eq=False)
class Group:
    """Everything that a packet holds before its bit planes."""

    setup: Setup
    weights: tuple[int, ...]  # by frame
    fields: temporal.Fields
    bitplanes: int = 0
    chroma_boost: int = 0  # octaves
    search_psnr: int = 0  # the PSNR that the motion search assumed, if rate control chose it
    # Only a closed loop has the rest.
    qp: int = 0  # divides every coefficient by 2^(qp / 64)
    overlap: int = 0  # one of OVERLAPS
    filter_strengths: Mapping[int, int] = field(default_factory=dict)  # by frame
    # By frame, for each cell of 32×32: a gain g multiplies the residual there by 2^(g / 3).
    gain_maps: Mapping[int, Array] = field(default_factory=dict)

    @property
    def frames(self) -> int:
        return len(self.weights)

    @property
    def low_frame(self) -> int:
        return self.setup.low_frame(self.frames)

    def references(self, frame: int) -> dict[int, int]:
        return temporal.references(frame, self.frames, self.low_frame)

    def distance(self, frame: int) -> int:
        """From an H frame to its references."""
        return temporal.reference_distance(frame or self.low_frame)

    def gains(self, frame: int, shape: tuple[int, ...]) -> Array:
        """What a frame's residual is multiplied by, at each sample of a plane of this shape."""
        cells = np.exp2(self.gain_maps[frame] / GAINS_PER_OCTAVE).astype(np.float32)
        return cv2.resize(cells, shape[::-1])

    @property
    def layout(self) -> Layout:
        return layout_of(self.setup, self.frames)

    @property
    def scales(self) -> Array:
        """What the coefficients are multiplied by before coding, with shape (3, frames)."""
        octaves = np.array(self.weights) / WEIGHTS_PER_OCTAVE - self.qp / QPS_PER_OCTAVE
        return np.asarray(np.exp2(octaves + self.chroma_boost * np.array([[0], [1], [1]])))

    def subbands(self, values: Array, plane: int) -> Array:
        """Invert the wavelet: the L and H frames of Y, Cb or Cr, at the stream's decoded size."""
        half, layout = int(self.setup.half_size), self.layout
        shape = tuple(-(-side >> half) for side in self.setup.shapes[plane])
        # A level of the wavelet doubles its low band.
        planes = to_planes(layout, values, plane, shape, self.scales[plane] * (1 << half))
        transform.inverse_dwt(planes, layout.levels[plane] - half)
        for frame in self.gain_maps:
            planes[frame] /= self.gains(frame, shape)
        return planes


def gain_map_shape(setup: Setup) -> tuple[int, int]:
    return -(-setup.height // GAIN_CELL), -(-setup.width // GAIN_CELL)
