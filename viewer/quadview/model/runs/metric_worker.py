"""Metrics other than luma PSNR, which are measured only once the user plots them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.metrics.catalogue import LUMA_PSNR, METRICS
from quadcodec.video.frame import Frame
from quadview.model.runs.file_run import FileRun
from quadview.model.runs.run import Run
from quadview.model.runs.run_list import RunList
from quadview.model.runs.series import DECODED
from quadview.model.tasks import Tasks, report


def measure(run: Run, metric: str, view: int, stopped: Callable[[], bool]) -> dict[str, Array]:
    """A value per frame (NaN where there is no picture), for the decoder and for each filter."""

    def pairs(name: str, indices: list[int]) -> Iterator[tuple[Frame, Frame]]:
        for index in indices:
            result = None if stopped() else run.frame_result(index, view)
            reference = run.reference(result.picture) if result else None
            if result is None or reference is None:
                raise InputError("the run is gone")
            frame = (result.picture if name == DECODED else result.filtered[name]).frame
            yield run.measured_part(reference), run.measured_part(frame)

    curves = run.curves_of(metric, stopped) if isinstance(run, FileRun) else {}
    fps = run.originals[0].format.fps / (run.header.frame_step if run.header else 1)
    for name, psnr in run.series[view].psnr.items():
        if name in curves:
            continue
        indices = np.flatnonzero(~np.isnan(psnr)).tolist()
        curves[name] = np.full(len(psnr), np.nan)
        curves[name][indices] = METRICS[metric].measure(pairs(name, indices), fps)
    return curves


class MetricWorker:
    """Works through the finished runs that lack the plotted metric, one at a time."""

    def __init__(self, runs: RunList, tasks: Tasks) -> None:
        self._runs, self._tasks = runs, tasks
        self.measuring = ""  # the title of the metric, while it is at work

    def unmeasured(self, metric: str) -> list[tuple[Run, int]]:
        """Each run and camera view that still lacks the metric."""
        return [
            (run, view)
            for run in self._runs
            for view, series in enumerate(run.series)
            if metric != LUMA_PSNR and not run.is_active and metric not in series.metrics
        ]

    def start_next(self, metric: str) -> None:
        if self.measuring or not (waiting := self.unmeasured(metric)):
            return
        run, view = waiting[0]

        def finish(result: dict[str, Array] | str) -> None:
            run.series[view].metrics[metric], self.measuring = result, ""
            self._runs.progressed.emit()

        self.measuring = METRICS[metric].title
        work = partial(measure, run, metric, view, self._tasks.closing.is_set)
        self._tasks.submit("metric", work, finish, lambda error: finish(report(error)))
