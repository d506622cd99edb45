"""The encoder: estimate motion, predict, quantise what is left, write, and decode it again."""

from collections.abc import Iterator

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Job, Packet
from quadcodec.entropy.bits import new_writer, written_bytes
from quadcodec.entropy.vector_code import UNLIMITED_LENGTHS, WRAPPED_LENGTHS
from quadcodec.h263 import macroblocks
from quadcodec.h263.estimation import Rules, estimate_picture
from quadcodec.h263.header import (
    STANDARD_CLOCK,
    STANDARD_SIZES,
    PictureHeader,
    Sequence,
    choose_clock,
    write_header,
)
from quadcodec.h263.macroblocks import (
    INTRA_CODED,
    SKIPPED,
    Macroblocks,
    Planes,
    Syntax,
    extend_planes,
)
from quadcodec.h263.optimiser import LAGRANGE, Trial, new_bench, optimise_levels, optimise_modes
from quadcodec.h263.options import H263Options
from quadcodec.h263.prediction import predict_picture
from quadcodec.h263.quantiser import MAX_QP
from quadcodec.h263.rate import RateControl
from quadcodec.h263.residual import add_residual, quantise_picture
from quadcodec.h263.transform import Scratch, new_scratch
from quadcodec.h263.writer import MOST_MACROBLOCK_BITS, write_macroblocks
from quadcodec.jit import kernel
from quadcodec.motion.matching import Matcher, new_notes
from quadcodec.motion.search import SEARCHES, SUBPELS
from quadcodec.video.frame import Frame, VideoFormat

_REACH, _ANNEX_D_REACH = 15, 63  # pixels
_SAD_PER_BIT = 0.92  # × QP: the square root of the Lagrange multiplier
_REFRESH_AFTER = 131  # codings of a macroblock, which bounds the drift between inverse DCTs
_REFRESH_SPREAD = 32  # pictures, so that the macroblocks are not all refreshed at once
_FINEST_SAFE_QP = 4  # below it, the largest level cannot reach a sharp edge's coefficients
_HEADER_BITS = 256
_COMPLETE_HEADER_SECONDS = 4


@kernel
def _accept(
    picture: Planes, coded: Macroblocks, scratch: Scratch, codings: Array, must_refresh: Array
) -> None:
    """``codings`` counts those since each macroblock was last intra."""
    add_residual(picture, coded, scratch)
    extend_planes(picture)
    rows, columns = codings.shape
    for row in range(rows):
        for column in range(columns):
            count = codings[row, column] + (coded.pattern[row, column] != 0)
            codings[row, column] = 0 if coded.mode[row, column] == INTRA_CODED else count
            early = (row * columns + column) % _REFRESH_SPREAD
            must_refresh[row, column] = codings[row, column] >= _REFRESH_AFTER - early


class PictureEncoder:
    """Codes one picture after another; holds the decoder's copy of the last."""

    def __init__(self, video: VideoFormat, options: H263Options) -> None:
        self._options = options
        fps = video.fps / options.fps_divisor
        clock, self._ticks_per_picture = choose_clock(fps)
        self._complete_every = max(int(_COMPLETE_HEADER_SECONDS * fps), 5)
        size = (video.width, video.height)
        extended = options.annex_d or clock != STANDARD_CLOCK or size not in STANDARD_SIZES.values()
        self._sequence = Sequence(
            *size, extended, clock, video.pixel_aspect, options.annex_d, options.annex_f
        )
        self._rules = Rules(
            SEARCHES.index(options.search),
            SUBPELS.index(options.subpel),
            _ANNEX_D_REACH if options.annex_d else _REACH,
            over_edges=options.annex_d or options.annex_f,
            four_vectors=options.annex_f,
        )
        grid = macroblocks.macroblock_grid(*size)
        self._coded = macroblocks.new_macroblocks(*grid)
        self._current, self._picture, self._reference = (
            macroblocks.new_planes(*grid) for _ in range(3)
        )
        self._scratch, self._bench, self._notes = new_scratch(), new_bench(), new_notes()
        self._bits = new_writer(_HEADER_BITS + self._coded.mode.size * MOST_MACROBLOCK_BITS)
        self._codings = np.zeros(grid, np.int16)
        self._must_refresh = np.zeros(grid, np.bool_)
        self._count = 0

    def code(self, frame: Frame, predicted: bool, coarseness: float) -> bytes:
        """Code the next picture. It may be tried again, until ``accept`` makes it final."""
        if not predicted and self._options.gop != 1:
            finest = min(coarseness, _FINEST_SAFE_QP)
            coarseness = max(coarseness * self._options.intra_ratio, finest)
        header = self._header(predicted, min(round(coarseness), MAX_QP))
        coded, syntax, options = self._coded, header.syntax, self._options
        coarseness = max(coarseness, MAX_QP) if header.qp == MAX_QP else float(header.qp)
        macroblocks.load_frame(self._current, frame)
        coded.qp[:] = header.qp
        price = LAGRANGE * coarseness**2
        trial = Trial(
            self._current, self._picture, coded, syntax, price, self._scratch, self._bench
        )
        if predicted:
            self._choose_modes(trial, coarseness)
        else:
            coded.mode[:], coded.vectors[:] = INTRA_CODED, 0
        predict_picture(self._picture, self._reference, coded, syntax)
        if options.trellis:
            optimise_levels(trial)
        else:
            quantise_picture(self._current, self._picture, coded, coarseness, self._scratch)
        return self._write(header, syntax)

    def repeat(self) -> bytes:
        """The cheapest picture there is: the last one again, with every macroblock skipped."""
        header, coded = self._header(True, MAX_QP), self._coded
        coded.mode[:], coded.vectors[:], coded.pattern[:] = SKIPPED, 0, 0
        predict_picture(self._picture, self._reference, coded, header.syntax)
        return self._write(header, header.syntax)

    def accept(self) -> None:
        """Decode the picture as a decoder will, and make it the reference."""
        _accept(self._picture, self._coded, self._scratch, self._codings, self._must_refresh)
        self._picture, self._reference = self._reference, self._picture
        self._count += 1

    def reconstruction(self) -> Frame:
        """The last accepted picture."""
        return macroblocks.crop_frame(self._reference, self._sequence.width, self._sequence.height)

    def _header(self, predicted: bool, qp: int) -> PictureHeader:
        # Alternating the rounding keeps half-pixel prediction from drifting towards white.
        # FFmpeg's decoder only approximates that near black, so it waits for Annex F, which
        # FFmpeg does not decode exactly either.
        alternate = predicted and self._sequence.extended and self._sequence.annex_f
        rounding = self._count & 1 if alternate else 0
        complete = not predicted or self._count % self._complete_every == 0
        ticks = self._count * self._ticks_per_picture
        return PictureHeader(self._sequence, ticks, predicted, qp, rounding, complete)

    def _choose_modes(self, trial: Trial, coarseness: float) -> None:
        matcher = Matcher(
            self._current[0],
            self._reference[0],
            trial.syntax.rounding,
            UNLIMITED_LENGTHS if trial.syntax.unlimited_vectors else WRAPPED_LENGTHS,
            round(16 * _SAD_PER_BIT * coarseness),
            *self._notes,
        )
        # The optimiser tries four vectors itself, starting from the macroblock's one.
        rules = self._rules._replace(four_vectors=False) if self._options.rd else self._rules
        estimate_picture(matcher, self._coded, rules, self._must_refresh)
        if self._options.rd:
            optimise_modes(trial, self._reference, matcher, self._rules, self._must_refresh)

    def _write(self, header: PictureHeader, syntax: Syntax) -> bytes:
        bits = self._bits
        write_header(bits, header)
        write_macroblocks(bits, self._coded, syntax)
        return written_bytes(bits)


def encode_clip(job: Job[H263Options]) -> Iterator[Packet]:
    options, video = job.options, job.clip.format
    encoder = PictureEncoder(video, options)
    rate = None
    if options.kbps is not None:
        framing = job.framing.per_stream + job.header.pictures * job.framing.per_packet
        rate = RateControl(
            1000 * options.kbps * job.header.seconds - 8 * framing,
            job.header.pictures,
            float(video.fps / options.fps_divisor),
            options.gop,
            video.width * video.height,
        )
    repeated = 0
    for number, index in enumerate(range(0, len(job.clip), options.fps_divisor)):
        predicted = (number % options.gop if options.gop else number) != 0
        if rate is None:
            data = encoder.code(job.clip[index], predicted, options.qp)
        elif predicted and rate.is_starved():
            data = encoder.repeat()
            rate.spend(rate.coarseness(), 8 * len(data))
            repeated += 1
        else:
            data = _code_to_rate(encoder, rate, job.clip[index], predicted, first=number == 0)
        encoder.accept()
        yield Packet(data, index)
    if repeated:
        job.warnings.append(
            f"{repeated} pictures repeat the one before, to hold the rate; "
            "a larger fps_divisor would spread the loss evenly"
        )


def _code_to_rate(
    encoder: PictureEncoder, rate: RateControl, frame: Frame, predicted: bool, first: bool
) -> bytes:
    for _ in range(3 if first else 1):  # the first picture also has to calibrate the model
        coarseness = rate.coarseness()
        data = encoder.code(frame, predicted, coarseness)
        rate.learn(predicted, coarseness, 8 * len(data))
    rate.spend(coarseness, 8 * len(data))
    return data
