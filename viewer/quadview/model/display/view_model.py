"""The view state in force, and the ways of arranging runs in the panes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Unpack

from quadcodec.core.codec import Study
from quadcodec.core.options import Options, parse_spec
from quadview.model.display.view_state import (
    B_AND_C,
    MSSM_PANES,
    ORIGINAL,
    PANES,
    PaneChoice,
    ViewChanges,
    ViewState,
    decoded,
)
from quadview.model.events import Event
from quadview.model.runs.common_studies import DIFFERENCE, SSIM_MAP, studies_of
from quadview.model.runs.recipes import Coding, Comparing
from quadview.model.runs.run import Run
from quadview.model.runs.run_list import RunList


def _filters_of(run: Run) -> list[str]:
    return [parse_spec(spec)[0] for spec in run.filters]


class ViewModel:
    def __init__(self, runs: RunList) -> None:
        self._runs = runs
        self.state = ViewState()
        self.changed: Event[[]] = Event()
        runs.removed.connect(self._reset_panes_of)
        runs.changed.connect(self._follow_current_run)

    def change(self, **changes: Unpack[ViewChanges]) -> None:
        """A pane that is given another picture is no longer automatic."""
        if (panes := changes.get("panes")) is not None:
            unchanged = (p for p in self.state.automatic if panes[p] == self.state.panes[p])
            changes.setdefault("automatic", frozenset(unchanged))
        self._take(replace(self.state, **changes))

    def restore(self, state: ViewState) -> None:
        """Take a whole state, except its line width, which belongs to presenting."""
        self._take(replace(state, line_width=self.state.line_width))

    def arrange(self, first: Sequence[PaneChoice] = (), /, **changes: Unpack[ViewChanges]) -> None:
        """Put these pictures in the first panes, and the usual ones in the rest."""
        changes["panes"] = (*first, *MSSM_PANES[len(first) :])
        changes["automatic"] = B_AND_C.difference(range(len(first)))
        self.change(**changes)

    def suggested(self, view: int = 0) -> tuple[PaneChoice, ...]:
        """For B and C: the filters that help the current run's codec, and then its errors."""
        run, choices = self._runs.current, []
        if run is not None:
            helpful = (n for n in run.recipe.helpful_filters if n in _filters_of(run))
            choices += [PaneChoice("filter", name) for name in helpful]
            if self._runs.clip.has_original:
                choices += [PaneChoice("study", DIFFERENCE), PaneChoice("study", SSIM_MAP)]
        choices += MSSM_PANES[2 + len(choices) :]
        return tuple(choice._replace(view=view) for choice in choices[:2])

    def set_overlay(self, name: str, shown: bool) -> None:
        overlays = self.state.overlays
        self.change(overlays=overlays | {name} if shown else overlays - {name})

    def set_controls(self, study_title: str, controls: Options) -> None:
        self.change(controls={**self.state.controls, study_title: controls})

    def run_for(self, choice: PaneChoice) -> Run | None:
        return self._runs.in_slot(choice.slot) or self._runs.current

    def study_for(self, choice: PaneChoice) -> Study | None:
        run = self.run_for(choice)
        studies = studies_of(run) if run and choice.kind == "study" else ()
        return next((study for study in studies if study.title == choice.name), None)

    def plotted_view(self, run: Run) -> int:
        """The camera view of this run that plots and exports use."""
        return min(self.state.plotted_view, len(run.series) - 1)

    def shown_runs(self) -> set[Run]:
        """The runs that have a picture in a visible pane."""
        state = self.state  # read once, as the reading thread calls this too
        choices = (state.panes[pane] for pane in state.shown_panes)
        return {run for c in choices if c.kind != "original" and (run := self.run_for(c))}

    def show_in_pane(self, pane: int, choice: PaneChoice) -> None:
        """A filter that the run does not apply yet is switched on."""
        run = self.run_for(choice)
        if run is not None and choice.kind == "filter" and choice.name not in _filters_of(run):
            self._runs.redecode(run, filters=(*run.filters, choice.name))
        panes = (*self.state.panes[:pane], choice, *self.state.panes[pane + 1 :])
        self.change(panes=panes, automatic=self.state.automatic - {pane})

    def show_spec(self, title: str) -> None:
        """Show the run of this title. If there is none, the title is a SPEC, which is coded."""
        runs = self._runs
        lossless = (r for r in runs if r.recipe.label == title and not r.channel.is_lossy)
        found = next(chain((r for r in runs if r.title == title), lossless), None)
        runs.set_current(found or runs.add(Coding(title)))
        if runs.current not in self.shown_runs():
            self.show_in_pane(self.state.shown_panes[-1], decoded())

    def compare_runs(self) -> None:
        """Show the newest runs' decoded pictures side by side, if there are several."""
        newest = [decoded(run.slot) for run in self._runs][1 - PANES :]
        if len(self._runs) >= PANES and isinstance(self._runs[-1].recipe, Comparing):
            newest[-1] = decoded()  # in a ladder, the last pane shows the run that is selected
        if len(newest) > 1:
            self.arrange((ORIGINAL, *newest), pair=(len(newest) - 1, len(newest)))

    def keep_and_compare(self) -> None:
        """Leave the current run as it is, and carry on with a copy of it, shown beside it."""
        if (run := self._runs.current) is not None:
            self._runs.add_like(run, run.again())
            self.compare_runs()

    def _reset_panes_of(self, removed: Run) -> None:
        pairs = zip(self.state.panes, MSSM_PANES, strict=True)
        panes = tuple(usual if choice.slot == removed.slot else choice for choice, usual in pairs)
        freed = {pane for pane in B_AND_C if self.state.panes[pane].slot == removed.slot}
        pair = self.state.pair if len(self._runs) > 1 else (0, 1)
        self.change(panes=panes, automatic=self.state.automatic | freed, pair=pair)

    def _follow_current_run(self) -> None:
        if self._with_suggestions(self.state).panes != self.state.panes:
            self.change()

    def _with_suggestions(self, state: ViewState) -> ViewState:
        suggested = dict(zip(sorted(B_AND_C), self.suggested(state.panes[1].view), strict=True))
        panes = (suggested[n] if n in state.automatic else c for n, c in enumerate(state.panes))
        return replace(state, panes=tuple(panes)) if state.automatic else state

    def _take(self, state: ViewState) -> None:
        self.state = self._with_suggestions(state)
        chosen = (c for pane, c in enumerate(state.panes) if pane not in state.automatic)
        self._runs.requested_filters = frozenset(c.name for c in chosen if c.kind == "filter")
        self.changed.emit()
