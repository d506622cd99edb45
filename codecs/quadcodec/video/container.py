"""Compressed files read through PyAV, with frame-exact random access.

Frame n is the n-th picture in display order, whatever the timestamps say about rate. Opening
lists the packets' timestamps without decoding; a read seeks to a key frame and decodes forward.
A file whose timestamps cannot identify its pictures is counted from its start instead.
"""

import re
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.video.clip import Clip
from quadcodec.video.ffmpeg import format_of, fraction_of, from_av, rgb_of
from quadcodec.video.frame import DEFAULT_FPS, Frame, check_size
from quadcodec.video.watching import WatchedFile

# The player and each encoder read at different places; sharing one decoder would seek for ever.
_MOST_DECODERS = 4
_LAST_FRAME_ALLOWANCE = 2.5  # frames by which a stated length may pass the last timestamp
_TS_PACKETS = (188, 192, 204)  # bytes
_TEXT_FORMATS = {"tty", "bin", "xbin", "adf", "idf"}  # FFmpeg renders text files as video
_NO_DISPLAY_TIMES = {"avi"}  # it stamps packets in decoding order
# With an absolute path, these keep names and playlists from reaching a network or other pictures.
_OPEN_OPTIONS = {"protocol_whitelist": "file", "pattern_type": "none"}
# Before version 19, PyAV refuses a file whose title is not UTF-8, unless it is told otherwise.
_ANY_METADATA: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
)


def open_video(path: Path, track: int | None = None) -> tuple[InputContainer, av.VideoStream]:
    try:
        container = av.open(str(path.resolve()), options=_OPEN_OPTIONS, **_ANY_METADATA)
    except (FileNotFoundError, PermissionError) as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except av.FFmpegError as error:
        raise InputError(f"{path}: not a video file, or a damaged one ({error.strerror})") from None
    cover = av.stream.Disposition.attached_pic
    streams = [stream for stream in container.streams.video if not stream.disposition & cover]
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


def _packets(
    container: InputContainer, stream: av.VideoStream
) -> Iterator["av.Packet[av.VideoStream]"]:
    """The stream's packets, up to the place where the file can no longer be read."""
    try:
        yield from (packet for packet in container.demux(stream) if packet.size)
    except av.FFmpegError:
        return


def sized_pictures(
    container: InputContainer, stream: av.VideoStream
) -> Iterator[tuple[av.VideoFrame, int]]:
    """Each picture that decodes, in display order, with the bytes of the packet that held it."""
    stream.codec_context.copy_opaque = True
    for packet in chain(_packets(container, stream), [None]):
        if packet is not None:
            packet.opaque = [packet.size]  # PyAV tells these apart by identity
        try:
            pictures = stream.decode(packet)
        except av.FFmpegError:
            continue
        for picture in pictures:
            yield picture, picture.opaque[0] if isinstance(picture.opaque, list) else 0


def _pictures(container: InputContainer, stream: av.VideoStream) -> Iterator[av.VideoFrame]:
    return (picture for picture, _ in sized_pictures(container, stream))


def _ends_early(container: InputContainer, stream: av.VideoStream, last_time: int) -> bool:
    """Matroska counts no frames, but says how long the video is."""
    stated = re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", ""))
    if not ("matroska" in container.format.name and stated and stream.time_base):
        return False
    seconds = 3600 * int(stated[1]) + 60 * int(stated[2]) + float(stated[3])
    last_frames = _LAST_FRAME_ALLOWANCE / float(stream.guessed_rate or DEFAULT_FPS)
    return seconds - float(last_time * stream.time_base) > last_frames


class _Decoder:
    """One open copy of the file, and the number of the picture that it gave last."""

    def __init__(self, path: Path, track: int | None, times: list[int] | None) -> None:
        self.container, self._stream = open_video(path, track)
        self._times = times
        self._pictures = _pictures(self.container, self._stream)
        self.position = -1
        self.picture: av.VideoFrame | None = None

    def seek(self, time: int) -> bool:
        try:
            self.container.seek(time, stream=self._stream)
        except av.FFmpegError:
            return False
        self._pictures = _pictures(self.container, self._stream)
        self.position, self.picture = -1, None
        return True

    def advance(self, index: int) -> None:
        """Decode until picture ``index``, or the first one after it, or the end."""
        while self.position < index and (picture := next(self._pictures, None)) is not None:
            self.picture = picture
            if self._times is None or picture.pts is None:
                self.position += 1
            else:
                self.position = bisect_left(self._times, picture.pts)


class ContainerClip(Clip):
    def __init__(self, path: Path, track: int | None = None) -> None:
        self._path, self._track = path, track
        self._lock = threading.Lock()
        self._decoders: list[_Decoder] = []  # least recently used first
        container, stream = open_video(path, track)
        with container:
            self._file = WatchedFile(path)
            width, height = stream.codec_context.width, stream.codec_context.height
            if width and height:
                try:
                    check_size(width, height)
                except InputError as error:
                    raise InputError(f"{path}: {error}") from None
            first = next(_pictures(container, stream), None)
            if first is None:
                raise InputError(f"{path}: no picture in it can be decoded")
            mean_fps = fraction_of(stream.average_rate)
            fps = fraction_of(stream.guessed_rate) or mean_fps or DEFAULT_FPS
            if mean_fps and stream.frames and abs(mean_fps / fps - 1) > 0.01:
                fps = mean_fps  # a variable rate, played at its mean
            video = format_of(path, first, fps, fraction_of(stream.sample_aspect_ratio))
        length, warnings = self._index(first.pts)
        super().__init__(path.name, video, length, warnings)

    def _index(self, first_time: int | None) -> tuple[int, list[str]]:
        container, stream = open_video(self._path, self._track)
        with container:
            self._tick, sizes = float(stream.time_base or 0), {}
            stamps, keys, packets, damaged = [], [], 0, 0
            for packet in _packets(container, stream):
                packets += 1
                sizes[packet.pts] = packet.size
                damaged += packet.is_corrupt
                if not (packet.is_discard or packet.is_corrupt):
                    stamps.append(packet.pts)
                if packet.is_keyframe and packet.pts is not None:
                    keys.append(packet.pts)
            reordered = stream.codec_context.has_b_frames
            unreliable = reordered and container.format.name in _NO_DISPLAY_TIMES
            # Containers with empty packets for repeated frames announce more than they hold.
            short = packets < stream.frames and container.format.name not in _NO_DISPLAY_TIMES
            short |= _ends_early(container, stream, max(filter(None, stamps), default=0))
            size = self._path.stat().st_size
            if container.format.name == "mpegts" and all(size % n for n in _TS_PACKETS):
                damaged, stamps = damaged + 1, stamps[:-1] or stamps  # it ends inside a picture
        times = sorted({stamp for stamp in stamps if stamp is not None})
        self._times: list[int] | None = None
        self._keys: list[int] = []
        if first_time in times and len(times) == len(stamps) and not unreliable:
            self._times, self._keys = times[times.index(first_time) :], sorted(keys)
            self._sizes = [sizes[time] for time in self._times]
        else:
            container, stream = open_video(self._path, self._track)
            with container:
                self._sizes = [size for _, size in sized_pictures(container, stream)]
        length = len(self._sizes)
        problem = f"the file is cut off or damaged; {length} whole frames are used"
        return length, [problem] if damaged or short else []

    def timestamps(self) -> Sequence[float] | None:
        if self._times is None:
            return super().timestamps()
        return [(time - self._times[0]) * self._tick for time in self._times]

    def coded_sizes(self) -> Sequence[int] | None:
        return self._sizes

    def read(self, index: int) -> Frame:
        return from_av(self._picture(index), self.format)

    def read_as_coded(self, index: int) -> Frame:
        picture = self._picture(index)
        return from_av(picture, replace(self.format, width=picture.width, height=picture.height))

    def read_rgb(self, index: int) -> Array | None:
        return rgb_of(self._picture(index), self.format)

    def _picture(self, index: int) -> av.VideoFrame:
        with self._lock:
            decoder = self._decoder_before(index)
            self._decoders.append(decoder)
            decoder.advance(index)
            try:
                self._file.check()
            except InputError as error:
                raise InputError(f"{self._path}: {error}") from None
            if decoder.picture is None:
                raise InputError(f"{self._path}: frame {index} cannot be decoded")
            if decoder.position != index:
                problem = f"frame {index} cannot be decoded; a neighbour stands in for it"
                if problem not in self.warnings:
                    self.warnings.append(problem)
            return decoder.picture

    def _decoder_before(self, index: int) -> _Decoder:
        """Take the decoder that reaches ``index`` soonest, seeking if that is quicker."""
        keys, key_index = [], 0
        if self._times is not None:
            keys = self._keys[: bisect_right(self._keys, self._times[index])]
            key_index = bisect_left(self._times, keys[-1]) if keys else 0
        near = [d for d in self._decoders if key_index - 1 <= d.position <= index]
        if near:
            decoder = max(near, key=lambda decoder: decoder.position)
            self._decoders.remove(decoder)
            return decoder
        if len(self._decoders) == _MOST_DECODERS:
            self._decoders.pop(0).container.close()
        if key_index:
            decoder = _Decoder(self._path, self._track, self._times)
            # Some containers land late, so fall back on earlier key frames.
            for time in reversed(keys[-3:]):
                if decoder.seek(time):
                    decoder.advance(0)
                    picture = decoder.picture
                    if picture is not None and picture.key_frame and decoder.position <= index:
                        return decoder
            decoder.container.close()
        return _Decoder(self._path, self._track, self._times)

    def close(self) -> None:
        with self._lock:
            while self._decoders:
                self._decoders.pop().container.close()
