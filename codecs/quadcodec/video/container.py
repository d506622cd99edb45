"""Compressed files read through PyAV, with frame-exact random access.

Frame n is the n-th picture that decoding from the start gives, whatever the timestamps say.
A read takes the decoder that is nearest before the frame, or seeks to a key frame.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import av

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.video import tags
from quadcodec.video.clip import Clip
from quadcodec.video.demuxing import open_video, picture_type, sized_pictures, video_tracks
from quadcodec.video.ffmpeg import format_change, format_of, fraction_of, from_av, rgb_of
from quadcodec.video.frame import DEFAULT_FPS, Frame, VideoFormat, check_size
from quadcodec.video.frame_index import Progress, index_of
from quadcodec.video.frame_rate import frame_rate, stated_rates
from quadcodec.video.seeking import Decoder, Track
from quadcodec.video.watching import WatchedFile

CONTAINER_SUFFIXES = {".mp4", ".mov", ".mkv", ".webm", ".avi", ".ts", ".3gp", ".wav", ".mp3"}
# The player and each encoder read at different places; sharing one decoder would seek for ever.
_MOST_DECODERS = 4
BACKWARD_BYTES = 384 << 20  # of the frames that a step backwards keeps for the next steps
_LONGEST_STEP = 10  # frames; going further back is a jump, which keeps nothing
_SEEK_COST = 4  # in decoded frames
_BARE_STREAM_FPS = Fraction(25)  # as FFmpeg assumes


class ContainerClip(Clip):
    """``progress`` is called only if the file has to be decoded to count its frames."""

    def __init__(
        self, path: Path, track: int | None = None, progress: Progress | None = None
    ) -> None:
        container, stream = open_video(path, track)
        with container:
            self._file = WatchedFile(path)
            tracks = [other.index for other in video_tracks(container)]
            number, first = tracks.index(stream.index), _first_picture(path, container, stream)
            timed = not container.format.flags & av.format.Flags.no_timestamps.value
            rates, tick = stated_rates(stream, timed), fraction_of(stream.time_base)
            self.codec_name: str = stream.codec_context.codec.canonical_name
            aspect = fraction_of(stream.sample_aspect_ratio)
            self.has_sound = bool(container.streams.audio)
        index = index_of(path, number, self._file.identity, progress)
        if not (length := len(index.packets)):
            raise InputError(f"{path}: no whole picture in it can be decoded")
        fps = next(iter(rates), DEFAULT_FPS if timed else _BARE_STREAM_FPS)
        self._seconds: list[float] | None = None
        if length > 1 and tick and (times := index.times()):
            fps = frame_rate(rates, times, tick)
            self._seconds = [
                (time - times[0]) * tick.numerator / tick.denominator for time in times
            ]
        super().__init__(path.name, format_of(path, first, fps, aspect), length)
        self._rate_stated = bool(rates or self._seconds)
        if not self._rate_stated and length > 1:
            self.warnings.append(f"the file states no frame rate; {fps} Hz is assumed")
        if index.table.cut_off or index.table.damaged:
            self.warnings.append(f"the file is cut off or damaged; {length} whole frames are used")
        if track not in (None, number):
            self.warnings.append(f"--stream {track} does not apply, as it has one video track")
        if track is None and len(tracks) > 1:
            self.warnings.append(
                f"the file has {len(tracks)} video tracks, and track {number} is used; "
                f"--stream chooses one, from 0 to {len(tracks) - 1}"
            )
        # A palette is sent only when it changes, so a key frame does not stand alone.
        self._track = Track(path.absolute(), number, index, seekable=not first.format.has_palette)
        self.track = number
        self._is_rgb = tags.is_rgb(first.format)
        self._lock = threading.Lock()
        self._decoders: list[Decoder] = []  # least recently used first
        self._kept: dict[int, Frame] = {}
        self._last_read = 0
        self.picture_types = [""] * length  # of the frames that have been decoded

    def timestamps(self) -> Sequence[float] | None:
        return self._seconds or (super().timestamps() if self._rate_stated else None)

    def coded_sizes(self) -> Sequence[int] | None:
        return self._track.index.sizes()

    def read(self, index: int) -> Frame:
        found = self._find(index)
        return found if isinstance(found, Frame) else self._frame(found, self.format)

    def read_as_coded(self, index: int) -> Frame:
        found = self._find(index)
        if isinstance(found, Frame):
            return found
        return self._frame(found, replace(self.format, width=found.width, height=found.height))

    def read_rgb(self, index: int) -> Array | None:
        if not self._is_rgb:
            return None
        with self._lock:
            return rgb_of(self._picture(index, range(0)), self.format)

    @contextmanager
    def in_one_pass(self, clips: int) -> Iterator[None]:
        self._share_cores(clips)
        try:
            yield
        finally:
            self._share_cores(1)

    def _share_cores(self, clips: int) -> None:
        """A decoder's threads are fixed when it opens."""
        with self._lock:
            self._track.clips = clips
            self._close_decoders()

    def close(self) -> None:
        with self._lock:
            self._kept = {}
            self._close_decoders()

    def _frame(self, picture: av.VideoFrame, video: VideoFormat) -> Frame:
        self.warn(format_change(picture, video))
        return from_av(picture, video, lent=self._track.clips > 1)

    def _close_decoders(self) -> None:
        while self._decoders:
            self._decoders.pop().close()

    def _find(self, index: int) -> Frame | av.VideoFrame:
        with self._lock:
            last, self._last_read = self._last_read, index
            if index in self._kept:
                return self._kept[index]
            steps_back = any(
                index < later <= index + _LONGEST_STEP
                for later in (last, min(self._kept, default=0))
            )
            count = BACKWARD_BYTES // self.format.frame_bytes if steps_back else 0
            return self._picture(index, range(index - count, index))

    def _picture(self, index: int, keep: range) -> av.VideoFrame:
        try:
            decoder = self._advanced(index, keep)
        except av.FFmpegError:
            self._track.threaded = False
            self._close_decoders()
            decoder = self._advanced(index, keep)
        try:
            self._file.check()
        except InputError as error:
            raise InputError(f"{self._track.path}: {error}") from None
        if decoder.picture is None:
            raise InputError(f"{self._track.path}: frame {index} cannot be decoded")
        if decoder.position != index:
            self.warn(f"frame {index} cannot be decoded; a neighbour stands in for it")
        elif decoder.picture.is_corrupt:
            self.warn("some pictures are damaged, and show what FFmpeg conceals them with")
        return decoder.picture

    def _advanced(self, index: int, keep: range) -> Decoder:
        """A decoder at that frame, or at the first one after it that decodes."""
        key = next(iter(self._track.keys_up_to(index)), 0)
        earliest = min(key - 1, index - _SEEK_COST)
        near = [decoder for decoder in self._decoders if earliest <= decoder.position <= index]
        decoder = max(near, key=lambda near: near.position) if near else self._spare(bool(keep))
        self._decoders = [*(other for other in self._decoders if other is not decoder), decoder]
        if not near:
            decoder.seek(index)
        if keep and decoder.position < index - (1 if near else 0):
            self._kept = {}
        else:
            keep = range(0)  # another reader is merely a little behind
        size = self.format.width, self.format.height
        while decoder.position < index:
            picture = decoder.picture
            if picture and decoder.position in keep and (picture.width, picture.height) == size:
                self._kept[decoder.position] = self._frame(picture, self.format)
                self._note_type(decoder)
            if not decoder.step():
                break
        self._note_type(decoder)
        return decoder

    def _note_type(self, decoder: Decoder) -> None:
        if decoder.picture is not None:
            self.picture_types[decoder.position] = picture_type(decoder.picture)

    def _spare(self, steps_back: bool) -> Decoder:
        """A decoder that may be moved: that of the last step back, a new one, or the oldest."""
        if steps_back and self._kept:
            for decoder in self._decoders:
                if decoder.position == max(self._kept) + 1:
                    return decoder
        return Decoder(self._track) if len(self._decoders) < _MOST_DECODERS else self._decoders[0]


def _first_picture(
    path: Path, container: av.container.InputContainer, stream: av.VideoStream
) -> av.VideoFrame:
    width, height = stream.codec_context.width, stream.codec_context.height
    if width and height:
        try:
            check_size(width, height)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    for picture, _ in sized_pictures(container, stream):
        return picture
    raise InputError(f"{path}: no picture in it can be decoded")
