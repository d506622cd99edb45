"""Running one of FFmpeg's decoders, so that every frame gets a picture."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import av
import numpy as np

from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Packet, Picture, StreamHeader
from quadcodec.core.stream_checks import check_single_view
from quadcodec.errors import StreamError
from quadcodec.standard.anatomy import anatomy_of
from quadcodec.standard.catalogue import Encoder
from quadcodec.standard.side_data import EXPORT_OPTIONS
from quadcodec.video.ffmpeg import from_av
from quadcodec.video.frame import Frame

_ALIGNMENT = 128  # decoders round their buffers up, and some add rows of working space


def padded_packet(data: bytes) -> "av.Packet[Any]":
    """Decoders read ahead into zeros that must follow the data. ``av.Packet(data)`` has none, and
    whatever lies there instead can make a sound picture look damaged."""
    packet: av.Packet[Any] = av.Packet(len(data))
    packet.update(data)
    return packet


class Decoder:
    def __init__(self, encoder: Encoder, header: StreamHeader) -> None:
        check_single_view(header)
        if header.frame_step != 1:
            raise StreamError(f"a {header.codec} stream has a picture for every frame")
        self._header, self._coded = header, encoder.coded_format(header.format)
        context = av.CodecContext.create(encoder.decoder, "r")
        assert isinstance(context, av.VideoCodecContext)
        width, height = self._coded.width, self._coded.height
        context.width, context.height, context.thread_count = width, height, 1
        most = 4 * (width + _ALIGNMENT) * (height + _ALIGNMENT)
        context.options = {**EXPORT_OPTIONS, "max_pixels": str(most)}
        self._context = context
        self._sizes: dict[int, int] = {}  # of the packets whose pictures are still to come
        self._anything_lost = False
        self._next = 0
        self._last = Frame(tuple(np.full(shape, 128, np.uint8) for shape in header.format.shapes))

    def pictures(self, packets: Iterable[Packet]) -> Iterator[Picture]:
        """In display order. A frame that was lost repeats the picture before it."""
        for packet in chain(packets, [None]):
            for picture in self._feed(packet):
                index = picture.pts or 0
                if self._next <= index < self._header.frames:
                    yield from self._repeat_until(index)
                    self._last, self._next = self._cropped(picture), index + 1
                    anatomy = anatomy_of(picture, index, self._sizes.pop(index, 0))
                    yield Picture(self._last, index, anatomy)
        if self._next < self._header.frames and not self._anything_lost:
            raise StreamError(f"frame {self._next}: the stream ends early")
        yield from self._repeat_until(self._header.frames)

    def _feed(self, packet: Packet | None) -> list[av.VideoFrame]:
        """None asks for the pictures that are still held back."""
        given = None
        if packet is not None:
            if not packet.data:
                self._anything_lost = True
                return []
            given = padded_packet(packet.data)
            given.pts, self._sizes[packet.frame] = packet.frame, len(packet.data)
        try:
            return self._context.decode(given)
        except av.FFmpegError as error:
            if self._anything_lost:  # the pictures after a lost one may well not decode
                return []
            where = "the end" if packet is None else f"frame {packet.frame}"
            raise StreamError(f"{where}: {error.strerror}") from None

    def _repeat_until(self, index: int) -> Iterator[Picture]:
        return (Picture(self._last, n, Anatomy("lost", 0)) for n in range(self._next, index))

    def _cropped(self, picture: av.VideoFrame) -> Frame:
        planes = zip(from_av(picture, self._coded).planes, self._header.format.shapes, strict=True)
        return Frame(
            tuple(np.ascontiguousarray(p[:rows, :columns]) for p, (rows, columns) in planes)
        )
