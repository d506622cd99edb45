"""The runs of the open clip, and which of them is the current one."""

import itertools
import time
from collections.abc import Iterator, Sequence

from quadcodec.postfilters.catalogue import MSSM_FILTERS
from quadcodec.streams.channel import Channel
from quadview.model.events import Event
from quadview.model.runs.clip_model import ClipModel
from quadview.model.runs.compiler import Compiler
from quadview.model.runs.file_run import FileRun
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.recipes import Coding, Comparing, Recipe
from quadview.model.runs.run import Run, RunSettings
from quadview.model.runs.stand_ins import StandIns
from quadview.model.runs.turns import Turns
from quadview.model.tasks import Tasks

_PROGRESS_SECONDS = 0.1
_MOST_PIXELS_FOR_SLOW_FILTERS = 720 * 576  # above this, they would hold a run back too much


class RunList:
    def __init__(
        self, clip: ClipModel, store: FrameStore, tasks: Tasks, compiler: Compiler
    ) -> None:
        self.clip, self._store, self._tasks, self._compiler = clip, store, tasks, compiler
        self.current: Run | None = None  # the one whose options the sidebar shows
        self.filters: tuple[str, ...] = MSSM_FILTERS  # SPECs; those of the latest current run
        self._filters_are_usual = True
        self.requested_filters: frozenset[str] = frozenset()  # that the user has put in panes
        self.other_inputs: list[str] = []  # the files of the clips that are not on show
        self.stand_ins = StandIns(compiler, self._start)
        self.changed: Event[[]] = Event()  # a run came, went, or became the current one
        self.removed: Event[[Run]] = Event()
        self.advanced: Event[[]] = Event()  # a run has new pictures, or a new state
        self.progressed: Event[[]] = Event()  # the same, at most ten times a second
        self.picture_read: Event[[]] = Event()  # a file's picture at the playhead has come
        self._turns = Turns()
        self._runs: list[Run] = []
        self._reported: object = None
        self._report_time = 0.0

    def __iter__(self) -> Iterator[Run]:
        return iter(self._runs)

    def __len__(self) -> int:
        return len(self._runs)

    def __getitem__(self, index: int) -> Run:
        return self._runs[index]

    def index(self, run: Run) -> int:
        return self._runs.index(run)

    def in_slot(self, slot: int | None) -> Run | None:
        return next((run for run in self if run.slot == slot), None)

    @property
    def active(self) -> list[Run]:
        return [run for run in self if run.is_active]

    @property
    def is_idle(self) -> bool:
        """Every run has ended, and ``progressed`` has said so."""
        return not self.active and self._reported == self._progress()

    def input_files(self) -> list[str]:
        """The files that the clip and the runs read, which an export must not overwrite."""
        paths = [origin.path for origin in self.clip.origins] + self.other_inputs
        return paths + [file for run in self for file in run.recipe.files()]

    def _usual_filters(self, recipe: Recipe) -> tuple[str, ...]:
        """The paper's two, which are quick and always measured, and those that help this codec."""
        if self.clip.format.width * self.clip.format.height > _MOST_PIXELS_FOR_SLOW_FILTERS:
            return MSSM_FILTERS
        return tuple(dict.fromkeys((*MSSM_FILTERS, *recipe.helpful_filters)))

    def _has_usual_filters(self, run: Run) -> bool:
        return run.filters in (MSSM_FILTERS, self._usual_filters(run.recipe))

    def add(self, recipe: Recipe, settings: RunSettings | None = None) -> Run:
        """Start another run, and make it the current one."""
        filters = self._usual_filters(recipe) if self._filters_are_usual else self.filters
        run = self._start(recipe, settings or RunSettings(self._free_slot(), filters))
        self._runs.append(run)
        self.set_current(run)
        return run

    def add_like(self, other: Run, recipe: Recipe) -> Run:
        """Start another run, with the filters and the channel of one that exists."""
        return self.add(recipe, self._settings_like(other, recipe)._replace(slot=self._free_slot()))

    def restart(
        self, old: Run, recipe: Recipe | None = None, settings: RunSettings | None = None
    ) -> Run:
        """Cancel a run, and start another in its place."""
        old.discard()
        recipe = recipe or old.recipe
        settings = settings or self._settings_like(old, recipe)
        run = self._runs[self.index(old)] = self._start(recipe, settings)
        self.set_current(run if self.current is old else self.current)
        return run

    def redecode(
        self, run: Run, filters: tuple[str, ...] | None = None, channel: Channel | None = None
    ) -> Run:
        """Restart with other filters or another channel. A finished stream is not coded again."""
        filters = run.filters if filters is None else filters
        return self.restart(
            run, run.again(), RunSettings(run.slot, filters, channel or run.channel)
        )

    def remove(self, run: Run) -> None:
        run.discard()
        self._runs.remove(run)
        if self.current is run:
            self.current = self[-1] if self else None
        self.removed.emit(run)
        self.set_current(self.current)

    def sort_by_slot(self) -> None:
        self._runs.sort(key=lambda run: run.slot)
        self.changed.emit()

    def discard_all(self) -> None:
        """For when the clip is closed. No event is emitted."""
        for run in self:
            run.discard()
        self._runs, self.current = [], None
        self.stand_ins.follow([])

    def set_current(self, run: Run | None) -> None:
        self.current = run
        if run is not None:
            self.filters = run.filters
            self._filters_are_usual = self._has_usual_filters(run)
        self.changed.emit()

    def step_current(self, step: int) -> None:
        if self.current is not None:
            self.set_current(self[(self.index(self.current) + step) % len(self)])

    def set_spec(self, spec: str) -> None:
        """Code with these options in place of the current run's."""
        if self.current is not None and isinstance(self.current.recipe, Coding):
            self.restart(self.current, Coding(spec))
        elif self.clip.sources:
            self.add(Coding(spec))

    def set_filters(self, specs: Sequence[str]) -> None:
        self.filters, self._filters_are_usual = tuple(specs), False
        if self.current is not None:
            self.redecode(self.current, filters=self.filters)

    def set_channel(self, channel: Channel) -> None:
        """Of the current run, unless that is a file made elsewhere, which has no packets."""
        if self.current is not None and not isinstance(self.current.recipe, Comparing):
            self.redecode(self.current, channel=channel)

    def toggle_loss(self, frame: int) -> None:
        """Have the current run's channel lose this frame's packet, or deliver it again."""
        if self.current is not None:
            channel = self.current.channel
            lost = None if channel.frame == frame else frame
            self.set_channel(Channel(**channel.model_dump() | {"frame": lost}))

    def remove_current(self) -> None:
        if self.current is not None:
            self.remove(self.current)

    def stop_or_restart(self) -> None:
        if self.current is not None and self.current.is_active:
            self.current.cancel()
        elif self.current is not None:
            self.restart(self.current)

    def poll(self) -> None:
        """Announce what the runs' threads have done since the last call."""
        self.stand_ins.follow(self._runs)
        progress = self._progress()
        if progress != self._reported:
            self.advanced.emit()
            if time.monotonic() - self._report_time > _PROGRESS_SECONDS or not self.active:
                self._reported, self._report_time = progress, time.monotonic()
                self.progressed.emit()

    def _progress(self) -> object:
        runs = [*self, *map(self.stand_ins.shown_for, self)]
        return [(run, run.state, run.frames_done) for run in runs]

    def _settings_like(self, other: Run, recipe: Recipe) -> RunSettings:
        """Filters follow the codec, unless the user has chosen them."""
        if recipe.codec is other.recipe.codec or not self._has_usual_filters(other):
            return other.settings
        requested = (name for name in other.filters if name in self.requested_filters)
        filters = tuple(dict.fromkeys((*self._usual_filters(recipe), *requested)))
        return other.settings._replace(filters=filters)

    def _free_slot(self) -> int:
        return next(slot for slot in itertools.count() if self.in_slot(slot) is None)

    def _start(self, recipe: Recipe, settings: RunSettings) -> Run:
        shared = settings, self.clip.sources, self._store
        if isinstance(recipe, Comparing):
            run: Run = FileRun(recipe, *shared, self._tasks, self._turns, self.picture_read)
        else:
            run = Run(recipe, *shared)
        self._tasks.start(f"run {recipe.label}", lambda: run.work(self._compiler))
        return run
