"""A root's decisions as a tree: a card with two bars for each split weighed, and the leaves."""

from collections.abc import Iterator, Sequence, Set
from typing import NamedTuple

from quadcodec.core.workbench import Node, RootView, Terms
from quadview.model.display.figure_shapes import LETTER_WIDTH, Area, Box, Line, Pixels, Shape, Text
from quadview.model.display.palette import ON_WHITE

RESIDUAL_COLOUR, MOTION_COLOUR, SPLIT_COLOUR = ON_WHITE[:3]  # these show on dark and on light
EDIT_COLOUR, LIT_COLOUR = "#e8622c", "#ff5fd2"
_GHOST_OPACITY = 0.4
_BOLD = 1.12  # the width of bold type over that of plain
# In units of the type's size.
_CARD_WIDTH, _CARD_HEIGHT, _LEAF_HEIGHT, _LAST_LEAF_HEIGHT, _LEAST_GAP = 14, 4.0, 4.6, 1.6, 0.9
_CARD_SHARE, _LEAF_SHARE = 4.0, 1.0  # of a row's width


class Progress(NamedTuple):
    """The nodes that the encoder has reached, while its decisions are stepped through."""

    searched: Set[int]
    decided: Set[int]


class Figure(NamedTuple):
    shapes: list[Shape]
    places: dict[int, Area]  # of the nodes that are drawn


def signed(value: float, digits: int = 0) -> str:
    return f"{value:+z,.{digits}f}".replace("-", "−")


def vector_text(dx: float, dy: float) -> str:
    return f"({dx:zg}, {dy:zg})".replace("-", "−")


def is_ghost(nodes: Sequence[Node], number: int, progress: Progress | None) -> bool:
    """A quadrant of a split that was refused, or that is still to be decided."""
    pending = progress is not None and number > 0 and nodes[number].parent not in progress.decided
    return pending or not nodes[number].coded


def tree_figure(
    view: RootView,
    area: Area,
    size: float,
    progress: Progress | None = None,
    lit: int | None = None,
) -> Figure:
    """``size`` is that of the type, which shrinks if the tree would not fit."""
    nodes = view.root.nodes
    size, places = _lay_out(view, area, size)
    places = {n: place for n, place in places.items() if not progress or n in progress.searched}
    shapes = list(_legend(view.terms, area, size))
    for number, place in places.items():
        node, ghost = nodes[number], is_ghost(nodes, number, progress)
        if node.parent >= 0:
            shapes.insert(0, _branch(places[node.parent], place, size, ghost))
        decided = not progress or number in progress.decided
        if node.change is not None and decided:
            shapes += _card(node, place, size)
        else:
            told = decided and node.coded and node.size > view.smallest
            shapes += _leaf(view, node, place, size, ghost, node.verdict * told)
        if number == lit:
            x, y, width, height = place
            shapes.append(
                Box(Area(x - 2, y - 2, width + 4, height + 4), LIT_COLOUR, "", 2, radius=4)
            )
    return Figure(shapes, places)


def _lay_out(view: RootView, area: Area, size: float) -> tuple[float, dict[int, Area]]:
    """Each node stands over the middle of its quadrants."""
    nodes, root = view.root.nodes, view.root.nodes[0]
    rows = (root.size // view.smallest).bit_length()
    heights = [_CARD_HEIGHT] * (rows - 1) + [_LAST_LEAF_HEIGHT if rows > 3 else _LEAF_HEIGHT]
    size = min(size, area.height / (sum(heights) + _LEAST_GAP * (rows - 1)))
    gap = min((area.height / size - sum(heights)) / max(rows - 1, 1), 3)
    below, shares = [0.0] * len(nodes), [0.0] * len(nodes)
    for number, node in reversed(list(enumerate(nodes))):
        shares[number] = max(below[number], _CARD_SHARE if node.change else _LEAF_SHARE)
        if node.coded and node.size > view.smallest and not node.change:
            shares[number] *= 2  # for its verdict
        if number:
            below[node.parent] += shares[number]
    spans, places = {0: (area.x, area.width)}, {}
    ends: dict[int, float] = {}  # how far each node's quadrants reach so far
    for number, node in enumerate(nodes):
        if number:
            start, whole = spans[node.parent]
            left = ends.get(node.parent, start)
            spans[number] = left, whole * shares[number] / below[node.parent]
            ends[node.parent] = sum(spans[number])
        (left, room), row = spans[number], (root.size // node.size).bit_length() - 1
        height = size * heights[row]
        width = min(room * 0.92, size * (_CARD_WIDTH if node.change else 5.5))
        top = area.y + size * (sum(heights[:row]) + gap * row)
        places[number] = Area(left + (room - width) / 2, top, width, height)
    return size, places


def _legend(terms: Terms, area: Area, size: float) -> Iterator[Shape]:
    keys = (
        (MOTION_COLOUR, f"Δ{terms.motion}, vectors"),
        (RESIDUAL_COLOUR, f"Δ{terms.residual}, residual"),
    )
    for row, (colour, name) in enumerate(keys):
        y = area.y + size * (0.7 + 1.25 * row)
        yield Box(Area(area.x, y - 0.35 * size, 1.1 * size, 0.7 * size), fill=colour)
        yield Text(area.x + 1.5 * size, y, name, 0.9 * size)
    yield Text(area.x, area.y + 3.2 * size, "bits that a split adds", 0.9 * size, "muted")


def _branch(parent: Area, child: Area, size: float, ghost: bool) -> Line:
    top, start, end = parent.y + parent.height, *(a.x + a.width / 2 for a in (parent, child))
    middle = (top + child.y) / 2
    points = ((start, top), (start, middle), (end, middle), (end, child.y))
    return Line(points, "muted", 1 if ghost else 1.3, ghost, 0.6 if ghost else 1)


def _fits(text: str, size: float, width: float) -> bool:
    return len(text) * LETTER_WIDTH * size <= width


def _card(node: Node, place: Area, size: float) -> Iterator[Shape]:
    """Savings point left and costs right. The longer bar fills its half of the card."""
    x, y, width, _ = place
    colour = EDIT_COLOUR if node.edited else SPLIT_COLOUR if node.split else "muted"
    pad, small = min(0.45 * size, width / 12), 0.9 * size
    strong = node.split or node.edited
    yield Box(place, colour if strong else "line", "card", 1.5 if strong else 1, radius=3)
    assert node.change is not None
    verdicts = (f"{node.verdict}, {signed(node.change.total)}", node.verdict)
    titles = [(n, v) for v in verdicts for n in (f"{node.size}×{node.size}", f"{node.size}")]
    titles += [("", node.verdict), ("", "yes" if node.split else "no"), ("", "")]
    room = width - 2 * pad
    name, verdict = next(
        (n, v) for n, v in titles if _fits(f"{n}  {v}".strip(), _BOLD * small, room)
    )
    yield Text(x + pad, y + 0.85 * size, name, small, bold=True)
    yield Text(x + width - pad, y + 0.85 * size, verdict, small, colour, "end", strong)
    axis, half = x + width / 2, room / 2
    longest = max(*map(abs, node.change), 1e-9)
    for row, (bits, fill) in enumerate(
        zip(node.change, (MOTION_COLOUR, RESIDUAL_COLOUR), strict=True)
    ):
        middle, length = y + size * (2.05 + 1.15 * row), half * abs(bits) / longest
        left = axis - length if bits < 0 else axis
        yield Box(Area(left, middle - 0.4 * size, max(length, 1), 0.8 * size), fill=fill)
        if _fits(text := signed(bits), small, half + pad - 2):
            if bits < 0:
                yield Text(axis + 3, middle, text, small)
            else:
                yield Text(axis - 3, middle, text, small, anchor="end")
    yield Line(((axis, y + 1.5 * size), (axis, y + 3.75 * size)), "muted")


def _leaf(
    view: RootView, node: Node, place: Area, size: float, ghost: bool, verdict: str
) -> Iterator[Shape]:
    """Its pixels, and under them its verdict if it has one and that fits, or else its bits."""
    side = min(place.width, place.height if place.height < 2 * size else place.height - 1.3 * size)
    middle = place.x + place.width / 2
    frame = Area(middle - side / 2, place.y, side, side)
    yield block_pixels(view, node, frame)._replace(opacity=_GHOST_OPACITY if ghost else 1)
    yield Box(frame, EDIT_COLOUR if node.edited else "muted", "", 1 + node.edited, ghost)
    bits, small = f"{node.rates.total:,.0f}", 0.85 * size
    texts = filter(None, (verdict, f"{bits} bits", bits))
    text = next((text for text in texts if _fits(text, 0.85 * small, place.width)), "")
    if place.height >= side + size:
        ink = "muted" if ghost else "text"
        yield Text(middle, place.y + side + 0.7 * size, text, small, ink, "middle")


def block_pixels(view: RootView, node: Node, area: Area) -> Pixels:
    """A block that reaches past the picture's edge fills only part of the area."""
    samples = view.current[node.y : node.y + node.size, node.x : node.x + node.size]
    rows, columns = (length / node.size for length in samples.shape)
    return Pixels(Area(area.x, area.y, area.width * columns, area.height * rows), samples)
