"""One of FFmpeg's encoders and its decoder, behind the common codec interface."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain

import av
import numpy as np

from quadcodec.anatomy import Anatomy
from quadcodec.codec import Codec, Job, Packet, Picture, StreamHeader
from quadcodec.errors import InputError, StreamError
from quadcodec.standard.encoders import ENCODERS, Encoder
from quadcodec.standard.options import RateOptions
from quadcodec.standard.side_data import EXPORT_OPTIONS, anatomy_of
from quadcodec.video.clip import Clip
from quadcodec.video.ffmpeg import from_av, to_av
from quadcodec.video.frame import Frame, VideoFormat

_RATE_TOLERANCE = 0.02
_MOST_BYTES_HELD = 256 << 20  # passes keep the stream in memory; a longer one gets a single pass
_LARGEST_CORRECTION = 4.0
_SLOWEST_CLOCK = 2000  # MPEG-4's clock has 16 bits


class StandardCodec(Codec[RateOptions]):
    """Each encoder runs on one thread, because more would change its bytes."""

    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self.name, self.title, self.options_type = encoder.name, encoder.title, encoder.options_type

    def header(self, views: Sequence[Clip], options: RateOptions) -> StreamHeader:
        video = views[0].format
        self._encoder.coded_size(video.width, video.height)
        return super().header(views, options)

    def encode(self, job: Job[RateOptions]) -> Iterator[Packet]:
        kbps = job.options.kbps
        if kbps is None:
            yield from self._encode_once(job, 0)
            return
        framing = job.framing.per_stream + job.header.frames * job.framing.per_packet
        budget = max(125 * kbps * job.header.seconds - framing, 1)
        asked = 8 * budget / job.header.seconds
        if job.options.passes == 1 or budget > _MOST_BYTES_HELD:
            yield from self._encode_once(job, asked)
        else:
            yield from self._encode_to_budget(job, asked, budget)

    def _encode_to_budget(self, job: Job[RateOptions], asked: float, budget: float) -> list[Packet]:
        """One-pass rate control misses widely on short clips, so ask for what gives the rate."""
        best: list[Packet] = []
        tried: list[tuple[float, float]] = []  # logarithms: of the rate asked, and of the excess
        for _ in range(job.options.passes):
            packets = list(self._encode_once(job, asked))
            excess = math.log(sum(len(packet.data) for packet in packets) / budget)
            if all(abs(excess) < abs(earlier) for _, earlier in tried):
                best = packets
            if abs(excess) < _RATE_TOLERANCE:
                break
            tried.append((math.log(asked), excess))
            asked = math.exp(_next_guess(tried))
        return best

    def _encode_once(self, job: Job[RateOptions], bit_rate: float) -> Iterator[Packet]:
        os.environ.setdefault("SVT_LOG", "1")  # or SVT-AV1 prints its settings
        encoder, options, video = self._encoder, job.options, job.clip.format
        coded = self._coded_format(video)
        fps = max(
            video.fps.limit_denominator(min(_SLOWEST_CLOCK, int(60_000 / video.fps) + 1)),
            Fraction(1, 100),
        )
        context = av.CodecContext.create(encoder.encoder, "w")
        assert isinstance(context, av.VideoCodecContext)
        context.width, context.height, context.pix_fmt = coded.width, coded.height, coded.pix_fmt
        context.time_base, context.framerate = 1 / fps, fps
        context.thread_count = 1
        context.gop_size = min(options.gop or encoder.longest_group, encoder.longest_group)
        context.bit_rate = max(round(bit_rate), 1000) if bit_rate else 0
        context.options = {
            "bt": str(min(max(context.bit_rate or 0, 4_000_000) * 4, 2**31 - 1))
        } | encoder.settings(options)
        try:
            for index in range(len(job.clip) + 1):
                picture = None  # asks for the pictures that are still held back
                if index < len(job.clip):
                    picture = to_av(_padded(job.clip[index], coded))
                    picture.pts, picture.time_base = index, 1 / fps
                for packet in context.encode(picture):
                    yield Packet(bytes(packet), packet.pts or 0)
        except av.FFmpegError as error:
            raise InputError(
                f"{self.title} cannot code {video.width}×{video.height} at {float(fps):.4g} Hz "
                f"with these options ({error.strerror})"
            ) from None

    def decode(self, header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
        video, coded = header.format, self._coded_format(header.format)
        grey = tuple(np.full(shape, 128, np.uint8) for shape in video.shapes)
        last, index, lost = Frame(grey), 0, False

        def watched() -> Iterator[Packet]:
            nonlocal lost
            for packet in packets:
                lost |= not packet.data
                yield packet

        for shown, picture, size in self._decoded(coded, watched(), lambda: lost):
            if shown < index or shown >= header.frames:
                continue
            for missing in range(index, shown):  # lost, or dropped by the encoder's rate control
                yield Picture(last, missing, Anatomy("lost", 0))
            planes = zip(from_av(picture, coded).planes, video.shapes, strict=True)
            last = Frame(
                tuple(np.ascontiguousarray(p[:rows, :columns]) for p, (rows, columns) in planes)
            )
            yield Picture(last, shown, anatomy_of(picture, shown, size))
            index = shown + 1
        if index < header.frames and not lost:
            raise StreamError(f"frame {index}: the stream ends early")
        for missing in range(index, header.frames):
            yield Picture(last, missing, Anatomy("lost", 0))

    def _decoded(
        self, coded: VideoFormat, packets: Iterable[Packet], forgiving: Callable[[], bool]
    ) -> Iterator[tuple[int, av.VideoFrame, int]]:
        """Frame numbers, pictures, and the sizes of their packets."""
        context = av.CodecContext.create(self._encoder.decoder, "r")
        assert isinstance(context, av.VideoCodecContext)
        context.width, context.height, context.thread_count = coded.width, coded.height, 1
        context.options = EXPORT_OPTIONS | {
            "max_pixels": str(4 * (coded.width + 128) * (coded.height + 128))
        }
        sizes: dict[int, int] = {}
        for packet in chain((packet for packet in packets if packet.data), [None]):
            given = None
            if packet is not None:
                given = av.Packet(packet.data)
                given.pts, sizes[packet.frame] = packet.frame, len(packet.data)
            try:
                pictures = context.decode(given)
            except av.FFmpegError as error:
                if forgiving():  # the pictures after a lost one may well not decode
                    continue
                where = "the end" if packet is None else f"frame {packet.frame}"
                raise StreamError(f"{where}: {error.strerror}") from None
            for picture in pictures:
                yield picture.pts or 0, picture, sizes.pop(picture.pts or 0, 0)

    def _coded_format(self, video: VideoFormat) -> VideoFormat:
        width, height = self._encoder.coded_size(video.width, video.height)
        return replace(video, width=width, height=height, pix_fmt="yuv420p")


def _next_guess(tried: Sequence[tuple[float, float]]) -> float:
    """Between the nearest tries on either side of the target, or else onwards from the last."""
    under, over = [t for t in tried if t[1] < 0], [t for t in tried if t[1] > 0]
    if under and over:
        (low, short), (high, excess) = max(under, key=lambda t: t[1]), min(over, key=lambda t: t[1])
        return low + (high - low) * short / (short - excess)
    (asked, excess), slope = tried[-1], 1.0
    if len(tried) > 1 and asked != tried[-2][0]:
        slope = min(max((excess - tried[-2][1]) / (asked - tried[-2][0]), 0.2), 2)
    limit = math.log(_LARGEST_CORRECTION)
    return asked - min(max(excess / slope, -limit), limit)


def _padded(frame: Frame, coded: VideoFormat) -> Frame:
    if frame.y.shape == coded.shapes[0]:
        return frame
    return Frame(
        tuple(
            np.pad(plane, ((0, rows - plane.shape[0]), (0, columns - plane.shape[1])), "edge")
            for plane, (rows, columns) in zip(frame.planes, coded.shapes, strict=True)
        )
    )


CODECS = tuple(
    StandardCodec(encoder)
    for encoder in ENCODERS
    if {encoder.encoder, encoder.decoder} <= av.codecs_available
)
