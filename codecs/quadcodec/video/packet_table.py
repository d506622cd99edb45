"""One pass over a video track's packets, without decoding them."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import av
from av.container import InputContainer

from quadcodec.video.demuxing import Packet, packets_of
from quadcodec.video.frame import DEFAULT_FPS
from quadcodec.video.packet_headers import Check, check_for

Mark = tuple[int | None, int]
_LAST_FRAME_ALLOWANCE = 2.5  # frames by which a stated length may pass the last timestamp
_TS_SYNC = 0x47
_TS_LAYOUTS = ((188, 188), (192, 188), (204, 204))  # a packet's bytes, and those from its sync on


@dataclass
class PacketTable:
    """Packets are numbered in decoding order. Times are in ticks of the track's time base."""

    times: list[int | None] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    keys: dict[int, Mark] = field(default_factory=dict)  # those flagged as key frames
    discarded: set[int] = field(default_factory=set)  # an edit list hides their pictures
    plain: bool = True  # each has a timestamp, and by its headers shows one picture
    damaged: bool = False  # before its end
    cut_off: bool = False


def mark_of(packet: Packet) -> Mark:
    """What a packet is recognised by after a seek."""
    return packet.pts if packet.pos is None else packet.pos, packet.size


def scan(path: Path, container: InputContainer, stream: av.VideoStream) -> PacketTable:
    """A last packet that is incomplete is left out."""
    table, check = PacketTable(), check_for(stream.codec_context)
    timed = not container.format.flags & av.format.Flags.no_timestamps.value
    corrupt, doubted = [], None
    for number, packet in enumerate(packets_of(container, stream)):
        time = packet.dts if packet.pts is None else packet.pts
        table.times.append(time if timed else None)
        table.sizes.append(packet.size)
        if packet.is_keyframe:
            table.keys[number] = mark_of(packet)
        if packet.is_discard:
            table.discarded.add(number)
        if packet.is_corrupt:
            corrupt.append(number)
        # Those before the first key frame are decoded in any case.
        if doubted is None and table.keys and not (timed and _passes(check, packet)):
            doubted = number
    last = len(table.sizes) - 1
    if last > 0 and (last in corrupt or _ends_inside_ts_packet(path, container)):
        table.cut_off = True
        del table.times[last], table.sizes[last]
        table.keys.pop(last, None)
    table.plain = doubted is None or doubted == len(table.sizes)
    table.damaged = any(number < last for number in corrupt)
    table.cut_off |= _is_shorter_than_stated(container, stream, table)
    return table


def _passes(check: Check, packet: Packet) -> bool:
    try:
        return packet.pts is not None and check(bytes(packet), packet.pts)
    except ValueError:
        return False


def _ends_inside_ts_packet(path: Path, container: InputContainer) -> bool:
    if container.format.name != "mpegts":
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1024, 0))
        tail = file.read()
    return not any(set(tail[-sync::-size]) == {_TS_SYNC} for size, sync in _TS_LAYOUTS)


def _is_shorter_than_stated(
    container: InputContainer, stream: av.VideoStream, table: PacketTable
) -> bool:
    name = container.format.name
    if "matroska" not in name:
        # AVI counts empty packets too, IVF may count ticks, and an edit list may pass over some.
        edited = "mov" in name and len(stream.index_entries) == len(table.sizes)
        return len(table.sizes) < stream.frames and name not in ("avi", "ivf") and not edited
    # Matroska counts no frames, but says how long the video is.
    stated = re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", ""))
    if not (stated and stream.time_base):
        return False
    seconds = 3600 * int(stated[1]) + 60 * int(stated[2]) + float(stated[3])
    last_time = max(filter(None, table.times), default=0) * float(stream.time_base)
    return seconds - last_time > _LAST_FRAME_ALLOWANCE / float(stream.guessed_rate or DEFAULT_FPS)
