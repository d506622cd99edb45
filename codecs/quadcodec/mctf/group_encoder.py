"""Encoding one group, to a quality or to a size. The stream is embedded, so both only say where
to stop.

For a quality the paper stops when the energy not yet coded falls to the target's. The transforms
are only nearly orthonormal, so that is our first guess, which is then corrected in real pixels.
"""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.mctf import temporal, wavelet
from quadcodec.mctf.analysis import MID_GREY, filter_group, to_pixels
from quadcodec.mctf.binary_coder import Coder, bytes_spent, finish, new_encoder
from quadcodec.mctf.bitplanes import Limits, Outcome, code_planes, new_source, replay
from quadcodec.mctf.group import (
    LEAST_WEIGHT,
    MOST_CHROMA_BOOST,
    MOST_WEIGHT,
    STEPS_AN_OCTAVE,
    Group,
    code_head,
    priors_for,
)
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.syntax import Payload, Setup, fit_size, pack
from quadcodec.motion.mbma import distortion_at
from quadcodec.video.frame import Frame

_UNIT = 16  # a pixel level, in units of the last bit plane
_MOST_EXCESS, _AIM = 0.12, 0.05  # dB above the target
_GUESSES = 5  # by the energy, before plain bisection takes over
_FIRST_REACH = 0.8  # of the target's energy: how far the first trial goes
_CHROMA_SLACK = 2.0  # the most error that chroma may have, against luma's target
_FLATTENING = 0.9  # for rd: motion passes on less of an error than the filter's model says
_BYTES_A_COEFFICIENT = 5  # more than any takes
_LEAST_CAPACITY = 1 << 12


class GroupEncoder:
    def __init__(
        self, frames: Sequence[Frame], setup: Setup, options: MctfOptions, searched_for: int = 0
    ) -> None:
        self._originals = np.concatenate([frame.y for frame in frames])
        self._planes, fields = filter_group(frames, setup, options, searched_for or options.psnr)
        gains = temporal.synthesis_gains(len(frames), fields, temporal.warp_for(setup, 0))
        gains **= _FLATTENING if options.motion == "rd" else 1
        weights = np.round(STEPS_AN_OCTAVE * np.log2(_UNIT * gains))
        weights = weights.clip(LEAST_WEIGHT, MOST_WEIGHT).astype(int)
        self._group = Group(setup, tuple(weights.tolist()), fields, searched_for=searched_for)
        for planes, levels in zip(self._planes, self._group.layout.levels, strict=True):
            wavelet.analyse(planes, levels)
        self._weigh(self._group)

    @property
    def motion_bytes(self) -> int:
        return bytes_spent(self._code(Limits(0))[0])

    def to_size(self, size: int) -> tuple[bytes, float]:
        """A packet of about ``size`` bytes if it can be had, and an estimate of its luma MSE."""
        errors = []

        def up_to(limit: int) -> bytes:
            coder, outcome = self._code(Limits(size=limit))
            errors.append(max(outcome.error[0], 0) / _UNIT**2 / self._originals.size)
            return self._pack(coder, outcome)

        return fit_size(up_to, size, len(self._group.setup.layers(1))), errors[-1]

    def to_quality(self, psnr: float) -> bytes:
        chroma_samples = 2 * self._planes[1].size
        while True:
            boost = self._group.chroma_boost
            allowed = _CHROMA_SLACK * distortion_at(psnr) * chroma_samples * (_UNIT << boost) ** 2
            steps = self._steps_for(psnr)
            if steps == 0 and self._source.energy[1] > allowed:  # the luma costs nothing
                return self._pack(*self._code(Limits(error=(np.inf, allowed))))
            coder, outcome = self._code(Limits(steps))
            if outcome.error[1] <= allowed or boost == MOST_CHROMA_BOOST:
                return self._pack(coder, outcome)
            self._weigh(replace(self._group, chroma_boost=boost + 1))

    def _weigh(self, group: Group) -> None:
        self._source = new_source(group.layout, self._planes, group.scales, group.setup.spiht)
        self._group = replace(group, planes=int(self._source.remaining.max()))

    def _code(self, limits: Limits, logged: int = 0) -> tuple[Coder, Outcome]:
        group, layout, setup = self._group, self._group.layout, self._group.setup
        capacity = _LEAST_CAPACITY + _BYTES_A_COEFFICIENT * layout.largest_layer
        coder = new_encoder(capacity, priors_for(setup))
        code_head(coder, group)
        return coder, code_planes(
            coder, layout, layout.passes, group.planes, setup.spiht, limits, self._source, logged
        )

    def _pack(self, coder: Coder, outcome: Outcome) -> bytes:
        if not outcome.stopped:  # the tests after the last step are of no use to a decoder
            coder, outcome = self._code(Limits(outcome.steps))
        return pack(Payload(outcome.steps, finish(coder)), self._group.setup.layers(1))

    def _pixel_error(self, log: Array) -> float:
        """The luma's squared error, just as a decoder would leave it after these steps."""
        values = np.zeros(self._group.layout.luma_nodes, np.float32)
        replay(log, values)
        luma = self._group.subbands(values, 0)
        self._group.synthesise(luma, 0)
        pixels = to_pixels(luma.reshape(self._originals.shape))
        return round(cv2.norm(pixels, self._originals, cv2.NORM_L2SQR))

    def _steps_for(self, psnr: float) -> int:
        """A number of steps that gives the quality with little to spare, or else all of them."""
        most, least, aim = (
            distortion_at(psnr + more) * self._originals.size for more in (0, _MOST_EXCESS, _AIM)
        )
        if (
            cv2.norm(self._originals, np.full_like(self._originals, MID_GREY), cv2.NORM_L2SQR)
            <= most
        ):
            return 0
        energy, too_few = aim * _UNIT**2, 0
        reach, room = _FIRST_REACH * energy, self._originals.size // 2 + _LEAST_CAPACITY
        while True:
            _, trial = self._code(Limits(room, error=(reach, np.inf)), room)
            enough, guesses = trial.steps + 1, 0
            while enough - too_few > 1:
                steps = (too_few + enough) // 2
                if guesses < _GUESSES:
                    reached = np.flatnonzero(trial.log["error"][:, 0] <= energy)
                    guess = int(reached[0]) + 1 if len(reached) else trial.steps
                    steps = min(max(guess, too_few + 1), enough - 1)
                error, guesses = self._pixel_error(trial.log[:steps]), guesses + 1
                if least <= error <= most:
                    return steps
                too_few, enough = (steps, enough) if error > most else (too_few, steps)
                energy = float(trial.log["error"][steps - 1, 0]) * aim / max(error, aim / 4)
            if enough <= trial.steps or not trial.stopped:
                return min(enough, trial.steps)
            if trial.steps == room:
                room *= 4
            else:
                reach = min(_FIRST_REACH * energy, trial.error[0] / 2) - 1
