"""A decoder that can go to any frame of an indexed file, and give what plain decoding gives.

Containers seek inexactly, so a seek only brings the demuxer near. The key frame's packet is then
found by its mark, and each picture is known by the number of its packet.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import av

from quadcodec.video.demuxing import Packet, numbered_pictures, open_video, packets_of, set_threads
from quadcodec.video.frame_index import FrameIndex, is_key_picture
from quadcodec.video.packet_table import mark_of

_KEYS_TRIED = 3


class Track:
    """What the decoders of one clip share."""

    def __init__(self, path: Path, number: int, index: FrameIndex, seekable: bool) -> None:
        self.path, self.number, self.index = path, number, index
        self.threaded = not index.faulty
        self.clips = 1  # that share the cores
        self.options: dict[str, str] = {}  # of FFmpeg's decoder
        self.keys = list(index.keys) if seekable else []  # less those that turned out to be false
        self.key_packets = list(index.table.keys)
        uses = Counter(index.table.keys.values())  # an edit list may play a packet twice
        self.marks = {mark: packet for packet, mark in index.table.keys.items() if uses[mark] == 1}
        self._first_frames = dict(
            zip(index.packets[::-1], range(len(index.packets))[::-1], strict=True)
        )

    def keys_up_to(self, frame: int) -> list[int]:
        """The nearest few, the last first."""
        end = bisect_right(self.keys, frame)
        return self.keys[max(end - _KEYS_TRIED, 0) : end][::-1]

    def frame_of(self, packet: int, previous: int) -> int:
        """The frame that this packet gives after frame ``previous``; -1 if it should give none."""
        if self.index.packets[previous + 1 : previous + 2] == [packet]:
            return previous + 1
        return self._first_frames.get(packet, -1)


class Decoder:
    """One open copy of the file. ``picture`` is frame ``position``, the last that it gave."""

    position: int
    picture: av.VideoFrame | None

    def __init__(self, track: Track) -> None:
        self._track = track
        self._open()

    def close(self) -> None:
        self._pictures: Iterator[tuple[int, av.VideoFrame]] = iter(())
        self._container.close()

    def step(self) -> bool:
        """Go to the next frame that decodes. False at the end. With threads, a damaged packet
        raises FFmpeg's error."""
        for packet, picture in self._pictures:
            if (frame := self._track.frame_of(packet, self.position)) > self.position:
                self.position, self.picture = frame, picture
                return True
        return False

    def seek(self, frame: int) -> None:
        """Go to the nearest key frame up to this frame, or else to the start of the file."""
        for key in self._track.keys_up_to(frame):
            if key == 0 or self._track.index.packets[key] == 0:
                break
            if self._start_at(key):
                return
            self._track.keys.remove(key)
        if self._used:
            self._reopen()

    def _open(self) -> None:
        self._container, self._stream = open_video(self._track.path, self._track.number)
        self._threaded = self._track.threaded
        set_threads(self._stream, self._threaded, self._track.clips)
        self._stream.codec_context.options |= self._track.options
        self._decode(0, packets_of(self._container, self._stream))
        self._sought = False

    def _reopen(self) -> None:
        self.close()
        self._open()

    @property
    def _used(self) -> bool:
        return self._sought or self.position >= 0

    def _decode(self, first: int, packets: Iterator[Packet]) -> None:
        numbered = zip(range(first, len(self._track.index.table.sizes)), packets, strict=False)
        self._pictures = numbered_pictures(self._stream, numbered, strict=self._threaded)
        self.position, self.picture = -1, None

    def _start_at(self, key: int) -> bool:
        wanted = self._track.index.packets[key]
        if not self._used:
            self._prime()
        packets = self._seek_to(wanted)
        if packets is None:  # passing over packets is still far quicker than decoding them
            self._reopen()
            self._prime()
            packets = islice(packets_of(self._container, self._stream), wanted - 1, None)
        self._decode(wanted, packets)
        with suppress(av.FFmpegError):
            for packet, picture in self._pictures:
                # In an open group, the pictures shown before the key frame lack a reference.
                if (frame := self._track.frame_of(packet, -1)) >= key:
                    self.position, self.picture = frame, picture
                    return frame == key and is_key_picture(picture)
        return False

    def _prime(self) -> None:
        """The first packet may hold the only parameter sets, or name an encoder whose faults
        FFmpeg makes up for."""
        self._sought = True
        with suppress(av.FFmpegError):
            self._stream.decode(next(packets_of(self._container, self._stream), None))
        self._stream.codec_context.flush_buffers()

    def _seek_to(self, wanted: int) -> Iterator[Packet] | None:
        """The packets from the wanted one on, or None if seeking does not find it."""
        track, table = self._track, self._track.index.table
        if table.keys[wanted] not in track.marks:
            return None
        end = bisect_left(track.key_packets, wanted) + 1
        for aim in reversed(track.key_packets[max(end - _KEYS_TRIED, 0) : end]):
            if (time := table.times[aim]) is None:
                return None
            try:
                self._container.seek(time, stream=self._stream)
            except av.FFmpegError:
                return None
            packets = packets_of(self._container, self._stream)
            for packet in packets:
                number = track.marks.get(mark_of(packet), -1)
                if number == wanted:
                    return chain([packet], packets)
                if number > wanted:
                    break  # it landed late
        return None
