"""The overlays that can be switched on: those that every anatomy gives, then the label maps."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from quadcodec.core.codec import Codec
from quadcodec.core.options import unknown_name
from quadcodec.core.registry import available_codecs
from quadcodec.errors import OptionError
from quadcodec.postfilters.catalogue import POST_FILTERS


class Overlay(NamedTuple):
    name: str
    title: str
    help: str
    key: str = ""


COMMON_OVERLAYS = (
    Overlay("splits", "Block edges", "The outline of each block, coloured by its size", "S"),
    Overlay("vectors", "Vectors", "A line from each block towards where it came from", "M"),
    Overlay("modes", "Modes", "How each block was coded", "O"),
    Overlay("bits", "Bits", "What each block cost, per pixel", "B"),
    Overlay("quantiser", "Quantiser", "How coarsely each block was quantised", "Q"),
    Overlay("references", "References", "The picture that each block was predicted from", "R"),
    Overlay("error", "Error", "The difference from the original's luma", "D"),
)
DEFAULT_OVERLAYS = frozenset({"splits", "vectors"})
_OTHER_NAMES = {
    "edges": "splits",
    "blocks": "splits",
    "motion": "vectors",
    "qp": "quantiser",
    "quantizer": "quantiser",
    "difference": "error",
}


def map_overlays(codecs: Iterable[Codec[Any]] | None = None) -> list[Overlay]:
    """Those of the post-filters, and of these codecs; by default, of all."""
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
