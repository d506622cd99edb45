"""A root's pictures on the workbench: its quadtree, a node's source, and a node's search."""

import math
from collections.abc import Iterator

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.workbench import Node, RootView
from quadview.model.display.figure_shapes import Area, Box, Line, Pixels, Shape, Text, dot
from quadview.model.display.overlay_shapes import colour_ramp
from quadview.model.display.palette import GREY, SKY, YELLOW
from quadview.model.display.tree_figure import (
    EDIT_COLOUR,
    LIT_COLOUR,
    Figure,
    Progress,
    block_pixels,
    is_ghost,
)

SOURCE_COLOUR = SKY
_WHITE, _BLACK = "#ffffff", "#000000"
_NIGHT, _AXIS = "#16181b", "#484d55"  # the search is drawn as a picture, alike in both themes
_SOURCE_MARGIN = 10  # pixels round a block and its source
_COSTS = colour_ramp(cv2.COLORMAP_VIRIDIS, 20)[:4:-1]  # from the best match to the worst


def _outlined(shape: Box | Line) -> Iterator[Shape]:
    """Over a dark copy, so that it shows on any picture."""
    yield shape._replace(stroke=_BLACK, width=shape.width + 2, opacity=0.7 * shape.opacity)
    yield shape


def _arrow(x: float, y: float, dx: float, dy: float, colour: str) -> Iterator[Shape]:
    if length := math.hypot(dx, dy):
        tip, angle, head = (x + dx, y + dy), math.atan2(dy, dx), min(length, 5)
        left, right = (
            (tip[0] - head * math.cos(angle + turn), tip[1] - head * math.sin(angle + turn))
            for turn in (-0.5, 0.5)
        )
        yield from _outlined(Line(((x, y), tip, left, tip, right), colour, 1.4))
    yield dot(x, y, 2, colour, _BLACK)


def _place(view: RootView, node: Node, area: Area) -> Area:
    root = view.root.nodes[0]
    scale = area.width / root.size
    x, y = area.x + (node.x - root.x) * scale, area.y + (node.y - root.y) * scale
    return Area(x, y, node.size * scale, node.size * scale)


def quadtree_figure(
    view: RootView, area: Area, progress: Progress | None = None, lit: int | None = None
) -> Figure:
    """The tree over the root's pixels, in a square. Its places are those of the leaves."""
    nodes, places = view.root.nodes, {}
    ghosts: list[Shape] = []
    edges: list[Shape] = []
    vectors: list[Shape] = []
    for number, node in enumerate(nodes):
        if progress and number not in progress.searched:
            continue
        place = _place(view, node, area)
        if is_ghost(nodes, number, progress):
            if number == 0 or nodes[number - 1].size > node.size:  # one cross for the four
                ghosts += _cross(_place(view, nodes[node.parent], area))
        elif not node.split or (progress and number not in progress.decided):
            places[number] = place
            edges += _outlined(Box(place, _WHITE, width=1.2))
            dx, dy = (v * place.width / node.size for v in node.vector)
            middle = place.x + place.width / 2, place.y + place.height / 2
            vectors += _arrow(*middle, dx, dy, EDIT_COLOUR if node.edited else YELLOW)
        if node.edited:
            vectors.insert(0, Box(place, EDIT_COLOUR, width=2))
    shapes = [block_pixels(view, nodes[0], area), *ghosts, *edges, *vectors]
    return Figure([*shapes, *_lit_box(view, area, lit)], places)


def _cross(place: Area) -> Iterator[Shape]:
    x, y, side, _ = place
    for points in (
        ((x + side / 2, y), (x + side / 2, y + side)),
        ((x, y + side / 2), (x + side, y + side / 2)),
    ):
        yield from _outlined(Line(points, _WHITE, 1, True, 0.6))


def _lit_box(view: RootView, area: Area, lit: int | None) -> Iterator[Shape]:
    if lit is not None:
        yield from _outlined(Box(_place(view, view.root.nodes[lit], area), LIT_COLOUR, width=2))


def plane_figure(view: RootView, plane: Plane, area: Area, lit: int) -> list[Shape]:
    """The root's part of a picture, such as the prediction."""
    pixels = block_pixels(view._replace(current=plane), view.root.nodes[0], area)
    return [pixels, *_lit_box(view, area, lit)]


def source_window(node: Node) -> Area:
    """A square of the reference, in whole pixels, that holds a block's place and its source."""
    dx, dy = node.vector
    side = node.size + 2 * _SOURCE_MARGIN + math.ceil(max(abs(dx), abs(dy)))
    x, y = (round(v + (node.size - side) / 2) for v in (node.x + dx / 2, node.y + dy / 2))
    return Area(x, y, side, side)


def source_figure(view: RootView, node: Node, window: Area, area: Area) -> list[Shape]:
    """That window of the reference, whose edge samples repeat as they do for the encoder."""
    rows, columns = (
        np.arange(int(start), int(start + window.width)).clip(0, length - 1)
        for start, length in zip((window.y, window.x), view.reference.shape, strict=True)
    )
    scale = area.width / window.width
    x, y = area.x + (node.x - window.x) * scale, area.y + (node.y - window.y) * scale
    side, dx, dy = (scale * v for v in (node.size, *node.vector))
    return [
        Pixels(area, view.reference[np.ix_(rows, columns)]),
        *_outlined(Box(Area(x, y, side, side), LIT_COLOUR, width=1.6, dashed=True)),
        *_outlined(Box(Area(x + dx, y + dy, side, side), SOURCE_COLOUR, width=2)),
        *_arrow(x + side / 2, y + side / 2, dx, dy, EDIT_COLOUR if node.edited else YELLOW),
    ]


def search_figure(
    trail: Array, shown: int | None, node: Node, area: Area, size: float
) -> list[Shape]:
    """The first points of a search, coloured by their rank, and the path of the best so far."""
    reached = np.vstack([trail[:, :2], node.vector])
    centre, reach = (reached.max(0) + reached.min(0)) / 2, np.ptp(reached, axis=0).max() / 2 + 3
    scale, middle = area.width / 2 / reach, np.add(area[:2], area.width / 2)

    def at(vector: Array) -> tuple[float, float]:
        x, y = middle + (vector - centre) * scale
        return float(x), float(y)

    (x, y), (left, top, side, _) = at(np.zeros(2)), area
    shapes: list[Shape] = [Box(area, fill=_NIGHT)]
    shapes += [Line(((x, top), (x, top + side)), _AXIS)] * area.holds(x, top)
    shapes += [Line(((left, y), (left + side, y)), _AXIS)] * area.holds(left, y)
    ranks, points = trail[:, 2].argsort().argsort(), trail[:shown]
    for point, rank in zip(points, ranks, strict=False):
        colour = _COSTS[rank * len(_COSTS) // len(trail)]
        shapes.append(dot(*at(point[:2]), min(max(scale / 3, 1.7), 3), colour))
    best = points[points[:, 2] < np.append(np.inf, np.minimum.accumulate(points[:-1, 2]))]
    shapes.append(Line(tuple(at(point[:2]) for point in best), _WHITE, 1.2))
    shapes.append(dot(*at(best[-1, :2]), 3, LIT_COLOUR, _BLACK))
    if node.edited and node.vector != tuple(best[-1, :2]):
        shapes.append(dot(*at(np.array(node.vector)), 3.5, EDIT_COLOUR))
    bottom, small = top + side - 0.7 * size, 0.85 * size
    shapes.append(Line(((left + 5, bottom), (left + 5 + 4 * scale, bottom)), GREY, 2))
    shapes.append(Text(left + 9 + 4 * scale, bottom, "4 pixels", small, GREY))
    return shapes
