"""Cutting a clip into groups, coding them side by side, and sharing out a bit rate.

A group depends on no other, so the number of threads cannot change its bytes.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple, TypeVar

from quadcodec.core.codec import Job, Packet
from quadcodec.mctf.group_encoder import GroupEncoder
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.syntax import Setup
from quadcodec.motion.mbma import distortion_at
from quadcodec.video.frame import Frame

Result = TypeVar("Result")

_L_FRAME_SHARE = 4  # at a low rate, a group needs as much as if it had this many more frames
_MOST_PIXELS_IN_HAND = 1 << 27  # bounds the memory that threads take between them
_SEARCH_PSNRS = (1, 63)
_SEARCH_TOLERANCE, _MOST_SEARCHES = 2.5, 4


class _Draft(NamedTuple):
    data: bytes
    encoder: GroupEncoder


def encode_clip(job: Job[MctfOptions]) -> Iterator[Packet]:
    setup, options, clip = Setup.read(job.header), job.options, job.clip
    starts = setup.groups(job.header)
    threads = min(job.threads, _MOST_PIXELS_IN_HAND // (setup.width * setup.height * setup.gop))

    def frames(first: int) -> list[Frame]:
        return [clip[first + n] for n in range(setup.length(job.header, first))]

    if options.kbps is None:
        tasks = (partial(_to_quality, frames(first), setup, options) for first in starts)
        yield from map(Packet, _in_order(tasks, threads), starts)
        return

    budget = options.kbps * 125 * job.header.seconds
    budget -= job.framing.per_stream + job.framing.per_packet * len(starts)
    bits_a_pixel = 8 * max(budget, 0) / (len(clip) * setup.width * setup.height)
    extra = _L_FRAME_SHARE / (1 + 2 * bits_a_pixel)  # at a high rate all frames cost alike
    unspent = len(clip) + extra * len(starts)
    rate = budget / unspent

    def share(first: int) -> float:
        return setup.length(job.header, first) + extra

    drafts = (partial(_to_size, frames(n), setup, options, round(rate * share(n))) for n in starts)
    for first, (data, encoder) in zip(starts, _in_order(drafts, threads), strict=True):
        # What earlier groups could not use, or could not do without, falls to the rest.
        due = round(budget * share(first) / unspent)
        if abs(due - len(data)) > due // 200:
            data, _ = encoder.to_size(due)
        budget, unspent = budget - len(data), unspent - share(first)
        yield Packet(data, first)


def _to_quality(frames: Sequence[Frame], setup: Setup, options: MctfOptions) -> bytes:
    return GroupEncoder(frames, setup, options).to_quality(options.psnr)


def _to_size(frames: Sequence[Frame], setup: Setup, options: MctfOptions, size: int) -> _Draft:
    """The motion search needs the quality, which is known only afterwards: guess, and correct."""
    bits_a_pixel = 8 * max(size, 1) / (len(frames) * frames[0].y.size)
    psnr = 43 + 3.5 * math.log2(bits_a_pixel)  # typical footage
    for search in range(1, _MOST_SEARCHES + 1):
        assumed = round(min(max(psnr, _SEARCH_PSNRS[0]), _SEARCH_PSNRS[1]))
        encoder = GroupEncoder(frames, setup, options, assumed)
        data, error = encoder.to_size(size)
        psnr = 10 * math.log10(255**2 / max(error, distortion_at(_SEARCH_PSNRS[1])))
        if encoder.motion_bytes > size * 0.6:  # the vectors crowd out the picture
            psnr = min(max(psnr, assumed - 8), assumed - 4 * search)
        if abs(psnr - assumed) <= _SEARCH_TOLERANCE or len(frames) == 1:
            break
    return _Draft(data, encoder)


def _in_order(tasks: Iterable[Callable[[], Result]], threads: int) -> Iterator[Result]:
    """Results of tasks, of which only as many are taken up as there are threads."""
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
