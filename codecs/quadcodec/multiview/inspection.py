"""What only the encoder knew: where the rule pruned the search, and what each mode would cost.

The stream does not carry this. The verdicts are replayed from the original and the references that
the stream's macroblocks use; the costs come from coding the one picture again.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import NO_REFERENCE, LabelMap
from quadcodec.core.codec import Picture, Subject
from quadcodec.core.explanation import Explanation, Note, Outline, Row, StudyImage, Table
from quadcodec.core.options import Options, option
from quadcodec.errors import InputError
from quadcodec.multiview.description import MODES, reference_name
from quadcodec.multiview.encoder import PictureEncoder, reference_mask, rule_applies
from quadcodec.multiview.options import DEFAULT_THD, THD_HELP, MultiviewOptions
from quadcodec.multiview.records import LIST_SIZE, SKIP
from quadcodec.multiview.selection import (
    NEIGHBOUR_NAMES,
    NEIGHBOURS,
    PRUNED,
    VERDICTS,
    is_unlike,
    neighbour_differences,
    select_references,
)
from quadcodec.multiview.store import numbered_references
from quadcodec.multiview.structure import Place, Step, Structure

SEARCH_MAP = "search"
MultiviewSubject = Subject[MultiviewOptions]


class Replay(NamedTuple):
    """The rule at work on one picture. Arrays are (rows, columns) of macroblocks."""

    differences: Array  # to each neighbour, in a third axis
    used: Array  # masks of references
    allowed: Array
    verdicts: Array


def _step_of(subject: MultiviewSubject) -> Step:
    return Structure.of(subject.header).step_at(Place(subject.picture.index, subject.picture.view))


def _has_original(subject: MultiviewSubject) -> bool:
    picture, originals = subject.picture, subject.originals
    return picture.view < len(originals) and picture.index < len(originals[picture.view])


def _is_ruled(subject: MultiviewSubject, step: Step) -> bool:
    return subject.options is not None and rule_applies(subject.options, step)


def replay_rule(subject: MultiviewSubject, step: Step, thd: float) -> Replay:
    picture, blocks = subject.picture, subject.picture.anatomy.blocks
    differences = neighbour_differences(subject.originals[picture.view][picture.index].y)
    grid = differences.shape[:2]
    used, allowed, verdicts = np.zeros(grid, "i8"), np.zeros(grid, "i8"), np.zeros(grid, "u1")
    for number, (frame, view) in numbered_references(step).items():
        users = ((blocks["reference"] == frame) & (blocks["reference_view"] == view)).any(axis=1)
        used[blocks["y"][users] // 16, blocks["x"][users] // 16] |= 1 << number
    unlike, everything = is_unlike(differences, thd), reference_mask(step)
    for row, column in np.ndindex(grid):
        said = select_references(used, unlike, row, column, everything)
        verdicts[row, column], allowed[row, column] = said
    return Replay(differences, used, allowed, verdicts)


def search_maps(subject: MultiviewSubject) -> dict[str, LabelMap]:
    """Nothing if it is not known how the picture was coded."""
    lost = not len(subject.picture.anatomy.blocks)
    if subject.options is None or lost or not _has_original(subject):
        return {}
    step, (height, width) = _step_of(subject), subject.picture.frame.y.shape
    if _is_ruled(subject, step):
        verdicts = replay_rule(subject, step, subject.options.thd).verdicts
        return {SEARCH_MAP: LabelMap(verdicts, 16, VERDICTS)}
    everywhere = np.full((-(-height // 16), -(-width // 16)), bool(step.references), np.uint8)
    return {SEARCH_MAP: LabelMap(everywhere, 16, ("in full, without the rule",))}


class ThresholdControls(Options):
    thd: float = option(DEFAULT_THD, "THD", THD_HELP, low=0, high=0.25)


def threshold_study(subject: MultiviewSubject, controls: ThresholdControls) -> StudyImage:
    """What the rule would say at another THD, given the references that were in fact used."""
    if not _has_original(subject):
        raise InputError("the rule compares original macroblocks; open the original too")
    step, picture = _step_of(subject), subject.picture
    if len(step.references) < 2:
        return StudyImage(picture.frame, caption="no choice of reference")
    rule = replay_rule(subject, step, controls.thd)
    share = np.bitwise_count(rule.allowed).mean() / len(step.references)
    maps = {SEARCH_MAP: LabelMap(rule.verdicts, 16, VERDICTS)}
    anatomy = replace(picture.anatomy, blocks=picture.anatomy.blocks[:0], details={}, maps=maps)
    return StudyImage(picture.frame, anatomy, f"{1 - share:.0%} pruned")


def explain_block(subject: MultiviewSubject, block: int) -> Explanation:
    step, place = _step_of(subject), subject.picture.anatomy.blocks[block]
    row, column = int(place["y"]) // 16, int(place["x"]) // 16
    if subject.options is None or not _has_original(subject):
        return Explanation((Note("Search", "Open the original too, to see what was searched."),))
    rule = replay_rule(subject, step, subject.options.thd)
    parts: list[Table | Note] = []
    outlines: list[Outline] = []
    allowed = reference_mask(step)
    if _is_ruled(subject, step):
        allowed = int(rule.allowed[row, column])
        table, outlines = _neighbours(rule, step, row, column)
        parts += [_verdict(rule, subject.options.thd, row, column), table]
    if step.references:
        parts.append(_references(step, allowed, int(rule.used[row, column])))
    parts.append(_mode_costs(subject, subject.options, step, row, column))
    return Explanation(tuple(parts), tuple(outlines))


def _similarity(difference: float) -> str:
    return f"{1 / difference:.4f}" if difference else "∞"


def _verdict(rule: Replay, thd: float, row: int, column: int) -> Note:
    verdict = VERDICTS[rule.verdicts[row, column] - PRUNED]
    msn = _similarity(rule.differences[row, column].max())
    return Note("Rule", f"{verdict[0].upper()}{verdict[1:]}. MSN is {msn} and THD {thd:g}.")


def _neighbours(rule: Replay, step: Step, row: int, column: int) -> tuple[Table, list[Outline]]:
    rows, outlines, references = [], [], numbered_references(step)
    for number, (down, across) in enumerate(NEIGHBOURS):
        y, x = row + down, column + across
        if y >= 0 and 0 <= x < rule.used.shape[1]:
            names = [
                reference_name(step, p) for n, p in references.items() if rule.used[y, x] >> n & 1
            ]
            similarity = _similarity(rule.differences[row, column, number])
            rows.append(Row((NEIGHBOUR_NAMES[number], similarity, ", ".join(names) or "none")))
            outlines.append(Outline(16 * x, 16 * y, 16, 16))
    return Table("Neighbours", ("macroblock", "SN", "uses"), tuple(rows)), outlines


def _references(step: Step, allowed: int, used: int) -> Table:
    rows = tuple(
        Row(
            (
                reference_name(step, place),
                str(n // LIST_SIZE),
                "allowed" if allowed >> n & 1 else "pruned",
            ),
            stressed=bool(used >> n & 1),
        )
        for n, place in numbered_references(step).items()
    )
    return Table("References", ("picture", "list", "search"), rows)


def _note_disparities(picture: Picture, disparities: Array) -> None:
    """As the encoder did when it coded this picture."""
    blocks = picture.anatomy.blocks
    across = (blocks["reference"] != NO_REFERENCE) & (blocks["reference_view"] != picture.view)
    rows, predictions = np.nonzero(across)
    sides = (blocks["reference_view"][rows, predictions] > picture.view).astype(int)
    place = (blocks["y"][rows] // 16, blocks["x"][rows] // 16, sides)
    disparities[place] = 4 * blocks["vector"][rows, predictions]


def _mode_costs(
    subject: MultiviewSubject, options: MultiviewOptions, step: Step, row: int, column: int
) -> Table | Note:
    title, encoder = "Modes weighed", PictureEncoder(subject.header.format, options)
    group = [other.place for other in Structure.of(subject.header).group_with(step.place.frame)]
    before = [place for place in group[: group.index(step.place)] if place.view == step.place.view]
    pictures = {}
    for place in (*step.references, *before):
        if (picture := subject.decoded(*place)) is None:
            return Note(title, f"Not known until {reference_name(step, place)} is decoded.")
        pictures[place] = picture
    for place in step.references:
        encoder.store.put(place, pictures[place].frame)
    for place in before:
        _note_disparities(pictures[place], encoder.store.field(place.view).disparities)
    frame, view = step.place
    costs = encoder.encode(step, subject.originals[view][frame]).trace.costs[row, column, SKIP:]
    if encoder.store.frame(step.place).to_bytes() != subject.picture.frame.to_bytes():
        return Note(title, "Not known: coding this original again gives another picture.")
    rows = tuple(
        Row((mode.name, "ruled out" if np.isnan(cost) else f"{cost:,.0f}"), stressed=bool(best))
        for mode, cost, best in zip(MODES, costs, costs == np.nanmin(costs), strict=True)
    )
    return Table(title, ("mode", "D + λ·R"), rows)
