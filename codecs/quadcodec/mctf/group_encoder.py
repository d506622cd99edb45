"""Encodes one group: temporal filter, wavelet, weights, and bit planes up to a quality or a size.

For constant quality the paper (section IV.4) stops when the energy not yet coded falls to the
target MSE times the number of coefficients. The transforms are only nearly orthonormal, so we take
that as a first guess, and correct it by measuring the decoded pixels.
"""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.mctf import temporal, transform
from quadcodec.mctf.analysis import MID_GREY, filter_group, to_pixels
from quadcodec.mctf.bitplanes import (
    CodingResult,
    Limits,
    Source,
    code_bitplanes,
    new_source,
    replay,
)
from quadcodec.mctf.group import MAX_CHROMA_BOOST, MAX_WEIGHT, MIN_WEIGHT, WEIGHTS_PER_OCTAVE, Group
from quadcodec.mctf.header import Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.packet import Payload, fit_size, pack
from quadcodec.mctf.range_coder import RangeCoder, bytes_spent, finish, new_encoder, truncate_layers
from quadcodec.mctf.syntax import code_group_header, priors_for
from quadcodec.motion.mbma import mse_at_psnr
from quadcodec.video.frame import Frame

_SCALE = 16  # the last bit plane's threshold is 1/16 of a grey level
_MAX_EXCESS_DB, _AIMED_EXCESS_DB = 0.12, 0.05  # above the target PSNR
_ENERGY_GUESSES = 5  # guesses from the energy, before plain bisection takes over
_TRIAL_ENERGY = 0.8  # a trial codes until this fraction of the target energy is left
MAX_CHROMA_MSE = 2.0  # times luma's target MSE
_MAX_BYTES_PER_COEFFICIENT = 5
_MIN_CAPACITY = 1 << 12


def code_group(
    group: Group, source: Source, limits: Limits, logged: int = 0
) -> tuple[RangeCoder, CodingResult]:
    """Write a group's header, and its bit planes up to the limits."""
    layout = group.layout
    capacity = _MIN_CAPACITY + _MAX_BYTES_PER_COEFFICIENT * layout.largest_layer
    coder = new_encoder(capacity, priors_for(group.setup))
    code_group_header(coder, group)
    result = code_bitplanes(coder, layout, layout.passes, group.bitplanes, limits, source, logged)
    return coder, result


class GroupEncoder:
    """Transforms a group once, and can then code it to any number of sizes or qualities."""

    def __init__(
        self,
        frames: Sequence[Frame],
        setup: Setup,
        options: MctfOptions,
        search_psnr: int = 0,
        filtered: tuple[list[Array], dict[int, Array]] | None = None,
    ) -> None:
        """``filtered`` takes the place of ``filter_group``, for motion that is already chosen."""
        self._originals = np.concatenate([frame.y for frame in frames])
        psnr = search_psnr or options.psnr
        self._planes, fields = filtered or filter_group(frames, setup, options, psnr)
        gains = temporal.synthesis_gains(len(frames), fields, temporal.lifting_for(setup, 0))
        weights = np.round(WEIGHTS_PER_OCTAVE * np.log2(_SCALE * gains))
        weights = weights.clip(MIN_WEIGHT, MAX_WEIGHT).astype(int)
        self._group = Group(setup, tuple(weights.tolist()), fields, search_psnr=search_psnr)
        for planes, levels in zip(self._planes, self._group.layout.levels, strict=True):
            transform.forward_dwt(planes, levels)
        self._apply_weights(self._group)

    @property
    def motion_bytes(self) -> int:
        return bytes_spent(self._code(Limits(0))[0])

    def to_size(self, size: int) -> tuple[bytes, float]:
        """A packet of about ``size`` bytes if it can be had, and an estimate of its luma MSE."""
        errors = []

        def up_to(limit: int) -> bytes:
            coder, result = self._code(Limits(size=limit))
            errors.append(max(result.error[0], 0) / _SCALE**2 / self._originals.size)
            return self._pack(coder, result)

        return fit_size(up_to, size, len(self._group.setup.layers(1))), errors[-1]

    def to_quality(self, psnr: float) -> bytes:
        """A packet whose luma reaches ``psnr`` dB. Chroma's weight is raised if it lags behind."""
        max_error = mse_at_psnr(psnr) * self._originals.size
        grey = np.full_like(self._originals, MID_GREY)
        chroma_limit = MAX_CHROMA_MSE * mse_at_psnr(psnr) * 2 * self._planes[1].size * _SCALE**2
        if cv2.norm(self._originals, grey, cv2.NORM_L2SQR) <= max_error:  # the luma costs nothing
            colourful = self._source.energy[1] > chroma_limit
            limits = Limits(error=(np.inf, chroma_limit)) if colourful else Limits(0)
            return self._pack(*self._code(limits))
        while True:
            steps, coder, trial = self._find_stop(psnr)
            if not steps:  # there is nothing to code
                return self._pack(coder, trial)
            boost, chroma_error = self._group.chroma_boost, trial.log["error"][steps - 1, 1]
            if chroma_error <= chroma_limit * 4**boost or boost == MAX_CHROMA_BOOST:
                layers = truncate_layers(finish(coder), trial.registers_after(steps))
                return pack(Payload(steps, layers), self._group.setup.layers(1))
            self._apply_weights(replace(self._group, chroma_boost=boost + 1))

    def _apply_weights(self, group: Group) -> None:
        self._source = new_source(group.layout, self._planes, group.scales, group.setup.spiht)
        self._group = replace(group, bitplanes=int(self._source.i_bit_lengths.max()))

    def _code(self, limits: Limits, logged: int = 0) -> tuple[RangeCoder, CodingResult]:
        return code_group(self._group, self._source, limits, logged)

    def _pack(self, coder: RangeCoder, result: CodingResult) -> bytes:
        if not result.stopped:  # leave out the significance tests after the last step
            coder, result = self._code(Limits(result.steps))
        return pack(Payload(result.steps, finish(coder)), self._group.setup.layers(1))

    def _pixel_error(self, log: Array) -> float:
        """The luma's squared error, just as a decoder would leave it after these steps."""
        values = np.zeros(self._group.layout.luma_nodes, np.float32)
        replay(log, values)
        luma = self._group.subbands(values, 0)
        temporal.synthesise(luma, self._group.fields, temporal.lifting_for(self._group.setup, 0))
        pixels = to_pixels(luma.reshape(self._originals.shape))
        return round(cv2.norm(pixels, self._originals, cv2.NORM_L2SQR))

    def _find_stop(self, psnr: float) -> tuple[int, RangeCoder, CodingResult]:
        """Search for a number of steps that just reaches ``psnr``, or take all if none does.

        Return it with the coder and the result of a trial encoding that went at least that far.
        """
        max_error, min_error, aim = (
            mse_at_psnr(psnr + more) * self._originals.size
            for more in (0, _MAX_EXCESS_DB, _AIMED_EXCESS_DB)
        )
        energy, too_few = aim * _SCALE**2, 0
        stop_energy, log_size = _TRIAL_ENERGY * energy, self._originals.size // 2 + _MIN_CAPACITY
        while True:
            coder, trial = self._code(Limits(log_size, error=(stop_energy, np.inf)), log_size)
            enough, guesses = trial.steps + 1, 0
            while enough - too_few > 1:
                steps = (too_few + enough) // 2
                if guesses < _ENERGY_GUESSES:
                    reached = np.flatnonzero(trial.log["error"][:, 0] <= energy)
                    guess = int(reached[0]) + 1 if len(reached) else trial.steps
                    steps = min(max(guess, too_few + 1), enough - 1)
                error, guesses = self._pixel_error(trial.log[:steps]), guesses + 1
                if min_error <= error <= max_error:
                    return steps, coder, trial
                too_few, enough = (steps, enough) if error > max_error else (too_few, steps)
                energy = float(trial.log["error"][steps - 1, 0]) * aim / max(error, aim / 4)
            if enough <= trial.steps or not trial.stopped:
                return min(enough, trial.steps), coder, trial
            if trial.steps == log_size:
                log_size *= 4
            else:
                stop_energy = min(_TRIAL_ENERGY * energy, trial.error[0] / 2) - 1
