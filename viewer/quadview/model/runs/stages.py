"""When a run's encoder and decoder work ahead of its filters, and how far.

They do so while a core is spare. Once each core has a run, more threads would only compete for the
GIL, so each run then does all its work on its own thread.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from quadcodec.core.codec import Codec, Packet, Picture, StreamHeader
from quadcodec.streams.overlap import Ahead
from quadview.model.runs.frame_store import FrameStore

Item = TypeVar("Item")
_AHEAD = 6  # frames, for each of the two stages
# Memory, in frames of the stream's format: a decoded picture with its anatomy, and what a decoder
# needs for each frame of a packet, which it no longer takes in turns with the encoder.
_PICTURE_SIZE, _DECODING_SIZE = 4, 12


class Cores:
    """The processor's cores, and the runs that are using them."""

    def __init__(self) -> None:
        allowed = getattr(os, "sched_getaffinity", None)
        self.count = len(allowed(0)) if allowed else os.cpu_count() or 1
        self.users: set[object] = set()

    def has_spare(self) -> bool:
        return len(self.users) < self.count


CORES = Cores()


class Stages:
    """Of one run; see ``working``."""

    def __init__(self, threads: ExitStack | None, packet_frames: int) -> None:
        self._threads, self._packet_frames = threads, packet_frames

    def encoding(self, packets: Iterable[Packet]) -> Iterable[Packet]:
        return self._ahead(packets, max(_AHEAD // self._packet_frames, 1))

    def decoding(self, pictures: Iterable[Picture]) -> Iterable[Picture]:
        return self._ahead(pictures, _AHEAD)

    def _ahead(self, items: Iterable[Item], depth: int) -> Iterable[Item]:
        if self._threads is None:
            return items
        return self._threads.enter_context(Ahead(items, depth, CORES.has_spare))


@contextmanager
def working(codec: Codec[Any], header: StreamHeader, store: FrameStore) -> Iterator[Stages]:
    """Take a core and a run's working memory. Stages overlap only if the budget has room."""
    packet_frames = max(len(codec.frames_in(header, Packet(b"", 0))), 1)
    frame_bytes = header.format.frame_bytes
    size = codec.working_frames(header) * frame_bytes
    more = (_AHEAD * _PICTURE_SIZE + packet_frames * _DECODING_SIZE) * frame_bytes
    overlaps = CORES.count > 1 and store.can_reserve(size + more)
    with store.reserving(size + more * overlaps), ExitStack() as stack:
        stages = Stages(stack if overlaps else None, packet_frames)
        CORES.users.add(stages)
        stack.callback(CORES.users.remove, stages)
        yield stages
