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
from quadview.model.display.view_state import ORIGINAL, PaneChoice
from quadview.model.events import Event
from quadview.model.runs.run import Run
from quadview.model.runs.source import is_missing
from quadview.model.tasks import report
from quadview.model.workspace import Workspace

# The methods, with the titles of the studies that show them.
METHODS: dict[Method, str] = {"mbma": "MBMA blocks", "fixed": "Fixed blocks"}
_SETTINGS = {"psnr", "depth"}  # the run's options that MBMA follows
_FRAMES_A_REPORT = 16


class BlockComparison:
    """Each original frame is predicted from the one before. NaN marks those not yet done."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._task: object = None  # what is being measured; work for anything else stops
        self.differences = self.errors = np.zeros((len(METHODS), 0))
        self.failure = ""
        self.changed: Event[[]] = Event()

    @property
    def run(self) -> Run | None:
        """The current run, or else any, whose codec has the studies."""
        for run in filter(None, (self._workspace.current, *self._workspace.runs)):
            if set(METHODS.values()) <= {study.title for study in run.recipe.codec.studies}:
                return run
        return None

    def show_panes(self) -> None:
        if (run := self.run) is not None:
            studies = (PaneChoice("study", title, run.slot) for title in METHODS.values())
            decoded = self._workspace.view.panes[1]
            self._workspace.change_view(panes=(ORIGINAL, decoded, *studies))

    def stop(self) -> None:
        self._task = None

    def measure(self) -> None:
        """Start in the background, unless these very figures are under way or done."""
        workspace, run = self._workspace, self.run
        if run is None:
            self.stop()
            self.differences = self.errors = np.zeros((len(METHODS), 0))
            return
        options, kernels = run.recipe.options, kernels_for(run.recipe.codec)
        clip, settings = (
            workspace.sources[0],
            options.model_dump(include=_SETTINGS) if options else {},
        )
        if self._task == (clip, settings):
            return
        task = self._task = clip, settings
        self.differences, self.errors = figures = np.full((2, len(METHODS), len(clip)), np.nan)
        self.failure = ""

        def wanted() -> bool:
            return self._task is task and not workspace.tasks.closing.is_set()

        def failed(error: Exception) -> None:
            self.failure = report(error) if wanted() else self.failure
            self.changed.emit()

        def work() -> None:
            if is_missing(clip):
                raise InputError("This needs the original clip")
            workspace.compiler.wait_for(kernels, lambda: not wanted())
            self._fill(figures, clip, settings, wanted)

        workspace.tasks.submit("block sizes", work, lambda _: self.changed.emit(), failed)

    def _fill(
        self, figures: Array, clip: Clip, settings: dict[str, Any], wanted: Callable[[], bool]
    ) -> None:
        reference = to_coding_frame(clip[0], clip.format.full_range).y
        for index in range(1, len(clip)):
            if not wanted():
                return
            current = to_coding_frame(clip[index], clip.format.full_range).y
            for row, method in enumerate(METHODS):
                found = partition(current, reference, method, **settings)
                error = mean_squared_error(current, found.prediction)
                figures[:, row, index] = found.differences, error
            reference = current
            if index % _FRAMES_A_REPORT == 0:
                self._workspace.tasks.post(self.changed.emit)
