"""An adaptive binary range coder (G. Martin, "Range encoding", 1979).

Each bit is coded in a context, which learns how likely a one is. A coder writes, reads or only
counts, and ``code_bit`` is the same call in all three: it takes the bit to write and returns the
bit that was coded. So a syntax is written down once, and serves the encoder, its rate estimates
and the decoder.
"""

from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine

WRITING, READING, COUNTING = range(3)
MOST_CONTEXTS = 512
ONE_BIT = 1024  # the unit of a coder's ``cost``

_ODDS_BITS = 15
_CERTAIN = 1 << _ODDS_BITS
_LEAST_ODDS = 32
_TOP, _BOTTOM = 1 << 32, 1 << 24  # the width of the interval stays between these
_READ_AHEAD = 3  # bytes that a reader takes beyond the end of sound data

# A context moves 1/3, 1/4, 1/5 ... of the way towards each bit: fast at first, then steadily.
_PACES = np.array([_CERTAIN // (seen + 3) for seen in range(62)], np.int32)
_COST_SHIFT = 5
_LEVELS = _CERTAIN >> _COST_SHIFT
_COSTS = np.round(-ONE_BIT * np.log2((np.arange(_LEVELS) + 0.5) / _LEVELS)).astype(np.int32)

_STATE = np.dtype(
    [
        ("mode", "i8"),
        ("low", "i8"),  # writing: the interval's start; reading: the value's distance from it
        ("width", "i8"),
        ("position", "i8"),  # in bytes
        ("cost", "i8"),  # the information coded so far
        ("odds", "i4", (MOST_CONTEXTS,)),  # of a one
        ("seen", "i4", (MOST_CONTEXTS,)),
    ]
)


class Coder(NamedTuple):
    state: Any  # a record of _STATE
    data: Array


def _new_coder(mode: int, data: Array) -> Coder:
    state = np.zeros(1, _STATE).view(np.recarray)[0]
    state.mode, state.width, state.odds = mode, _TOP, _CERTAIN // 2
    return Coder(state, data)


def new_writer(capacity: int) -> Coder:
    """Set ``state.mode`` to COUNTING to add to its cost without writing or learning."""
    return _new_coder(WRITING, np.zeros(capacity, np.uint8))


def new_reader(data: bytes) -> Coder:
    """Any data is safe to read: zeros follow its end."""
    coder = _new_coder(READING, np.frombuffer(data, np.uint8).copy())
    coder.state.low, coder.state.position = int.from_bytes(data[:4].ljust(4, b"\0")), 4
    return coder


def finish(writer: Coder) -> bytes:
    """The bytes written, and one more that puts the value inside the last interval."""
    state, data = writer
    if state.position >= len(data):
        raise OverflowError(f"a range coder was given room for only {len(data)} bytes")
    state.low += _BOTTOM - 1
    _carry(writer)
    data[state.position] = state.low >> 24
    return data[: state.position + 1].tobytes()


@inline
def bytes_left(reader: Coder) -> int:
    """Zero after the last bit of sound data; negative once the data has run out."""
    return int(len(reader.data) + _READ_AHEAD - reader.state.position)


@routine
def code_bit(coder: Coder, context: int, bit: int) -> int:
    """``bit`` is 0 or 1. A reader ignores it."""
    state = coder.state
    odds = np.int64(state.odds[context])
    if state.mode != COUNTING:
        bit = _split(coder, int(odds), bit)
        seen = state.seen[context]
        goal = _CERTAIN - _LEAST_ODDS if bit else _LEAST_ODDS
        state.odds[context] = odds + ((goal - odds) * _PACES[seen] + _CERTAIN // 2 >> _ODDS_BITS)
        state.seen[context] = min(seen + 1, len(_PACES) - 1)
    state.cost += _COSTS[(odds if bit else _CERTAIN - odds) >> _COST_SHIFT]
    return bit


@routine
def code_plain(coder: Coder, count: int, value: int) -> int:
    """The lowest ``count`` bits of a value, each as likely to be one as zero."""
    coder.state.cost += count * ONE_BIT
    if coder.state.mode == COUNTING:
        return value & ((1 << count) - 1)
    coded = 0
    for place in range(count - 1, -1, -1):
        coded = 2 * coded + _split(coder, _CERTAIN // 2, value >> place & 1)
    return coded


@routine
def code_number(coder: Coder, context: int, longest: int, value: int) -> int:
    """A value below 2 ** (longest + 1) − 1, in an Exp-Golomb code whose prefix is learnt.

    It takes ``longest`` contexts, from ``context`` on.
    """
    length = 0
    while length < longest and code_bit(coder, context + length, int(value + 1 >> length > 1)):
        length += 1
    return (1 << length) + code_plain(coder, length, value + 1) - 1


@routine
def _split(coder: Coder, odds: int, bit: int) -> int:
    """Narrow the interval to its lower part for a one, or to its upper part for a zero."""
    state, data = coder
    lower = (state.width >> _ODDS_BITS) * odds
    reading = state.mode == READING
    if reading:
        bit = int(state.low < lower)
    if bit:
        state.width = lower
    else:
        state.width -= lower
        state.low += -lower if reading else lower
        if not reading:
            _carry(coder)
    while state.width < _BOTTOM:
        inside = state.position < len(data)
        if inside and not reading:
            data[state.position] = state.low >> 24
        state.low = (state.low & (_BOTTOM - 1)) << 8
        if inside and reading:
            state.low += data[state.position]
        state.width <<= 8
        state.position += 1
    return bit


@inline
def _carry(writer: Coder) -> None:
    state, data = writer
    if state.low >= _TOP:
        state.low -= _TOP
        for place in range(min(state.position, len(data)) - 1, -1, -1):
            data[place] = (int(data[place]) + 1) & 255
            if data[place]:
                break
