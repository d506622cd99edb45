"""Rate control for ``kbps``, which is not in the paper.

The stream is embedded, so a group can be stopped at any size. What remains is to share the bytes
among the groups, and to guess the quality that the motion search should aim at.
"""

import math
from collections.abc import Sequence

from quadcodec.core.codec import Job
from quadcodec.mctf.group_encoder import GroupEncoder
from quadcodec.mctf.header import Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.rd.encoder import ClosedLoopEncoder
from quadcodec.motion.mbma import mse_at_psnr
from quadcodec.video.frame import Frame

_L_FRAME_EXTRA = 4  # at a low rate, a group costs as much as if it had this many more frames
_MIN_SEARCH_PSNR, _MAX_SEARCH_PSNR = 1, 63  # what the group header can hold
_PSNR_TOLERANCE, _MAX_SEARCHES = 2.5, 4
_MAX_MOTION_FRACTION = 0.6  # of a packet


class ByteBudget:
    """Shares a clip's bytes among its groups, by their numbers of frames."""

    def __init__(self, job: Job[MctfOptions], kbps: float, groups: int) -> None:
        frames, video = len(job.clip), job.header.format
        self._bytes = kbps * 125 * job.header.seconds
        self._bytes -= job.framing.per_stream + job.framing.per_packet * groups
        bits_per_pixel = 8 * max(self._bytes, 0) / (frames * video.width * video.height)
        self._extra = _L_FRAME_EXTRA / (1 + 2 * bits_per_pixel)  # at high rates frames cost alike
        self._shares = frames + self._extra * groups
        self._planned_per_share = self._bytes / self._shares

    def planned(self, frames: int) -> int:
        """A group's size if all groups meet their targets. It does not depend on the others."""
        return round(self._planned_per_share * (frames + self._extra))

    def target(self, frames: int) -> int:
        """The next group's size, allowing for what earlier groups saved or overspent."""
        return round(self._bytes * (frames + self._extra) / self._shares)

    def spend(self, frames: int, size: int) -> None:
        self._bytes -= size
        self._shares -= frames + self._extra


def new_group_encoder(
    frames: Sequence[Frame], setup: Setup, options: MctfOptions, search_psnr: int = 0
) -> GroupEncoder | ClosedLoopEncoder:
    kind = ClosedLoopEncoder if setup.closed_loop else GroupEncoder
    return kind(frames, setup, options, search_psnr)


def encode_to_size(
    frames: Sequence[Frame], setup: Setup, options: MctfOptions, size: int
) -> tuple[bytes, GroupEncoder | ClosedLoopEncoder]:
    """A packet of about ``size`` bytes, and its encoder, which can make it again at another size.

    The motion search needs the PSNR, which is known only after coding, so it is found by trial.
    """
    bits_per_pixel = 8 * max(size, 1) / (len(frames) * frames[0].y.size)
    psnr = 43 + 3.5 * math.log2(bits_per_pixel)  # typical footage
    for search in range(1, _MAX_SEARCHES + 1):
        assumed = round(min(max(psnr, _MIN_SEARCH_PSNR), _MAX_SEARCH_PSNR))
        encoder = new_group_encoder(frames, setup, options, assumed)
        data, mse = encoder.to_size(size)
        psnr = 10 * math.log10(255**2 / max(mse, mse_at_psnr(_MAX_SEARCH_PSNR)))
        if encoder.motion_bytes > size * _MAX_MOTION_FRACTION:  # a lower PSNR gives fewer vectors
            psnr = min(max(psnr, assumed - 8), assumed - 4 * search)
        if abs(psnr - assumed) <= _PSNR_TOLERANCE or len(frames) == 1:
            break
    return data, encoder
