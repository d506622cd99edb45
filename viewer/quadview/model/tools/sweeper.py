"""The workspace's own sweep, which fills in the rate-distortion plot."""

import threading
from functools import partial

from quadcodec.errors import InputError
from quadcodec.jit.cache import cache_root
from quadview.model.events import Event
from quadview.model.runs.compiler import Compiler
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run_list import RunList
from quadview.model.runs.source import CancelledError
from quadview.model.tasks import Tasks, report
from quadview.model.tools.sweep import Point, Step, steps_of, sweep


class Sweeper:
    """Points are kept in the cache folder, so a sweep that was stopped goes on where it was."""

    def __init__(self, runs: RunList, tasks: Tasks, compiler: Compiler) -> None:
        self._runs, self._tasks, self._compiler = runs, tasks, compiler
        self.points: list[Point] = []
        self.slots: dict[str, int] = {}  # each curve has the colour of the run that it came from
        self.remaining, self.error = 0, ""
        self.note = ""  # how the curves differ from the runs that they came from
        self.changed: Event[[]] = Event()
        self._stop = threading.Event()
        runs.clip.changed.connect(self.clear)

    def start(self) -> None:
        """Sweep the codec and options of each run that we coded."""
        runs, originals = self._runs, self._runs.clip.sources
        codings = [
            run for run in runs if isinstance(run.recipe, Coding) and run.recipe.codec.compresses
        ]
        if not codings or not runs.clip.has_original:
            raise InputError("a sweep needs an original, and a run of one of the codecs")
        steps: dict[str, Step] = {}
        slots: dict[str, int] = {}
        for run in codings:
            for step in steps_of(run.recipe.label, whole_ladder=True):
                steps[step.coding.label] = step
                slots.setdefault(step.curve, run.slot)
        self.clear()
        self.slots, self.remaining, stop = slots, len(steps), self._stop
        if any(run.channel.is_lossy for run in codings):
            self.note = "swept without the channel's losses"

        def work() -> None:
            for step in steps.values():
                self._compiler.wait_for(step.coding.kernels(), stop.is_set)
            sources, folder = [(originals[0].name, originals)], cache_root() / "sweeps"
            for point in sweep(sources, list(steps.values()), folder, stopped=stop.is_set):
                self._tasks.post(partial(self._add, point, stop))

        self._tasks.submit("sweep", work, lambda _: None, lambda error: self._fail(error, stop))
        self.changed.emit()

    def stop(self) -> None:
        self._stop.set()
        self._stop, self.remaining = threading.Event(), 0
        self.changed.emit()

    def clear(self) -> None:
        self.points, self.slots, self.error, self.note = [], {}, "", ""
        self.stop()

    def _add(self, point: Point, stop: threading.Event) -> None:
        if not stop.is_set():
            self.points.append(point)
            self.remaining -= 1
            self.changed.emit()

    def _fail(self, error: Exception, stop: threading.Event) -> None:
        if not (stop.is_set() or isinstance(error, CancelledError)):
            self.error = report(error)
            self.stop()
