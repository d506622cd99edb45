"""The file through which libvmaf gives its scores; FFmpeg's filter has no other way out."""

import ctypes
import json
import math
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from quadcodec.errors import InputError
from quadcodec.scratch import PARTIAL_SUFFIX, scratch_folder

_WINDOWS = sys.platform == "win32"
_PROBE_BYTES = 1 << 16  # more than a block of the disk, whose rest may be free


@contextmanager
def log_file() -> Iterator[Path]:
    """On Windows, FFmpeg passes the name as UTF-8 and libvmaf reads it in the code page, so it
    has to be ASCII. The temporary folder has the user's name in it, which often is not."""
    with scratch_folder("vmaf") as folder:
        alias = _short_name(folder) if _WINDOWS else folder
        if not _WINDOWS or str(alias).isascii():
            yield alias / "scores.json"
            return
    public = os.environ.get("PUBLIC", "")
    if not (public and public.isascii()):
        raise InputError(
            f"libvmaf cannot write in {folder.parent}, as that name is not ASCII; "
            "set TEMP to a folder whose name is"
        )
    log = Path(public, f"quadview-{secrets.token_hex(6)}{PARTIAL_SUFFIX}")
    with scratch_folder("vmaf", log):
        yield log


def _short_name(folder: Path) -> Path:
    """Its 8.3 name, on a drive that keeps those."""
    name = ctypes.create_unicode_buffer(1024)
    if sys.platform == "win32":
        ctypes.windll.kernel32.GetShortPathNameW(str(folder), name, len(name))
    return Path(name.value or folder)


def read_scores(log: Path, key: str = "vmaf") -> list[float]:
    """One score a frame. It is NaN where libvmaf found none."""
    try:
        frames = json.loads(log.read_bytes())["frames"]
    except (FileNotFoundError, json.JSONDecodeError):
        raise InputError(f"libvmaf gave no scores: {_why_unwritten(log)}") from None
    scores = (frame["metrics"].get(key) for frame in frames)
    return [math.nan if score is None else float(score) for score in scores]


def _why_unwritten(log: Path) -> str:
    """libvmaf does not say that it failed, so ask the system by writing there too."""
    try:
        with log.open("ab") as file:
            file.write(bytes(_PROBE_BYTES))
    except OSError as error:
        return f"{log} cannot be written: {error.strerror}"
    return f"libvmaf left no readable log in {log.parent}, although that folder can be written"
