"""The encoder: choose each picture's type, QP and header, and run it through the ``stages``.

Rate control works with an effective QP. Up to 31 it is rounded to PQUANT. Above that PQUANT stays
at 31, while the dead zone and λ go on growing.
"""

from collections.abc import Iterator

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.codec import Job, Packet
from quadcodec.entropy.bits import new_writer, written_bytes
from quadcodec.entropy.vector_code import UNLIMITED_LENGTHS, WRAPPED_LENGTHS
from quadcodec.h263 import macroblocks
from quadcodec.h263.dquant import SAFE_INTRA_QP
from quadcodec.h263.header import (
    STANDARD_CLOCK,
    STANDARD_SIZES,
    PictureHeader,
    SequenceParameters,
    choose_clock,
    header_template,
)
from quadcodec.h263.macroblocks import SKIPPED, PictureFlags
from quadcodec.h263.mode_decision import (
    LAMBDA_FACTOR,
    RdContext,
    new_rd_buffers,
    optimise_levels,
    optimise_modes,
)
from quadcodec.h263.motion_search import SearchSettings
from quadcodec.h263.options import H263Options
from quadcodec.h263.quantiser import MAX_QP
from quadcodec.h263.rate_control import RateControl
from quadcodec.h263.stages import (
    ALL_STAGES,
    ESTIMATE,
    FINISH,
    PREDICT,
    QUANTISE,
    EncoderState,
    PictureJob,
    matcher_for,
    run_stages,
)
from quadcodec.h263.transform import new_scratch
from quadcodec.h263.writer import MAX_MACROBLOCK_BITS
from quadcodec.motion.matching import new_search_buffers
from quadcodec.motion.padding import checked_plane
from quadcodec.motion.search import SEARCHES, SUBPELS
from quadcodec.video.frame import Frame, VideoFormat

_SEARCH_RANGE, _ANNEX_D_SEARCH_RANGE = 15, 63  # pixels
_MAX_HEADER_BITS = 256
_UFEP_SECONDS = 4  # between headers that have UFEP = 1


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
            early_exits=options.early_exits,
        )
        grid = macroblocks.macroblock_grid(*size)
        self._picture, self._reference = (macroblocks.new_planes(*grid) for _ in range(2))
        self._state = EncoderState(
            macroblocks.new_planes(*grid),
            macroblocks.new_macroblocks(*grid),
            new_scratch(),
            new_writer(_MAX_HEADER_BITS + grid[0] * grid[1] * MAX_MACROBLOCK_BITS),
            # The RD mode decision tries four vectors itself, starting from the single vector.
            self._settings._replace(four_vectors=options.annex_f and not options.rd),
            UNLIMITED_LENGTHS if options.annex_d else WRAPPED_LENGTHS,
            new_search_buffers(),
            np.zeros(grid, np.int16),
            np.zeros(grid, np.bool_),
            plusptype,
        )
        self._rd_buffers = new_rd_buffers()
        self._headers: dict[tuple[bool, int, bool], tuple[PictureFlags, Array]] = {}
        self._count = 0

    def code(self, frame: Frame, p_picture: bool, effective_qp: float) -> bytes:
        """Code the next picture. An I picture may be coded again, until it is accepted."""
        options, state = self._options, self._state
        if not p_picture and options.gop != 1:
            least = min(effective_qp, SAFE_INTRA_QP)
            effective_qp = max(effective_qp * options.intra_ratio, least)
        planes = tuple(map(checked_plane, frame.planes, state.current))
        job = self._job(planes, p_picture, effective_qp)
        if options.rd or options.trellis:
            self._code_by_rd(job)
        else:
            run_stages(state, job, ALL_STAGES)
        return written_bytes(state.bits)

    def repeat(self) -> bytes:
        """Code a P picture with every macroblock skipped, which repeats the last one."""
        state, mbs = self._state, self._state.mbs
        mbs.mode[:], mbs.vectors[:], mbs.cbp[:], mbs.qp[:] = SKIPPED, 0, 0, MAX_QP
        run_stages(state, self._job(state.current, True, MAX_QP), PREDICT | FINISH)
        return written_bytes(state.bits)

    def accept(self) -> None:
        """Make the picture that was coded last the reference."""
        self._picture, self._reference = self._reference, self._picture
        self._count += 1

    def reconstruction(self) -> Frame:
        """The last accepted picture."""
        return macroblocks.crop_frame(self._reference, self._sequence.width, self._sequence.height)

    def _job(self, frame: tuple[Plane, ...], p_picture: bool, effective_qp: float) -> PictureJob:
        qp = min(round(effective_qp), MAX_QP)
        effective_qp = float(max(effective_qp, MAX_QP) if qp == MAX_QP else qp)
        (flags, header), tr = self._header(p_picture), self._count * self._tr_step
        return PictureJob(
            frame, self._picture, self._reference, flags, header, tr, qp, effective_qp
        )

    def _header(self, p_picture: bool) -> tuple[PictureFlags, Array]:
        """The next picture's flags and header template."""
        # Alternating RTYPE keeps half-pel prediction from drifting towards white. FFmpeg's decoder
        # only approximates RTYPE = 1 near black, so it is used only with Annex F, which FFmpeg
        # does not decode exactly in any case.
        alternate = p_picture and self._sequence.plusptype and self._sequence.annex_f
        rounding = self._count & 1 if alternate else 0
        ufep = not p_picture or self._count % self._ufep_period == 0
        kind = p_picture, rounding, ufep
        if kind not in self._headers:
            header = PictureHeader(self._sequence, 0, p_picture, MAX_QP, rounding, ufep)
            self._headers[kind] = header.flags, header_template(header)
        return self._headers[kind]

    def _code_by_rd(self, job: PictureJob) -> None:
        state, lambda_ = self._state, LAMBDA_FACTOR * job.effective_qp**2
        rd = RdContext(
            state.current,
            job.picture,
            state.mbs,
            job.flags,
            lambda_,
            state.scratch,
            self._rd_buffers,
        )
        run_stages(state, job, ESTIMATE)
        if self._options.rd and job.flags.p_picture:
            matcher = matcher_for(state, job)
            optimise_modes(rd, job.reference, matcher, self._settings, state.must_update)
        if self._options.trellis:
            run_stages(state, job, PREDICT)
            optimise_levels(rd)
            run_stages(state, job, FINISH)
        else:
            run_stages(state, job, PREDICT | QUANTISE | FINISH)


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
