"""The .qvs file: a header, then packets, each with a checksum. docs/formats.md has the layout."""

import io
import zlib
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import BinaryIO

from quadcodec.core.codec import Framing, Packet, StreamHeader
from quadcodec.errors import InputError, StreamError
from quadcodec.video.frame import Matrix, VideoFormat

MAGIC = b"QVS\x1a"
VERSION = 1
MOST_FRAMES, MOST_VIEWS = 10_000_000, 64
_END = b"\0"
_CHECKSUM_BYTES = 4
_MATRICES: tuple[Matrix | None, ...] = (None, "bt601", "bt709", "bt2020")


def _number(value: int) -> bytes:
    """Seven bits a byte, lowest first; the top bit says that more follow."""
    rest = value >> 7
    return bytes([value & 127 | 128]) + _number(rest) if rest else bytes([value])


def _read_number(file: BinaryIO) -> int:
    value = 0
    for shift in range(0, 63, 7):
        byte = file.read(1)
        if not byte:
            raise StreamError("the file is cut off")
        value |= (byte[0] & 127) << shift
        if byte[0] < 128:
            return value
    raise StreamError("the file is damaged")


def _sized(data: bytes) -> bytes:
    return _number(len(data)) + data


def _read_exactly(file: BinaryIO, count: int) -> bytes:
    start = file.tell()
    if start + count > file.seek(0, io.SEEK_END):  # before reading, which would allocate it
        raise StreamError("the file is cut off")
    file.seek(start)
    return file.read(count)


def _record(body: bytes) -> bytes:
    return _sized(body) + zlib.crc32(body).to_bytes(_CHECKSUM_BYTES, "big")


def _read_record(file: BinaryIO) -> BinaryIO | None:
    """The checked body of the next record, or None at the end mark."""
    length = _read_number(file)
    if length == 0:
        return None
    body, checksum = _read_exactly(file, length), _read_exactly(file, _CHECKSUM_BYTES)
    if zlib.crc32(body) != int.from_bytes(checksum, "big"):
        raise StreamError("the checksum is wrong")
    return io.BytesIO(body)


def _header_bytes(header: StreamHeader) -> bytes:
    video = header.format
    numbers = (
        *(video.width, video.height, *video.fps.as_integer_ratio()),
        *(*video.pixel_aspect.as_integer_ratio(), _MATRICES.index(video.matrix)),
        *(int(video.full_range), video.rotation // 90),
        *(header.frames, header.views, header.frame_step),
    )
    texts = (video.pix_fmt.encode(), header.spec.encode(), header.setup)
    body = b"".join((*map(_number, numbers), *map(_sized, texts)))
    return MAGIC + bytes([VERSION]) + _record(body)


def _read_header(file: BinaryIO) -> StreamHeader:
    if file.read(len(MAGIC)) != MAGIC:
        raise StreamError("not a Quadview stream")
    version = _read_number(file)
    if version != VERSION:
        raise StreamError(f"stream format {version} needs a newer Quadview; this reads {VERSION}")
    try:
        body = _read_record(file) or io.BytesIO()
        width, height, rate, scale, wide, tall = (_read_number(body) for _ in range(6))
        matrix, full_range, turns, frames, views, step = (_read_number(body) for _ in range(6))
        pix_fmt, spec, setup = (_read_exactly(body, _read_number(body)) for _ in range(3))
        counted = max(frames * views, step) <= MOST_FRAMES and views <= MOST_VIEWS
        in_range = counted and matrix < len(_MATRICES)
        if not (in_range and min(scale, wide, tall, frames, views, step) > 0):
            raise StreamError("a value is out of range")
        video = VideoFormat(
            width,
            height,
            Fraction(rate, scale),
            pix_fmt.decode(errors="replace"),
            _MATRICES[matrix],
            bool(full_range),
            Fraction(wide, tall),
            turns % 4 * 90,
        )
    except InputError as error:
        raise StreamError(f"in the header: {error}") from None
    return StreamHeader(spec.decode(errors="replace"), video, frames, views, step, setup)


def framing_of(header: StreamHeader) -> Framing:
    """Exact, except that a packet's length is taken to need two bytes."""
    place = len(_number(header.frames * header.views // 2))
    return Framing(len(_header_bytes(header)) + len(_END), 2 + place + _CHECKSUM_BYTES)


def file_chunks(header: StreamHeader, packets: Iterable[Packet]) -> Iterator[bytes]:
    yield _header_bytes(header)
    for packet in packets:
        yield _record(_number(packet.frame * header.views + packet.view) + packet.data)
    yield _END


class QvsPackets:
    """A file's packets, read and checked afresh each time that they are iterated."""

    def __init__(self, opener: Callable[[], BinaryIO]) -> None:
        self._opener = opener
        with opener() as file:
            self.header = _read_header(file)
            self._start = file.tell()

    def __iter__(self) -> Iterator[Packet]:
        with self._opener() as file:
            file.seek(self._start)
            number = 0
            while True:
                start = file.tell()
                try:
                    body = _read_record(file)
                    if body is None:
                        return
                    frame, view = divmod(_read_number(body), self.header.views)
                    if frame >= self.header.frames:
                        raise StreamError(f"frame {frame} is beyond the stream's length")
                except StreamError as error:
                    raise StreamError(f"packet {number}, at byte {start}: {error}") from None
                yield Packet(body.read(), frame, view)
                number += 1
