"""Every overlay: its name, its key, and what it draws.

To add one, write a function that yields shapes and legend keys (see ``overlay_shapes``), and give
it a row in ``COMMON_OVERLAYS``. The menu, the key, the sidebar's tick box and ``--overlay`` all
come from that row. An overlay that only one codec or filter has needs nothing here: it is a
``LabelMap``, named in that class's ``overlays``.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import cycle, islice
from typing import Any, NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import NO_REFERENCE, LabelMap
from quadcodec.core.codec import Codec
from quadcodec.core.options import unknown_name
from quadcodec.core.registry import available_codecs
from quadcodec.errors import OptionError
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadcodec.video.frame import Frame
from quadview.model.display.overlay_shapes import (
    ClassImage,
    Drawing,
    Edges,
    Fill,
    LegendKey,
    Scene,
    Vectors,
    boxes_of,
    colour_ramp,
)
from quadview.model.display.palette import (
    BLUE,
    CATEGORIES,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    SKY,
    VERMILION,
    YELLOW,
)

_LEVELS = 16
_HEAT, _COOL = (
    colour_ramp(cv2.COLORMAP_INFERNO, _LEVELS),
    colour_ramp(cv2.COLORMAP_VIRIDIS, _LEVELS),
)
_DENSEST_GRID = 8  # device pixels between lines, or between vectors
_LARGE_BLOCK = 14  # from this size in the widget, edges are as wide as the window's other lines
_MOST_ERROR = 32  # 8-bit levels
_BITS_PER_PIXEL = (1 / 64, 2.0)
_FAMILY_COLOURS = {
    "intra": (VERMILION, PINK, ORANGE),
    "inter": (BLUE, GREEN, SKY, YELLOW, "#7f6fd8", "#8fd6b0"),
    "skip": ("#555555", GREY),
    "other": (ORANGE, PINK, YELLOW),
}
_SIZE_COLOURS = {4: VERMILION, 8: ORANGE, 16: "#ffffff", 32: SKY, 64: GREEN}
_VECTOR_KINDS = {"motion": YELLOW, "motion from later": "#5ef0ff", "disparity": "#ff8ad8"}
_REFERENCE_KINDS = (
    "none",
    "earlier",
    "later",
    "lower view",
    "higher view",
    "both times",
    "two, one a view",
)
_REFERENCE_COLOURS = (VERMILION, BLUE, SKY, YELLOW, ORANGE, GREEN, PINK)


def _fill(blocks: Array, classes: Array, colours: Sequence[str]) -> Drawing:
    boxes = boxes_of(blocks)
    return (Fill(boxes[classes == number], colours[number]) for number in np.unique(classes))


def _fill_by_share(blocks: Array, shares: Array, ramp: Sequence[str]) -> Drawing:
    """A share runs from 0 to 1 along the ramp. NaN leaves its block unfilled."""
    known = ~np.isnan(shares)
    return _fill(blocks[known], np.clip(shares[known] * _LEVELS, 0, _LEVELS - 1).astype(int), ramp)


def _splits(scene: Scene) -> Drawing:
    blocks, widths, heights = scene.anatomy.blocks, scene.blocks["width"], scene.blocks["height"]
    shortest = np.minimum(widths, heights)
    largest = max(blocks["width"].max(), blocks["height"].max())
    for side in np.flatnonzero(np.bincount(shortest))[::-1].tolist():
        faint, on_screen = side == largest == 16, side * scene.zoom  # plain macroblocks are faint
        if on_screen < (_DENSEST_GRID if faint else _DENSEST_GRID / 3):  # it would hide the picture
            yield LegendKey((), f"{side}×{side}: zoom in")
            continue
        colour, alpha = (
            _SIZE_COLOURS.get(side, PINK),
            (70 if faint else 220) * min(on_screen / 10, 1),
        )
        large = not faint and on_screen / scene.pixel_ratio >= _LARGE_BLOCK
        width = max(scene.state.line_width, round(scene.pixel_ratio) * large)
        boxes = boxes_of(scene.blocks.compress(shortest == side))
        yield Edges(boxes, colour, alpha, width)
        square = (boxes[:, 2:] == side).all()
        yield LegendKey([colour], f"{side}×{side}" if square else f"short side {side}")


def _vectors(scene: Scene) -> Drawing:
    blocks, (frame, view) = scene.blocks, scene.frame_and_view
    cell = 16 * math.ceil(_DENSEST_GRID / scene.zoom / 16)
    if thinned := cell > 16:  # keep one block in each cell of a coarser grid
        on_grid = (blocks["x"] % cell == 0) & (blocks["y"] % cell == 0)
        blocks = blocks.compress(on_grid | (blocks["width"] >= cell))  # quicker than indexing
    moves = (blocks["vector"][..., 0] != 0) | (blocks["vector"][..., 1] != 0)
    rows, slots = np.nonzero(moves & (blocks["reference"] != NO_REFERENCE))
    boxes, vectors = boxes_of(blocks)[rows], blocks["vector"][rows, slots]
    centres, later = boxes[:, :2] + boxes[:, 2:] / 2, blocks["reference"][rows, slots] > frame
    kinds = np.where(blocks["reference_view"][rows, slots] != view, 2, later)
    for kind, (name, colour) in enumerate(_VECTOR_KINDS.items()):
        chosen = kinds == kind
        if chosen.any() or kind == 0:
            gain = 1 if name == "disparity" else scene.state.vector_gain  # disparities are long
            yield Vectors(centres[chosen], centres[chosen] + gain * vectors[chosen], colour)
            yield LegendKey([colour], f"{name} ×{gain}" + ", thinned" * thinned)


def _modes(scene: Scene) -> Drawing:
    modes = scene.anatomy.modes
    if not modes:
        yield LegendKey((), "modes: not known")
        return
    unused = {family: cycle(colours) for family, colours in _FAMILY_COLOURS.items()}
    colours = [next(unused[mode.family]) for mode in modes]
    yield from _fill(scene.blocks, scene.blocks["mode"], colours)
    for number in np.unique(scene.anatomy.blocks["mode"]):
        yield LegendKey([colours[number]], modes[number].name)


def _bits(scene: Scene) -> Drawing:
    if np.isnan(scene.anatomy.blocks["bits"]).all():
        yield LegendKey((), "bits: not known by block")
        return
    blocks, (low, high) = scene.blocks, _BITS_PER_PIXEL
    density = blocks["bits"] / (blocks["width"].astype(float) * blocks["height"])
    shares = np.log(np.maximum(density, low) / low) / np.log(high / low)
    yield from _fill_by_share(blocks, shares, _HEAT)
    yield from (LegendKey((), f"1/{1 / low:g}"), LegendKey(_HEAT, f"{high:g} bit/pixel, log scale"))


def _quantiser(scene: Scene) -> Drawing:
    values = scene.anatomy.blocks["quantiser"]
    if np.isnan(values).all():
        yield LegendKey((), "quantiser: not known")
        return
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    top = 32 if high < 32 else 64 if high < 64 else 256
    yield from _fill_by_share(scene.blocks, scene.blocks["quantiser"] / top, _COOL)
    here = f"{low:g}" if low == high else f"{low:g} to {high:g}"
    yield from (LegendKey((), "0"), LegendKey(_COOL, f"{top - 1} quantiser; here {here}"))


def _references(scene: Scene) -> Drawing:
    """Coloured by direction, so that a colour keeps its meaning from frame to frame."""
    frame, view = scene.frame_and_view
    frames, views = scene.blocks["reference"], scene.blocks["reference_view"].astype(int)
    # The numbers are places in _REFERENCE_KINDS.
    kinds = np.select(
        [frames == NO_REFERENCE, views < view, views > view, frames > frame], [0, 3, 4, 2], 1
    )
    two_way = (kinds.min(axis=1) > 0) & (kinds[:, 0] != kinds[:, 1])
    classes = np.where(two_way, np.where(kinds.max(axis=1) > 2, 6, 5), kinds.max(axis=1))
    yield from _fill(scene.blocks, classes, _REFERENCE_COLOURS)
    yield LegendKey((), "from:")
    yield from (LegendKey([_REFERENCE_COLOURS[n]], _REFERENCE_KINDS[n]) for n in np.unique(classes))


def _error(scene: Scene) -> Drawing:
    reference, image = scene.content.reference, scene.content.image
    if reference and isinstance(image, Frame) and reference.y.shape == image.y.shape:
        most = _MOST_ERROR << (image.sampling.depth - 8)
        classes = cv2.convertScaleAbs(cv2.absdiff(reference.y, image.y), alpha=_LEVELS / most)
        yield ClassImage(np.minimum(classes, _LEVELS - 1), _HEAT, 225)
        yield from (LegendKey((), "0"), LegendKey(_HEAT, f"{most} luma error"))


def _label_map(name: str, labels: LabelMap) -> Drawing:
    colours = list(islice(cycle(CATEGORIES), len(labels.labels)))
    yield ClassImage(labels.classes, [None, *colours], 170, labels.cell)
    used = np.flatnonzero(np.bincount(labels.classes.ravel())[1:])
    yield LegendKey((), f"{name}:" if len(used) else f"{name}: none")
    yield from (LegendKey([colours[n]], labels.labels[n]) for n in used)


class Overlay(NamedTuple):
    name: str  # stored in workspaces and lessons
    title: str
    help: str
    key: str = ""
    draw: Callable[[Scene], Drawing] | None = None  # None for a label map
    layer: int = 1  # higher ones are drawn on top; layer 0 is about pixels and needs no blocks


COMMON_OVERLAYS = (
    Overlay(
        "splits", "Block edges", "The outline of each block, coloured by its size", "S", _splits, 5
    ),
    Overlay(
        "vectors", "Vectors", "A line from each block towards where it came from", "M", _vectors, 6
    ),
    Overlay("modes", "Modes", "How each block was coded", "O", _modes, 1),
    Overlay("bits", "Bits", "What each block cost, per pixel", "B", _bits, 3),
    Overlay("quantiser", "Quantiser", "How coarsely each block was quantised", "Q", _quantiser, 4),
    Overlay(
        "references",
        "References",
        "The picture that each block was predicted from",
        "R",
        _references,
        2,
    ),
    Overlay("error", "Error", "The difference from the original's luma", "D", _error, 0),
)
BLOCK_OVERLAYS = frozenset(overlay.name for overlay in COMMON_OVERLAYS if overlay.layer)


def drawings(scene: Scene) -> Iterator[Drawing]:
    """One for each overlay that is switched on and suits the pane, from the bottom up."""
    content, names = scene.content, scene.state.overlays
    chosen = [(o.layer, o.draw) for o in COMMON_OVERLAYS if o.draw and o.name in names]
    chosen.sort(key=lambda pair: pair[0])
    yield from (draw(scene) for layer, draw in chosen if layer == 0)
    for name, labels in content.maps.items():
        if name in names or name in content.always_drawn:
            yield _label_map(name, labels)
    if len(scene.anatomy.blocks) and (content.owns_blocks or scene.state.overlays_everywhere):
        yield from (draw(scene) for layer, draw in chosen if layer > 0)
    elif content.run and content.run.why_no_blocks and names & BLOCK_OVERLAYS:
        yield iter([LegendKey((), f"no blocks: {content.run.why_no_blocks}")])


_OTHER_NAMES = {
    "edges": "splits",
    "blocks": "splits",
    "motion": "vectors",
    "qp": "quantiser",
    "quantizer": "quantiser",
    "difference": "error",
}


def map_overlays(codecs: Iterable[Codec[Any]] | None = None) -> list[Overlay]:
    """The label maps of the post-filters and of these codecs; by default, of all codecs."""
    owners: list[Any] = [*POST_FILTERS.values()]
    owners += available_codecs().values() if codecs is None else codecs
    titles = {name: title for owner in owners for name, title in owner.overlays.items()}
    return [
        Overlay(name, title, f"{title}, where a pane has them") for name, title in titles.items()
    ]


def overlay_names(given: list[str]) -> frozenset[str]:
    """Names as typed on the command line, where ``none`` stands for no overlay."""
    known = [overlay.name for overlay in (*COMMON_OVERLAYS, *map_overlays())]
    names = {_OTHER_NAMES.get(name.lower(), name.lower()) for name in given} - {"none"}
    for name in names.difference(known):
        raise OptionError(unknown_name("overlay", name, [*known, "none"]))
    return frozenset(names)
