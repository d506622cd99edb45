"""Nodes as samples. The encoder and the decoder both make their pictures here."""

from collections.abc import Sequence

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.fractal.displacement import I16X4
from quadcodec.fractal.mapping import UNIT, UNIT_BITS, offset_value, turned_from
from quadcodec.fractal.quadtree import FRACTAL, SMALLEST, SPLIT, Node, Syntax, depth_of
from quadcodec.fractal.reference import Reference, domain_corner, new_reference, refresh, visible
from quadcodec.jit import inline, kernel
from quadcodec.jit.simd import store
from quadcodec.motion.compensation import locate, predict_block, predict_row
from quadcodec.motion.padding import MARGIN
from quadcodec.video.frame import Frame

GREY = 128


@inline
def _paint_mapped(out: Plane, reference: Reference, node: Node) -> None:
    y, x, size, scale = MARGIN + node["y"], MARGIN + node["x"], node["size"], node["scale"]
    top, left = domain_corner(reference.lattices[depth_of(size)], node["domain"])
    offset, isometry = offset_value(scale, node["offset"]) + UNIT // 2, node["isometry"]
    for row in range(size):
        for column in range(size):
            down, across = turned_from(isometry, row, column, size)
            shrunk = reference.halved[np.uint32(top + down), np.uint32(left + across)]
            sample = (scale * shrunk + offset) >> UNIT_BITS
            out[np.uint32(y + row), np.uint32(x + column)] = min(max(sample, 0), 255)


@kernel
def _paint_nodes(out: Plane, reference: Reference, nodes: Array, rounding: int) -> None:
    for index in range(len(nodes)):
        node = nodes[index]
        y, x, vx, vy = MARGIN + node["y"], MARGIN + node["x"], node["vx"], node["vy"]
        if node["mode"] == FRACTAL:
            _paint_mapped(out, reference, node)
        elif node["size"] == SMALLEST:
            source = locate(reference.samples, y, x, vx, vy, SMALLEST)
            for row in range(SMALLEST):
                samples = predict_row(reference.samples, source, row, rounding, I16X4)
                store(out, (y + row, x), samples)
        elif node["mode"] != SPLIT:
            predict_block(out, reference.samples, y, x, vx, vy, node["size"], rounding)


class Painter:
    """Holds the last decoded picture, which is grey before the first."""

    def __init__(self, shapes: Sequence[tuple[int, int]]) -> None:
        self.planes = [new_reference(*shape) for shape in shapes]
        self._spares = [new_reference(*shape) for shape in shapes]

    def apply(self, trees: Sequence[Array], rounding: int = 0) -> None:
        """One pass of each plane's nodes over the picture."""
        for out, reference, nodes in zip(self._spares, self.planes, trees, strict=True):
            _paint_nodes(out.samples, reference, nodes, rounding)
            refresh(out)
        self.planes, self._spares = self._spares, self.planes

    def paint(self, trees: Sequence[Array], syntax: Syntax, iterations: int) -> None:
        """A predicted picture takes one pass. A still one is iterated from grey."""
        if not syntax.predicted:
            for plane in self.planes:
                plane.samples[:], plane.halved[:] = GREY, 4 * GREY
        for _ in range(1 if syntax.predicted else iterations):
            self.apply(trees, syntax.rounding)

    def frame(self) -> Frame:
        return Frame(tuple(visible(plane).copy() for plane in self.planes))
