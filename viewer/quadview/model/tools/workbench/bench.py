"""The root on the workbench, its chosen node, and the edits to it."""

from collections.abc import Callable
from functools import partial

from quadcodec.core.explanation import Outline
from quadcodec.core.workbench import (
    LONGEST_VECTOR,
    EditableCodec,
    Node,
    RootView,
    Vector,
    Workbench,
)
from quadcodec.errors import InputError
from quadcodec.streams.pipeline import Stream
from quadview.model.display.playback import Playback
from quadview.model.display.selection import BlockSelection, Highlight
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import ORIGINAL, PaneChoice, decoded
from quadview.model.events import Event
from quadview.model.runs.run import Run, State
from quadview.model.runs.run_list import RunList
from quadview.model.tasks import RecentResults, Request, Tasks
from quadview.model.tools.workbench.history import EditHistory
from quadview.model.tools.workbench.recoding import (
    Editing,
    Outcome,
    is_editable,
    open_workbench,
    outcome_of,
)

_DECODED_PANE, _EDITED_PANE = 1, 3


class Bench:
    """It follows the selected pixel and the playhead. A node's number is its place in ``view``."""

    def __init__(
        self,
        runs: RunList,
        view: ViewModel,
        playback: Playback,
        selection: BlockSelection,
        tasks: Tasks,
    ) -> None:
        self._runs, self._panes, self._playback, self._selection = runs, view, playback, selection
        self.is_open = False  # nothing is computed while it is closed
        self.view: RootView | None = None
        self.status = ""  # why there is no view
        self.pointed: int | None = None
        self.changed: Event[[]] = Event()
        self._histories: dict[str, EditHistory] = {}  # by label: other options have other edits
        self._opened: tuple[Run, Workbench] | None = None
        self.pixel: tuple[int, int] | None = None
        self._size = 0  # of the chosen node round that pixel; 0 for the leaf
        self._selected = selection.selected
        self._views = RecentResults[RootView](tasks, "workbench", self._mark_outdated)
        self._outcomes = RecentResults[Outcome](tasks, "outcome", self._mark_outdated)
        self._outdated = False
        runs.clip.changed.connect(self._forget)
        runs.changed.connect(self._share_edits)
        view.changed.connect(self._follow_selection)
        for event in (runs.changed, runs.progressed, view.changed, playback.changed):
            event.connect(self._mark_outdated)

    @property
    def run(self) -> Run | None:
        """The run of the selected pane, or else the current one or any that can be edited."""
        runs, pixel = self._runs, self._selection.selected
        shown = self._panes.run_for(self._panes.state.panes[pixel.pane]) if pixel else runs.current
        source = [run for run in runs if shown and run.recipe.label == shown.recipe.edited_from]
        return next(filter(is_editable, filter(None, (shown, *source, runs.current, *runs))), None)

    def workbench(self) -> tuple[Run, Workbench]:
        """The run, and its codec's side of the workbench."""
        if (run := self.run) is None:
            raise InputError("No run has split decisions to show")
        if self._opened is None or self._opened[0] is not run:
            if run.header is None:
                raise InputError(run.error or "The clip has not been coded yet")
            stream = Stream(run.header, run.packets)
            self._opened = run, open_workbench(run.recipe, stream, run.originals[0])
        return self._opened

    @property
    def history(self) -> EditHistory:
        run = self.run
        return self._histories.setdefault(run.recipe.label, EditHistory()) if run else EditHistory()

    def set_open(self, is_open: bool) -> None:
        self.is_open, self._outdated = is_open, True
        if not is_open:
            self._show(None, "")

    def show_panes(self) -> None:
        """The original, the decoded picture, the reference, and the edited run or the residual."""
        if (run := self.run) is not None and isinstance(codec := run.recipe.codec, EditableCodec):
            reference, edited = PaneChoice("study", codec.reference_study), self.edited_run
            last = decoded(edited.slot) if edited else PaneChoice("plane", "residual")
            self._runs.set_current(run)
            panes = (ORIGINAL, decoded(), reference, last)
            self._panes.change(panes=panes, layout="four", pair=(_DECODED_PANE, _EDITED_PANE))
            self._panes.set_overlay("splits", True)

    def go_to(self, frame: int, x: int, y: int) -> None:
        """Select the root at this place, on the workbench and in the panes."""
        run, state = self.run, self._panes.state
        own = (p for p in state.shown_panes if self._panes.run_for(state.panes[p]) is run)
        pane = min(own, key=lambda p: state.panes[p].kind != "decoded", default=_DECODED_PANE)
        self._playback.pause_at(frame)
        self._selection.select_nearest(pane, x, y)
        self.pixel, self._size = (x, y), self.view.root.nodes[0].size if self.view else 0

    @property
    def chosen(self) -> int:
        """The node that edits apply to."""
        nodes = self.view.root.nodes if self.view else ()
        x, y = self.pixel or (0, 0)
        around = [n for n, node in enumerate(nodes) if node.holds(x, y)]
        exact = [n for n in around if nodes[n].size == self._size]
        return max(exact or [n for n in around if nodes[n].coded], default=0)

    @property
    def lit(self) -> int:
        return self.chosen if self.pointed is None else self.pointed

    def choose(self, number: int) -> None:
        if self.view is not None:
            node = self.view.root.nodes[number]
            self.pixel, self._size, self.pointed = (node.x, node.y), node.size, None
            self._announce()

    def point_at(self, number: int | None) -> None:
        if number != self.pointed:
            self.pointed = number
            self._announce()

    @property
    def can_toggle(self) -> bool:
        return self.view is not None and self.view.root.nodes[self.chosen].size > self.view.smallest

    def toggle_split(self) -> None:
        """Split the chosen node or merge it. A ghost's parent has to be split as well."""
        if self.view is not None and self.can_toggle:
            frame, nodes = self.view.root.frame, self.view.root.nodes
            node = nodes[self.chosen]
            self._size = node.size
            toggled = [node] if node.coded else [nodes[node.parent], node]
            self._edit(lambda history: history.toggle_splits(frame, *toggled))

    @property
    def vector(self) -> Vector | None:
        """The chosen node's, with the newest edit; None unless the node is a leaf."""
        node = self._leaf()
        return self.history.vector_of(self.view.root.frame, node) if self.view and node else None

    def set_vector(self, dx: float, dy: float, amend: bool = False) -> bool:
        """Give the chosen leaf the nearest vector that can be coded. Say whether that moved it."""
        if self.view is None or (node := self._leaf()) is None:
            return False
        step, frame = self.view.vector_step, self.view.root.frame
        dx, dy = (
            step * round(min(max(v, -LONGEST_VECTOR), LONGEST_VECTOR) / step) for v in (dx, dy)
        )
        if (dx, dy) == self.vector:
            return False
        self._edit(lambda history: history.set_vector(frame, node, (dx, dy), amend))
        return True

    def undo(self) -> None:
        self._edit(lambda history: history.go(-1))

    def redo(self) -> None:
        self._edit(lambda history: history.go(1))

    def reset(self) -> None:
        self._edit(EditHistory.reset)

    @property
    def edited_run(self) -> Run | None:
        """The run that was coded with the present edits, or failing that with earlier ones."""
        label, edits = self.run.recipe.label if self.run else None, self.history.edits
        made = (run for run in self._runs if run.recipe.edited_from == label)
        return min(made, key=lambda run: run.recipe.edits != edits, default=None)

    def code_for_real(self) -> Run:
        """Code the edits as a run beside the first. It replaces the run of earlier edits."""
        run, edits, earlier = self.workbench()[0], self.history.edits, self.edited_run
        if not edits:
            raise InputError("there are no edits yet; split or merge a block, or drag its vector")
        recipe, runs = Editing(run, edits), self._runs
        edited = runs.restart(earlier, recipe) if earlier else runs.add_like(run, recipe)
        runs.set_current(run)
        self._panes.show_in_pane(_EDITED_PANE, decoded(edited.slot))
        return edited

    @property
    def outcome(self) -> Outcome | str | None:
        """What the edited run changed, or why that cannot be said. None until it is known."""
        if (edited := self.edited_run) is not None and edited.error:
            return edited.error
        return self._outcomes.get(request) if (request := self._outcome_request()) else None

    @property
    def is_settled(self) -> bool:
        return not (self.is_open and (self._outdated or self._views.busy or self._outcomes.busy))

    def start_work(self) -> None:
        """Show what has been computed, and have the rest computed in the background."""
        if not (self.is_open and self._outdated):
            return
        self._outdated = False
        if (request := self._outcome_request()) is not None:
            self._outcomes.start(request)
        try:
            request = self._view_request()
        except InputError as error:
            self._show(None, str(error))
            return
        found = self._views.get_or_start(request)
        key, newest = self._views.newest()
        if found is None and key[:-1] == request.key[:-1]:  # a drag is ahead of its results
            found = newest
        if isinstance(found, RootView):
            self._show(found, "")
        else:
            self._show(None if found else self.view, found or "Working…")

    def _view_request(self) -> Request:
        (run, workbench), frame = self.workbench(), self._playback.frame
        if self._playback.playing:
            raise InputError("Pause to see a frame's decisions")
        if self.pixel is None:
            raise InputError("Click a block in a picture, or press I")
        if frame >= run.frames_done:
            raise InputError(run.error or f"Frame {frame} has not been coded yet")
        x, y = (value - value % workbench.root_size for value in self.pixel)
        edits = self.history.edits
        return Request((run, frame, x, y, edits), partial(workbench.view, frame, x, y, edits))

    def _outcome_request(self) -> Request | None:
        run, edited = self.run, self.edited_run
        if not (run and edited and run.state is edited.state is State.DONE):
            return None
        recipe, original = run.recipe, run.originals[0]

        def work() -> Outcome:
            assert run.header is not None
            stream = Stream(run.header, run.packets)
            return outcome_of(run, edited, open_workbench(recipe, stream, original))

        return Request((run, edited), work)

    def _leaf(self) -> Node | None:
        node = self.view.root.nodes[self.chosen] if self.view else None
        return node if node and node.coded and not node.split else None

    def _edit(self, change: Callable[[EditHistory], None]) -> None:
        change(self.history)
        self._share_edits()
        self._outdated = True
        self.changed.emit()

    def _share_edits(self) -> None:
        """A recipe holds its edits, so that they are saved with it, and come back with it."""
        for recipe in (run.recipe for run in self._runs if is_editable(run)):
            history = self._histories.setdefault(recipe.label, EditHistory(recipe.edits))
            recipe.edits = history.edits

    def _show(self, view: RootView | None, status: str) -> None:
        if view is not self.view:
            self.pointed = None
        self.view, self.status = view, status
        self._announce()

    def _announce(self) -> None:
        highlight, run = None, self.run
        if self.view and run and isinstance(codec := run.recipe.codec, EditableCodec):
            nodes = self.view.root.nodes
            root, block = (Outline(n.x, n.y, n.size, n.size) for n in (nodes[0], nodes[self.lit]))
            dx, dy = nodes[self.lit].vector
            source = block._replace(x=block.x + dx, y=block.y + dy, label="source")
            highlight = Highlight(root, block, source, run, codec.reference_study)
        self._selection.light(highlight)
        self.changed.emit()

    def _follow_selection(self) -> None:
        if (pixel := self._selection.selected) != self._selected:
            self._selected = pixel
            if pixel is not None:
                self.pixel, self._size = (pixel.x, pixel.y), 0

    def _forget(self) -> None:
        self._histories, self._opened, self.pixel, self._selected = {}, None, None, None
        self._show(None, "")

    def _mark_outdated(self) -> None:
        self._outdated = True
