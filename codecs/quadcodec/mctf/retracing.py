"""What the inspector's parts share: the inspected frame's packet, and its motion search redone."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from quadcodec.core.codec import Packet, Subject
from quadcodec.errors import InputError
from quadcodec.mctf.analysis import Pairing, filter_luma, to_samples
from quadcodec.mctf.group import Group
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.syntax import Setup
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame

# The last group of each clip that was searched again, since a click is seldom alone.
_LAST_SEARCH: WeakKeyDictionary[Clip, tuple[Any, dict[int, Pairing]]] = WeakKeyDictionary()


def place_in_group(subject: Subject[Any]) -> tuple[int, int]:
    """The group's first frame, and the picture's number in the group."""
    frame = subject.picture.index % Setup.read(subject.header).gop
    return subject.picture.index - frame, frame


def packet_of(subject: Subject[Any], index: int | None = None) -> Packet:
    """Of the inspected frame, or of an earlier one."""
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


def retrace(subject: Subject[MctfOptions], group: Group, frame: int) -> Pairing:
    """The encoder's search for one H frame, done again. The stream holds only its result."""
    first, options = place_in_group(subject)[0], subject.options
    frames = originals(subject, range(first, first + group.frames))
    if options is None:
        raise InputError("This needs the encoder's options, which the stream does not give")
    clip, key = subject.originals[0], (first, group.frames, options, group.searched_for)
    known, pairings = _LAST_SEARCH.get(clip, (None, {}))
    if known != key:
        psnr = group.searched_for or options.psnr
        found = filter_luma(to_samples(frames, 0), group.setup, options, psnr)
        pairings = {pairing.frame: pairing for pairing in found}
        _LAST_SEARCH[clip] = key, pairings
    leaves, coded = pairings[frame].leaves, group.fields[frame]
    if not all(np.array_equal(leaves[name], coded[name]) for name in ("size", "vector")):
        raise InputError("Searching the open clip does not give this stream's motion")
    return pairings[frame]
