"""Any file as a clip: the one place that decides which reader a file gets."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from quadcodec.core.codec import Picture
from quadcodec.errors import InputError, StreamError
from quadcodec.files import PathLike
from quadcodec.streams.pipeline import Stream, decode, is_stream, read_stream
from quadcodec.video import raw, y4m
from quadcodec.video.clip import Clip, Excerpt, Origin
from quadcodec.video.container import CONTAINER_SUFFIXES, ContainerClip
from quadcodec.video.frame import Frame
from quadcodec.video.frame_index import Progress
from quadcodec.video.guessing import open_raw_unless_in_doubt
from quadcodec.video.image_sequence import can_be_found, is_pattern, open_folder, open_pattern
from quadcodec.video.pipe import PIPE, open_pipe
from quadcodec.video.scenes.scene import DEMO_PREFIX, open_demo
from quadcodec.video.stereo import split_side_by_side


def open_clip(
    path: PathLike,
    *,
    size: tuple[int, int] | None = None,
    pix_fmt: str | None = None,
    fps: Fraction | float | None = None,
    frames: int | None = None,
    stream: int | None = None,
    progress: Progress | None = None,
) -> Clip:
    """Open Y4M, raw samples, a container, a folder of pictures, a pattern such as ``f%03d.png``,
    a stream, ``demo:busy``, or ``-`` for Y4M on standard input.

    ``size`` (width, height), ``pix_fmt`` and ``fps`` describe a raw file; a file with a header
    ignores them. ``frames`` keeps only that many from the start. ``stream`` picks one of a
    container's video tracks, counted from 0, in place of the default one.

    Some containers must be decoded once to count their frames. ``progress`` is then given the
    share done, from 0 to 1, and can raise an exception to cancel.
    """
    if frames is not None and frames < 1:
        raise InputError(f"{path}: at least one frame must be read, not {frames}")
    if "\0" in str(path):
        raise InputError(f"{str(path)!r}: a file's name cannot hold a zero byte")
    hints = raw.RawHints(size, pix_fmt, None if fps is None else raw.parse_fps(str(fps)))
    file = Path(path)
    try:
        if str(path).startswith(DEMO_PREFIX) and not file.exists():
            clip: Clip = open_demo(str(path), size, hints.fps)
        elif path == PIPE:
            clip = open_pipe(frames)
        else:
            clip = _open_file(file, hints, stream, progress)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror or error}") from None
    name = str(file.absolute() if path != PIPE and can_be_found(file) else path)
    clip.origin = Origin(name, size, pix_fmt, hints.fps, frames, stream=stream)
    return clip if frames is None or frames >= len(clip) else Excerpt(clip, range(frames))


def reopen(origin: Origin) -> Clip:
    path, size, pix_fmt, fps, frames, half, stream = origin
    clip = open_clip(path, size=size, pix_fmt=pix_fmt, fps=fps, frames=frames, stream=stream)
    return clip if half is None else split_side_by_side(clip)[half == "right"]


def _open_file(
    path: Path, hints: raw.RawHints, stream: int | None, progress: Progress | None
) -> Clip:
    if path.is_dir():
        return open_folder(path, hints.fps)
    if is_pattern(path):
        return open_pattern(path, hints.fps)
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: this is not a plain file")
    with path.open("rb") as file:
        start = file.read(len(y4m.MAGIC))
    if not start:
        raise InputError(f"{path}: the file is empty")
    if start == y4m.MAGIC:
        return y4m.open_y4m(path)
    if path.suffix.lower() == ".y4m":
        raise InputError(f"{path}: not a Y4M file: it does not start with YUV4MPEG2")
    if is_stream(path):
        return StreamClip(read_stream(path))
    if path.suffix.lower() in raw.SUFFIXES:
        return open_raw_unless_in_doubt(path, hints)
    try:
        return ContainerClip(path, stream, progress)
    except InputError:
        # A --size that is meant for another file must not turn a damaged container into noise.
        if hints.size is None or path.suffix.lower() in CONTAINER_SUFFIXES:
            raise
    return open_raw_unless_in_doubt(path, hints)


class StreamClip(Clip):
    """One view of a coded stream. Going backwards decodes again from the start."""

    def __init__(self, stream: Stream, view: int = 0) -> None:
        header = stream.header
        self.stream, self._view = stream, view
        video = replace(header.format, fps=header.format.fps / header.frame_step)
        super().__init__(Path(stream.name).name, video, header.pictures)
        self._lock = threading.Lock()
        self._pictures: Iterator[Picture] | None = None
        self._position = -1
        self._frame: Frame | None = None

    def read(self, index: int) -> Frame:
        with self._lock:
            pictures, self._pictures = self._pictures, None  # stays None if decoding fails
            if pictures is None or index < self._position:
                pictures = self._decoded()
                self._position = -1
            while self._position < index:
                picture = next(pictures, None)
                if picture is None:
                    raise StreamError(f"{self.stream.name}: it ends before frame {index}")
                self._position, self._frame = self._position + 1, picture.frame
            self._pictures = pictures
            assert self._frame is not None
            return self._frame

    def _decoded(self) -> Iterator[Picture]:
        return (picture for picture in decode(self.stream) if picture.view == self._view)

    def coded_sizes(self) -> Sequence[int] | None:
        """A packet that holds a group of pictures counts towards the first of them."""
        sizes = [0] * len(self)
        for packet in self.stream.packets:
            if packet.view == self._view:
                sizes[packet.frame // self.stream.header.frame_step] += len(packet.data)
        return sizes

    def close(self) -> None:
        with self._lock:
            self._pictures = None
