"""The stages of coding one picture: estimate motion, predict, quantise, write and reconstruct.

One kernel runs them all, because a call from Python takes about as long as a stage, and holds the
GIL. The rate-distortion options run the stages in parts, with their own kernels in between.
"""

from typing import NamedTuple

from quadcodec.arrays import Array, Plane
from quadcodec.entropy.bits import Bits, empty_writer
from quadcodec.h263.compensation import predict_picture
from quadcodec.h263.dquant import MIN_SAFE_QP, SAFE_INTRA_QP, force_intra, raise_qp
from quadcodec.h263.header import write_header
from quadcodec.h263.macroblocks import (
    INTRA_CODED,
    Macroblocks,
    PictureFlags,
    Planes,
    extend_planes,
    load_frame,
)
from quadcodec.h263.motion_search import SearchSettings, estimate_picture
from quadcodec.h263.residual import add_residual, quantise_picture
from quadcodec.h263.transform import Scratch
from quadcodec.h263.vector_prediction import set_vector
from quadcodec.h263.writer import write_macroblocks
from quadcodec.jit import inline, kernel, widened
from quadcodec.motion.matching import LAMBDA_SHIFT, Matcher

ESTIMATE, PREDICT, QUANTISE, FINISH = 1, 2, 4, 8  # FINISH writes and reconstructs
ALL_STAGES = ESTIMATE | PREDICT | QUANTISE | FINISH
_MOTION_LAMBDA_FACTOR = 0.92  # λ for SAD is this × QP
# Forced updating (clause 4.4) bounds the drift between different inverse DCTs.
_FORCED_UPDATE_AFTER = 131  # inter codings of a macroblock with coefficients
_FORCED_UPDATE_SPREAD = 32  # pictures, so that the macroblocks are not all updated at once


class EncoderState(NamedTuple):
    """What lasts from picture to picture."""

    current: Planes  # the original
    mbs: Macroblocks
    scratch: Scratch
    bits: Bits
    settings: SearchSettings
    mvd_lengths: Array
    search_buffers: tuple[Array, Array, Array]
    inter_count: Array  # each macroblock's inter codings since it was last intra
    must_update: Array
    plusptype: bool


class PictureJob(NamedTuple):
    frame: tuple[Plane, ...]
    picture: Planes  # takes the prediction, and then the reconstruction
    reference: Planes
    flags: PictureFlags
    header: Array  # a template
    tr: int
    qp: int
    effective_qp: float


@inline
def matcher_for(state: EncoderState, job: PictureJob) -> Matcher:
    # DQUANT may bring any macroblock up to SAFE_INTRA_QP, so lower QPs all choose modes alike.
    qp = max(job.effective_qp, SAFE_INTRA_QP)
    lambda_ = round((1 << LAMBDA_SHIFT) * _MOTION_LAMBDA_FACTOR * qp)
    sad_cache, counts, strip = state.search_buffers
    current, reference, rounding = state.current[0], job.reference[0], job.flags.rounding
    return Matcher(
        current, reference, rounding, state.mvd_lengths, lambda_, sad_cache, counts, strip
    )


@inline
def _start_macroblocks(mbs: Macroblocks, job: PictureJob) -> None:
    rows, columns = mbs.mode.shape
    for row in range(rows):
        for column in range(columns):
            mbs.qp[row, column] = job.qp
            if not job.flags.p_picture:
                mbs.mode[row, column] = INTRA_CODED
                set_vector(mbs.vectors, row, column, 0, 0)


@inline
def _force_updates(mbs: Macroblocks, inter_count: Array, must_update: Array) -> None:
    """Count each macroblock's inter codings, and mark those that must be intra next time."""
    rows, columns = inter_count.shape
    for row in range(rows):
        for column in range(columns):
            count = inter_count[row, column] + (mbs.cbp[row, column] != 0)
            inter_count[row, column] = 0 if mbs.mode[row, column] == INTRA_CODED else count
            early = (row * columns + column) % _FORCED_UPDATE_SPREAD
            must_update[row, column] = inter_count[row, column] >= _FORCED_UPDATE_AFTER - early


@kernel
def run_stages(state: EncoderState, job: PictureJob, stages: int) -> None:
    """``stages`` is a mask. FINISH leaves the picture's bits in ``state.bits``."""
    current, picture, mbs, scratch = state.current, job.picture, state.mbs, state.scratch
    if stages & ESTIMATE:
        load_frame(current, job.frame)
        _start_macroblocks(mbs, job)
        if job.flags.p_picture:
            estimate_picture(matcher_for(state, job), mbs, state.settings, state.must_update)
    if stages & PREDICT:
        predict_picture(picture, job.reference, mbs, job.flags)
        if job.qp < MIN_SAFE_QP:
            if force_intra(current, picture, mbs, scratch):
                predict_picture(picture, job.reference, mbs, job.flags)
            raise_qp(current, picture, mbs, scratch, state.plusptype)
    if stages & QUANTISE:
        quantise_picture(
            current, picture, mbs, job.effective_qp, state.settings.early_exits, scratch
        )
    if stages & FINISH:
        empty_writer(state.bits)
        write_header(state.bits, job.header, job.tr, widened(mbs.qp[0, 0]))
        write_macroblocks(state.bits, mbs, job.flags)
        add_residual(picture, mbs, scratch)
        extend_planes(picture)
        _force_updates(mbs, state.inter_count, state.must_update)
