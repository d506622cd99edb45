"""Encodes one group in a closed loop, to a quality or to a size.

The loop has to know what the decoder will get, so the coefficients are quantised first, with the
last bit plane as the step, and SPECK then codes them whole. The stream is still embedded. The
quantiser that meets the target is found by running the loop a few times.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.mctf import temporal, transform
from quadcodec.mctf.analysis import to_pixels, to_samples
from quadcodec.mctf.bitplanes import NO_SOURCE, Limits, Source, new_source
from quadcodec.mctf.decisions import CENTROID, MIDPOINT, NO_LIMIT
from quadcodec.mctf.group import MAX_CHROMA_BOOST, MAX_QP, QPS_PER_OCTAVE
from quadcodec.mctf.group_encoder import MAX_CHROMA_MSE, code_group
from quadcodec.mctf.header import Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.packet import Payload, fit_size, pack
from quadcodec.mctf.range_coder import bytes_spent, finish
from quadcodec.mctf.rd import loop_filter
from quadcodec.mctf.rd.lookahead import plan_group
from quadcodec.mctf.rd.quantisation import new_coefficients, quantise
from quadcodec.mctf.rd.synthesis import predict_frame
from quadcodec.motion.mbma import mse_at_psnr
from quadcodec.video.frame import Frame

_DB_PER_OCTAVE, _SIZE_OCTAVES_PER_OCTAVE = 3.7, 1.2  # typical falls as the step doubles
_MAX_OCTAVES_ABOVE_GUESS = 4  # coarser than this, chroma's boost could not make up for it
_MAX_EXCESS_DB = 0.19  # above the target PSNR
_MAX_EXCESS_SIZE = 0.04  # octaves; the excess is cut off the end of the embedded stream
_MAX_TRIALS = 12


def find_qp(
    excess_at: Callable[[int], float], qp: int, highest: int, slope: float, tolerance: float
) -> int:
    """The QP at which ``excess_at`` lies between 0 and ``tolerance``, by the secant method.

    The excess falls by about ``slope`` for each octave of the step. If no QP fits, return the one
    with the least excess above 0, or else the lowest. The result was the last to be tried.
    """
    fine, coarse, tried = -1, highest + 1, dict[int, float]()
    while fine + 1 < coarse and (len(tried) < _MAX_TRIALS or fine < 0):
        qp = min(max(qp, fine + 1), coarse - 1)
        excess = excess_at(qp)
        if 0 <= excess <= tolerance:
            return qp
        fine, coarse = (qp, coarse) if excess > 0 else (fine, qp)
        if tried:
            before = next(reversed(tried))
            measured = (tried[before] - excess) / (qp - before) * QPS_PER_OCTAVE
            slope = min(max(measured, slope / 2), 2 * slope)
        tried[qp] = excess
        qp += round(min(max((excess - tolerance / 2) / slope, -3), 3) * QPS_PER_OCTAVE)
        if fine >= 0 and coarse <= highest and not fine < qp < coarse:
            qp = (fine + coarse) // 2
    if max(fine, 0) != next(reversed(tried)):
        excess_at(max(fine, 0))
    return max(fine, 0)


class ClosedLoopEncoder:
    """Plans a group once, and can then code it to any number of sizes or qualities."""

    def __init__(
        self, frames: Sequence[Frame], setup: Setup, options: MctfOptions, search_psnr: int = 0
    ) -> None:
        group, self._targets = plan_group(frames, setup, search_psnr or options.psnr)
        self._frames, self._group = frames, replace(group, search_psnr=search_psnr)
        self._quantised: dict[int, Array] = {}  # by colour plane: (frames, rows, columns), in steps

    @property
    def motion_bytes(self) -> int:
        return bytes_spent(code_group(self._group, NO_SOURCE, Limits(0))[0])

    def to_quality(self, psnr: float) -> bytes:
        """A packet whose luma reaches ``psnr`` dB. Chroma's weight is raised if it lags behind."""
        mse, guess = mse_at_psnr(psnr), self._group.qp

        def excess_db(qp: int) -> float:
            self._group = replace(self._group, qp=qp)
            return 10 * math.log10(mse / max(self._run_loop(0), mse / 1000))

        highest = min(guess + _MAX_OCTAVES_ABOVE_GUESS * QPS_PER_OCTAVE, MAX_QP)
        find_qp(excess_db, guess, highest, _DB_PER_OCTAVE, _MAX_EXCESS_DB)
        for boost in range(MAX_CHROMA_BOOST + 1):
            self._group = replace(self._group, chroma_boost=boost)
            if (self._run_loop(1) + self._run_loop(2)) / 2 <= MAX_CHROMA_MSE * mse:
                break
        return self._pack(self._take_source())

    def to_size(self, size: int) -> tuple[bytes, float]:
        """A packet of about ``size`` bytes if it can be had, and an estimate of its luma MSE."""
        sources: list[Source] = []
        data, mse = b"", 0.0

        def excess_octaves(qp: int) -> float:
            nonlocal data, mse
            sources.clear()
            self._group = replace(self._group, qp=qp)
            mse, *_ = (self._run_loop(plane) for plane in range(3))
            sources.append(self._take_source())
            data = self._pack(sources[0])
            return math.log2(len(data) / max(size, 1))

        find_qp(excess_octaves, self._group.qp, MAX_QP, _SIZE_OCTAVES_PER_OCTAVE, _MAX_EXCESS_SIZE)
        if len(data) > size:
            layers = len(self._group.setup.layers(1))
            data = fit_size(lambda limit: self._pack(sources[0], limit), size, layers)
        return data, mse

    def _run_loop(self, plane: int) -> float:
        """Quantise Y, Cb or Cr of every frame, and return the MSE that a decoder will get."""
        group, references, strengths, error = self._group, dict[int, Array](), {}, 0.0
        if plane not in self._quantised:
            self._quantised[plane] = np.empty(
                (group.frames, *group.setup.shapes[plane]), np.float32
            )
        for frame in temporal.synthesis_order(group.frames, group.low_frame):
            original = self._frames[frame]
            updated = plane == 0 and frame in self._targets
            target = self._targets[frame] if updated else to_samples([original], plane)[0]
            decoded = predict_frame(group, frame, plane, references)
            self._add_residual(frame, plane, target, decoded)
            if plane == 0:
                noise = loop_filter.estimate_noise(decoded, 1 / group.scales[0, frame])
                strengths[frame] = loop_filter.best_strength(noise, decoded - target)
                loop_filter.subtract_noise(decoded, noise, strengths[frame])
            if frame % 2 == 0:
                references[frame] = decoded
            error += cv2.norm(to_pixels(decoded), original.planes[plane], cv2.NORM_L2SQR)
        if plane == 0:
            self._group = replace(group, filter_strengths=strengths)
        return round(error) / self._quantised[plane].size

    def _add_residual(self, frame: int, plane: int, target: Array, prediction: Array) -> None:
        """Quantise a frame's residual, and add it to the prediction exactly as a decoder will."""
        group, (rows, columns) = self._group, target.shape
        levels, scale = group.layout.levels[plane], group.scales[plane, frame]
        gains = group.gains(frame, target.shape) if frame in group.gain_maps else None
        residual, flat = new_coefficients(rows, columns)
        cv2.addWeighted(target, scale, prediction, -scale, 0, residual)
        if gains is not None:
            residual *= gains
        transform.forward_dwt(residual[None], levels)
        significant = quantise(
            flat, rows, columns, CENTROID if group.setup.arithmetic else MIDPOINT
        )
        self._quantised[plane][frame] = residual
        if significant:
            residual *= np.float32(1 / scale)
            transform.inverse_dwt(residual[None], levels)
            prediction += residual if gains is None else residual / gains

    def _take_source(self) -> Source:
        group, planes = self._group, [self._quantised.pop(plane) for plane in range(3)]
        return new_source(group.layout, planes, np.ones((3, group.frames)), group.setup.spiht)

    def _pack(self, source: Source, size: int = NO_LIMIT) -> bytes:
        group = replace(self._group, bitplanes=int(source.i_bit_lengths.max()))
        steps = int(source.bit_lengths[: group.layout.coefficient_nodes].sum())  # one for each bit
        coder, result = code_group(group, source, Limits(steps, size))
        return pack(Payload(result.steps, finish(coder)), group.setup.layers(1))
