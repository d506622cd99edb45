"""Tries one mode on one range block, for either mode decision.

Each function leaves the mode's parameters and its squared error in the node.
"""

from typing import NamedTuple

from quadcodec.arrays import Plane
from quadcodec.fractal.domain_search import DomainPool, DomainSearch, search_domains
from quadcodec.fractal.motion_search import MotionBlock, motion_ssd, search_motion
from quadcodec.fractal.quadtree import BACKGROUND, FRACTAL, MOTION, CodingTools, Tree, depth_of
from quadcodec.fractal.reference import ReferencePlane
from quadcodec.fractal.transform import predict_offset
from quadcodec.jit import inline, routine
from quadcodec.motion.padding import MARGIN


class PlaneContext(NamedTuple):
    """All that the mode decision needs for one plane of one picture."""

    current: Plane  # padded
    reference: ReferencePlane  # the previous decoded plane; for an intra picture, the original
    pools: tuple[DomainPool, ...]  # one for each size
    search: DomainSearch
    tree: Tree
    tools: CodingTools


@inline
def _motion_block(context: PlaneContext, index: int, lambda_: float) -> MotionBlock:
    node = context.tree.nodes[index]
    return MotionBlock(
        MARGIN + node["y"],
        MARGIN + node["x"],
        node["size"],
        node["predicted_vx"],
        node["predicted_vy"],
        lambda_,
        context.tools.rounding,
    )


@routine
def try_background(context: PlaneContext, index: int) -> float:
    """Return the SSD against the same place in the previous picture."""
    block = _motion_block(context, index, 0.0)
    error = motion_ssd(context.current, context.reference.samples, block, 0, 0)
    context.tree.nodes[index]["errors"][BACKGROUND] = error
    return float(error)


@routine
def try_motion(context: PlaneContext, index: int, lambda_: float) -> float:
    """Return SSD + λ·R for the best vector."""
    node, block = context.tree.nodes[index], _motion_block(context, index, lambda_)
    match = search_motion(context.current, context.reference.samples, block, context.tools.half_pel)
    node["vx"], node["vy"], node["errors"][MOTION] = match.vx, match.vy, match.ssd
    return match.cost


@routine
def try_fractal(context: PlaneContext, index: int, min_gain: float) -> float:
    """Return the squared collage error of the best transform."""
    node = context.tree.nodes[index]
    y, x, size = node["y"], node["x"], node["size"]
    pool = context.pools[depth_of(size)]
    match = search_domains(
        context.search, pool, context.current, MARGIN + y, MARGIN + x, size, min_gain
    )
    node["domain"], node["isometry"] = match.domain, match.isometry
    node["scale"], node["offset"] = match.scale, match.offset
    node["errors"][FRACTAL] = match.collage_error
    if context.tools.predict_offsets:
        predicted = predict_offset(context.reference, y, x, size, match.scale, match.domain)
        node["predicted_offset"] = predicted
    return match.collage_error
