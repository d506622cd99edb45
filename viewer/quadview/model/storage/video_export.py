"""Writes pictures of the window into a video file, as they are handed over."""

import queue
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import av
import cv2

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.files import atomic_write
from quadcodec.video.colour import from_bgr
from quadcodec.video.ffmpeg import to_av
from quadcodec.video.frame import VideoFormat
from quadview.model.runs.source import CancelledError

_CONTAINERS = {".mp4": "mp4", ".mov": "mov", ".mkv": "matroska"}
_BT709 = 1
# Nearly lossless: the recording's own artefacts must not be mistaken for the codec's.
_QUALITY = {"crf": "10", "preset": "veryfast"}
_QUEUE_LENGTH, _POLL_SECONDS = 4, 0.05


class VideoExport:
    def __init__(self, path: Path, fps: Fraction, stopped: Callable[[], bool]) -> None:
        if path.suffix.lower() not in _CONTAINERS:
            raise InputError(f"{path}: a video is written as {' or '.join(_CONTAINERS)}")
        self._path, self._fps, self._stopped = path, fps, stopped
        self._pictures: queue.SimpleQueue[Array | None] = queue.SimpleQueue()
        self._abandoned = False

    def has_room(self) -> bool:
        return self._pictures.qsize() < _QUEUE_LENGTH

    def add(self, bgra: Array | None) -> None:
        """A picture of (rows, columns, 4) uint8; None ends the video."""
        self._pictures.put(bgra)

    def abandon(self) -> None:
        self._abandoned = True

    def write(self) -> None:
        """Returns when the video has ended; call it on a thread of its own."""
        kind = _CONTAINERS[self._path.suffix.lower()]
        with atomic_write(self._path) as file, av.open(file, "w", kind) as container:
            stream = container.add_stream("libx264", self._fps, _QUALITY)
            assert isinstance(stream, av.VideoStream)
            context = stream.codec_context
            for number, bgra in enumerate(self._arriving()):
                if number == 0:
                    context.height, context.width = (side + side % 2 for side in bgra.shape[:2])
                    context.colorspace = _BT709
                video = VideoFormat(context.width, context.height, matrix="bt709")
                extra = max(video.height - len(bgra), 0), max(video.width - bgra.shape[1], 0)
                padded = cv2.copyMakeBorder(
                    bgra[..., :3], 0, extra[0], 0, extra[1], cv2.BORDER_REPLICATE
                )
                picture = to_av(from_bgr(padded[: video.height, : video.width], video))
                picture.pts, picture.time_base = number, 1 / self._fps
                container.mux(stream.encode(picture))
            container.mux(stream.encode(None))

    def _arriving(self) -> Iterator[Array]:
        while not (self._abandoned or self._stopped()):
            try:
                picture = self._pictures.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if picture is None:
                return
            yield picture
        raise CancelledError("the recording was cancelled")
