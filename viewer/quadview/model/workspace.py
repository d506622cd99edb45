"""The workspace, which joins the models of a clip, its runs, and how they are shown.

All of them belong to one thread, the window's, and their events fire only there. That thread calls
``tick`` often, which delivers background results, starts the work that is due and moves the clock.
"""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path

from quadcodec.video.clip import Clip
from quadview.model.display.block_diagram import BlockDiagram
from quadview.model.display.multiview import MultiviewLayout, side_by_side
from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.playback import Playback
from quadview.model.display.selection import BlockSelection
from quadview.model.display.view_model import ViewModel
from quadview.model.events import deferred
from quadview.model.plot_data import PlotData
from quadview.model.runs.clip_model import ClipModel
from quadview.model.runs.compiler import Compiler
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.metric_worker import MetricWorker
from quadview.model.runs.recipes import DEFAULT_SPEC, Coding, Recipe
from quadview.model.runs.run import renumbered_settings
from quadview.model.runs.run_list import RunList
from quadview.model.runs.source import Source
from quadview.model.storage.loading import Contents
from quadview.model.storage.workspace_writer import prepare_saving
from quadview.model.tasks import Tasks
from quadview.model.tools.clip_list import ClipList
from quadview.model.tools.mbma_comparison import MbmaComparison
from quadview.model.tools.rate_match import RateMatch
from quadview.model.tools.split_finder import SplitFinder
from quadview.model.tools.stream_cutting import StreamCutter
from quadview.model.tools.sweeper import Sweeper
from quadview.model.tools.workbench.bench import Bench
from quadview.model.tools.workbench.stepping import Stepper
from quadview.model.tools.workbench.survey import Survey


class Workspace:
    def __init__(self, store: FrameStore | None = None) -> None:
        self.store = store or FrameStore()
        self.tasks = Tasks()
        self.compiler = Compiler(self.tasks)
        self.clip = ClipModel()
        self.runs = RunList(self.clip, self.store, self.tasks, self.compiler)
        self.sweeper = Sweeper(self.runs, self.tasks, self.compiler)
        self.metrics = MetricWorker(self.runs, self.tasks)
        self.view = ViewModel(self.runs)
        self.playback = Playback()
        self.panes = PaneCache(self.runs, self.view, self.playback, self.store, self.tasks)
        self.selection = BlockSelection(self.clip, self.view, self.playback, self.panes, self.tasks)
        self.diagram = BlockDiagram(self.runs, self.view, self.playback, self.panes, self.tasks)
        self.multiview = MultiviewLayout(self.clip, self.view)
        self.plots = PlotData(self.runs, self.view, self.sweeper)
        self.clip_list = ClipList(self.runs, self.view, self.playback, self.tasks, self.show)
        self.rate_match = RateMatch(self.runs, self.view)
        self.cutter = StreamCutter(self.runs, self.view)
        self.split_finder = SplitFinder(self.runs, self.view, self.playback, self.selection)
        self.bench = Bench(self.runs, self.view, self.playback, self.selection, self.tasks)
        self.stepper = Stepper(self.bench)
        self.survey = Survey(self.bench, self.tasks)
        self.mbma = MbmaComparison(self.runs, self.view, self.tasks, self.compiler)

    def set_clips(self, clips: Sequence[Clip], recipes: Sequence[Recipe] | None = None) -> None:
        """Open a clip, or several views. With no recipes, it is coded as the last one was."""
        self.show(Contents(list(clips), None if recipes is None else list(recipes)))

    def show(self, contents: Contents) -> None:
        """Take the contents over. Their clips are closed when they are no longer shown."""
        if self.tasks.closing.is_set():
            contents.close()
            return
        clip, runs, view, playback = self.clip, self.runs, self.view, self.playback
        recipes, settings = contents.recipes, contents.settings
        if recipes is None:
            coded = [run for run in runs if isinstance(run.recipe, Coding)]
            recipes = [Coding(run.recipe.label) for run in coded] or [Coding(DEFAULT_SPEC)]
            settings = renumbered_settings(coded)
        self.clip_list.make_way_for(contents)
        with deferred(clip.changed, playback.changed, runs.changed, view.changed):
            runs.discard_all()
            clip.sources = [Source(each, self.store) for each in contents.clips]
            for recipe, own_settings in zip_longest(recipes, settings):
                runs.add(recipe, own_settings)
            runs.set_current(runs.in_slot(contents.current) or runs.current)
            if contents.view is None:
                views = len(clip.sources)
                multiview = views > 1 and any(recipe.codec.max_views > 1 for recipe in recipes)
                panes = side_by_side(views) if multiview else ()
                view.arrange(panes, pair=(0, 1), zoom=None, selected=None, plot_view=None)
                view.compare_runs()
            else:
                view.restore(contents.view)
            view.change(**contents.view_changes)
            if contents.looping is not None:
                playback.set_looping(contents.looping)
            playback.reset(len(clip.sources[0]), float(clip.format.fps))
            playback.seek(contents.frame)

    def prepare_saving(self, path: Path) -> Callable[[], None]:
        """Note the workspace as it is now. The function returned writes it, on any thread."""
        others, place = self.clip_list.others, self.clip_list.place
        return prepare_saving(self.runs, self.view.state, self.playback, others, place, path)

    def tick(self) -> None:
        self.tasks.deliver()
        self.runs.poll()
        self.metrics.start_next(self.view.state.metric)
        self.panes.start_studies()
        self.diagram.start_studies()
        self.panes.advance_playback()
        self.selection.start_explaining()
        self.bench.start_work()
        self.stepper.advance()

    def is_settled(self) -> bool:
        """True once further calls of ``tick`` would change nothing but the playhead."""
        waiting = self.sweeper.remaining or self.metrics.unmeasured(self.view.state.metric)
        shown = self.runs.is_idle and self.panes.is_complete and self.selection.is_explained
        shown = shown and self.diagram.is_complete and not self.clip_list.is_switching
        shown = shown and self.bench.is_settled and not self.survey.busy
        return shown and not (waiting or self.metrics.measuring or self.tasks.has_undelivered)

    def close(self) -> None:
        self.tasks.finish_writing()
        self.runs.discard_all()
        self.sweeper.clear()
        self.clip.sources = []  # a widget's timer may still fire, and must find nothing to show
        self.panes.close()
        self.tasks.close()
