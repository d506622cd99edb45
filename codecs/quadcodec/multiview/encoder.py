"""The encoder: one packet a picture, in the order that ``structure`` gives."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Job, Packet
from quadcodec.entropy.range_coder import COUNTING, WRITING, Coder, finish, new_writer
from quadcodec.jit import kernel
from quadcodec.multiview.deblocking import deblock
from quadcodec.multiview.decision import BEST, DESK, TRIAL, decide, fetch_source
from quadcodec.multiview.options import MultiviewOptions
from quadcodec.multiview.reconstruction import place_block
from quadcodec.multiview.records import (
    BLOCKS,
    KINDS,
    LUMA_BLOCKS,
    UNUSED,
    Field,
    Record,
    cell_of,
    enter_macroblock,
    leave_macroblock,
    new_record,
)
from quadcodec.multiview.selection import (
    NO_RULE,
    is_unlike,
    neighbour_differences,
    select_references,
)
from quadcodec.multiview.store import PictureStore, numbered_references
from quadcodec.multiview.structure import Place, Step, Structure
from quadcodec.multiview.syntax import code_prediction, code_residual
from quadcodec.multiview.transform import MAX_QP
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame, VideoFormat

_KEY_WEIGHT, _B_WEIGHT = 0.6, 0.7  # of λ
_SEARCH_PRICE = 1.25  # of a bit in SATD, as a multiple of √λ
_SOURCE = Place(-1, 0)  # where the store keeps the original in hand
_MOST_MACROBLOCK_BYTES = 2048
_LONGEST_READ_AHEAD = 32  # frames


class Trace(NamedTuple):
    """What the encoder did with each macroblock. Arrays are (rows, columns)."""

    verdicts: Array  # of the rule
    allowed: Array  # masks of references
    used: Array
    partitions: Array  # how many were searched, each in every reference allowed
    costs: Array  # D + λ·R for each kind, in a third axis; NaN if it was dropped before the end

    @property
    def searches(self) -> int:
        """How often a partition was searched for in a reference."""
        return int((self.partitions * np.bitwise_count(self.allowed)).sum())


class Coded(NamedTuple):
    packet: Packet
    trace: Trace


def cascaded_qp(qp: int, level: int) -> int:
    """The fewer pictures lean on one, the coarser it may be: +3 at level 1, then +1 a level."""
    return min(qp + (level + 2 if level else 0), MAX_QP)


def lagrangian(qp: int, level: int) -> float:
    """λ, the squared error that a bit is worth."""
    return float((_B_WEIGHT if level else _KEY_WEIGHT) * 2 ** ((qp - 12) / 3))


def reference_mask(step: Step) -> int:
    return sum(1 << number for number in numbered_references(step))


def rule_applies(options: MultiviewOptions, step: Step) -> bool:
    spared = step.level == 0 and not options.prune_keys
    return options.references == "neighbours" and len(step.references) > 1 and not spared


class PictureEncoder:
    """Codes pictures whose references are in ``store``, and leaves their reconstruction there."""

    def __init__(self, video: VideoFormat, options: MultiviewOptions) -> None:
        self.store, self._options = PictureStore(video), options
        self._grid = (self.store.rows, self.store.columns)

    def encode(self, step: Step, original: Frame) -> Coded:
        options, store, grid = self._options, self.store, self._grid
        qp, everything = cascaded_qp(options.qp, step.level), reference_mask(step)
        field = store.field(step.place.view)
        store.put(_SOURCE, original)
        picture, desk = store.describe(step, qp), new_record(DESK)
        desk["weight"] = weight = lagrangian(qp, step.level)
        desk["search"]["price"] = round(16 * _SEARCH_PRICE * math.sqrt(weight))
        desk["search"]["reach"] = options.search_range
        by_rule = rule_applies(options, step)
        unlike = np.zeros(grid, np.bool_)
        if by_rule:
            unlike = is_unlike(neighbour_differences(original.y), options.thd)
        trace = Trace(
            np.full(grid, NO_RULE, np.uint8),
            np.full(grid, everything, np.int64),
            np.zeros(grid, np.int64),
            np.zeros(grid, np.int64),
            np.zeros((*grid, KINDS)),
        )
        coder, source = (
            new_writer(_MOST_MACROBLOCK_BYTES * math.prod(grid)),
            store.start_of(_SOURCE),
        )
        _encode(desk, picture, field, store.samples, source, coder, by_rule, unlike, trace)
        if options.deblock:
            deblock(picture, field.cells, store.samples, qp)
        return Coded(Packet(bytes([qp]) + finish(coder), *step.place), trace)


@kernel
def _encode(
    desk: Record,
    picture: Record,
    field: Field,
    samples: Array,
    source: int,
    coder: Coder,
    by_rule: bool,
    unlike: Array,
    trace: Trace,
) -> None:
    best = desk.trials[BEST]
    for row in range(picture.rows):
        for column in range(picture.columns):
            allowed = trace.allowed[row, column]
            if by_rule:
                verdict, allowed = select_references(trace.used, unlike, row, column, allowed)
                trace.verdicts[row, column], trace.allowed[row, column] = verdict, allowed
            enter_macroblock(desk.trials[TRIAL], field, row, column)
            fetch_source(desk, picture, samples, source)
            coder.state.mode = COUNTING
            trace.partitions[row, column] = decide(desk, picture, samples, coder, allowed)
            coder.state.mode = WRITING
            code_prediction(coder, picture, best)
            code_residual(coder, best, desk.scratch)
            for block in range(BLOCKS):
                place_block(picture, best, samples, block, desk.scratch)
            leave_macroblock(picture, best, field)
            for kind in range(KINDS):
                trace.costs[row, column, kind] = desk.costs[kind]
            for block in range(LUMA_BLOCKS):
                for reference in best.cells[cell_of(block)].reference:
                    trace.used[row, column] |= 0 if reference == UNUSED else 1 << reference


def _read_ahead(views: Sequence[Clip], group: list[Step]) -> dict[Place, Frame]:
    """A group's originals, read in order because compressed files seek slowly."""
    places = sorted(step.place for step in group)[: _LONGEST_READ_AHEAD * len(views)]
    return {place: views[place.view][place.frame] for place in places}


def encode_views(job: Job[MultiviewOptions]) -> Iterator[Coded]:
    structure, encoder = Structure.of(job.header), PictureEncoder(job.header.format, job.options)
    for group in structure.groups():
        originals = _read_ahead(job.views, group)
        for step in encoder.store.walk(structure, group):
            frame, view = step.place
            read = step.place in originals
            yield encoder.encode(
                step, originals.pop(step.place) if read else job.views[view][frame]
            )
