"""Clips to streams to pictures, for any codec, and streams to and from files."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from quadcodec.core.codec import Codec, Framing, Job, Packet, Picture, StreamHeader
from quadcodec.core.registry import available_codecs, codec_named, resolve_codec
from quadcodec.errors import InputError, StreamError
from quadcodec.files import PathLike, atomic_write
from quadcodec.streams import qvs
from quadcodec.video import raw
from quadcodec.video.clip import Clip
from quadcodec.video.container import CONTAINER_SUFFIXES
from quadcodec.video.convert import to_coding_clip
from quadcodec.video.watching import WatchedFile

_RATE_TOLERANCE = 0.05


@dataclass(frozen=True)
class Stream:
    """A header and its packets. The packets from ``encode`` are made as they are read, so they can
    be read only once."""

    header: StreamHeader
    packets: Iterable[Packet]
    name: str = ""  # of its file, for messages
    warnings: list[str] = field(default_factory=list)  # complete once the packets are


def encode(
    clips: Clip | Sequence[Clip], spec: str, *, threads: int = 1, bare: bool = False
) -> Stream:
    """Code a clip, or several as views, with the codec and options that a SPEC names.

    A target rate covers the whole .qvs file, or with ``bare`` just the packets.
    """
    codec, options = resolve_codec(spec)
    views = [to_coding_clip(clip) for clip in ([clips] if isinstance(clips, Clip) else clips)]
    check_views(codec, views)
    header = codec.header(views, options)
    job = Job(views, options, header, Framing() if bare else qvs.framing_of(header), threads)
    return Stream(header, _watch_rate(codec.encode(job), job), warnings=job.warnings)


def check_views(codec: Codec[Any], views: Sequence[Clip]) -> None:
    """Raise InputError unless the codec takes this many views, all of one size and length."""
    if not 1 <= len(views) <= codec.max_views:
        most = "one clip" if codec.max_views == 1 else f"one to {codec.max_views} views"
        raise InputError(f"{codec.name} codes {most}, but {len(views)} were given")

    def shape(clip: Clip) -> str:
        return f"{len(clip)} frames of {clip.format.width}×{clip.format.height}"

    for view in views:
        if not len(view):
            raise InputError(f"{view.name}: has no frames")
        if shape(view) != shape(views[0]):
            raise InputError(
                f"views must match, but {views[0].name} has {shape(views[0])} "
                f"and {view.name} has {shape(view)}"
            )


def _watch_rate(packets: Iterator[Packet], job: Job[Any]) -> Iterator[Packet]:
    size = job.framing.per_stream
    for packet in packets:
        size += len(packet.data) + job.framing.per_packet
        yield packet
    target, reached = getattr(job.options, "kbps", None), kilobits_per_second(size, job.header)
    if target and abs(reached / target - 1) > _RATE_TOLERANCE:
        job.warnings.append(
            f"{target:g} kbit/s was not reached on this clip; the stream has {reached:.1f} kbit/s"
        )


def kilobits_per_second(size: int, header: StreamHeader) -> float:
    """The rate of ``size`` bytes over the source's whole duration."""
    return 8 * size / header.seconds / 1000


def decode(stream: Stream) -> Iterator[Picture]:
    """The pictures that the packets alone give. Damage raises StreamError when it is reached."""
    try:
        yield from codec_named(stream.header.codec).decode(stream.header, stream.packets)
    except InputError as error:
        if not stream.name:
            raise
        raise StreamError(f"{stream.name}: {error}") from None


def bare_codec(path: PathLike) -> Codec[Any] | None:
    """The codec whose bare streams have this file's suffix."""
    suffix = Path(path).suffix.lower()
    if suffix in CONTAINER_SUFFIXES | raw.SUFFIXES:  # without importing every codec, and numba
        return None
    return next((c for c in available_codecs().values() if suffix in c.bare_suffixes), None)


def is_stream(path: Path) -> bool:
    """Whether this is a .qvs file or a bare stream of one of our codecs."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(len(qvs.MAGIC))
    return start == qvs.MAGIC or path.suffix.lower() == ".qvs" or bare_codec(path) is not None


def read_stream(path: PathLike) -> Stream:
    """Open a .qvs file, or a bare stream such as a .263 file."""
    file = Path(path)
    try:
        codec = bare_codec(file)
        if codec is not None:
            return Stream(*codec.split_bare(file), name=str(file))
        packets = qvs.QvsPackets(WatchedFile(file).open)
        return Stream(packets.header, packets, name=str(file))
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    except InputError as error:
        raise StreamError(f"{file}: {error}") from None


def write_stream(path: PathLike, stream: Stream) -> int:
    """Write a bare stream if the suffix names one, else a .qvs file. Return its size in bytes."""
    codec, chunks = bare_codec(path), qvs.file_chunks(stream.header, stream.packets)
    if codec is not None:
        if codec.name != stream.header.codec:
            raise InputError(f"{path}: that suffix is for {codec.name} streams; use .qvs")
        try:
            codec.check_bare(stream.header)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        chunks = (packet.data for packet in stream.packets)
    with atomic_write(path) as file:
        return sum(file.write(chunk) for chunk in chunks)
