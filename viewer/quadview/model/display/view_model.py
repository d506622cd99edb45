"""The view state in force, and the ways of arranging runs in the panes."""

from dataclasses import replace
from typing import Unpack

from quadcodec.core.codec import Study
from quadcodec.core.options import Options, parse_spec
from quadview.model.display.view_state import (
    MSSM_PANES,
    ORIGINAL,
    PANES,
    PaneChoice,
    ViewChanges,
    ViewState,
    decoded,
)
from quadview.model.events import Event
from quadview.model.runs.common_studies import studies_of
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run
from quadview.model.runs.run_list import RunList


class ViewModel:
    def __init__(self, runs: RunList) -> None:
        self._runs = runs
        self.state = ViewState()
        self.changed: Event[[]] = Event()
        runs.removed.connect(self._reset_panes_of)

    def change(self, **changes: Unpack[ViewChanges]) -> None:
        self.state = replace(self.state, **changes)
        self.changed.emit()

    def restore(self, state: ViewState) -> None:
        """Take a whole state, except its line width, which belongs to presenting."""
        self.state = replace(state, line_width=self.state.line_width)
        self.changed.emit()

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
        applied = [parse_spec(spec)[0] for spec in run.filters] if run else []
        if run is not None and choice.kind == "filter" and choice.name not in applied:
            self._runs.redecode(run, filters=(*run.filters, choice.name))
        self.change(panes=(*self.state.panes[:pane], choice, *self.state.panes[pane + 1 :]))

    def show_spec(self, title: str) -> None:
        """Show the run of this title. If there is none, the title is a SPEC, which is coded."""
        runs = self._runs
        runs.set_current(
            next((r for r in runs if r.title == title), None) or runs.add(Coding(title))
        )
        if runs.current not in self.shown_runs():
            self.show_in_pane(self.state.shown_panes[-1], decoded())

    def compare_runs(self) -> None:
        """Show the newest runs' decoded pictures side by side, if there are several."""
        newest = [decoded(run.slot) for run in self._runs][1 - PANES :]
        if len(newest) > 1:
            panes = (ORIGINAL, *newest, *MSSM_PANES[1 + len(newest) :])
            self.change(panes=panes, pair=(len(newest) - 1, len(newest)))

    def keep_and_compare(self) -> None:
        """Leave the current run as it is, and carry on with a copy of it, shown beside it."""
        if (run := self._runs.current) is not None:
            self._runs.add_like(run, run.again())
            self.compare_runs()

    def _reset_panes_of(self, removed: Run) -> None:
        pairs = zip(self.state.panes, MSSM_PANES, strict=True)
        panes = tuple(usual if choice.slot == removed.slot else choice for choice, usual in pairs)
        self.change(panes=panes, pair=self.state.pair if len(self._runs) > 1 else (0, 1))
