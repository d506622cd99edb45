"""Uncompressed frames at known places in a file: what Y4M and raw files have in common."""

import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from quadcodec.errors import InputError, explain
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame, VideoFormat
from quadcodec.video.watching import WatchedFile


class StoredClip(Clip):
    """Reads rather than maps the file: a mapped file that shrinks kills the process."""

    def __init__(
        self,
        path: Path,
        video: VideoFormat,
        offsets: Sequence[int],
        warnings: Sequence[str] = (),
        rate_stated: bool = True,
    ) -> None:
        super().__init__(path.name, video, len(offsets), warnings)
        self._path = path
        self._offsets = offsets
        self._rate_stated = rate_stated
        self._file = WatchedFile(path).open()
        self._lock = threading.Lock()

    def read_bytes(self, index: int, count: int) -> memoryview:
        data = np.empty(count, np.uint8).data  # a bytearray would be zeroed with the GIL held
        with self._lock:
            try:
                self._file.seek(self._offsets[index])
                if self._file.readinto(data) != count:
                    raise InputError(f"frame {index} is gone; the file became shorter")
            except (InputError, OSError) as error:
                raise InputError(f"{self._path}: {explain(error)}") from None
        return data

    def read(self, index: int) -> Frame:
        return Frame.from_bytes(self.read_bytes(index, self.format.frame_bytes), self.format)

    def timestamps(self) -> Sequence[float] | None:
        return super().timestamps() if self._rate_stated else None

    def close(self) -> None:
        with self._lock:
            self._file.close()
