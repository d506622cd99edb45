"""Pictures and figures that compare any run with the original, made only on request."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Study, Subject
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options, option
from quadcodec.errors import InputError
from quadcodec.metrics.catalogue import LUMA_PSNR, METRICS
from quadcodec.metrics.ssim import ssim, ssim_map
from quadcodec.video.frame import Frame
from quadview.model.runs.run import Run
from quadview.model.runs.series import DECODED
from quadview.model.tasks import Tasks, report

DIFFERENCE, SSIM_MAP = "Difference", "SSIM map"


class DifferenceControls(Options):
    gain: int = option(8, "Gain", "How much the difference is amplified.", low=1, high=64)


def studies_of(run: Run) -> list[Study]:
    """Those that every run has, then its codec's own."""

    def frames(subject: Subject[Any]) -> tuple[Frame, Frame]:
        reference = run.reference(subject.picture)
        if reference is None:
            raise InputError("There is no original of this size to compare with")
        return reference, subject.picture.frame

    def difference(subject: Subject[Any], controls: DifferenceControls) -> StudyImage:
        reference, decoded = frames(subject)
        grey, peak = 128 << (decoded.sampling.depth - 8), decoded.sampling.peak
        planes = (
            np.clip((new.astype(np.int32) - old) * controls.gain + grey, 0, peak).astype(new.dtype)
            for old, new in zip(reference.planes, decoded.planes, strict=True)
        )
        return StudyImage(
            Frame(tuple(planes), decoded.pix_fmt), caption=f"×{controls.gain}, 0 is grey"
        )

    def similarity(subject: Subject[Any], controls: Options) -> StudyImage:
        pair = frames(subject)
        shades = np.round(255 * ssim_map(*pair).clip(0, 1)).astype(np.uint8)
        return StudyImage(shades, caption=f"{ssim(*pair):.4f}; white is 1")

    common = [Study(DIFFERENCE, difference, DifferenceControls), Study(SSIM_MAP, similarity)]
    return [*common, *run.recipe.codec.studies]


def measure(run: Run, metric: str, view: int, stopped: Callable[[], bool]) -> dict[str, Array]:
    """One curve for the decoded pictures, and one for each filter's."""
    series, curves = run.series[view], {}
    fps = run.originals[0].format.fps / (run.header.frame_step if run.header else 1)
    for name, known in series.psnr.items():
        indices = np.flatnonzero(~np.isnan(known)).tolist()

        def pairs(name: str = name, indices: list[int] = indices) -> Iterator[tuple[Frame, Frame]]:
            for index in indices:
                frame_result = None if stopped() else run.frame_result(index, view)
                reference = run.reference(frame_result.picture) if frame_result else None
                if frame_result is None or reference is None:
                    raise InputError("the run is gone")
                yield (
                    reference,
                    frame_result.picture.frame
                    if name == DECODED
                    else frame_result.filtered[name].frame,
                )

        curves[name] = np.full(len(known), np.nan)
        curves[name][indices] = METRICS[metric].measure(pairs(), fps)
    return curves


class Measurer:
    """Works through the finished runs that lack the metric on show, one at a time."""

    def __init__(self, tasks: Tasks) -> None:
        self._tasks = tasks
        self.doing = ""  # the title of the metric in hand
        self.finished = 0

    def work_on(self, runs: list[Run], metric: str) -> None:
        if self.doing or metric == LUMA_PSNR:
            return
        for run in runs:
            for view, series in enumerate(run.series):
                if not run.is_active and metric not in series.metrics:
                    self._start(run, metric, view)
                    return

    def _start(self, run: Run, metric: str, view: int) -> None:
        def finish(result: dict[str, Array] | str) -> None:
            run.series[view].metrics[metric] = result
            self.doing, self.finished = "", self.finished + 1

        self.doing = METRICS[metric].title
        self._tasks.submit(
            "measurer",
            lambda: measure(run, metric, view, self._tasks.closing.is_set),
            finish,
            lambda error: finish(report(error)),
        )


def worst_frame(run: Run, metric: str, view: int) -> int | None:
    values = run.series[min(view, len(run.series) - 1)].curves(metric).get(DECODED)
    if values is None or np.isnan(values).all():
        return None
    return int(np.nanargmin(values) if METRICS[metric].higher_is_better else np.nanargmax(values))
