"""Finds an inspected frame's packet and originals, and repeats the encoder's motion search."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from quadcodec.core.codec import Packet, Subject
from quadcodec.errors import InputError
from quadcodec.mctf.analysis import MotionEstimate, filter_luma, to_samples
from quadcodec.mctf.group import Group
from quadcodec.mctf.header import MOTION_53, Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.rd.search import search_group
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame

# Each clip's last search is kept, since the next click is usually in the same group.
_LAST_SEARCH: WeakKeyDictionary[Clip, tuple[Any, dict[int, MotionEstimate]]] = WeakKeyDictionary()


def position_in_group(subject: Subject[Any]) -> tuple[int, int]:
    """The group's first frame, and the picture's number in the group."""
    frame = subject.picture.index % Setup.read(subject.header).gop
    return subject.picture.index - frame, frame


def packet_of(subject: Subject[Any], index: int | None = None) -> Packet:
    """The packet that holds the inspected frame, or frame ``index``."""
    groups = Setup.read(subject.header).groups(subject.header)
    packet = subject.packets[(subject.picture.index if index is None else index) // groups.step]
    if not packet.data:
        raise InputError("This group's packet was lost")
    return packet


def originals(subject: Subject[Any], indices: Sequence[int]) -> list[Frame]:
    setup = Setup.read(subject.header)
    for clip in subject.originals[:1]:
        video = clip.format
        if (video.width, video.height) == (setup.width, setup.height) and max(indices) < len(clip):
            return [clip[index] for index in indices]
    raise InputError("This needs the original at the stream's size, which is not open")


def repeat_search(subject: Subject[MctfOptions], group: Group, frame: int) -> MotionEstimate:
    """Repeat the search for one H frame, to get the rates that the stream does not hold."""
    first, options = position_in_group(subject)[0], subject.options
    originals(subject, [first + group.frames - 1])
    if options is None:
        raise InputError("This needs the encoder's options, which the stream does not give")
    if group.setup.motion == MOTION_53:
        raise InputError("This stream's motion comes from the search of an earlier Quadview")
    return checked(group_estimates(subject.originals[0], first, group, options)[frame], group)


def group_estimates(
    clip: Clip, first: int, group: Group, options: MctfOptions
) -> dict[int, MotionEstimate]:
    """What the search finds for each H frame of the group that starts at frame ``first``."""
    key = (first, group.frames, options, group.search_psnr)
    known, estimates = _LAST_SEARCH.get(clip, (None, {}))
    if known != key:
        frames = [clip[first + frame] for frame in range(group.frames)]
        psnr = group.search_psnr or options.psnr
        if group.setup.closed_loop:
            found = search_group([each.y for each in frames], group.setup, psnr, explaining=True)
        else:
            found = filter_luma(to_samples(frames, 0), group.setup, options, psnr)
        estimates = {estimate.frame: estimate for estimate in found}
        _LAST_SEARCH[clip] = key, estimates
    return estimates


def checked(estimate: MotionEstimate, group: Group) -> MotionEstimate:
    """The estimate, if its motion is the stream's."""
    coded = group.fields[estimate.frame]
    if not all(np.array_equal(estimate.leaves[name], coded[name]) for name in ("size", "vector")):
        raise InputError(
            "Searching the open clip does not give this stream's motion: "
            "it was edited, or coded from another clip"
        )
    return estimate
