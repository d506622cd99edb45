"""Opening a container's video track through PyAV, and decoding its packets in turn."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

import av
from av.container import InputContainer
from av.video.frame import PictureType

from quadcodec.errors import InputError

Packet: TypeAlias = "av.Packet[av.VideoStream]"
_MOST_THREADS = 8  # each holds a picture, and more gain little
_TEXT_FORMATS = {"tty", "bin", "xbin", "adf", "idf"}  # FFmpeg renders text files as video
# With an absolute path, these keep names and playlists from reaching a network or other pictures.
_OPEN_OPTIONS = {"protocol_whitelist": "file", "pattern_type": "none"}
# Before version 19, PyAV refuses a file whose title is not UTF-8, unless it is told otherwise.
_ANY_METADATA: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)


def video_tracks(container: InputContainer) -> list[av.VideoStream]:
    """Cover art and the thumbnails of chapters are not counted."""
    stills = av.stream.Disposition.attached_pic | av.stream.Disposition.timed_thumbnails
    return [stream for stream in container.streams.video if not stream.disposition & stills]


def open_video(path: Path, track: int | None = None) -> tuple[InputContainer, av.VideoStream]:
    """The file, and the video track of that number or else its default one."""
    try:
        container = av.open(str(path.resolve()), options=_OPEN_OPTIONS, **_ANY_METADATA)
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except av.FFmpegError as error:
        raise InputError(f"{path}: not a video file, or a damaged one ({error.strerror})") from None
    streams = video_tracks(container)
    if len(streams) == 1:
        track = None  # the number may be meant for the other file of a pair
    if container.format.name in _TEXT_FORMATS or not streams:
        problem = "holds only audio, no video" if container.streams.audio else "not a video file"
    elif track is not None and not 0 <= track < len(streams):
        problem = f"it has no video track {track}; --stream takes 0 to {len(streams) - 1}"
    else:
        default = (s for s in streams if s.disposition & av.stream.Disposition.default)
        stream = next(default, streams[0]) if track is None else streams[track]
        if stream.codec_context is not None:
            return container, stream
        problem = "its video codec is not one that this build of FFmpeg decodes"
    container.close()
    raise InputError(f"{path}: {problem}")


def packets_of(container: InputContainer, stream: av.VideoStream) -> Iterator[Packet]:
    """The stream's packets, up to the place where the file can no longer be read."""
    try:
        yield from (packet for packet in container.demux(stream) if packet.size)
    except av.FFmpegError:
        return


def set_threads(stream: av.VideoStream, threaded: bool, clips: int = 1) -> None:
    """With threads, a packet that fails to decode can take the pictures near it along.
    The cores are shared among this many ``clips``."""
    stream.codec_context.thread_type = "AUTO"
    cores = (os.cpu_count() or 1) // clips
    stream.codec_context.thread_count = (
        min(cores + 1, _MOST_THREADS) if threaded and cores > 1 else 1
    )


def numbered_pictures(
    stream: av.VideoStream, packets: Iterable[tuple[int, Packet]], strict: bool = False
) -> Iterator[tuple[int, av.VideoFrame]]:
    """Each picture in display order, with the number of the packet that held it.

    A packet that does not decode is passed over, or with ``strict`` raises FFmpeg's error.
    """
    for number, packet in chain(packets, [(0, None)]):
        if packet is not None:
            packet.pts = number  # the decoder carries it through its reordering
        try:
            pictures = stream.decode(packet)
        except av.FFmpegError:
            if strict:
                raise
            continue
        for picture in pictures:
            yield picture.pts or 0, picture


def picture_type(picture: av.VideoFrame) -> str:
    """Such as I, P or B."""
    return PictureType(picture.pict_type).name.replace("NONE", "I" if picture.key_frame else "P")


def sized_pictures(
    container: InputContainer, stream: av.VideoStream
) -> Iterator[tuple[av.VideoFrame, int]]:
    """Each picture that decodes, in display order, with the bytes of the packet that held it."""
    sizes = []

    def packets() -> Iterator[Packet]:
        for packet in packets_of(container, stream):
            sizes.append(packet.size)
            yield packet

    for number, picture in numbered_pictures(stream, enumerate(packets())):
        yield picture, sizes[number]
