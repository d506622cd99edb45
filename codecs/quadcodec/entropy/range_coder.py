"""An adaptive binary range coder (G. Martin, "Range encoding", 1979).

Each bit is coded in a context, which holds an adaptive estimate of the probability of a one. A
coder writes, reads or only counts bits, and ``code_bit`` is the same call in all three modes: it
takes the bit to write and returns the bit that was coded. One routine for a syntax element
therefore serves the encoder, its rate estimates and the decoder.
"""

from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine

WRITING, READING, COUNTING = range(3)
MAX_CONTEXTS = 512
ONE_BIT = 1024  # the unit of a coder's ``cost``

_PROBABILITY_BITS = 15
_CERTAIN = 1 << _PROBABILITY_BITS
_MIN_PROBABILITY = 32
_MAX_RANGE, _MIN_RANGE = 1 << 32, 1 << 24  # the range stays between these
_READ_AHEAD = 3  # bytes that a reader takes beyond the end of valid data

# A probability moves 1/3, 1/4, 1/5 ... and at last 1/64 of the way towards each bit coded.
_RATES = np.array([_CERTAIN // (updates + 3) for updates in range(62)], np.int32)
_COST_SHIFT = 5  # the cost of a bit, −log2(p), is looked up by the upper bits of p
_COST_STEPS = _CERTAIN >> _COST_SHIFT
_COSTS = np.round(-ONE_BIT * np.log2((np.arange(_COST_STEPS) + 0.5) / _COST_STEPS)).astype(np.int32)

_STATE = np.dtype(
    [
        ("mode", "i8"),
        ("low", "i8"),  # writing: the interval's start; reading: the value's distance from it
        ("range", "i8"),
        ("position", "i8"),  # in bytes
        ("cost", "i8"),  # the information coded so far
        ("probability", "i4", (MAX_CONTEXTS,)),  # of a one
        ("updates", "i4", (MAX_CONTEXTS,)),  # so far; it selects the adaptation rate
    ]
)


class RangeCoder(NamedTuple):
    state: Any  # a record of _STATE
    data: Array


def _new_coder(mode: int, data: Array) -> RangeCoder:
    state = np.zeros(1, _STATE).view(np.recarray)[0]
    state.mode, state.range, state.probability = mode, _MAX_RANGE, _CERTAIN // 2
    return RangeCoder(state, data)


def new_writer(capacity: int) -> RangeCoder:
    """Set ``state.mode`` to COUNTING to add to its cost without writing or learning."""
    return _new_coder(WRITING, np.zeros(capacity, np.uint8))


def new_reader(data: bytes) -> RangeCoder:
    """Any data is safe to read: zeros follow its end."""
    coder = _new_coder(READING, np.frombuffer(data, np.uint8).copy())
    coder.state.low, coder.state.position = int.from_bytes(data[:4].ljust(4, b"\0")), 4
    return coder


def finish(writer: RangeCoder) -> bytes:
    """Flush the coder with one byte that lies inside the last interval, and return its bytes."""
    state, data = writer
    if state.position >= len(data):
        raise OverflowError(f"a range coder was given room for only {len(data)} bytes")
    state.low += _MIN_RANGE - 1
    _propagate_carry(writer)
    data[state.position] = state.low >> 24
    return data[: state.position + 1].tobytes()


@inline
def bytes_left(reader: RangeCoder) -> int:
    """Zero after the last bit of valid data; negative once the data has run out."""
    return int(len(reader.data) + _READ_AHEAD - reader.state.position)


@routine
def code_bit(coder: RangeCoder, context: int, bit: int) -> int:
    """``bit`` is 0 or 1. A reader ignores it."""
    state = coder.state
    probability = np.int64(state.probability[context])
    if state.mode != COUNTING:
        bit = _narrow(coder, int(probability), bit)
        updates = state.updates[context]
        target = _CERTAIN - _MIN_PROBABILITY if bit else _MIN_PROBABILITY
        change = (target - probability) * _RATES[updates] + _CERTAIN // 2 >> _PROBABILITY_BITS
        state.probability[context] = probability + change
        state.updates[context] = min(updates + 1, len(_RATES) - 1)
    state.cost += _COSTS[(probability if bit else _CERTAIN - probability) >> _COST_SHIFT]
    return bit


@routine
def code_bypass(coder: RangeCoder, count: int, value: int) -> int:
    """Code the lowest ``count`` bits of a value in bypass mode: each has probability one half."""
    coder.state.cost += count * ONE_BIT
    if coder.state.mode == COUNTING:
        return value & ((1 << count) - 1)
    coded = 0
    for place in range(count - 1, -1, -1):
        coded = 2 * coded + _narrow(coder, _CERTAIN // 2, value >> place & 1)
    return coded


@routine
def code_exp_golomb(coder: RangeCoder, context: int, max_prefix: int, value: int) -> int:
    """Code a value below 2 ** (max_prefix + 1) − 1 in an Exp-Golomb code.

    The unary prefix uses ``max_prefix`` contexts from ``context`` on, and the suffix is bypassed.
    """
    length = 0
    while length < max_prefix and code_bit(coder, context + length, int(value + 1 >> length > 1)):
        length += 1
    return (1 << length) + code_bypass(coder, length, value + 1) - 1


@routine
def _narrow(coder: RangeCoder, probability: int, bit: int) -> int:
    """Narrow the interval to its lower part for a one, or to its upper part for a zero."""
    state, data = coder
    lower = (state.range >> _PROBABILITY_BITS) * probability
    reading = state.mode == READING
    if reading:
        bit = int(state.low < lower)
    if bit:
        state.range = lower
    else:
        state.range -= lower
        state.low += -lower if reading else lower
        if not reading:
            _propagate_carry(coder)
    while state.range < _MIN_RANGE:  # renormalise
        in_buffer = state.position < len(data)
        if in_buffer and not reading:
            data[state.position] = state.low >> 24
        state.low = (state.low & (_MIN_RANGE - 1)) << 8
        if in_buffer and reading:
            state.low += data[state.position]
        state.range <<= 8
        state.position += 1
    return bit


@inline
def _propagate_carry(writer: RangeCoder) -> None:
    state, data = writer
    if state.low >= _MAX_RANGE:
        state.low -= _MAX_RANGE
        for place in range(min(state.position, len(data)) - 1, -1, -1):
            data[place] = (int(data[place]) + 1) & 255
            if data[place]:
                break
