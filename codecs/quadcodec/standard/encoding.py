"""Running one of FFmpeg's encoders: once, or several times to meet a bit rate."""

import math
import os
from collections.abc import Iterator, Sequence
from fractions import Fraction

import av
import numpy as np

from quadcodec.core.codec import Job, Packet
from quadcodec.errors import InputError
from quadcodec.standard.encoders import Encoder
from quadcodec.standard.options import RateOptions
from quadcodec.video.ffmpeg import to_av
from quadcodec.video.frame import Frame, VideoFormat

_RATE_TOLERANCE = 0.02
_MOST_BYTES_HELD = 256 << 20  # passes keep the stream in memory; a longer one gets a single pass
_LARGEST_CORRECTION = 4.0
_FIRST_QUANTISER, _LARGEST_QUANTISER = 10, 31
_CLOCK_LIMIT = 60_000  # MPEG-4's clock has 16 bits


def encode_clip(encoder: Encoder, job: Job[RateOptions]) -> Iterator[Packet]:
    options, video = job.options, job.clip.format
    coded = encoder.coded_format(video)
    if (coded.width, coded.height) != (video.width, video.height):
        job.warnings.append(f"padded to {coded.width}×{coded.height} for {encoder.title}")
    if options.kbps is None:
        yield from _encode_once(encoder, job, quantiser=options.qp)
        return
    framing = job.framing.per_stream + job.header.frames * job.framing.per_packet
    budget = max(125 * options.kbps * job.header.seconds - framing, 1)
    if options.passes == 1 or budget > _MOST_BYTES_HELD:
        yield from _encode_once(encoder, job, bit_rate=8 * budget / job.header.seconds)
    else:
        yield from _encode_to_budget(encoder, job, budget)


def _encode_to_budget(encoder: Encoder, job: Job[RateOptions], budget: float) -> list[Packet]:
    """One-pass rate control misses widely on short clips, so search for the request that gives
    the rate. FFmpeg's own encoders answer best to a quantiser, and the others to a bit rate."""
    best: list[Packet] = []
    tried: list[tuple[float, float]] = []  # logarithms: of how generous, and of the excess
    generosity = 0.0
    for _ in range(job.options.passes):
        if encoder.lambda_limits:
            limits = math.log(_FIRST_QUANTISER / _LARGEST_QUANTISER), math.log(_FIRST_QUANTISER)
            generosity = min(max(generosity, limits[0]), limits[1])
            run = _encode_once(encoder, job, quantiser=_FIRST_QUANTISER / math.exp(generosity))
        else:
            rate = 8 * budget / job.header.seconds * math.exp(generosity)
            run = _encode_once(encoder, job, bit_rate=rate)
        if any(generosity == earlier for earlier, _ in tried):
            break  # at the end of the scale
        packets = list(run)
        excess = math.log(sum(len(packet.data) for packet in packets) / budget)
        if all(abs(excess) < abs(earlier) for _, earlier in tried):
            best = packets
        if abs(excess) < _RATE_TOLERANCE:
            break
        tried.append((generosity, excess))
        generosity = _next_guess(tried)
    return best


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


def _encode_once(
    encoder: Encoder, job: Job[RateOptions], quantiser: float = 0, bit_rate: float = 0
) -> Iterator[Packet]:
    """On one thread, because more would change the bytes."""
    os.environ.setdefault("SVT_LOG", "1")  # or SVT-AV1 prints its settings
    options, coded = job.options, encoder.coded_format(job.clip.format)
    fps = coded.fps.limit_denominator(
        int(_CLOCK_LIMIT / max(float(coded.fps), 1)) or 1
    ) or Fraction(1)
    pinned = bool(encoder.lambda_limits and quantiser)
    context = av.CodecContext.create(encoder.encoder, "w")
    assert isinstance(context, av.VideoCodecContext)
    context.width, context.height, context.pix_fmt = coded.width, coded.height, coded.pix_fmt
    context.time_base, context.framerate = 1 / fps, fps
    context.thread_count = 1
    context.gop_size = min(options.gop or encoder.longest_group, encoder.longest_group)
    context.bit_rate = max(round(bit_rate), 1000) if bit_rate else 0
    context.options = {**encoder.settings(options), **(encoder.pinned(quantiser) if pinned else {})}
    try:
        for index, frame in enumerate(job.clip):
            if pinned:  # a fractional quantiser is a mixture of its two neighbours
                whole = round((index + 1) * quantiser) - round(index * quantiser)
                context.qmin = context.qmax = whole
            picture = to_av(_padded(frame, coded))
            picture.pts, picture.time_base = index, 1 / fps
            yield from (Packet(bytes(p), p.pts or 0) for p in context.encode(picture))
        yield from (Packet(bytes(p), p.pts or 0) for p in context.encode(None))
    except av.FFmpegError as error:
        raise InputError(
            f"{encoder.title} cannot code {coded.width}×{coded.height} at {float(fps):.4g} Hz "
            f"with these options ({error.strerror})"
        ) from None


def _padded(frame: Frame, coded: VideoFormat) -> Frame:
    if frame.y.shape == coded.shapes[0]:
        return frame
    return Frame(
        tuple(
            np.pad(plane, ((0, rows - plane.shape[0]), (0, columns - plane.shape[1])), "edge")
            for plane, (rows, columns) in zip(frame.planes, coded.shapes, strict=True)
        )
    )
