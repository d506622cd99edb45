"""Running one of FFmpeg's filters that compare two videos."""

import locale
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction

import av
from av.filter import Graph, filters_available

from quadcodec.errors import InputError
from quadcodec.video.frame import DEFAULT_FPS, Frame

_changing_locale = threading.Lock()


def require_filter(name: str, title: str) -> None:
    """``title`` is that of the metric that needs it."""
    if name not in filters_available:
        raise InputError(
            f"{title} needs FFmpeg's {name} filter, which this build of PyAV lacks; "
            "PyAV's own wheels have it"
        )


def require_size(frame: Frame, least_side: int, title: str) -> None:
    if min(frame.width, frame.height) < least_side:
        raise InputError(
            f"{title} needs pictures of at least {least_side} pixels a side, "
            f"not {frame.width}×{frame.height}"
        )


@contextmanager
def decimal_point() -> Iterator[None]:
    """libvmaf reads its model and writes its log with the C library's decimal sign. That is
    set for the whole process, so a program's own choice is put aside only briefly."""
    with _changing_locale:
        if locale.localeconv()["decimal_point"] == ".":
            yield
            return
        chosen = locale.setlocale(locale.LC_NUMERIC)
        locale.setlocale(locale.LC_NUMERIC, "C")
        try:
            yield
        finally:
            locale.setlocale(locale.LC_NUMERIC, chosen)


class ComparingFilter:
    """A filter with two inputs, both of the size and pixel format of ``like``.
    ``title`` is that of the metric, for messages."""

    def __init__(
        self,
        name: str,
        title: str,
        options: Mapping[str, str],
        like: av.VideoFrame,
        fps: Fraction = DEFAULT_FPS,
    ) -> None:
        self._name, self._title = name, title
        self._time_base, self._count = 1 / Fraction(fps), 0
        self._layout = like.width, like.height, like.format.name
        self._graph = graph = Graph()
        source = {
            "video_size": f"{like.width}x{like.height}",
            "pix_fmt": like.format.name,
            "time_base": str(self._time_base),
            "frame_rate": str(fps),
        }
        with self._reporting("does not offer"), decimal_point():
            node = graph.add(name, **options)
            self._inputs = [graph.add("buffer", **source) for _ in range(2)]
            for number, buffer in enumerate(self._inputs):
                buffer.link_to(node, 0, number)
            node.link_to(graph.add("buffersink"))
            graph.configure()

    def push(self, pictures: Sequence[av.VideoFrame]) -> list[dict[str, str]]:
        """Give each input a picture. Returns the metadata of the pictures that came out."""
        if any((p.width, p.height, p.format.name) != self._layout for p in pictures):
            raise InputError("pictures of different size or depth cannot be compared")
        with self._reporting():
            for buffer, picture in zip(self._inputs, pictures, strict=True):
                picture.pts, picture.time_base = self._count, self._time_base
                buffer.push(picture)
            self._count += 1
            return self._drain()

    def flush(self) -> list[dict[str, str]]:
        """End both inputs. Returns the metadata of the pictures that were still held."""
        with self._reporting():
            for buffer in self._inputs:
                buffer.push(None)
            return self._drain()

    def _drain(self) -> list[dict[str, str]]:
        found = []
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                found.append(dict(self._graph.pull().metadata))
        return found

    @contextmanager
    def _reporting(self, failure: str = "failed to measure") -> Iterator[None]:
        try:
            yield
        except av.FFmpegError as error:
            raise InputError(
                f"the {self._name} filter in this build of PyAV {failure} {self._title} "
                f"({error.strerror})"
            ) from None
