"""One pass of one of FFmpeg's encoders over a clip."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.video.frame import PictureType

from quadcodec.core.codec import Job, Packet
from quadcodec.errors import InputError
from quadcodec.standard.catalogue import LONGEST_GOP, Encoder
from quadcodec.standard.options import MpegOptions, RateOptions
from quadcodec.video.ffmpeg import to_av
from quadcodec.video.frame import Frame, VideoFormat

_CLOCK_LIMIT = 60_000  # MPEG-4's clock has 16 bits


def encode_pass(
    encoder: Encoder, job: Job[RateOptions], quantiser: float = 0, bit_rate: float = 0
) -> Iterator[Packet]:
    """``bit_rate`` is in bit/s. ``quantiser`` is for FFmpeg's own encoders, and may be fractional.
    The encoder runs on one thread, because more would change the bytes."""
    os.environ.setdefault("SVT_LOG", "1")  # or SVT-AV1 prints its settings
    options, coded = job.options, encoder.coded_format(job.clip.format)
    fps = coded.fps.limit_denominator(
        int(_CLOCK_LIMIT / max(float(coded.fps), 1)) or 1
    ) or Fraction(1)
    pinned = bool(encoder.lambda_limits and quantiser)
    context = av.CodecContext.create(encoder.encoder, "w")
    assert isinstance(context, av.VideoCodecContext)
    context.width, context.height, context.pix_fmt = coded.width, coded.height, coded.pix_fmt
    context.time_base, context.framerate = 1 / fps, fps
    context.thread_count = 1
    # The MPEG encoders would put off an I picture to complete a run of B pictures.
    forces_intra = options.fixed_gop and isinstance(options, MpegOptions)
    longest = LONGEST_GOP if options.fixed_gop else encoder.longest_gop
    context.gop_size = LONGEST_GOP if forces_intra else min(options.gop or longest, longest)
    context.bit_rate = max(round(bit_rate), 1000) if bit_rate else 0
    context.options = {
        **encoder.settings(options),
        **(encoder.quantiser_settings(quantiser) if pinned else {}),
    }
    try:
        for index, frame in enumerate(job.clip):
            if pinned:  # a fractional quantiser is a mixture of its two neighbours
                whole = round((index + 1) * quantiser) - round(index * quantiser)
                context.qmin = context.qmax = whole
            picture = to_av(_padded(frame, coded))
            picture.pts, picture.time_base = index, 1 / fps
            if forces_intra and options.gop and index % options.gop == 0:
                picture.pict_type = PictureType.I
            if not context.is_open:
                with keep_scheduling_policy():
                    context.open()
            yield from (Packet(bytes(p), p.pts or 0) for p in context.encode(picture))
        yield from (Packet(bytes(p), p.pts or 0) for p in context.encode(None))
    except av.FFmpegError as error:
        raise InputError(
            f"{encoder.title} cannot code {coded.width}×{coded.height} at {float(fps):.4g} Hz "
            f"with these options ({error.strerror})"
        ) from None


@contextmanager
def keep_scheduling_policy() -> Iterator[None]:
    """Under root, as in most containers, SVT-AV1 gives real-time priority to the thread that opens
    it and to its own threads. They would starve the window, and the rest of the machine."""
    if sys.platform != "linux":
        yield
    else:
        policy, priority = os.sched_getscheduler(0), os.sched_getparam(0)
        try:
            yield
        finally:
            if os.sched_getscheduler(0) != policy:
                for thread in (int(task.name) for task in Path("/proc/self/task").iterdir()):
                    with suppress(OSError):  # it has ended
                        if os.sched_getscheduler(thread) == os.SCHED_FIFO:
                            os.sched_setscheduler(thread, policy, priority)


def _padded(frame: Frame, coded: VideoFormat) -> Frame:
    if frame.y.shape == coded.shapes[0]:
        return frame
    return Frame(
        tuple(
            np.pad(plane, ((0, rows - plane.shape[0]), (0, columns - plane.shape[1])), "edge")
            for plane, (rows, columns) in zip(frame.planes, coded.shapes, strict=True)
        )
    )
