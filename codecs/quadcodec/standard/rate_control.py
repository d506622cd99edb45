"""Coding a clip at a fixed quantiser, or several times over to meet a bit rate."""

import math
from collections.abc import Iterator, Sequence

from quadcodec.core.codec import Job, Packet
from quadcodec.standard.catalogue import Encoder
from quadcodec.standard.encoder import encode_pass
from quadcodec.standard.options import LayeredOptions, RateOptions

_RATE_TOLERANCE = 0.02
_MOST_BYTES_HELD = 256 << 20  # passes keep the stream in memory; a longer one gets a single pass
_LARGEST_CORRECTION = 4.0
_FIRST_QUANTISER, _LARGEST_QUANTISER = 10, 31


def encode_clip(encoder: Encoder, job: Job[RateOptions]) -> Iterator[Packet]:
    options, video = job.options, job.clip.format
    coded = encoder.coded_format(video)
    if (coded.width, coded.height) != (video.width, video.height):
        job.warnings.append(f"padded to {coded.width}×{coded.height} for {encoder.title}")
    if options.kbps is None:
        yield from encode_pass(encoder, job, quantiser=options.qp)
        return
    if isinstance(options, LayeredOptions) and options.constant_qp:
        job.warnings.append("constant_qp has no effect with a bit rate")
    framing = job.framing.per_stream + job.header.frames * job.framing.per_packet
    budget = max(125 * options.kbps * job.header.seconds - framing, 1)
    if options.passes == 1 or budget > _MOST_BYTES_HELD:
        yield from encode_pass(encoder, job, bit_rate=8 * budget / job.header.seconds)
    else:
        yield from _encode_to_budget(encoder, job, budget)


def _encode_to_budget(encoder: Encoder, job: Job[RateOptions], budget: float) -> list[Packet]:
    """One-pass rate control misses widely on short clips, so search for the request that gives
    the rate. FFmpeg's own encoders answer best to a quantiser, and the others to a bit rate."""
    best: list[Packet] = []
    tried: list[tuple[float, float]] = []  # (log_scale, log_error)
    log_scale = 0.0  # of the request, against the first; more asks for more bits
    for _ in range(job.options.passes):
        if encoder.lambda_limits:
            limits = math.log(_FIRST_QUANTISER / _LARGEST_QUANTISER), math.log(_FIRST_QUANTISER)
            log_scale = min(max(log_scale, limits[0]), limits[1])
            run = encode_pass(encoder, job, quantiser=_FIRST_QUANTISER / math.exp(log_scale))
        else:
            rate = 8 * budget / job.header.seconds * math.exp(log_scale)
            run = encode_pass(encoder, job, bit_rate=rate)
        if any(log_scale == earlier for earlier, _ in tried):
            break  # at the end of the scale
        packets = list(run)
        log_error = math.log(sum(len(packet.data) for packet in packets) / budget)
        if all(abs(log_error) < abs(earlier) for _, earlier in tried):
            best = packets
        if abs(log_error) < _RATE_TOLERANCE:
            break
        tried.append((log_scale, log_error))
        log_scale = _next_guess(tried)
    return best


def _next_guess(tried: Sequence[tuple[float, float]]) -> float:
    """Between the nearest tries on either side of the target, or else onwards from the last."""
    under, over = [t for t in tried if t[1] < 0], [t for t in tried if t[1] > 0]
    if under and over:
        low, low_error = max(under, key=lambda t: t[1])
        high, high_error = min(over, key=lambda t: t[1])
        return low + (high - low) * low_error / (low_error - high_error)
    (asked, log_error), slope = tried[-1], 1.0
    if len(tried) > 1 and asked != tried[-2][0]:
        slope = min(max((log_error - tried[-2][1]) / (asked - tried[-2][0]), 0.2), 2)
    limit = math.log(_LARGEST_CORRECTION)
    return asked - min(max(log_error / slope, -limit), limit)
