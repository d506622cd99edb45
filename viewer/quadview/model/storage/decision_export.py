"""Writing a clip's split decisions as CSV or JSON, and one root's tree as SVG."""

import base64
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import cv2

from quadcodec.core.workbench import Node, Root, RootView
from quadcodec.files import atomic_write
from quadview.model.display.block_figures import quadtree_figure
from quadview.model.display.figure_shapes import Area, Box, Line, Pixels, Shape, Text
from quadview.model.display.tree_figure import tree_figure
from quadview.model.storage.csv_export import write_csv

FORMAT, VERSION = "quadview-decisions", 1
COLUMNS = (
    *("frame", "level", "x", "y", "size", "verdict", "leaf", "dx", "dy", "variance"),
    *("motion_bits", "residual_bits", "delta_motion_bits", "delta_residual_bits", "spent_bits"),
)
_THEME = {"text": "#1c1e21", "muted": "#5d646e", "line": "#c2c6cc", "card": "#f7f8f9", "": "none"}
_SIDE, _TREE_WIDTH, _MARGIN, _TYPE_SIZE, _ENLARGEMENT = 256, 720, 12, 12, 8


def _fields(node: Node) -> dict[str, Any]:
    verdict, leaf = node.verdict or "not coded", int(node.coded and not node.split)
    numbers = (*node.vector, node.variance, *node.rates, *(node.change or (None, None)), node.spent)
    return dict(zip(COLUMNS[2:], (node.x, node.y, node.size, verdict, leaf, *numbers), strict=True))


def save_decisions_csv(path: Path, roots: Iterable[Root]) -> None:
    """One row for each block that the encoder weighed."""
    rows = ((r.frame, r.level, *_fields(node).values()) for r in roots for node in r.nodes)
    write_csv(path, COLUMNS, rows)


def save_decisions_json(path: Path, roots: Iterable[Root], spec: str) -> None:
    """One line for each root, so that a long clip is never held in memory."""
    with atomic_write(path) as file:
        heading = json.dumps({"format": FORMAT, "version": VERSION, "codec": spec})
        file.write(f'{heading[:-1]}, "roots": ['.encode())
        for number, root in enumerate(roots):
            nodes: list[dict[str, Any]] = [_fields(node) | {"quadrants": []} for node in root.nodes]
            for node, fields in zip(root.nodes[1:], nodes[1:], strict=True):
                nodes[node.parent]["quadrants"].append(fields)
            record = {
                "frame": root.frame,
                "level": root.level,
                "motion_bits": root.rates.motion,
                "residual_bits": root.rates.residual,
                "spent_bits": root.nodes[0].spent,
                "spent_chroma_bits": root.spent_chroma,
                "tree": nodes[0],
            }
            file.write(f"{',' * (number > 0)}\n{json.dumps(record)}".encode())
        file.write(b"\n]}\n")


def save_tree_svg(path: Path, view: RootView) -> None:
    """The quadtree over its pixels, beside the tree. Its text stays text."""
    root, crowded = view.root.nodes[0], len(view.root.nodes) > 30
    pixels = Area(_MARGIN, _MARGIN, _SIDE, _SIDE)
    tree = Area(_SIDE + 3 * _MARGIN, _MARGIN, _TREE_WIDTH * (1 + crowded), _SIDE)
    width, height = tree.x + tree.width + _MARGIN, _SIDE + 2 * _MARGIN
    shapes = quadtree_figure(view, pixels).shapes + tree_figure(view, tree, _TYPE_SIZE).shapes
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{width:g}" height="{height}" viewBox="0 0 {width:g} {height}" '
        'font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round">',
        f"<title>Frame {view.root.frame}, the root at ({root.x}, {root.y})</title>",
        *(_element(shape) for shape in shapes),
        "</svg>\n",
    ]
    with atomic_write(path) as file:
        file.write("\n".join(lines).encode())


def _element(shape: Shape) -> str:
    content = escape(shape.text) if isinstance(shape, Text) else ""
    tag = {Box: "rect", Line: "polyline", Text: "text", Pixels: "image"}[type(shape)]
    attributes = " ".join(
        f'{name}="{value if isinstance(value, str) else format(value, ".5g")}"'
        for name, value in _attributes(shape)
    )
    return f"<{tag} {attributes}>{content}</{tag}>"


def _attributes(shape: Shape) -> Iterator[tuple[str, str | float]]:
    if isinstance(shape, Text):
        yield from (("x", shape.x), ("y", shape.y + 0.35 * shape.size), ("font-size", shape.size))
        yield from (("fill", _THEME.get(shape.colour, shape.colour)), ("text-anchor", shape.anchor))
        yield "font-weight", "bold" if shape.bold else "normal"
        return
    yield "opacity", shape.opacity
    if isinstance(shape, Line):
        yield from (
            ("points", " ".join(f"{x:.5g},{y:.5g}" for x, y in shape.points)),
            ("fill", "none"),
        )
    else:
        yield from shape.area._asdict().items()
    if isinstance(shape, Pixels):
        # Viewers blur an enlarged image, so its pixels are repeated here.
        large = shape.samples.repeat(_ENLARGEMENT, 0).repeat(_ENLARGEMENT, 1)
        png = base64.b64encode(cv2.imencode(".png", large)[1].tobytes()).decode()
        yield "xlink:href", f"data:image/png;base64,{png}"
        return
    yield from (("stroke", _THEME.get(shape.stroke, shape.stroke)), ("stroke-width", shape.width))
    if shape.dashed:
        yield "stroke-dasharray", "3 3"
    if isinstance(shape, Box):
        yield from (("fill", _THEME.get(shape.fill, shape.fill)), ("rx", shape.radius))
