"""MBMA beside fixed blocks over a whole clip: the work and the prediction error of each frame."""

from collections.abc import Callable
from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.metrics.psnr import mean_squared_error
from quadcodec.motion.mbma import Method, partition
from quadcodec.video.clip import Clip
from quadcodec.video.convert import to_coding_frame
from quadcodec.warmup import kernels_for
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import ORIGINAL, PaneChoice
from quadview.model.events import Event
from quadview.model.runs.compiler import Compiler
from quadview.model.runs.run import Run
from quadview.model.runs.run_list import RunList
from quadview.model.runs.source import is_missing
from quadview.model.tasks import Tasks, report

# The methods, with the titles of the studies that show them.
METHODS: dict[Method, str] = {"mbma": "MBMA blocks", "fixed": "Fixed blocks"}
_SETTINGS = {"psnr", "depth"}  # the run's options that MBMA follows
_FRAMES_PER_REPORT = 16


class MbmaComparison:
    """Each original frame is predicted from the one before. ``differences`` (pixel subtractions)
    and ``errors`` (luma MSE) are (methods, frames), with NaN for frames that are not done."""

    def __init__(self, runs: RunList, view: ViewModel, tasks: Tasks, compiler: Compiler) -> None:
        self._runs, self._view, self._tasks, self._compiler = runs, view, tasks, compiler
        self._inputs: object = None  # what is being measured; work for anything else stops
        self.differences = self.errors = np.zeros((len(METHODS), 0))
        self.failure = ""
        self.changed: Event[[]] = Event()

    @property
    def run(self) -> Run | None:
        """The current run, or else any, whose codec has the studies."""
        for run in filter(None, (self._runs.current, *self._runs)):
            if set(METHODS.values()) <= {study.title for study in run.recipe.codec.studies}:
                return run
        return None

    def show_panes(self) -> None:
        if (run := self.run) is not None:
            studies = (PaneChoice("study", title, run.slot) for title in METHODS.values())
            decoded = self._view.state.panes[1]
            self._view.change(panes=(ORIGINAL, decoded, *studies))

    def stop(self) -> None:
        self._inputs = None

    def measure(self) -> None:
        """Start in the background, unless the same measurement is under way or done."""
        if (run := self.run) is None:
            self.stop()
            self.differences = self.errors = np.zeros((len(METHODS), 0))
            return
        options, kernels = run.recipe.options, kernels_for(run.recipe.codec)
        clip = self._runs.clip.sources[0]
        settings = options.model_dump(include=_SETTINGS) if options else {}
        if self._inputs == (clip, settings):
            return
        inputs = self._inputs = clip, settings
        self.differences, self.errors = results = np.full((2, len(METHODS), len(clip)), np.nan)
        self.failure = ""

        def is_current() -> bool:
            return self._inputs is inputs and not self._tasks.closing.is_set()

        def failed(error: Exception) -> None:
            self.failure = report(error) if is_current() else self.failure
            self.changed.emit()

        def work() -> None:
            if is_missing(clip):
                raise InputError("This needs the original clip")
            self._compiler.wait_for(kernels, lambda: not is_current())
            self._fill(results, clip, settings, is_current)

        self._tasks.submit("block sizes", work, lambda _: self.changed.emit(), failed)

    def _fill(
        self, results: Array, clip: Clip, settings: dict[str, Any], is_current: Callable[[], bool]
    ) -> None:
        reference = to_coding_frame(clip[0], clip.format.full_range).y
        for index in range(1, len(clip)):
            if not is_current():
                return
            current = to_coding_frame(clip[index], clip.format.full_range).y
            for row, method in enumerate(METHODS):
                found = partition(current, reference, method, **settings)
                error = mean_squared_error(current, found.prediction)
                results[:, row, index] = found.differences, error
            reference = current
            if index % _FRAMES_PER_REPORT == 0:
                self._tasks.post(self.changed.emit)
