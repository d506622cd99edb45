"""A packet: one group of pictures, stored as six layers behind a table of their lengths.

A layer holds the bytes for one temporal level and one picture size. Dropping layers lowers the
frame rate or the size, and truncating them lowers the quality.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from quadcodec.errors import StreamError

LAYERS = 6
_MORE_BYTES, _DIGIT, _MAX_DIGITS = 0x80, 0x7F, 6  # the table's numbers are LEB128


def layer_of(frame: int, finest: bool = False) -> int:
    """The layer of a frame, counted within its group; ``finest`` is for its finest subbands.

    Layers 0 and 1 give a quarter of the frame rate, 2 and 3 half of it, and 4 and 5 the rest.
    """
    return (4 if frame % 2 else frame % 4) + finest


class Payload(NamedTuple):
    steps: int  # the number of signs and refinement bits after which the decoder stops
    layers: Sequence[bytes]  # all six; those that were dropped are empty


def pack(payload: Payload, kept: Sequence[int]) -> bytes:
    """The packet with the layers whose numbers are in ``kept``."""
    layers = [payload.layers[layer] for layer in kept]
    table = bytearray()
    for number in (payload.steps, *map(len, layers[:-1])):
        while number > _DIGIT:
            table.append(number & _DIGIT | _MORE_BYTES)
            number >>= 7
        table.append(number)
    return b"".join((table, *layers))


def unpack(data: bytes, kept: Sequence[int]) -> Payload:
    numbers, position = [], 0
    for _ in kept:
        ahead = data[position : position + _MAX_DIGITS]
        size = next((n + 1 for n, byte in enumerate(ahead) if byte < _MORE_BYTES), 0)
        if not size:
            raise StreamError("the packet's table of layers is damaged")
        digits = data[position : position + size]
        numbers.append(sum((byte & _DIGIT) << 7 * n for n, byte in enumerate(digits)))
        position += size
    steps, *lengths = numbers
    if position + sum(lengths) > len(data):
        raise StreamError("the packet is cut off")
    layers = [b""] * LAYERS
    for layer, length in zip(kept, [*lengths, len(data)], strict=True):
        layers[layer] = data[position : position + length]
        position += length
    return Payload(steps, layers)


def fit_size(make: Callable[[int], bytes], size: int, layers: int) -> bytes:
    """A packet of about ``size`` bytes, from a function that stops when its layers reach a limit.

    The table and each layer's last byte are known only afterwards, so a second try may be needed.
    """
    limit = size - 2 * layers - 2
    data = make(limit)
    if abs(size - len(data)) <= size // 400:
        return data
    return make(limit + size - len(data))
