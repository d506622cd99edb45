"""The encoder: one packet for each picture of each view, in the order that ``structure`` gives."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Job, Packet
from quadcodec.entropy.range_coder import COUNTING, WRITING, RangeCoder, finish, new_writer
from quadcodec.jit import kernel
from quadcodec.multiview.deblocking import deblock
from quadcodec.multiview.dpb import DecodedPictureBuffer, numbered_references
from quadcodec.multiview.header import parse_setup
from quadcodec.multiview.mode_decision import (
    BEST,
    DECISION,
    TRIAL,
    decide,
    load_original,
    references_used,
)
from quadcodec.multiview.motion_search import LAMBDA_SHIFT
from quadcodec.multiview.options import MultiviewOptions
from quadcodec.multiview.quantiser import MAX_QP
from quadcodec.multiview.reconstruction import reconstruct_block
from quadcodec.multiview.records import (
    BLOCKS,
    MB_TYPES,
    MotionField,
    Record,
    enter_macroblock,
    leave_macroblock,
    new_record,
)
from quadcodec.multiview.reference_selection import (
    NO_RULE,
    msn_below_thd,
    neighbour_mads,
    select_references,
)
from quadcodec.multiview.structure import PictureId, PicturePlan
from quadcodec.multiview.syntax import code_prediction, code_residual
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame, VideoFormat

# λ is 2^((QP − 12) / 3) times one of these, for key pictures and for the others.
_KEY_LAMBDA_FACTOR, _B_LAMBDA_FACTOR = 0.6, 0.7
_MOTION_LAMBDA_FACTOR = 1.25  # the motion search's λ over the square root of the mode decision's
_SOURCE = PictureId(-1, 0)  # the buffer's slot for the original that is being coded
_MAX_MACROBLOCK_BYTES = 2048
_MAX_READ_AHEAD = 32  # frames


class Trace(NamedTuple):
    """What the encoder did with each macroblock. Arrays are (rows, columns)."""

    verdicts: Array  # of the selection rule: see reference_selection.VERDICTS
    allowed: Array  # masks of references; pruning by cost also probes the others
    used: Array  # masks of references
    search_counts: Array
    costs: Array  # the RD cost of each macroblock type, in a third axis; NaN if it was abandoned

    @property
    def searches(self) -> int:
        """The number of motion searches, each of one partition in one reference."""
        return int(self.search_counts.sum())


class EncodedPicture(NamedTuple):
    packet: Packet
    trace: Trace


def cascaded_qp(qp: int, temporal_level: int) -> int:
    """QP cascading: 3 more at temporal level 1, then 1 more at each further level."""
    return min(qp + (temporal_level + 2 if temporal_level else 0), MAX_QP)


def rd_lambda(qp: int, temporal_level: int) -> float:
    """λ, the squared error that a bit is worth."""
    factor = _B_LAMBDA_FACTOR if temporal_level else _KEY_LAMBDA_FACTOR
    return float(factor * 2 ** ((qp - 12) / 3))


def reference_mask(plan: PicturePlan) -> int:
    return sum(1 << number for number in numbered_references(plan))


def rule_applies(options: MultiviewOptions, plan: PicturePlan) -> bool:
    """Whether the paper's selection rule decides which references this picture searches."""
    exempt = plan.temporal_level == 0 and not options.prune_keys
    return options.references == "neighbours" and len(plan.references) > 1 and not exempt


def prunes_by_cost(options: MultiviewOptions) -> bool:
    return options.references == "neighbours" and options.prune_by_cost


class PictureEncoder:
    """Codes pictures whose references are in ``dpb``, and leaves their reconstruction there."""

    def __init__(self, video: VideoFormat, options: MultiviewOptions) -> None:
        self.dpb, self._options = DecodedPictureBuffer(video), options
        self._grid = (self.dpb.rows, self.dpb.columns)

    def encode(self, plan: PicturePlan, original: Frame) -> EncodedPicture:
        options, dpb, grid = self._options, self.dpb, self._grid
        qp, all_references = cascaded_qp(options.qp, plan.temporal_level), reference_mask(plan)
        motion = dpb.motion_field(plan.id.view)
        dpb.put(_SOURCE, original)
        picture, decision = dpb.start_picture(plan, qp), new_record(DECISION)
        decision["lambda_"] = lambda_ = rd_lambda(qp, plan.temporal_level)
        lambda_motion = _MOTION_LAMBDA_FACTOR * math.sqrt(lambda_)
        decision["search"]["lambda_motion"] = round(lambda_motion * 2**LAMBDA_SHIFT)
        decision["search"]["search_range"] = options.search_range
        decision["search"]["by_cost"] = prunes_by_cost(options)
        use_rule = rule_applies(options, plan)
        below_thd = np.zeros(grid, np.bool_)
        if use_rule:
            below_thd = msn_below_thd(neighbour_mads(original.y), options.thd)
        trace = Trace(
            np.full(grid, NO_RULE, np.uint8),
            np.full(grid, all_references, np.int64),
            np.zeros(grid, np.int64),
            np.zeros(grid, np.int64),
            np.zeros((*grid, MB_TYPES)),
        )
        coder = new_writer(_MAX_MACROBLOCK_BYTES * math.prod(grid))
        source = dpb.start_of(_SOURCE)
        _encode(decision, picture, motion, dpb.samples, source, coder, use_rule, below_thd, trace)
        if options.deblock:
            deblock(picture, motion.cells, dpb.samples, qp)
        return EncodedPicture(Packet(bytes([qp]) + finish(coder), *plan.id), trace)


@kernel
def _encode(
    decision: Record,
    picture: Record,
    motion: MotionField,
    samples: Array,
    source: int,
    coder: RangeCoder,
    use_rule: bool,
    below_thd: Array,
    trace: Trace,
) -> None:
    best, search = decision.trials[BEST], decision.search
    for row in range(picture.rows):
        for column in range(picture.columns):
            allowed = all_references = trace.allowed[row, column]
            if use_rule:
                verdict, allowed = select_references(trace.used, below_thd, row, column, allowed)
                trace.verdicts[row, column], trace.allowed[row, column] = verdict, allowed
            enter_macroblock(decision.trials[TRIAL], motion, row, column)
            load_original(decision, picture, samples, source)
            coder.state.mode = COUNTING
            search.rpn = allowed
            decide(decision, picture, samples, coder, all_references if search.by_cost else allowed)
            trace.search_counts[row, column] = search.searches
            coder.state.mode = WRITING
            code_prediction(coder, picture, best)
            code_residual(coder, best, decision.scratch)
            for block in range(BLOCKS):
                reconstruct_block(picture, best, samples, block, decision.scratch)
            leave_macroblock(picture, best, motion)
            for mb_type in range(MB_TYPES):
                trace.costs[row, column, mb_type] = decision.costs[mb_type]
            trace.used[row, column] = references_used(best)


def _read_ahead(views: Sequence[Clip], group: list[PicturePlan]) -> dict[PictureId, Frame]:
    """A group's originals, read in order because compressed files seek slowly."""
    picture_ids = sorted(plan.id for plan in group)[: _MAX_READ_AHEAD * len(views)]
    return {picture_id: views[picture_id.view][picture_id.frame] for picture_id in picture_ids}


def encode_views(job: Job[MultiviewOptions]) -> Iterator[EncodedPicture]:
    structure, encoder = parse_setup(job.header), PictureEncoder(job.header.format, job.options)
    for group in structure.groups():
        originals = _read_ahead(job.views, group)
        for plan in encoder.dpb.iterate_group(structure, group):
            (frame, view), read = plan.id, plan.id in originals
            original = originals.pop(plan.id) if read else job.views[view][frame]
            yield encoder.encode(plan, original)
