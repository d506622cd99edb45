"""The trained stage of ``shifted-dct``: a small convolutional network that corrects the luma.

It works on cells of 2×2 pixels with 16 channels. The pixels and the description of their 8×8 block
are summed into the cells, three 3×3 layers follow, and the last layer gives each pixel four
numbers: an offset, and a gain for each of the three candidate corrections in ``Features.pixels``.
``tests/benchmarks/train_shifted_dct.py`` made the weights.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.files import asset_path
from quadcodec.jit import inline, kernel
from quadcodec.jit.lowering import VectorType
from quadcodec.jit.simd import Vector, load, maximum, store
from quadcodec.postfilters.features import Features

_LANES = 16  # output channels that are computed together
_F32X16 = VectorType("float32", _LANES)
_LINE = 64  # bytes of a cache line
# Making only this share of a correction costs 2% of the gain where the network is right, and saves
# much more where a clip is unlike those that it was trained on.
CAUTION = 0.85
_NO_TRUNK = np.zeros((0, 0), np.float32)


class Layer(NamedTuple):
    weights: Array  # float32, (side, side · inputs, outputs)
    bias: Array


@cache
def trained_layers() -> dict[str, Layer]:
    with np.load(asset_path("filters", "shifted-dct.npz"), allow_pickle=False) as stored:
        layers = {}
        for name in {key.rpartition(".")[0] for key in stored}:
            given = stored[f"{name}.weight"]
            weights = _aligned_zeros(len(given), given[0, ..., 0].size, given.shape[-1])
            weights[:] = given.reshape(weights.shape)
            layers[name] = Layer(weights, stored[f"{name}.bias"].astype(np.float32))
        return layers


def _aligned_zeros(*shape: int) -> Array:
    """A vector that straddles two cache lines takes twice as long to load."""
    size = int(np.prod(shape))
    space = np.zeros(size + _LINE // 4, np.float32)
    start = -space.ctypes.data % _LINE // 4
    return space[start : start + size].reshape(shape)


class Network:
    """Keeps its buffers from one picture to the next.

    A buffer is (rows, columns · channels), with a border of one cell of zeros.
    """

    def __init__(self) -> None:
        self._layers = trained_layers()
        self._buffers: dict[str, Array] = {}

    def corrected(self, decoded: Plane, features: Features) -> Plane:
        layers, (rows, columns, _) = self._layers, features.pixels.shape
        pixels = self._buffer("pixels", rows, columns, 4)
        pixels[1:-1, 4:-4] = features.pixels.reshape(rows, -1)
        trunk, outer, inner = (
            self._buffer(name, rows // 2, columns // 2, _LANES)
            for name in ("trunk", "outer", "inner")
        )
        self._describe_blocks(features.blocks, trunk)
        _convolve(pixels, layers["first"], 2, trunk, outer, 0.0)
        _convolve(outer, layers["hidden.0"], 1, _NO_TRUNK, inner, 0.0)
        _convolve(inner, layers["hidden.1"], 1, _NO_TRUNK, outer, 0.0)
        _convolve(outer, layers["hidden.2"], 1, trunk, inner, 0.0)
        _convolve(inner, layers["last"], 1, _NO_TRUNK, outer, -np.inf)
        result = decoded.copy()
        _add_corrections(outer, features.pixels, CAUTION * features.quantiser, result)
        return result

    def _describe_blocks(self, blocks: Array, trunk: Array) -> None:
        """Start each of a block's 4×4 cells with its own function of how the block was coded."""
        rows, columns, channels = blocks.shape
        described = self._buffer("blocks", 1, rows * columns, channels)
        described[1, channels:-channels] = blocks.ravel()
        for name, floor in (("blocks0", 0.0), ("blocks1", -np.inf)):
            layer, source = self._layers[name], described
            channels = len(layer.bias)
            described = self._buffer(name, 1, rows * columns, channels)
            _convolve(source, layer, 1, _NO_TRUNK, described, floor)
        cells = described[1, channels:-channels].reshape(rows, columns, 4, -1)
        trunk[1:-1, _LANES:-_LANES].reshape(rows, 4, columns, -1)[:] = cells.swapaxes(1, 2)

    def _buffer(self, name: str, rows: int, columns: int, channels: int) -> Array:
        shape = rows + 2, (columns + 2) * channels
        if name not in self._buffers or self._buffers[name].shape != shape:
            self._buffers[name] = _aligned_zeros(*shape)
        return self._buffers[name]


@inline
def _activate(sums: Vector, trunk: Array, out: Array, place: tuple[int, int], floor: float) -> None:
    if len(trunk):
        sums += load(trunk, place, _F32X16)
        store(trunk, place, sums)
    store(out, place, maximum(sums, floor))


@kernel
def _convolve(
    source: Array, layer: Layer, stride: int, trunk: Array, out: Array, floor: float
) -> None:
    """out = max(trunk + bias + weights ∗ source, floor). A trunk, if there is one, keeps the sum.

    Four neighbouring cells share each load of weights, so their number must be a multiple of four.
    """
    side, taps, outputs = layer.weights.shape
    inputs, corner = taps // side, int(side == 1)
    step = stride * inputs
    for y in range(len(out) - 2):
        for x in range(0, out.shape[1] // outputs - 2, 4):
            start = corner * inputs + x * step
            for channel in range(0, outputs, _LANES):
                a = b = c = d = load(layer.bias, (channel,), _F32X16)
                for dy in range(side):
                    row = source[corner + stride * y + dy, start:]
                    second, third, fourth = row[step:], row[2 * step :], row[3 * step :]
                    for tap in range(taps):
                        weights = load(layer.weights, (dy, 0, channel), _F32X16, tap)
                        a, b = a + weights * row[tap], b + weights * second[tap]
                        c, d = c + weights * third[tap], d + weights * fourth[tap]
                for cell, sums in enumerate((a, b, c, d)):
                    _activate(sums, trunk, out, (y + 1, (x + 1 + cell) * outputs + channel), floor)


@kernel
def _add_corrections(gains: Array, pixels: Array, quantiser: float, luma: Plane) -> None:
    unit = np.float32(quantiser / 4)
    for y in range(len(luma)):
        row = gains[1 + (y >> 1), _LANES + 8 * (y & 1) :]
        for x in range(luma.shape[1]):
            at = _LANES * (x >> 1) + 4 * (x & 1)
            correction = row[at]
            for candidate in range(1, 4):
                correction += row[at + candidate] * pixels[y, x, candidate]
            luma[y, x] = min(max(luma[y, x] + np.int32(np.rint(unit * correction)), 0), 255)
