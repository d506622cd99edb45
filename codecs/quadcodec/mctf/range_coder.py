"""A binary range coder with one output for each layer of a packet.

The same function encodes and decodes, here and in the stages above, so the two cannot disagree. If
every probability is a half, as in the paper preset, the output is exactly the input bits.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import StreamError
from quadcodec.jit import inline, routine
from quadcodec.mctf.packet import LAYERS

ONE, HALF = 1 << 16, 1 << 15  # probabilities in 16 bits
BYPASS = -1  # in place of a context: one plain bit
_FLAG_LEARNING_SHIFT = 3
_WINDOW = 4  # bytes
_FULL_RANGE, _MIN_RANGE = 1 << 32, 1 << 24
# A layer's registers. The offset is the interval's low end when encoding, and how far the stream's
# value lies above that when decoding. The position counts the bytes that have left the window.
_OFFSET, _RANGE, _POSITION, REGISTERS = range(4)
# The probability of a 1, for log odds from −8 to 8 in 64ths.
_LOGISTIC = np.round(ONE / (1 + np.exp(-np.arange(-512, 512) / 64))).astype(np.int32)


class RangeCoder(NamedTuple):
    encoding: bool
    adaptive: bool
    data: Array  # uint8, (layers, capacity)
    registers: Array  # int64, (layers, REGISTERS)
    weights: Array  # int32, (layers, contexts): log odds in 65536ths


def _new_coder(encoding: bool, data: Array, priors: Array | None) -> RangeCoder:
    registers = np.zeros((LAYERS, REGISTERS), np.int64)
    registers[:, _RANGE] = _FULL_RANGE
    weights = np.zeros((LAYERS, 1), np.int32) if priors is None else np.tile(priors, (LAYERS, 1))
    return RangeCoder(encoding, priors is not None, data, registers, weights)


def new_encoder(capacity: int, priors: Array | None) -> RangeCoder:
    """An encoder for ``capacity`` bytes a layer. Without priors, each decision is a plain bit."""
    return _new_coder(True, np.empty((LAYERS, capacity), np.uint8), priors)


def new_decoder(layers: Sequence[bytes], priors: Array | None) -> RangeCoder:
    data = np.zeros((LAYERS, max(map(len, layers)) + _WINDOW + 1), np.uint8)
    coder = _new_coder(False, data, priors)
    for number, layer in enumerate(layers):
        data[number, : len(layer)] = np.frombuffer(layer, np.uint8)
        coder.registers[number, _OFFSET] = int.from_bytes(data[number, :_WINDOW].tobytes())
    return coder


def finish(coder: RangeCoder) -> list[bytes]:
    """Flush an encoder and return its layers. A decoder pads with zeros, so those are left off."""
    layers = []
    for data, (low, width, position) in zip(coder.data, coder.registers.tolist(), strict=True):
        if position >= len(data):
            raise OverflowError("more bytes were written than the coder was made for")
        for spare in range(_WINDOW, -1, -1):
            value = -(-low >> 8 * spare) << 8 * spare
            if value < low + width:
                break
        if value >= _FULL_RANGE:
            _carry(data, position)
        ending = (value % _FULL_RANGE).to_bytes(_WINDOW)[: _WINDOW - spare]
        layers.append(data[:position].tobytes() + ending)
    return layers


def consumed_layers(coder: RangeCoder) -> list[bytes]:
    """The shortest prefix of each layer that gives the decisions decoded so far."""
    pairs = zip(coder.data, coder.registers.tolist(), strict=True)
    return [
        _shortest_prefix(data.tobytes(), position, offset) for data, (offset, _, position) in pairs
    ]


def truncate_layers(layers: Sequence[bytes], registers: Array) -> list[bytes]:
    """Cut an encoder's finished layers back to the time when it had these registers."""
    prefixes = []
    for data, (low, _, position) in zip(layers, registers.tolist(), strict=True):
        value = int.from_bytes(data[position : position + _WINDOW].ljust(_WINDOW, b"\0"))
        prefixes.append(
            _shortest_prefix(data + bytes(_WINDOW), position, (value - low) % _FULL_RANGE)
        )
    return prefixes


def _shortest_prefix(data: bytes, position: int, offset: int) -> bytes:
    """Drop the last bytes, as long as that lowers the value by no more than ``offset``."""
    window = data[position : position + _WINDOW]
    kept = next(n for n in range(_WINDOW + 1) if int.from_bytes(window[n:]) <= offset)
    return data[: position + kept]


def check_lengths(coder: RangeCoder, layers: Sequence[bytes], whole: bool) -> None:
    """Refuse layers that ran out, or that have bytes left after the ``whole`` was decoded."""
    for layer, position in zip(layers, coder.registers[:, _POSITION], strict=True):
        if position > len(layer) or (whole and position + _WINDOW < len(layer)):
            raise StreamError("the packet is damaged or cut off")


@inline
def bytes_spent(coder: RangeCoder) -> int:
    spent = 0
    for layer in range(LAYERS):
        spent += coder.registers[layer, _POSITION]
    return spent


@inline
def bits_spent(coder: RangeCoder, layer: int) -> float:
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
def code_bit(coder: RangeCoder, layer: int, bit: bool, probability: int) -> bool:
    """Write ``bit`` or read one, and return it. ``probability`` is that of a 1, out of ONE."""
    registers, data = coder.registers, coder.data
    offset, width = registers[layer, _OFFSET], registers[layer, _RANGE]
    zero_width = width * (ONE - probability) >> 16
    if not coder.encoding:
        bit = offset >= zero_width
        offset -= zero_width if bit else 0
    else:
        offset += zero_width if bit else 0
        if offset >= _FULL_RANGE:
            offset -= _FULL_RANGE
            _carry(data[layer], registers[layer, _POSITION])
    width = width - zero_width if bit else zero_width
    while width <= _MIN_RANGE:
        position, last = registers[layer, _POSITION], data.shape[1] - 1
        if coder.encoding:
            data[layer, min(position, last)] = offset >> 24
            offset = (offset << 8) & (_FULL_RANGE - 1)
        else:
            offset = offset << 8 | np.int64(data[layer, min(position + _WINDOW, last)])
        registers[layer, _POSITION] = position + 1
        width <<= 8
    registers[layer, _OFFSET], registers[layer, _RANGE] = offset, width
    return bit


@inline
def code_in_contexts(
    coder: RangeCoder, layer: int, bit: bool, contexts: tuple[int, ...], learning_shift: int
) -> bool:
    """Code a bit by logistic mixing: its log odds are the sum of the contexts' weights.

    Each weight then moves by the error in the probability, divided by 2^``learning_shift``.
    """
    weights, log_odds = coder.weights, 0
    for context in contexts:
        log_odds += weights[layer, context]
    probability = np.int64(_LOGISTIC[min(max((log_odds >> 10) + 512, 0), 1023)])
    bit = code_bit(coder, layer, bit, int(probability))
    change = ((ONE if bit else 0) - probability + (1 << learning_shift >> 1)) >> learning_shift
    for context in contexts:
        weights[layer, context] += change
    return bit


@routine
def code_flag(coder: RangeCoder, layer: int, bit: bool, context: int) -> bool:
    """Code a bit in one context that adapts quickly, or as a plain bit for BYPASS."""
    if coder.adaptive and context >= 0:
        return code_in_contexts(coder, layer, bit, (context,), _FLAG_LEARNING_SHIFT)
    return code_bit(coder, layer, bit, HALF)
