"""A channel that loses packets between the encoder and the decoder."""

import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from quadcodec.core.codec import Codec, Packet, StreamHeader
from quadcodec.core.options import Options, option


class Channel(Options):
    frame: int | None = option(
        None,
        "Lose frame",
        "Lose the packet that holds this frame.",
        low=0,
        high=9_999_999,
        suggested=10,
    )
    loss: float = option(
        0,
        "Random loss",
        "Lose this share of the packets, but not the first.",
        low=0,
        high=50,
        unit="%",
    )
    seed: int = option(
        1, "Random seed", "The same seed loses the same packets.", low=0, high=999_999
    )

    @property
    def is_lossy(self) -> bool:
        return self.frame is not None or self.loss > 0

    def carry(
        self,
        codec: Codec[Any],
        header: StreamHeader,
        packets: Iterable[Packet],
        lost: Callable[[Packet], object],
    ) -> Iterator[Packet]:
        """Yield the packets as the decoder receives them. A lost packet is passed to ``lost`` and
        then arrives empty. With several views, ``frame`` is lost only in the first."""
        rng = random.Random(self.seed)
        for number, packet in enumerate(packets):
            dropped = 100 * rng.random() < self.loss and number > 0
            if dropped or (packet.view == 0 and self.frame in codec.frames_in(header, packet)):
                lost(packet)
                yield replace(packet, data=b"")
            else:
                yield packet
