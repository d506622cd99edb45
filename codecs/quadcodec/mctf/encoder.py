"""Divides a clip into groups of pictures and encodes them in parallel.

Groups are independent, so the number of threads does not change the stream.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from quadcodec.core.codec import Job, Packet
from quadcodec.mctf.header import Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.rate_control import ByteBudget, encode_to_size, new_group_encoder
from quadcodec.video.frame import Frame

Result = TypeVar("Result")

_MAX_PIXELS_IN_FLIGHT = 1 << 27  # bounds the memory of all threads together


def encode_clip(job: Job[MctfOptions]) -> Iterator[Packet]:
    setup, options, clip = Setup.read(job.header), job.options, job.clip
    starts = setup.groups(job.header)
    threads = min(job.threads, _MAX_PIXELS_IN_FLIGHT // (setup.width * setup.height * setup.gop))

    def frames(first: int) -> list[Frame]:
        return [clip[first + n] for n in range(setup.frames_in_group(job.header, first))]

    if options.kbps is None:
        tasks = (partial(_to_quality, frames(first), setup, options) for first in starts)
        yield from map(Packet, _in_order(tasks, threads), starts)
        return

    budget = ByteBudget(job, options.kbps, len(starts))
    drafts = (
        partial(encode_to_size, group, setup, options, budget.planned(len(group)))
        for group in map(frames, starts)
    )
    for first, (data, encoder) in zip(starts, _in_order(drafts, threads), strict=True):
        count = setup.frames_in_group(job.header, first)
        target = budget.target(count)
        if abs(target - len(data)) > target // 200:
            data, _ = encoder.to_size(target)
        budget.spend(count, len(data))
        yield Packet(data, first)


def _to_quality(frames: Sequence[Frame], setup: Setup, options: MctfOptions) -> bytes:
    return new_group_encoder(frames, setup, options).to_quality(options.psnr)


def _in_order(tasks: Iterable[Callable[[], Result]], threads: int) -> Iterator[Result]:
    """Yield the tasks' results in order, with at most ``threads`` tasks started at a time."""
    if threads <= 1:
        yield from (task() for task in tasks)
        return
    with ThreadPoolExecutor(threads, "mctf") as pool:
        running: deque[Future[Result]] = deque()
        for task in tasks:
            running.append(pool.submit(task))
            if len(running) >= threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
