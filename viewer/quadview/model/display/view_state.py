"""How the pictures are shown: which, where, how large, and with what drawn on them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypedDict

from quadcodec.core.codec import Study
from quadcodec.core.options import Options
from quadcodec.errors import OptionError
from quadcodec.metrics.catalogue import LUMA_PSNR
from quadcodec.postfilters.catalogue import MSSM_FILTERS
from quadcodec.video.frame import Matrix
from quadview.model.runs.series import DECODED

PANES = 4
B_AND_C = frozenset({2, 3})
Layout = Literal["four", "two", "single", "wipe", "flicker"]
Component = Literal["colour", "Y", "U", "V"]
PaneKind = Literal["original", "decoded", "filter", "plane", "study"]
Controls = Mapping[str, Options | dict[str, Any]]  # of the studies, by title
PANE_LETTERS = ("", "A", "B", "C")
VECTOR_GAINS = (1, 2, 4, 8)
LEAST_ZOOM, MOST_ZOOM = 1 / 32, 128.0


class PaneChoice(NamedTuple):
    """A pane's picture. With no ``slot`` it follows the current run."""

    kind: PaneKind
    name: str = ""
    slot: int | None = None
    view: int = 0  # the camera


ORIGINAL = PaneChoice("original")


def decoded(slot: int | None = None, view: int = 0) -> PaneChoice:
    return PaneChoice("decoded", DECODED, slot, view)


MSSM_PANES = (
    ORIGINAL,
    decoded(),
    *(PaneChoice("filter", name) for name in MSSM_FILTERS),
)


class PanePixel(NamedTuple):
    """A luma pixel of a pane."""

    pane: int
    x: int
    y: int


@dataclass(frozen=True)
class ViewState:
    panes: tuple[PaneChoice, ...] = MSSM_PANES
    automatic: frozenset[int] = frozenset()  # the panes whose picture is chosen to suit the codec
    layout: Layout = "four"
    pair: tuple[int, int] = (0, 1)  # the panes of the layouts with two; "single" has the second
    wipe: float = 0.5  # where the second takes over, as a share of the width
    component: Component = "colour"
    matrix: Matrix | None = None  # this and the next overrule the files' own tags
    full_range: bool | None = None
    metric: str = LUMA_PSNR  # in the first plot
    chart: str = ""  # the codec's statistic in the third plot; empty to let the runs decide
    plot_view: int | None = None  # the view that the plots show; None follows pane A
    overlays: frozenset[str] = frozenset({"vectors"})
    overlays_everywhere: bool = False  # or only on the pictures that the blocks belong to
    line_width: int = 1  # of the overlays
    vector_gain: int = 1
    zoom: float | None = None  # screen pixels per picture pixel; None fits the pane
    centre: tuple[float, float] = (0.5, 0.5)  # of the view, as shares of width and height
    selected: PanePixel | None = None
    controls: Controls = field(default_factory=dict)

    @property
    def plotted_view(self) -> int:
        return self.panes[1].view if self.plot_view is None else self.plot_view

    @property
    def shown_panes(self) -> tuple[int, ...]:
        if self.layout == "four":
            return tuple(range(PANES))
        return self.pair[1:] if self.layout == "single" else self.pair

    def controls_of(self, study: Study) -> Options:
        """Plain values from a file may no longer suit the study; its defaults are then used."""
        controls = self.controls.get(study.title, {})
        if not isinstance(controls, dict):
            return controls
        try:
            return study.controls.build(controls, study.title)
        except OptionError:
            return study.controls()

    def plain_controls(self) -> dict[str, dict[str, Any]]:
        """The studies' controls as values that a file can hold."""
        return {
            title: c if isinstance(c, dict) else c.model_dump(mode="json", exclude_defaults=True)
            for title, c in self.controls.items()
        }


class ViewChanges(TypedDict, total=False):
    """Any of the fields of ``ViewState``, so that the type checker can see into a change."""

    panes: tuple[PaneChoice, ...]
    automatic: frozenset[int]
    layout: Layout
    pair: tuple[int, int]
    wipe: float
    component: Component
    matrix: Matrix | None
    full_range: bool | None
    metric: str
    chart: str
    plot_view: int | None
    overlays: frozenset[str]
    overlays_everywhere: bool
    line_width: int
    vector_gain: int
    zoom: float | None
    centre: tuple[float, float]
    selected: PanePixel | None
    controls: Controls
