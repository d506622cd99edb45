"""Trying each of the three classes on one node. Each trial leaves its result in the node."""

from typing import NamedTuple

from quadcodec.arrays import Plane
from quadcodec.fractal.displacement import Shifting, find_shift, shift_error
from quadcodec.fractal.domains import Pool, Searcher, find_mapping
from quadcodec.fractal.mapping import predict_offset
from quadcodec.fractal.quadtree import BACKGROUND, FRACTAL, MOTION, Syntax, Tree, depth_of
from quadcodec.fractal.reference import Reference
from quadcodec.jit import inline, routine
from quadcodec.motion.padding import MARGIN


class Work(NamedTuple):
    """One plane of one picture, being coded."""

    current: Plane  # padded
    reference: Reference  # the last decoded plane; in a still picture, the original itself
    pools: tuple[Pool, ...]  # one for each size
    searcher: Searcher
    tree: Tree
    syntax: Syntax


@inline
def _shifting(work: Work, index: int, bit_price: float) -> Shifting:
    node = work.tree.nodes[index]
    return Shifting(
        MARGIN + node["y"],
        MARGIN + node["x"],
        node["size"],
        node["expected_vx"],
        node["expected_vy"],
        bit_price,
        work.syntax.rounding,
    )


@routine
def try_background(work: Work, index: int) -> float:
    """The squared error."""
    error = shift_error(work.current, work.reference.samples, _shifting(work, index, 0.0), 0, 0)
    work.tree.nodes[index]["errors"][BACKGROUND] = error
    return float(error)


@routine
def try_motion(work: Work, index: int, bit_price: float) -> float:
    """The squared error plus the price of the vector."""
    node, block = work.tree.nodes[index], _shifting(work, index, bit_price)
    shift = find_shift(work.current, work.reference.samples, block, work.syntax.half_pel)
    node["vx"], node["vy"], node["errors"][MOTION] = shift.vx, shift.vy, shift.error
    return shift.cost


@routine
def try_fractal(work: Work, index: int, least_gain: float) -> float:
    """The squared error."""
    node = work.tree.nodes[index]
    y, x, size = node["y"], node["x"], node["size"]
    pool = work.pools[depth_of(size)]
    found = find_mapping(
        work.searcher, pool, work.current, MARGIN + y, MARGIN + x, size, least_gain
    )
    node["domain"], node["isometry"] = found.domain, found.isometry
    node["scale"], node["offset"], node["errors"][FRACTAL] = found.scale, found.offset, found.error
    if work.syntax.predict_offsets:
        expected = predict_offset(work.reference, y, x, size, found.scale, found.domain)
        node["expected_offset"] = expected
    return found.error
