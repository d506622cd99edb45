"""Measuring a conformed clip against its reference, with all metrics in one pass."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from typing import NamedTuple

from quadcodec.conform import Conformed, Pair, Progress
from quadcodec.metrics.catalogue import METRICS
from quadcodec.metrics.meter import Pairs, PairScore
from quadcodec.metrics.psnr import decibels, mean_squared_error, pooled_psnr
from quadcodec.video.frame import Frame

_PLANE_PSNRS = ("psnr_y", "psnr_u", "psnr_v")
_SCORING_THREADS = 2


class Scores(NamedTuple):
    """``per_frame`` has a value for each pair, by metric. The chroma PSNRs of grey are NaN."""

    per_frame: dict[str, list[float]]
    psnr_y_pooled: float

    def summary(self) -> dict[str, float]:
        pooled = {name: METRICS[name].pool(values) for name, values in self.per_frame.items()}
        psnrs = {name: pooled.pop(name) for name in _PLANE_PSNRS}
        return psnrs | {"psnr_y_pooled": self.psnr_y_pooled} | pooled


def measure(
    conformed: Conformed,
    metrics: Iterable[str] = (),
    progress: Progress | None = None,
    measured: Callable[[Pair, dict[str, float]], object] | None = None,
) -> Scores:
    """The PSNR of each plane, and these further keys of ``METRICS``. The pass also completes
    the slips and warnings of ``conformed``. To cancel it, raise an exception from ``progress``.
    ``measured`` is told each pair's PSNRs as soon as they are known."""
    further = {name: METRICS[name] for name in metrics if name not in _PLANE_PSNRS}
    scores = {name: metric.score for name, metric in further.items() if metric.score}
    values: dict[str, list[float]] = {name: [] for name in (*_PLANE_PSNRS, *further)}
    luma_errors, peak = [], conformed.reference.format.sampling.peak
    with ExitStack() as stack:
        meters = {
            name: stack.enter_context(metric.start(conformed.fps))
            for name, metric in further.items()
            if name not in scores
        }
        frames = stack.enter_context(closing(conformed.frames(progress)))
        threads = stack.enter_context(ThreadPoolExecutor(_SCORING_THREADS, "scoring"))
        for pair, results in _scored(frames, list(scores.values()), threads):
            errors = _plane_errors(*pair)
            luma_errors.append(errors[0])
            psnrs = [decibels(error, peak) for error in errors]
            for name, value in zip((*_PLANE_PSNRS, *scores), psnrs + results, strict=True):
                values[name].append(value)
            if measured:
                numbers = conformed.pairs[len(luma_errors) - 1]
                measured(numbers, dict(zip(_PLANE_PSNRS, psnrs, strict=True)))
            for meter in meters.values():
                meter.add(*pair)
        values |= {name: meter.finish() for name, meter in meters.items()}
    return Scores(values, pooled_psnr(luma_errors, peak))


def _plane_errors(reference: Frame, test: Frame) -> list[float]:
    errors = [mean_squared_error(*pair) for pair in zip(reference.planes, test.planes, strict=True)]
    return errors + [math.nan] * (len(_PLANE_PSNRS) - len(errors))


def _scored(
    pairs: Pairs, scores: Sequence[PairScore], threads: ThreadPoolExecutor
) -> Iterator[tuple[tuple[Frame, Frame], list[float]]]:
    """Each pair with its scores, in order. A few pairs are scored at once."""
    waiting: deque[tuple[tuple[Frame, Frame], list[Future[float]]]] = deque()

    def oldest() -> tuple[tuple[Frame, Frame], list[float]]:
        pair, futures = waiting.popleft()
        return pair, [future.result() for future in futures]

    for pair in pairs:
        waiting.append((pair, [threads.submit(score, *pair) for score in scores]))
        if not scores or len(waiting) > _SCORING_THREADS:
            yield oldest()
    while waiting:
        yield oldest()
