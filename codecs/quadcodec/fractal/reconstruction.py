"""Reconstructs a picture from its quadtrees, for the encoder and the decoder alike."""

from collections.abc import Sequence

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.fractal.motion_search import I16X4
from quadcodec.fractal.quadtree import FRACTAL, MIN_RANGE_SIZE, SPLIT, CodingTools, Node, depth_of
from quadcodec.fractal.reference import (
    DOWNSAMPLED_GREY,
    GREY,
    ReferencePlane,
    domain_corner,
    new_reference,
    refresh,
    visible,
)
from quadcodec.fractal.transform import (
    OFFSET_FRACTION_BITS,
    OFFSET_ONE,
    dequantise_offset,
    isometry_source,
)
from quadcodec.jit import inline, kernel
from quadcodec.jit.simd import store
from quadcodec.motion.compensation import locate, predict_block, predict_row
from quadcodec.motion.padding import MARGIN
from quadcodec.video.frame import Frame


@inline
def _apply_transform(out: Plane, reference: ReferencePlane, node: Node) -> None:
    """R = s·I(G(D)) + o (equation 8), rounded and clipped."""
    y, x, size, scale = MARGIN + node["y"], MARGIN + node["x"], node["size"], node["scale"]
    top, left = domain_corner(reference.lattices[depth_of(size)], node["domain"])
    offset, isometry = dequantise_offset(scale, node["offset"]) + OFFSET_ONE // 2, node["isometry"]
    for row in range(size):
        for column in range(size):
            source_row, source_column = isometry_source(isometry, row, column, size)
            domain_sample = reference.downsampled[
                np.uint32(top + source_row), np.uint32(left + source_column)
            ]
            sample = (scale * domain_sample + offset) >> OFFSET_FRACTION_BITS
            out[np.uint32(y + row), np.uint32(x + column)] = min(max(sample, 0), 255)


@kernel
def _reconstruct_nodes(out: Plane, reference: ReferencePlane, nodes: Array, rounding: int) -> None:
    for index in range(len(nodes)):
        node = nodes[index]
        y, x, vx, vy = MARGIN + node["y"], MARGIN + node["x"], node["vx"], node["vy"]
        if node["mode"] == FRACTAL:
            _apply_transform(out, reference, node)
        elif node["size"] == MIN_RANGE_SIZE:
            source = locate(reference.samples, y, x, vx, vy, MIN_RANGE_SIZE)
            for row in range(MIN_RANGE_SIZE):
                samples = predict_row(reference.samples, source, row, rounding, I16X4)
                store(out, (y + row, x), samples)
        elif node["mode"] != SPLIT:
            predict_block(out, reference.samples, y, x, vx, vy, node["size"], rounding)


class Reconstructor:
    """Holds the latest decoded picture, which is grey at the start."""

    def __init__(self, shapes: Sequence[tuple[int, int]]) -> None:
        self.planes = [new_reference(*shape) for shape in shapes]
        self._outputs = [new_reference(*shape) for shape in shapes]

    def apply(self, trees: Sequence[Array], rounding: int = 0) -> None:
        """Apply each plane's transforms once to the picture held, and hold the result."""
        for out, reference, nodes in zip(self._outputs, self.planes, trees, strict=True):
            _reconstruct_nodes(out.samples, reference, nodes, rounding)
            refresh(out)
        self.planes, self._outputs = self._outputs, self.planes

    def reconstruct(self, trees: Sequence[Array], tools: CodingTools, iterations: int) -> None:
        """An inter picture takes one iteration. An intra picture is iterated from grey."""
        if not tools.inter:
            for plane in self.planes:
                plane.samples[:], plane.downsampled[:] = GREY, DOWNSAMPLED_GREY
        for _ in range(1 if tools.inter else iterations):
            self.apply(trees, tools.rounding)

    def frame(self) -> Frame:
        return Frame(tuple(visible(plane).copy() for plane in self.planes))
