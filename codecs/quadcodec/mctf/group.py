"""A group of pictures (GOP): its parameters, and the inverse transforms that they define."""

from dataclasses import dataclass

import numpy as np

from quadcodec.arrays import Array
from quadcodec.mctf import temporal, transform
from quadcodec.mctf.bitplanes import to_planes
from quadcodec.mctf.header import Setup
from quadcodec.mctf.layout import Layout, layout_of

# A weight w multiplies a frame's coefficients by 2^(w / 8). The last bit plane's threshold is 1.
WEIGHTS_PER_OCTAVE, MIN_WEIGHT, MAX_WEIGHT = 8, 16, 79
MAX_CHROMA_BOOST = 7


@dataclass(frozen=True, eq=False)
class Group:
    """Everything that a packet holds before its bit planes."""

    setup: Setup
    weights: tuple[int, ...]  # by frame
    fields: temporal.Fields
    bitplanes: int = 0
    chroma_boost: int = 0  # octaves
    search_psnr: int = 0  # the PSNR that the motion search assumed, if rate control chose it

    @property
    def frames(self) -> int:
        return len(self.weights)

    @property
    def layout(self) -> Layout:
        return layout_of(self.setup, self.frames)

    @property
    def scales(self) -> Array:
        """What the coefficients are multiplied by before coding, with shape (3, frames)."""
        octaves = np.array(self.weights) / WEIGHTS_PER_OCTAVE
        return np.asarray(np.exp2(octaves + self.chroma_boost * np.array([[0], [1], [1]])))

    def subbands(self, values: Array, plane: int) -> Array:
        """Invert the wavelet: the L and H frames of Y, Cb or Cr, at the stream's decoded size."""
        half, layout = int(self.setup.half_size), self.layout
        shape = tuple(-(-side >> half) for side in self.setup.shapes[plane])
        # A level of the wavelet doubles its low band.
        planes = to_planes(layout, values, plane, shape, self.scales[plane] * (1 << half))
        transform.inverse_dwt(planes, layout.levels[plane] - half)
        return planes

    def synthesise(self, subbands: Array, plane: int, frame_step: int = 1) -> None:
        """Invert the temporal filter, in place."""
        lifting = temporal.lifting_for(self.setup, self.setup.half_size + (plane > 0))
        temporal.synthesise(subbands, self.fields, lifting, frame_step)
