"""Y4M from standard input. A clip is read in any order, so it is first copied to a scratch file."""

import sys
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from quadcodec.errors import InputError
from quadcodec.scratch import scratch_folder
from quadcodec.video import y4m
from quadcodec.video.clip import Clip

PIPE = "-"
NAME = "standard input"
_HINT = "write Y4M to it, as `ffmpeg -i FILE -f yuv4mpegpipe -` does"

# A pipe can be read only once, so its copy stays until the process ends.
_copies: dict[BinaryIO, Path] = {}
_folders = ExitStack()
_lock = threading.Lock()


def open_pipe(frames: int | None = None) -> Clip:
    """With ``frames``, no more than that many are read, so the pipe may be endless."""
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError(f"{NAME}: nothing is piped in; {_HINT}")
    source = sys.stdin.buffer
    with _lock:
        if source not in _copies:
            _copies[source] = _copied(source, frames)
    try:
        return y4m.open_y4m(_copies[source])
    except InputError as error:
        raise InputError(str(error).replace(str(_copies[source]), NAME)) from None


def _copied(source: BinaryIO, frames: int | None) -> Path:
    start = source.read(len(y4m.MAGIC))
    if start != y4m.MAGIC:
        raise InputError(f"{NAME}: it is {'not Y4M' if start else 'empty'}; {_HINT}")
    path = _folders.enter_context(scratch_folder("pipe")) / NAME
    try:
        with path.open("wb") as copy:
            y4m.copy_frames(source, copy, frames)
    except InputError as error:
        raise InputError(f"{NAME}: {error}") from None
    except OSError as error:
        raise InputError(
            f"{NAME}: it cannot be copied to {path.parent.parent} ({error.strerror}); "
            "--frames N reads less of it"
        ) from None
    return path
