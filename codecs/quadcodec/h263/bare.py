"""Bare .263 files: elementary streams, whose pictures are found by their start codes (PSC)."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path

from quadcodec.core.codec import Packet, StreamHeader
from quadcodec.entropy.bits import new_reader
from quadcodec.errors import StreamError
from quadcodec.h263.header import PictureHeader, parse_header
from quadcodec.video.frame import VideoFormat
from quadcodec.video.watching import WatchedFile

_PSC = re.compile(rb"\x00\x00[\x80-\x83]")
_CHUNK = 1 << 20
_TIMED_PICTURES = 61  # the frame rate is measured over this many


class BarePackets:
    """A file's pictures, read afresh each time that they are iterated."""

    def __init__(self, path: Path) -> None:
        self._file = WatchedFile(path)
        self._starts: list[int] = []
        with self._file.open() as file:
            tail = b""
            while chunk := file.read(_CHUNK):
                data = tail + chunk
                base = file.tell() - len(data)
                self._starts += [base + match.start() for match in _PSC.finditer(data)]
                tail = data[-2:]
            self._end = file.tell()

    def __len__(self) -> int:
        return len(self._starts)

    def __iter__(self) -> Iterator[Packet]:
        with self._file.open() as file:
            for index, (start, end) in enumerate(pairwise([*self._starts, self._end])):
                file.seek(start)
                yield Packet(file.read(end - start), index)


def split_file(path: Path) -> tuple[StreamHeader, BarePackets]:
    """Each picture becomes one frame. The frame rate comes from the first values of TR."""
    packets = BarePackets(path)
    if not len(packets):
        raise StreamError("not an H.263 stream: it has no picture start code")
    headers: list[PictureHeader] = []
    for packet in islice(packets, _TIMED_PICTURES):
        try:
            previous = headers[-1].sequence if headers else None
            headers.append(parse_header(new_reader(packet.data), previous))
        except StreamError:
            if not headers:
                raise
            break  # the decoder reports it, after the pictures before it
    sequence = headers[0].sequence
    steps = [(b.tr - a.tr) % sequence.tr_modulus for a, b in pairwise(headers)]
    fps = sequence.clock * len(steps) / sum(steps) if sum(steps) else sequence.clock
    video = VideoFormat(sequence.width, sequence.height, fps, pixel_aspect=sequence.pixel_aspect)
    return StreamHeader("h263", video, len(packets)), packets
