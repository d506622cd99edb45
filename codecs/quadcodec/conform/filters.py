"""FFmpeg's scale and yadif filters, so that converted samples are those that FFmpeg gives."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import av
from av.filter import Graph

from quadcodec.errors import InputError
from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.ffmpeg import from_av, to_av
from quadcodec.video.frame import Frame, Matrix, VideoFormat


class Encoding(NamedTuple):
    """How colours became Y, Cb and Cr."""

    matrix: Matrix
    full_range: bool

    @property
    def range_text(self) -> str:
        return "full range" if self.full_range else "limited range"

    @property
    def matrix_text(self) -> str:
        return self.matrix.replace("bt", "BT.")


def _graph(like: av.VideoFrame, *filters: tuple[str, str]) -> Graph:
    graph = Graph()
    graph.threads = 1
    source = graph.add_buffer(
        width=like.width, height=like.height, format=like.format, time_base=Fraction(1)
    )
    nodes = [graph.add(name, arguments) for name, arguments in filters]
    graph.link_nodes(source, *nodes, graph.add("buffersink")).configure()
    return graph


class Scaler:
    """Converts pictures of any size and pixel format to one format, from any thread."""

    def __init__(self, video: VideoFormat, source: Encoding, target: Encoding, name: str) -> None:
        self._video = video
        self._arguments = f"w={video.width}:h={video.height}:flags={name}"
        for side, (matrix, full_range) in (("in", source), ("out", target)):
            self._arguments += f":{side}_color_matrix={matrix}"
            self._arguments += f":{side}_range={'pc' if full_range else 'tv'}"
            if video.chroma_location:  # as in FFmpeg, scaling leaves the chroma where it sits
                self._arguments += f":{side}_chroma_loc={video.chroma_location}"
        self._lock = threading.Lock()
        self._graphs: dict[tuple[int, int, str], Graph] = {}

    def __call__(self, picture: av.VideoFrame) -> Frame:
        kind = picture.width, picture.height, picture.format.name
        with self._lock:
            try:
                if kind not in self._graphs:
                    filters = ("scale", self._arguments), ("format", self._video.pix_fmt)
                    self._graphs = {kind: _graph(picture, *filters)}
                self._graphs[kind].vpush(picture)
                scaled = self._graphs[kind].vpull()
            except av.FFmpegError as error:
                raise InputError(
                    f"FFmpeg cannot convert {picture.width}×{picture.height} {kind[2]} to "
                    f"{self._video.width}×{self._video.height} {self._video.pix_fmt}: "
                    f"{error.strerror}"
                ) from None
        return from_av(scaled, self._video)


class DeinterlacedClip(DerivedClip):
    """One frame for each frame, at the time of its first field: FFmpeg's ``yadif=0``."""

    def __init__(self, source: Clip, field_order: str) -> None:
        super().__init__(source, replace(source.format, field_order=None))
        self._arguments = f"mode=0:parity={field_order}"
        self._lock = threading.Lock()
        self._frames: Iterator[Frame] = iter(())
        self._last: tuple[int, Frame] | None = None

    def read(self, index: int) -> Frame:
        with self._lock:
            last, self._last = self._last, None  # stays None if reading fails
            if last is None or last[0] not in (index - 1, index):
                self._frames = self._starting_at(index)
            frame = last[1] if last and last[0] == index else next(self._frames)
            self._last = index, frame
            return frame

    def _starting_at(self, start: int) -> Iterator[Frame]:
        """The filter looks one frame back and one ahead."""
        first, graph = max(start - 1, 0), None
        try:
            for index in range(first, len(self) + 1):
                picture = to_av(self.source.read(index)) if index < len(self) else None
                if picture is not None:
                    picture.pts = index
                    graph = graph or _graph(picture, ("yadif", self._arguments))
                assert graph is not None
                graph.vpush(picture)
                if index > first:
                    filtered = graph.vpull()
                    if index > start:
                        yield from_av(filtered, self.format)
        except av.FFmpegError as error:
            raise InputError(f"{self.name}: cannot be deinterlaced: {error.strerror}") from None
