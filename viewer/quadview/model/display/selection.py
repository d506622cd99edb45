"""The pixel under the pointer, the selected block, and that block's explanation."""

from typing import NamedTuple

import numpy as np

from quadcodec.core.anatomy import Anatomy
from quadcodec.core.explanation import Explanation, Outline
from quadview.model.display.block_facts import block_box, common_explanation
from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.playback import Playback
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import PanePixel
from quadview.model.events import Event
from quadview.model.runs.clip_model import ClipModel
from quadview.model.runs.run import Run
from quadview.model.tasks import RecentResults, Request, Tasks

_STRIDE = 16  # pixels, where a pane has no blocks


class Highlight(NamedTuple):
    """A block to light in every pane, and its source, for the pane that shows its reference."""

    root: Outline
    block: Outline
    source: Outline
    run: Run
    reference_study: str  # its title


def find_block(anatomy: Anatomy, rule: str) -> tuple[float, float] | None:
    """The centre, in luma pixels, of the block with the "most bits", the "smallest", the one with
    the "longest vector", or one of a named mode. Ties go to the block nearest the middle."""
    blocks = anatomy.blocks
    if not (rule and len(blocks)):
        return None
    x, y = blocks["x"] + blocks["width"] / 2, blocks["y"] + blocks["height"] / 2
    if rule == "most bits":
        merit = np.nan_to_num(blocks["bits"])
    elif rule == "smallest":
        merit = -blocks["width"].astype(float)
    elif rule == "longest vector":
        merit = np.hypot(*blocks["vector"][:, 0].T)
    else:
        modes = [number for number, mode in enumerate(anatomy.modes) if rule in mode.name]
        merit = np.isin(blocks["mode"], modes).astype(float)
    best = np.lexsort((np.hypot(x - x.max() / 2, y - y.max() / 2), -merit))[0]
    return float(x[best]), float(y[best])


class BlockSelection:
    """The selected pixel itself is in the view state, because it is saved with it."""

    def __init__(
        self, clip: ClipModel, view: ViewModel, playback: Playback, panes: PaneCache, tasks: Tasks
    ) -> None:
        self._clip, self._view, self._playback, self._panes = clip, view, playback, panes
        self.hovered: PanePixel | None = None
        self.hover_changed: Event[[]] = Event()
        self.highlight: Highlight | None = None  # it is drawn in place of the selected block
        self.highlight_changed: Event[[]] = Event()
        self._explanations = RecentResults[Explanation](tasks, "explainer", panes.refresh)
        self._outdated = False
        panes.changed.connect(self._mark_outdated)
        clip.changed.connect(lambda: self.hover(None))

    @property
    def selected(self) -> PanePixel | None:
        return self._view.state.selected

    def hover(self, pixel: PanePixel | None) -> None:
        if pixel != self.hovered:
            self.hovered = pixel
            self.hover_changed.emit()

    def light(self, highlight: Highlight | None) -> None:
        if highlight != self.highlight:
            self.highlight = highlight
            self.highlight_changed.emit()

    def source_in(self, pane: int) -> Outline | None:
        """The lit block's source, if this pane shows its reference."""
        choice, lit = self._view.state.panes[pane], self.highlight
        if lit is None or choice[:2] != ("study", lit.reference_study):
            return None
        return lit.source if self._view.run_for(choice) is lit.run else None

    def select(self, pixel: PanePixel | None) -> None:
        """Selecting a pixel pauses playback."""
        if pixel is not None:
            self._playback.set_playing(False)
        self._view.change(selected=pixel)

    def select_nearest(self, pane: int, x: float, y: float) -> None:
        """Select without the pointer. The position is in luma pixels, and may lie outside."""
        video = self._clip.format
        column, row = min(max(int(x), 0), video.width - 1), min(max(int(y), 0), video.height - 1)
        self.hover(None)  # or the inspector would read out whatever the idle pointer is over
        self.select(PanePixel(pane, column, row))

    def select_in_next_pane(self) -> None:
        """With no selection yet, take the middle of the first pane that has blocks of its own."""
        state, shown = self._view.state, self._view.state.shown_panes
        if state.selected is not None and state.selected.pane in shown:
            pane, x, y = state.selected
            self.select_nearest(shown[(shown.index(pane) + 1) % len(shown)], x, y)
        elif self._clip.sources:
            video, centre = self._clip.format, state.centre if state.zoom else (0.5, 0.5)
            pane = next((p for p in shown if self._panes.content(p).owns_blocks), shown[0])
            self.select_nearest(pane, centre[0] * video.width, centre[1] * video.height)

    def move(self, across: int, down: int, by_pixel: bool = False) -> None:
        """To the neighbouring block or pixel. ``across`` and ``down`` are -1, 0 or 1."""
        if self.selected is None or self.selected.pane not in self._view.state.shown_panes:
            self.select_in_next_pane()
            return
        (pane, x, y), box = self.selected, self.block_around(self.selected)
        if by_pixel or box is None:
            stride = 1 if by_pixel else _STRIDE
            self.select_nearest(pane, x + stride * across, y + stride * down)
        else:
            left, top, width, height = box
            self.select_nearest(
                pane, (x, left + width, left - 1)[across], (y, top + height, top - 1)[down]
            )

    def block_around(self, pixel: PanePixel) -> tuple[int, int, int, int] | None:
        """The x, y, width and height of the block that holds a pixel."""
        anatomy = self._panes.content(pixel.pane).anatomy
        row = anatomy.block_at(pixel.x, pixel.y) if anatomy else None
        return None if anatomy is None or row is None else block_box(anatomy, row)

    def explanation(self) -> Explanation | str | None:
        """Of the selected block, as far as it is known; a message if explaining failed."""
        if (pixel := self.selected) is None:
            return None
        content = self._panes.content(pixel.pane)
        row = content.anatomy.block_at(pixel.x, pixel.y) if content.anatomy else None
        if row is None:
            return None
        picture = content.frame_result.picture if content.frame_result else None
        original = self._clip.sources[picture.view].peek(picture.index) if picture else None
        common, request = common_explanation(content, row, original), self._request()
        own = self._explanations.get(request) if request else None
        if not isinstance(own, Explanation):
            return own or common
        return Explanation(own.parts + common.parts, own.outlines + common.outlines)

    @property
    def is_explained(self) -> bool:
        return not (self._outdated or self._explanations.busy)

    def start_explaining(self) -> None:
        """Have the codec explain the selected block in the background, if it has not yet."""
        if self._outdated and (request := self._request()):
            self._explanations.start(request)
        self._outdated = False

    def _request(self) -> Request | None:
        """A codec explains only the blocks of its own decoded picture, and not during playback."""
        if (pixel := self.selected) is None or self._playback.playing:
            return None
        content = self._panes.content(pixel.pane)
        if content.run is None or content.frame_result is None:
            return None
        run, picture = content.run, content.frame_result.picture
        block = picture.anatomy.block_at(pixel.x, pixel.y)
        if block is None or content.anatomy is not picture.anatomy:
            return None
        key = (run, content.index, picture.view, block)
        return Request(key, lambda: run.recipe.codec.explain(run.subject(picture), block))

    def _mark_outdated(self) -> None:
        self._outdated = True
