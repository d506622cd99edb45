"""File names and paths that still work when the files are taken to another system."""

import os
import re
from pathlib import Path

from quadcodec.video.scenes.scene import DEMO_PREFIX

_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_DEVICE = re.compile(r"\A(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|\Z))", re.I)
_MOST_BYTES = 200  # of the usual 255, which leaves room for an ending


def portable_stem(text: str) -> str:
    """Windows' rules are the strictest. They apply everywhere, because files travel."""
    stem = _FORBIDDEN.sub("-", text).encode(errors="replace")[:_MOST_BYTES].decode(errors="ignore")
    return _DEVICE.sub(r"\1_", stem.replace("?", "-").strip(". "))


def relative_name(path: str, folder: Path) -> str:
    """A demo scene's name stays as it is, and so does a path on another drive."""
    if path.startswith(DEMO_PREFIX):
        return path
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return path
