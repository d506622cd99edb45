"""A binary range coder that writes to several layers at once.

One function both encodes and decodes, and so does each stage above it: the two ends cannot
disagree. Where every decision is given even odds, the bytes are exactly the plain bits.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import StreamError
from quadcodec.jit import inline, routine
from quadcodec.mctf.syntax import LAYERS

ONE, EVEN = 1 << 16, 1 << 15  # probabilities
_WINDOW = 4  # bytes
_WHOLE, _LEAST_RANGE = 1 << 32, 1 << 24
# A layer's registers. The offset is the interval's start when encoding, and how far the stream's
# value lies above that when decoding. The position counts the bytes that have left the window.
_OFFSET, _RANGE, _POSITION = range(3)
# The probability of a 1, for log odds from −8 to 8 in 64ths.
_SQUASH = np.round(ONE / (1 + np.exp(-np.arange(-512, 512) / 64))).astype(np.int32)


class Coder(NamedTuple):
    encoding: bool
    adaptive: bool
    data: Array  # uint8, (layers, capacity)
    registers: Array  # int64, (layers, 3)
    weights: Array  # int32, (layers, contexts): log odds in 65536ths


def _new_coder(encoding: bool, data: Array, priors: Array | None) -> Coder:
    registers = np.zeros((LAYERS, 3), np.int64)
    registers[:, _RANGE] = _WHOLE
    weights = np.zeros((LAYERS, 1), np.int32) if priors is None else np.tile(priors, (LAYERS, 1))
    return Coder(encoding, priors is not None, data, registers, weights)


def new_encoder(capacity: int, priors: Array | None) -> Coder:
    """With no priors, every decision is one plain bit."""
    return _new_coder(True, np.empty((LAYERS, capacity), np.uint8), priors)


def new_decoder(layers: Sequence[bytes], priors: Array | None) -> Coder:
    data = np.zeros((LAYERS, max(map(len, layers)) + _WINDOW + 1), np.uint8)
    coder = _new_coder(False, data, priors)
    for number, layer in enumerate(layers):
        data[number, : len(layer)] = np.frombuffer(layer, np.uint8)
        coder.registers[number, _OFFSET] = int.from_bytes(data[number, :_WINDOW].tobytes())
    return coder


def finish(coder: Coder) -> list[bytes]:
    """An encoder's layers, each ended with as few bytes as will do: a decoder adds zeros."""
    layers = []
    for data, (start, extent, position) in zip(coder.data, coder.registers.tolist(), strict=True):
        if position >= len(data):
            raise OverflowError("more bytes were written than the coder was made for")
        for spare in range(_WINDOW, -1, -1):
            value = -(-start >> 8 * spare) << 8 * spare
            if value < start + extent:
                break
        if value >= _WHOLE:
            _carry(data, position)
        ending = (value % _WHOLE).to_bytes(_WINDOW)[: _WINDOW - spare]
        layers.append(data[:position].tobytes() + ending)
    return layers


def needed_bytes(coder: Coder) -> list[bytes]:
    """For a decoder: the shortest start of each layer that gives the decisions made so far."""
    layers = []
    for data, (offset, _, position) in zip(coder.data, coder.registers.tolist(), strict=True):
        window = data[position : position + _WINDOW].tobytes()
        kept = next(n for n in range(_WINDOW + 1) if int.from_bytes(window[n:]) <= offset)
        layers.append(data[: position + kept].tobytes())
    return layers


def check_ends(coder: Coder, layers: Sequence[bytes], whole: bool) -> None:
    """A decoder must not have run out of bytes; if it read the ``whole``, nor have left any."""
    for layer, position in zip(layers, coder.registers[:, _POSITION], strict=True):
        if position > len(layer) or (whole and position + _WINDOW < len(layer)):
            raise StreamError("the packet is damaged or cut off")


@inline
def bytes_spent(coder: Coder) -> int:
    spent = 0
    for layer in range(LAYERS):
        spent += coder.registers[layer, _POSITION]
    return spent


@inline
def bits_spent(coder: Coder, layer: int) -> float:
    return float(8 * coder.registers[layer, _POSITION] + 32) - math.log2(
        coder.registers[layer, _RANGE]
    )


@inline
def _carry(data: Array, position: int) -> None:
    position = min(position, len(data)) - 1
    while data[position] == 255:
        data[position] = 0
        position -= 1
    data[position] += 1


@inline
def code_bit(coder: Coder, layer: int, bit: bool, chance: int) -> bool:
    """Write ``bit`` or read one, and return it. ``chance`` is the probability of a 1."""
    registers, data = coder.registers, coder.data
    offset, extent = registers[layer, _OFFSET], registers[layer, _RANGE]
    zeros = extent * (ONE - chance) >> 16
    if not coder.encoding:
        bit = offset >= zeros
        offset -= zeros if bit else 0
    else:
        offset += zeros if bit else 0
        if offset >= _WHOLE:
            offset -= _WHOLE
            _carry(data[layer], registers[layer, _POSITION])
    extent = extent - zeros if bit else zeros
    while extent <= _LEAST_RANGE:
        position, last = registers[layer, _POSITION], data.shape[1] - 1
        if coder.encoding:
            data[layer, min(position, last)] = offset >> 24
            offset = (offset << 8) & (_WHOLE - 1)
        else:
            offset = offset << 8 | np.int64(data[layer, min(position + _WINDOW, last)])
        registers[layer, _POSITION] = position + 1
        extent <<= 8
    registers[layer, _OFFSET], registers[layer, _RANGE] = offset, extent
    return bit


@inline
def code_in_contexts(
    coder: Coder, layer: int, bit: bool, contexts: tuple[int, ...], inertia: int
) -> bool:
    """Logistic mixing: the contexts' weights add up to the log odds, and learn from the error."""
    weights, odds = coder.weights, 0
    for context in contexts:
        odds += weights[layer, context]
    chance = np.int64(_SQUASH[min(max((odds >> 10) + 512, 0), 1023)])
    bit = code_bit(coder, layer, bit, int(chance))
    change = ((ONE if bit else 0) - chance + (1 << inertia >> 1)) >> inertia
    for context in contexts:
        weights[layer, context] += change
    return bit


@routine
def code_flag(coder: Coder, layer: int, bit: bool, context: int) -> bool:
    """A decision with one quickly learning context; a plain bit if that is negative."""
    if coder.adaptive and context >= 0:
        return code_in_contexts(coder, layer, bit, (context,), 3)
    return code_bit(coder, layer, bit, EVEN)
