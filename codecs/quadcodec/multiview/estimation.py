"""Choosing a partition's motion: forward, backward or two-way, among the references allowed."""

from typing import NamedTuple

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.jit.simd import I16X8, load, store
from quadcodec.multiview.inter import mean_row, quarter_pair
from quadcodec.multiview.records import LIST_SIZE, UNUSED, Part, Record, set_motion
from quadcodec.multiview.search import (
    NO_COST,
    SECOND_TARGET,
    aim,
    refine,
    search_reference,
    vector_price,
)


class Choice(NamedTuple):
    cost: int  # SATD, and the price of every vector and reference that it takes
    reference: int
    vx: int
    vy: int


@inline
def _reference_price(search: Record, picture: Record, reference: int) -> int:
    bits = min(reference % LIST_SIZE + 1, picture.list_sizes[reference // LIST_SIZE] - 1)
    return int(search.price * bits >> 4)


@routine
def _hold(
    search: Record, picture: Record, macroblock: Record, samples: Array, part: Part, held: Choice
) -> int:
    """Make the target for a second prediction beside this one. Return this one's price."""
    aim(search, picture, macroblock, part, held.reference)
    first, second = quarter_pair(search.stride, search.plane_size, held.vx, held.vy)
    for line in range(part.height):
        for x in range(0, part.width, 8):
            at = search.at + line * search.stride + x
            wanted = 2 * load(search.target, (part.y + line, part.x + x), I16X8)
            wanted -= mean_row(samples, at + first, at + second, I16X8)
            store(search.target, (SECOND_TARGET + part.y + line, part.x + x), wanted)
    return vector_price(search, held.vx, held.vy) + _reference_price(
        search, picture, held.reference
    )


@routine
def estimate_part(
    search: Record, picture: Record, macroblock: Record, samples: Array, part: Part, allowed: int
) -> int:
    """Set the partition's motion, and return its cost. ``allowed`` is a mask of references.

    Each reference is searched alone first. For two-way prediction the better list's choice is
    held while the other list's references are refined against it, and then the other way round.
    """
    best = other = Choice(NO_COST, UNUSED, 0, 0)
    for side in range(2):
        choice = Choice(NO_COST, UNUSED, 0, 0)
        for reference in range(side * LIST_SIZE, (side + 1) * LIST_SIZE):
            if allowed >> reference & 1:
                search_reference(search, picture, macroblock, samples, part, reference)
                cost = search.cost + _reference_price(search, picture, reference)
                if cost < choice.cost:
                    choice = Choice(cost, reference, search.vx, search.vy)
        best, other = (choice, best) if choice.cost < best.cost else (best, choice)

    held, partner = best, Choice(NO_COST, other.reference, 0, 0)
    for _ in range(0 if other.reference == UNUSED else 2):
        price, side = _hold(search, picture, macroblock, samples, part, held), partner.reference
        search.second, side = 1, side // LIST_SIZE
        for reference in range(side * LIST_SIZE, (side + 1) * LIST_SIZE):
            if allowed >> reference & 1:
                aim(search, picture, macroblock, part, reference)
                refine(search, samples, search.found[reference, 0], search.found[reference, 1])
                cost = search.cost + price + _reference_price(search, picture, reference)
                if cost < partner.cost:
                    partner = Choice(cost, reference, search.vx, search.vy)
        held, partner = partner, Choice(partner.cost, held.reference, held.vx, held.vy)

    for choice in (held, partner) if partner.cost < best.cost else (best, best):
        side = choice.reference // LIST_SIZE
        set_motion(macroblock, part, side, choice.reference, choice.vx, choice.vy)
    return min(partner.cost, best.cost)
