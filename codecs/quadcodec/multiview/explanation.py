"""Explains what only the encoder knew: where the rule pruned the search, and each mode's RD cost.

The stream does not carry this. The rule is replayed from the original and from the references that
the stream's macroblocks use, and the costs come from encoding the one picture again.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import NO_REFERENCE, LabelMap
from quadcodec.core.codec import Picture, Subject
from quadcodec.core.explanation import Explanation, Note, Outline, Row, Table
from quadcodec.multiview.anatomy import MODES, SEARCH_MAP, reference_name
from quadcodec.multiview.dpb import numbered_references
from quadcodec.multiview.encoder import PictureEncoder, prunes_by_cost, reference_mask, rule_applies
from quadcodec.multiview.header import parse_setup
from quadcodec.multiview.options import MultiviewOptions
from quadcodec.multiview.records import MAX_LIST_SIZE, MB_SIZE, QUARTER_PELS_PER_PIXEL, SKIP
from quadcodec.multiview.reference_selection import (
    NEIGHBOUR_NAMES,
    NEIGHBOURS,
    PRUNED,
    VERDICTS,
    msn_below_thd,
    neighbour_mads,
    select_references,
)
from quadcodec.multiview.structure import PictureId, PicturePlan

MultiviewSubject = Subject[MultiviewOptions]


class RuleReplay(NamedTuple):
    """The rule at work on one picture. Arrays are (rows, columns) of macroblocks."""

    mads: Array  # 1 / SN for each neighbour, in a third axis
    used: Array  # masks of references
    allowed: Array
    verdicts: Array


def plan_of(subject: MultiviewSubject) -> PicturePlan:
    picture = subject.picture
    return parse_setup(subject.header).plan_for(PictureId(picture.index, picture.view))


def has_original(subject: MultiviewSubject) -> bool:
    picture, originals = subject.picture, subject.originals
    return picture.view < len(originals) and picture.index < len(originals[picture.view])


def _uses_rule(subject: MultiviewSubject, plan: PicturePlan) -> bool:
    return subject.options is not None and rule_applies(subject.options, plan)


def replay_rule(subject: MultiviewSubject, plan: PicturePlan, thd: float) -> RuleReplay:
    """Apply the rule at this THD, given the references that the macroblocks did use."""
    picture, blocks = subject.picture, subject.picture.anatomy.blocks
    mads = neighbour_mads(subject.originals[picture.view][picture.index].y)
    grid = mads.shape[:2]
    used, allowed, verdicts = np.zeros(grid, "i8"), np.zeros(grid, "i8"), np.zeros(grid, "u1")
    for number, (frame, view) in numbered_references(plan).items():
        users = ((blocks["reference"] == frame) & (blocks["reference_view"] == view)).any(axis=1)
        used[blocks["y"][users] // MB_SIZE, blocks["x"][users] // MB_SIZE] |= 1 << number
    below_thd, all_references = msn_below_thd(mads, thd), reference_mask(plan)
    for row, column in np.ndindex(grid):
        verdict, mask = select_references(used, below_thd, row, column, all_references)
        verdicts[row, column], allowed[row, column] = verdict, mask
    return RuleReplay(mads, used, allowed, verdicts)


def search_maps(subject: MultiviewSubject) -> dict[str, LabelMap]:
    """The rule's verdicts as an overlay. There is none without the options and the original."""
    lost = not len(subject.picture.anatomy.blocks)
    if subject.options is None or lost or not has_original(subject):
        return {}
    plan, (height, width) = plan_of(subject), subject.picture.frame.y.shape
    if _uses_rule(subject, plan):
        verdicts = replay_rule(subject, plan, subject.options.thd).verdicts
        return {SEARCH_MAP: LabelMap(verdicts, MB_SIZE, VERDICTS)}
    grid = -(-height // MB_SIZE), -(-width // MB_SIZE)
    everywhere = np.full(grid, bool(plan.references), np.uint8)
    label = (
        "pruned only by cost" if prunes_by_cost(subject.options) else "in full, without the rule"
    )
    return {SEARCH_MAP: LabelMap(everywhere, MB_SIZE, (label,))}


def explain_block(subject: MultiviewSubject, block: int) -> Explanation:
    plan, anatomy_block = plan_of(subject), subject.picture.anatomy.blocks[block]
    row, column = int(anatomy_block["y"]) // MB_SIZE, int(anatomy_block["x"]) // MB_SIZE
    if subject.options is None or not has_original(subject):
        return Explanation((Note("Search", "Open the original too, to see what was searched."),))
    rule = replay_rule(subject, plan, subject.options.thd)
    parts: list[Table | Note] = []
    outlines: list[Outline] = []
    allowed = reference_mask(plan)
    if _uses_rule(subject, plan):
        allowed = int(rule.allowed[row, column])
        table, outlines = _neighbours(rule, plan, row, column)
        parts += [_verdict(rule, subject.options.thd, row, column), table]
    if plan.references:
        others = "probed" if prunes_by_cost(subject.options) else "pruned"
        parts.append(_references(plan, allowed, int(rule.used[row, column]), others))
    parts.append(_mode_costs(subject, subject.options, plan, row, column))
    return Explanation(tuple(parts), tuple(outlines))


def _similarity(mad: float) -> str:
    return f"{1 / mad:.4f}" if mad else "∞"


def _verdict(rule: RuleReplay, thd: float, row: int, column: int) -> Note:
    verdict = VERDICTS[rule.verdicts[row, column] - PRUNED]
    msn = _similarity(rule.mads[row, column].max())
    return Note("Rule", f"{verdict[0].upper()}{verdict[1:]}. MSN is {msn} and THD {thd:g}.")


def _neighbours(
    rule: RuleReplay, plan: PicturePlan, row: int, column: int
) -> tuple[Table, list[Outline]]:
    rows, outlines, references = [], [], numbered_references(plan)
    for number, (down, across) in enumerate(NEIGHBOURS):
        y, x = row + down, column + across
        if y >= 0 and 0 <= x < rule.used.shape[1]:
            names = [
                reference_name(plan, p) for n, p in references.items() if rule.used[y, x] >> n & 1
            ]
            similarity = _similarity(rule.mads[row, column, number])
            rows.append(Row((NEIGHBOUR_NAMES[number], similarity, ", ".join(names) or "none")))
            outlines.append(Outline(MB_SIZE * x, MB_SIZE * y, MB_SIZE, MB_SIZE))
    return Table("Neighbours", ("macroblock", "SN", "uses"), tuple(rows)), outlines


def _references(plan: PicturePlan, allowed: int, used: int, others: str) -> Table:
    rows = tuple(
        Row(
            (
                reference_name(plan, picture_id),
                str(n // MAX_LIST_SIZE),
                "allowed" if allowed >> n & 1 else others,
            ),
            stressed=bool(used >> n & 1),
        )
        for n, picture_id in numbered_references(plan).items()
    )
    return Table("References", ("picture", "list", "search"), rows)


def _record_disparities(picture: Picture, disparities: Array) -> None:
    """Record a picture's disparity vectors, as the encoder did when it coded that picture."""
    blocks = picture.anatomy.blocks
    inter_view = (blocks["reference"] != NO_REFERENCE) & (blocks["reference_view"] != picture.view)
    rows, predictions = np.nonzero(inter_view)
    ref_lists = (blocks["reference_view"][rows, predictions] > picture.view).astype(int)
    index = (blocks["y"][rows] // MB_SIZE, blocks["x"][rows] // MB_SIZE, ref_lists)
    disparities[index] = QUARTER_PELS_PER_PIXEL * blocks["vector"][rows, predictions]


def _mode_costs(
    subject: MultiviewSubject, options: MultiviewOptions, plan: PicturePlan, row: int, column: int
) -> Table | Note:
    title, encoder = "Modes weighed", PictureEncoder(subject.header.format, options)
    group = [other.id for other in parse_setup(subject.header).group_with(plan.id.frame)]
    before = [other for other in group[: group.index(plan.id)] if other.view == plan.id.view]
    pictures = {}
    for picture_id in (*plan.references, *before):
        if (picture := subject.decoded(*picture_id)) is None:
            return Note(title, f"Not known until {reference_name(plan, picture_id)} is decoded.")
        pictures[picture_id] = picture
    for picture_id in plan.references:
        encoder.dpb.put(picture_id, pictures[picture_id].frame)
    disparities = encoder.dpb.motion_field(plan.id.view).disparities
    for picture_id in before:
        _record_disparities(pictures[picture_id], disparities)
    frame, view = plan.id
    costs = encoder.encode(plan, subject.originals[view][frame]).trace.costs[row, column, SKIP:]
    if encoder.dpb.frame(plan.id).to_bytes() != subject.picture.frame.to_bytes():
        return Note(title, "Not known: coding this original again gives another picture.")
    rows = tuple(
        Row((mode.name, "ruled out" if np.isnan(cost) else f"{cost:,.0f}"), stressed=bool(best))
        for mode, cost, best in zip(MODES, costs, costs == np.nanmin(costs), strict=True)
    )
    return Table(title, ("mode", "D + λ·R"), rows)
