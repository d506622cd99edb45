"""Which packet of a compressed file holds frame n, the n-th picture that plain decoding gives.

The quick index sorts the packets by their timestamps. It is trusted only if the packets' headers
and the first few decoded pictures bear it out. Otherwise the whole file is decoded and counted.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

import av
from av.video.frame import PictureType

from quadcodec.video.demuxing import numbered_pictures, open_video, packets_of, set_threads
from quadcodec.video.packet_table import PacketTable, scan

Progress = Callable[[float], object]  # takes the share done, from 0 to 1; may raise to cancel

_PROBED_PICTURES = 6
_MOST_REORDERING = 64  # packets; a picture that seems to move further follows a jump in the times
_MOST_REMEMBERED = 32  # files


@dataclass(frozen=True)
class FrameIndex:
    table: PacketTable
    packets: list[int]  # for each frame, the number of its packet
    keys: list[int]  # the frames at which decoding may be able to start
    counted: bool  # by decoding
    faulty: bool = False  # some packets do not decode

    def times(self) -> list[int] | None:
        """Each frame's time in ticks, or None if the timestamps are missing or make no sense."""
        times = [time for packet in self.packets if (time := self.table.times[packet]) is not None]
        usable = len(times) == len(self.packets) and _is_one_timeline(times)
        return sorted(times) if usable else None  # AVI's timestamps are in decoding order

    def sizes(self) -> list[int]:
        """A second field or a hidden frame counts towards the picture that is coded before it."""
        frames = {packet: frame for frame, packet in enumerate(self.packets)}
        sizes, frame = [0] * len(self.packets), 0
        for packet in range(min(frames), len(self.table.sizes)):
            frame = frames.get(packet, frame)
            if packet not in self.table.discarded:
                sizes[frame] += self.table.sizes[packet]
        return sizes


_remembered: dict[tuple[object, ...], FrameIndex] = {}
_lock = threading.Lock()


def index_of(path: Path, track: int, content: object, progress: Progress | None) -> FrameIndex:
    """A file is counted once, however often it is opened, until ``content`` changes."""
    key = (path.resolve(), track, content)
    if (index := _remembered.get(key)) is not None:
        return index
    container, stream = open_video(path, track)
    with container:
        table = scan(path, container, stream)
        reorders = stream.codec_context.has_b_frames
    index = _quick_index(path, track, table, reorders)
    if index is None:
        try:
            index = _counted_index(path, track, table, progress, faulty=table.damaged)
        except av.FFmpegError:
            index = _counted_index(path, track, table, progress, faulty=True)
    with _lock:
        _remembered[key] = index
        if len(_remembered) > _MOST_REMEMBERED:
            del _remembered[next(iter(_remembered))]
    return index


def is_key_picture(picture: av.VideoFrame) -> bool:
    """H.264 also flags the P picture that begins a gradual refresh."""
    return picture.key_frame and picture.pict_type in (PictureType.NONE, PictureType.I)


def _is_one_timeline(times: list[int]) -> bool:
    """Whether they all differ, and are in order but for the reordering that codecs do."""
    latest = None
    for earlier, time in zip(times, times[_MOST_REORDERING:], strict=False):
        latest = earlier if latest is None else max(latest, earlier)
        if time < latest:
            return False
    return len(set(times)) == len(times)


@contextmanager
def _decoding(
    path: Path, track: int, table: PacketTable, threaded: bool
) -> Iterator[Iterator[tuple[int, av.VideoFrame]]]:
    container, stream = open_video(path, track)
    with container:
        set_threads(stream, threaded)
        stream.codec_context.options = {"skip_loop_filter": "all"}  # no sample is looked at
        packets = enumerate(islice(packets_of(container, stream), len(table.sizes)))
        yield numbered_pictures(stream, packets, strict=threaded)


def _quick_index(path: Path, track: int, table: PacketTable, reorders: bool) -> FrameIndex | None:
    if not (table.plain and table.keys) or table.damaged:
        return None
    first_key = min(table.keys)
    times = {
        packet: time
        for packet, time in enumerate(table.times)
        if packet >= first_key and packet not in table.discarded and time is not None
    }
    order = sorted(times, key=times.__getitem__)
    keys = [packet for packet in order if packet in table.keys]
    middle = range(
        min(times, default=0) + _MOST_REORDERING, max(times, default=0) - _MOST_REORDERING
    )
    if (
        not order
        or not _is_one_timeline(list(times.values()))
        or (reorders and order == list(times))  # they only number the packets
        or any(later < earlier for earlier, later in pairwise(keys))
        or any(packet in middle for packet in table.discarded)
    ):
        return None
    # A stream that was cut may begin with pictures that lack their references. Only decoding
    # tells which of them are shown.
    start = order.index(first_key) if first_key in times else 0
    expected, leading = order[start : start + _PROBED_PICTURES], list[int]()
    with _decoding(path, track, table, threaded=False) as pictures:
        numbers = (packet for packet, _ in pictures)
        for packet in numbers:
            if packet == expected[0] or len(leading) > first_key + start:
                break
            leading.append(packet)
        else:
            return None
        wanted = len(expected) if start + len(expected) == len(order) else len(expected) - 1
        if [packet, *islice(numbers, wanted)] != expected:
            return None
    packets = leading + order[start:]
    key_frames = [frame for frame, packet in enumerate(packets) if packet in table.keys]
    return FrameIndex(table, packets, key_frames, counted=False)


def _counted_index(
    path: Path, track: int, table: PacketTable, progress: Progress | None, faulty: bool
) -> FrameIndex:
    packets: list[int] = []
    keys, furthest = [], 0
    with _decoding(path, track, table, threaded=not faulty) as pictures:
        for packet, picture in pictures:
            if packet in table.keys and is_key_picture(picture):
                keys.append(len(packets))
            packets.append(packet)
            furthest = max(furthest, packet)
            if progress:
                progress((furthest + 1) / len(table.sizes))
    return FrameIndex(table, packets, keys, counted=True, faulty=faulty)
