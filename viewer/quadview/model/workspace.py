"""The workspace: a clip, its runs, and how they are shown.

Every method is called on one thread, the window's. That thread calls ``tick`` often; it is there
that background results arrive and that the clock moves. Events fire on that thread only.
"""

import itertools
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from quadcodec.core.explanation import Explanation
from quadcodec.core.options import parse_spec
from quadcodec.errors import InputError
from quadcodec.postfilters.catalogue import MSSM_FILTERS
from quadcodec.video.clip import Clip
from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.pane_content import PaneContent
from quadview.model.display.playback import Playback
from quadview.model.display.view_state import (
    MSSM_PANES,
    ORIGINAL,
    PANES,
    PaneChoice,
    PanePixel,
    ViewState,
    side_by_side,
)
from quadview.model.events import Event
from quadview.model.runs.compiler import Compiler
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.measures import Measurer
from quadview.model.runs.recipes import DEFAULT_SPEC, Coding, Recipe
from quadview.model.runs.run import Run, RunSettings, State, renumbered_settings
from quadview.model.runs.series import DECODED
from quadview.model.runs.source import Source
from quadview.model.runs.stand_ins import StandIns
from quadview.model.storage.loading import Contents
from quadview.model.tasks import Tasks
from quadview.model.tools.sweeper import Sweeper

_PROGRESS_SECONDS = 0.1


class Workspace:
    def __init__(self, store: FrameStore | None = None) -> None:
        self.store = store or FrameStore()
        self.tasks = Tasks()
        self.compiler = Compiler(self.tasks)
        self.measurer, self.sweeper = Measurer(self.tasks), Sweeper(self.tasks, self.compiler)
        self.stand_ins = StandIns(self.compiler, self._start)
        self.playback = Playback()
        self.sources: list[Source] = []  # one a view
        self.runs: list[Run] = []
        self.current: Run | None = None  # the one that the options belong to
        self.filters: tuple[str, ...] = MSSM_FILTERS  # SPECs, for new runs
        self.view = ViewState()
        self.hovered: PanePixel | None = None

        self.clip_changed: Event[[]] = Event()
        self.runs_changed: Event[[]] = Event()  # one came, went, or became the current one
        self.progressed: Event[[]] = Event()  # a run has new pictures, or a new state
        self.view_changed: Event[[]] = Event()
        self.pictures_changed: Event[[]] = Event()  # the panes have something else to show
        self.hover_changed: Event[[]] = Event()

        self.pane_cache = PaneCache(self)
        self._progress: object = None
        self._progress_time = 0.0

    # The clip

    def set_clips(self, clips: Sequence[Clip], recipes: Sequence[Recipe] | None = None) -> None:
        """Open a clip, or several views. Unless told otherwise, code it as the last one was."""
        self.show(Contents(list(clips), None if recipes is None else list(recipes)))

    def show(self, contents: Contents) -> None:
        """Take the contents over. Their clips are closed when they are no longer shown."""
        if self.tasks.closing.is_set():
            contents.close()
            return
        recipes, settings, clip = contents.recipes, contents.settings, contents.clips[0]
        if recipes is None:
            coded = [run for run in self.runs if isinstance(run.recipe, Coding)]
            recipes = [Coding(run.recipe.label) for run in coded] or [Coding(DEFAULT_SPEC)]
            settings = renumbered_settings(coded)
        self._release_clip()
        self.sources = [Source(view, self.store) for view in contents.clips]
        self.pane_cache.start_reading()
        settings = settings or [RunSettings(n, self.filters) for n in range(len(recipes))]
        self.runs = list(map(self._start, recipes, settings))
        as_views = len(self.sources) > 1 and any(r.codec.max_views > 1 for r in recipes)
        panes = side_by_side(len(self.sources)) if as_views else MSSM_PANES
        view = contents.view or replace(
            self.view, panes=panes, pair=(0, 1), zoom=None, selected=None, plot_view=None
        )
        self.view = replace(view, line_width=self.view.line_width)  # presenting goes on
        self.hovered = None
        if contents.looping is not None:
            self.playback.looping = contents.looping
        self.playback.reset(len(clip), float(clip.format.fps))
        self.playback.seek(contents.frame)
        self.clip_changed.emit()
        chosen = [run for run in self.runs if run.slot == contents.current] or self.runs[-1:]
        self.set_current(chosen[0] if chosen else None)
        self.change_view()
        if contents.view is None:
            self.compare_runs()

    def input_files(self) -> list[str]:
        """Those that an export must not overwrite."""
        origins = [source.origin for source in self.sources]
        return [origin.path for origin in origins if origin] + [
            file for run in self.runs for file in run.recipe.files()
        ]

    # Runs

    def add_run(self, recipe: Recipe, setting: RunSettings | None = None) -> Run:
        """Start another run, and make it the current one."""
        run = self._start(recipe, setting or RunSettings(self._free_slot(), self.filters))
        self.runs.append(run)
        self.set_current(run)
        return run

    def add_run_like(self, model: Run, recipe: Recipe) -> Run:
        """Start another run, with the filters and the channel of one that exists."""
        return self.add_run(recipe, model.setting._replace(slot=self._free_slot()))

    def restart(self, old: Run, recipe: Recipe | None = None, **changes: Any) -> Run:
        """Cancel a run, and start another in its place, with changes to its ``RunSettings``."""
        old.discard()
        run = self._start(recipe or old.recipe, old.setting._replace(**changes))
        self.runs[self.runs.index(old)] = run
        self.set_current(run if self.current is old else self.current)
        return run

    def redecode(self, run: Run, **changes: Any) -> Run:
        """With other filters or another channel, which need no new coding."""
        return self.restart(run, run.again(), **changes)

    def set_spec(self, spec: str) -> None:
        """Code with these options in place of the current run's."""
        if self.current is not None and isinstance(self.current.recipe, Coding):
            self.restart(self.current, Coding(spec))
        elif self.sources:
            self.add_run(Coding(spec))

    def show_spec(self, label: str) -> None:
        """Show the run of this name; if there is none, code it."""
        run = next((run for run in self.runs if run.title == label), None)
        self.set_current(run or self.add_run(Coding(label)))
        if self.current not in self.pane_cache.runs():
            self.show_in_pane(self.view.shown_panes[-1], MSSM_PANES[1])

    def match_rate(self, target: Run) -> None:
        """Code the current run again, at another run's bit rate."""
        recipe = self.current.recipe if self.current else None
        kbps = target.kbps()
        if not isinstance(recipe, Coding) or "kbps" not in type(recipe.options).model_fields:
            raise InputError("the current run's codec cannot be given a bit rate")
        if target.state is not State.DONE or not kbps:
            raise InputError(f"the bit rate of {target.recipe.label} is not known yet")
        self.set_spec(recipe.with_rate(kbps))

    def set_filters(self, specs: Sequence[str]) -> None:
        self.filters = tuple(specs)
        if self.current is not None:
            self.redecode(self.current, filters=self.filters)

    def keep_current(self) -> None:
        """Leave the current run as it is, and carry on with a copy of it, shown beside it."""
        if self.current is not None:
            self.add_run_like(self.current, self.current.again())
            self.compare_runs()

    def compare_runs(self) -> None:
        """Show the newest runs' decoded pictures side by side, if there are several."""
        if len(self.runs) > 1:
            decoded = [PaneChoice("decoded", DECODED, run.slot) for run in self.runs[1 - PANES :]]
            panes = (ORIGINAL, *decoded, *MSSM_PANES[1 + len(decoded) :])
            self.change_view(panes=panes, pair=(len(decoded) - 1, len(decoded)))

    def remove_run(self, run: Run) -> None:
        run.discard()
        self.runs.remove(run)
        pairs = zip(self.view.panes, MSSM_PANES, strict=True)
        panes = (usual if choice.slot == run.slot else choice for choice, usual in pairs)
        pair = self.view.pair if len(self.runs) > 1 else (0, 1)
        self.view = replace(self.view, panes=tuple(panes), pair=pair)
        last = self.runs[-1] if self.runs else None
        self.set_current(last if self.current is run else self.current)

    def remove_current(self) -> None:
        if self.current is not None:
            self.remove_run(self.current)

    def stop_or_restart(self) -> None:
        if self.current is not None and self.current.is_active:
            self.current.cancel()
        elif self.current is not None:
            self.restart(self.current)

    def set_current(self, run: Run | None) -> None:
        self.current = run
        if run is not None:
            self.filters = run.filters
        self.pane_cache.forget()
        self.runs_changed.emit()
        self.pane_cache.refresh()

    def run_for(self, choice: PaneChoice) -> Run | None:
        return next((run for run in self.runs if run.slot == choice.slot), self.current)

    def _free_slot(self) -> int:
        taken = {run.slot for run in self.runs}
        return next(n for n in itertools.count() if n not in taken)

    def _start(self, recipe: Recipe, setting: RunSettings) -> Run:
        run = Run(recipe, setting, self.sources, self.store)
        self.tasks.start(f"run {recipe.label}", lambda: run.work(self.compiler))
        return run

    # The view

    def change_view(self, **changes: Any) -> None:
        """Replace some fields of ``view``."""
        self.view = replace(self.view, **changes)
        self.pane_cache.forget()
        self.view_changed.emit()
        self.pane_cache.refresh()

    def show_in_pane(self, pane: int, choice: PaneChoice) -> None:
        """A filter that the run does not apply yet is switched on."""
        run = self.run_for(choice)
        applied = [parse_spec(spec)[0] for spec in run.filters] if run else []
        if run is not None and choice.kind == "filter" and choice.name not in applied:
            self.redecode(run, filters=(*run.filters, choice.name))
        self.change_view(panes=(*self.view.panes[:pane], choice, *self.view.panes[pane + 1 :]))

    def set_overlay(self, name: str, shown: bool) -> None:
        overlays = self.view.overlays
        self.change_view(overlays=overlays | {name} if shown else overlays - {name})

    def hover(self, spot: PanePixel | None) -> None:
        if spot != self.hovered:
            self.hovered = spot
            self.hover_changed.emit()

    def content(self, pane: int) -> PaneContent:
        """What a pane shows now. All panes are for the playhead's frame."""
        return self.pane_cache.content(pane)

    def explanation(self) -> Explanation | str | None:
        """Of the selected block; a message if that failed; None if there is none to give yet."""
        return self.pane_cache.explanation()

    # Time

    def tick(self) -> None:
        self.tasks.deliver()
        self.measurer.work_on(self.runs, self.view.metric)
        self.stand_ins.follow(self.runs)
        working = [*self.runs, *map(self.stand_ins.shown_for, self.runs)]
        progress = ([(run, run.state, run.frames_done) for run in working], self.measurer.finished)
        if progress != self._progress:
            if self.pane_cache.lacks_a_picture():
                self.pane_cache.refresh()
            due = time.monotonic() - self._progress_time > _PROGRESS_SECONDS
            if due or not any(run.is_active for run in self.runs):
                self._progress, self._progress_time = progress, time.monotonic()
                self.pane_cache.refresh()
                self.progressed.emit()
        shown = map(self.stand_ins.shown_for, self.pane_cache.runs())
        coding = [run.frames_done for run in shown if run.state is State.RUNNING]
        self.playback.advance(
            min(filter(None, coding), default=self.playback.length), self.pane_cache.is_ready
        )

    def is_settled(self) -> bool:
        """True once no run is at work and every pane shows what it is going to."""
        if any(run.is_active for run in self.runs):
            return False
        self.tick()
        complete = self.pane_cache.is_complete()
        return complete and not (self.measurer.doing or self.sweeper.remaining)

    def close(self) -> None:
        self.tasks.finish_writing()
        self._release_clip()
        # A widget's timer may still fire, and must find nothing to code or to show.
        self.sources = []
        self.pane_cache.forget()
        self.tasks.close()

    def _release_clip(self) -> None:
        for run in self.runs:
            run.discard()
        self.runs, self.current = [], None
        self.stand_ins.follow(self.runs)
        self.sweeper.clear()
        self.pane_cache.stop_reading()
