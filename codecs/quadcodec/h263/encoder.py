"""The encoder: estimate motion, predict, quantise the residual, write, and reconstruct.

Rate control works with an effective QP. Up to 31 it is rounded to PQUANT. Above that PQUANT stays
at 31, while the dead zone and λ go on growing.
"""

from collections.abc import Iterator

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Job, Packet
from quadcodec.entropy.bits import new_writer, written_bytes
from quadcodec.entropy.vector_code import UNLIMITED_LENGTHS, WRAPPED_LENGTHS
from quadcodec.h263 import macroblocks
from quadcodec.h263.compensation import predict_picture
from quadcodec.h263.header import (
    STANDARD_CLOCK,
    STANDARD_SIZES,
    PictureHeader,
    SequenceParameters,
    choose_clock,
    write_header,
)
from quadcodec.h263.macroblocks import (
    INTRA_CODED,
    SKIPPED,
    Macroblocks,
    Planes,
    extend_planes,
)
from quadcodec.h263.mode_decision import (
    LAMBDA_FACTOR,
    RdContext,
    new_rd_buffers,
    optimise_levels,
    optimise_modes,
)
from quadcodec.h263.motion_search import SearchSettings, estimate_picture
from quadcodec.h263.options import H263Options
from quadcodec.h263.quantiser import MAX_QP
from quadcodec.h263.rate_control import RateControl
from quadcodec.h263.residual import add_residual, quantise_picture
from quadcodec.h263.transform import Scratch, new_scratch
from quadcodec.h263.writer import MAX_MACROBLOCK_BITS, write_macroblocks
from quadcodec.jit import kernel
from quadcodec.motion.matching import LAMBDA_SHIFT, Matcher, new_search_buffers
from quadcodec.motion.search import SEARCHES, SUBPELS
from quadcodec.video.frame import Frame, VideoFormat

_SEARCH_RANGE, _ANNEX_D_SEARCH_RANGE = 15, 63  # pixels
_MOTION_LAMBDA_FACTOR = 0.92  # λ for SAD is this × QP
# Forced updating (clause 4.4) bounds the drift between different inverse DCTs.
_FORCED_UPDATE_AFTER = 131  # inter codings of a macroblock with coefficients
_FORCED_UPDATE_SPREAD = 32  # pictures, so that the macroblocks are not all updated at once
_MIN_SAFE_QP = 4  # below it, the largest level is too small for a sharp edge's coefficients
_MAX_HEADER_BITS = 256
_UFEP_SECONDS = 4  # between headers that have UFEP = 1


@kernel
def _reconstruct(
    picture: Planes, mbs: Macroblocks, scratch: Scratch, inter_count: Array, must_update: Array
) -> None:
    """Reconstruct the picture. Count each macroblock's inter codings, and force the updates due."""
    add_residual(picture, mbs, scratch)
    extend_planes(picture)
    rows, columns = inter_count.shape
    for row in range(rows):
        for column in range(columns):
            count = inter_count[row, column] + (mbs.cbp[row, column] != 0)
            inter_count[row, column] = 0 if mbs.mode[row, column] == INTRA_CODED else count
            early = (row * columns + column) % _FORCED_UPDATE_SPREAD
            must_update[row, column] = inter_count[row, column] >= _FORCED_UPDATE_AFTER - early


class PictureEncoder:
    """Codes one picture after another, and keeps the last as the decoder will reconstruct it."""

    def __init__(self, video: VideoFormat, options: H263Options) -> None:
        self._options = options
        fps = video.fps / options.fps_divisor
        clock, self._tr_step = choose_clock(fps)
        self._ufep_period = max(int(_UFEP_SECONDS * fps), 5)
        size = (video.width, video.height)
        custom = clock != STANDARD_CLOCK or size not in STANDARD_SIZES.values()
        plusptype = custom or options.annex_d
        self._sequence = SequenceParameters(
            *size, plusptype, clock, video.pixel_aspect, options.annex_d, options.annex_f
        )
        self._settings = SearchSettings(
            SEARCHES.index(options.search),
            SUBPELS.index(options.subpel),
            _ANNEX_D_SEARCH_RANGE if options.annex_d else _SEARCH_RANGE,
            over_edges=options.annex_d or options.annex_f,
            four_vectors=options.annex_f,
        )
        grid = macroblocks.macroblock_grid(*size)
        self._mbs = macroblocks.new_macroblocks(*grid)
        self._current, self._picture, self._reference = (
            macroblocks.new_planes(*grid) for _ in range(3)
        )
        self._scratch, self._rd_buffers = new_scratch(), new_rd_buffers()
        self._search_buffers = new_search_buffers()
        self._bits = new_writer(_MAX_HEADER_BITS + self._mbs.mode.size * MAX_MACROBLOCK_BITS)
        self._inter_count = np.zeros(grid, np.int16)
        self._must_update = np.zeros(grid, np.bool_)
        self._count = 0

    def code(self, frame: Frame, p_picture: bool, effective_qp: float) -> bytes:
        """Code the next picture. It may be coded again, until ``accept`` makes it final."""
        if not p_picture and self._options.gop != 1:
            min_qp = min(effective_qp, _MIN_SAFE_QP)
            effective_qp = max(effective_qp * self._options.intra_ratio, min_qp)
        pquant = min(round(effective_qp), MAX_QP)
        header = self._header(p_picture, pquant)
        mbs, flags, options = self._mbs, header.flags, self._options
        effective_qp = max(effective_qp, MAX_QP) if pquant == MAX_QP else float(pquant)
        macroblocks.load_frame(self._current, frame)
        mbs.qp[:] = pquant
        lambda_ = LAMBDA_FACTOR * effective_qp**2
        rd = RdContext(
            self._current, self._picture, mbs, flags, lambda_, self._scratch, self._rd_buffers
        )
        if p_picture:
            self._choose_modes(rd, effective_qp)
        else:
            mbs.mode[:], mbs.vectors[:] = INTRA_CODED, 0
        predict_picture(self._picture, self._reference, mbs, flags)
        if options.trellis:
            optimise_levels(rd)
        else:
            quantise_picture(self._current, self._picture, mbs, effective_qp, self._scratch)
        return self._write(header)

    def repeat(self) -> bytes:
        """Code a P picture with every macroblock skipped, which repeats the last one."""
        header, mbs = self._header(True, MAX_QP), self._mbs
        mbs.mode[:], mbs.vectors[:], mbs.cbp[:] = SKIPPED, 0, 0
        predict_picture(self._picture, self._reference, mbs, header.flags)
        return self._write(header)

    def accept(self) -> None:
        """Decode the picture as a decoder will, and make it the reference."""
        _reconstruct(self._picture, self._mbs, self._scratch, self._inter_count, self._must_update)
        self._picture, self._reference = self._reference, self._picture
        self._count += 1

    def reconstruction(self) -> Frame:
        """The last accepted picture."""
        return macroblocks.crop_frame(self._reference, self._sequence.width, self._sequence.height)

    def _header(self, p_picture: bool, pquant: int) -> PictureHeader:
        # Alternating RTYPE keeps half-pel prediction from drifting towards white. FFmpeg's decoder
        # only approximates RTYPE = 1 near black, so it is used only with Annex F, which FFmpeg
        # does not decode exactly in any case.
        alternate = p_picture and self._sequence.plusptype and self._sequence.annex_f
        rounding = self._count & 1 if alternate else 0
        ufep = not p_picture or self._count % self._ufep_period == 0
        tr = self._count * self._tr_step
        return PictureHeader(self._sequence, tr, p_picture, pquant, rounding, ufep)

    def _choose_modes(self, rd: RdContext, effective_qp: float) -> None:
        matcher = Matcher(
            self._current[0],
            self._reference[0],
            rd.flags.rounding,
            UNLIMITED_LENGTHS if rd.flags.unlimited_vectors else WRAPPED_LENGTHS,
            round((1 << LAMBDA_SHIFT) * _MOTION_LAMBDA_FACTOR * effective_qp),
            *self._search_buffers,
        )
        options = self._options
        # The RD mode decision tries four vectors itself, starting from the single vector.
        settings = self._settings._replace(four_vectors=options.annex_f and not options.rd)
        estimate_picture(matcher, self._mbs, settings, self._must_update)
        if options.rd:
            optimise_modes(rd, self._reference, matcher, self._settings, self._must_update)

    def _write(self, header: PictureHeader) -> bytes:
        write_header(self._bits, header)
        write_macroblocks(self._bits, self._mbs, header.flags)
        return written_bytes(self._bits)


def encode_clip(job: Job[H263Options]) -> Iterator[Packet]:
    options, video = job.options, job.clip.format
    encoder = PictureEncoder(video, options)
    control = None
    if options.kbps is not None:
        framing = job.framing.per_stream + job.header.pictures * job.framing.per_packet
        control = RateControl(
            1000 * options.kbps * job.header.seconds - 8 * framing,
            job.header.pictures,
            float(video.fps / options.fps_divisor),
            options.gop,
            video.width * video.height,
        )
    repeated = 0
    for number, index in enumerate(range(0, len(job.clip), options.fps_divisor)):
        p_picture = (number % options.gop if options.gop else number) != 0
        if control is None:
            data = encoder.code(job.clip[index], p_picture, options.qp)
        elif p_picture and control.must_repeat():
            data = encoder.repeat()
            control.spend(control.effective_qp(), 8 * len(data))
            repeated += 1
        else:
            data = _code_to_rate(encoder, control, job.clip[index], p_picture, first=number == 0)
        encoder.accept()
        yield Packet(data, index)
    if repeated:
        job.warnings.append(
            f"{repeated} pictures repeat the one before, to hold the rate; "
            "a larger fps_divisor would spread the loss evenly"
        )


def _code_to_rate(
    encoder: PictureEncoder, control: RateControl, frame: Frame, p_picture: bool, first: bool
) -> bytes:
    for _ in range(3 if first else 1):  # the first picture also has to calibrate the model
        effective_qp = control.effective_qp()
        data = encoder.code(frame, p_picture, effective_qp)
        control.update_model(p_picture, effective_qp, 8 * len(data))
    control.spend(effective_qp, 8 * len(data))
    return data
