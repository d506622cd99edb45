"""How the pictures are shown: which, where, how large, and with what drawn on them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from quadcodec.core.options import Options
from quadcodec.metrics.catalogue import LUMA_PSNR
from quadcodec.postfilters.catalogue import MSSM_FILTERS
from quadcodec.video.frame import Matrix
from quadview.model.display.overlays import DEFAULT_OVERLAYS
from quadview.model.runs.series import DECODED

PANES = 4
Layout = Literal["four", "two", "single", "wipe", "flicker"]
Component = Literal["colour", "Y", "U", "V"]
PANE_LETTERS = ("", "A", "B", "C")
VECTOR_GAINS = (1, 2, 4, 8)
LEAST_ZOOM, MOST_ZOOM = 1 / 32, 128.0


class PaneChoice(NamedTuple):
    """A pane's picture. With no ``slot`` it follows the current run."""

    kind: Literal["original", "decoded", "filter", "plane", "study"]
    name: str = ""
    slot: int | None = None
    view: int = 0


ORIGINAL = PaneChoice("original")
MSSM_PANES = (
    ORIGINAL,
    PaneChoice("decoded", DECODED),
    *(PaneChoice("filter", name) for name in MSSM_FILTERS),
)


def side_by_side(views: int, first: int = 0) -> tuple[PaneChoice, ...]:
    """Up to four decoded views from ``first`` on. Panes left over show their originals."""
    shown = range(first, min(first + PANES, views))
    decoded = [PaneChoice("decoded", DECODED, view=view) for view in shown]
    originals = [ORIGINAL._replace(view=view) for view in shown]
    return (*decoded, *originals, *MSSM_PANES)[:PANES]


class PanePixel(NamedTuple):
    """A luma pixel of a pane."""

    pane: int
    x: int
    y: int


@dataclass(frozen=True)
class ViewState:
    panes: tuple[PaneChoice, ...] = MSSM_PANES
    layout: Layout = "four"
    pair: tuple[int, int] = (0, 1)  # the panes of the layouts with two; "single" has the second
    wipe: float = 0.5  # where the second takes over, as a share of the width
    component: Component = "colour"
    matrix: Matrix | None = None  # these two overrule the files' own tags
    full_range: bool | None = None
    metric: str = LUMA_PSNR  # in the first plot
    chart: str = ""  # in the third plot; none for rate and distortion
    plot_view: int | None = None  # the view that the plots show; None follows pane A
    overlays: frozenset[str] = DEFAULT_OVERLAYS
    overlays_everywhere: bool = False  # or only on the pictures that the blocks belong to
    line_width: int = 1  # of the overlays
    vector_gain: int = 1
    zoom: float | None = None  # screen pixels to one of the picture; None fits the pane
    centre: tuple[float, float] = (0.5, 0.5)  # of the view, as shares of width and height
    selected: PanePixel | None = None
    controls: Mapping[str, Options | dict[str, Any]] = field(
        default_factory=dict
    )  # of the studies, by title

    @property
    def plotted_view(self) -> int:
        return self.panes[1].view if self.plot_view is None else self.plot_view

    @property
    def shown_panes(self) -> tuple[int, ...]:
        if self.layout == "four":
            return tuple(range(PANES))
        return self.pair[1:] if self.layout == "single" else self.pair
