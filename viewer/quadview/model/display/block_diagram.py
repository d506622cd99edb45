"""The current run's block diagram: each stage's signal at the playhead, and the chosen stage."""

from dataclasses import replace

from quadcodec.core.diagram import Diagram, Stage, diagram_of
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options, format_spec
from quadcodec.errors import InputError
from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.pane_content import PaneContent, pane_content
from quadview.model.display.playback import Playback
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import PaneChoice, decoded
from quadview.model.events import Event
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run_list import RunList
from quadview.model.tasks import RecentResults, Tasks


class BlockDiagram:
    """While it is hidden, it computes nothing."""

    def __init__(
        self, runs: RunList, view: ViewModel, playback: Playback, panes: PaneCache, tasks: Tasks
    ) -> None:
        self.runs, self.view, self._playback, self._tasks = runs, view, playback, tasks
        self.shown = False
        self.covered = False  # the signals would give away the answer to a question
        self.changed: Event[[]] = Event()
        self._chosen = ""
        self._contents: dict[str, PaneContent] = {}
        self._studies: dict[str, RecentResults[StudyImage]] = {}
        panes.changed.connect(self._refresh)
        runs.advanced.connect(self._refresh_if_incomplete)

    @property
    def diagram(self) -> Diagram | None:
        return diagram_of(self.runs.current.recipe.codec) if self.runs.current else None

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.diagram.stages if self.diagram else ()

    @property
    def chosen(self) -> Stage | None:
        return self.diagram.stage(self._chosen) if self.diagram else None

    def arrange(self, shown: bool, stage: str = "", covered: bool = False) -> None:
        """Show or hide it, and point at a stage. The panes stay as they are."""
        self.shown, self._chosen, self.covered = shown, stage, covered
        self._contents = {}
        self.changed.emit()

    def toggle(self) -> None:
        self.arrange(not self.shown, self._chosen, self.covered)

    def choose(self, stage: Stage) -> None:
        """Put the stage's signal, with its overlays, in the last pane on show."""
        if not self.covered:
            self.view.show_in_pane(self.view.state.shown_panes[-1], self.choice_for(stage))
            self.view.change(overlays=frozenset(stage.signal.overlays))
            self.arrange(True, stage.name)

    def step_by(self, steps: int) -> None:
        """Choose a later or an earlier stage, going round at the ends."""
        if not (stages := self.stages):
            raise InputError("the current run's codec has no block diagram")
        place = stages.index(self.chosen) + steps if self.chosen else min(steps, 0)
        self.choose(stages[place % len(stages)])

    def choice_for(self, stage: Stage) -> PaneChoice:
        """The diagram is of the camera view that the last pane shows."""
        state, (kind, name, _) = self.view.state, stage.signal
        view = state.panes[state.shown_panes[-1]].view
        return decoded(view=view) if kind == "decoded" else PaneChoice(kind, name, None, view)

    @property
    def options(self) -> Options | None:
        """The current run's, or None if it was not coded here and so cannot be changed."""
        run = self.runs.current
        return run.recipe.options if run and isinstance(run.recipe, Coding) else None

    def set_options(self, options: Options) -> None:
        if self.runs.current is not None and type(options) is type(self.options):
            self.runs.set_spec(format_spec(self.runs.current.recipe.codec.name, options))

    def content(self, stage: Stage) -> PaneContent:
        """Playback does not wait for thumbnails, so while it runs a study's may lag behind."""
        if stage.name not in self._contents:
            if stage.name not in self._studies:
                self._studies[stage.name] = RecentResults(self._tasks, "stage", self._refresh)
            choice, studies = self.choice_for(stage), self._studies[stage.name]
            content = pane_content(choice, self._playback.frame, self.runs, self.view, studies, "")
            key, newest = studies.newest()
            lagging = content.request and self._playback.playing and key[:1] == (content.run,)
            if lagging and isinstance(newest, StudyImage):
                maps = newest.anatomy.maps if newest.anatomy else {}
                content = replace(content, image=newest.image, caption=newest.caption)
                content = replace(content, maps=maps, always_drawn=frozenset(maps))
            self._contents[stage.name] = content
        return self._contents[stage.name]

    @property
    def is_complete(self) -> bool:
        return not any(self.content(stage).waiting for stage in self._live_stages())

    def start_studies(self) -> None:
        """All start together, so that the thumbnails keep in step with one another."""
        if not any(studies.busy for studies in self._studies.values()):
            for stage in self._live_stages():
                if (request := self.content(stage).request) is not None:
                    self._studies[stage.name].start(request)

    def _live_stages(self) -> tuple[Stage, ...]:
        return self.stages if self.shown and not self.covered else ()

    def _refresh(self) -> None:
        self._contents = {}
        if self.shown:
            self.changed.emit()

    def _refresh_if_incomplete(self) -> None:
        if any(content.image is None for content in self._contents.values()):
            self._refresh()
