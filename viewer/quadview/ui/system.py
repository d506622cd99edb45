"""Checks what Qt needs before it is loaded, because Qt itself aborts on what is missing."""

import ctypes
import importlib.util
import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

from quadcodec.errors import InputError

# Debian's names, where they do not follow from the library's own.
_PACKAGES = {
    "libglib-2.0.so.0": "libglib2.0-0",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libGLX.so.0": "libglx0",
    "libz.so.1": "zlib1g",
}


def has_display() -> bool:
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform.startswith(("offscreen", "minimal")):
        return False
    if sys.platform != "linux" or (platform and not platform.startswith(("xcb", "wayland"))):
        return True
    return bool(os.environ.get("WAYLAND_DISPLAY")) or _x_server_answers(
        os.environ.get("DISPLAY", "")
    )


def _x_server_answers(display: str) -> bool:
    """A stale DISPLAY is common in containers. A remote one is taken on trust."""
    local = re.fullmatch(r":(\d+)(\.\d+)?", display)
    if local is None:
        return bool(display)
    for prefix in ("", "\0"):  # a file, or Linux's abstract name for it
        with socket.socket(socket.AF_UNIX) as probe:
            if probe.connect_ex(f"{prefix}/tmp/.X11-unix/X{local[1]}") == 0:
                return True
    return False


def package_for(library: str) -> str:
    """libxcb-cursor.so.0 is in libxcb-cursor0, and libdbus-1.so.3 in libdbus-1-3."""
    name, _, version = library.lower().partition(".so.")
    return _PACKAGES.get(library, f"{name}-{version}" if name[-1].isdigit() else name + version)


def missing_libraries(file: Path) -> list[str]:
    try:
        ctypes.CDLL(str(file))
    except OSError as error:
        listing = ""
        if shutil.which("ldd"):  # it names them all; the loader stops at the first
            listing = subprocess.run(["ldd", file], capture_output=True, text=True).stdout
        first = re.findall(r"^(\S+): cannot open shared object", str(error))
        return re.findall(r"(\S+) => not found", listing) or first
    return []


def prepare_qt(off_screen: bool) -> None:
    """Raise InputError, naming the packages, if a system library is missing."""
    if off_screen and sys.platform == "linux":  # elsewhere that platform has no fonts
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    package = importlib.util.find_spec("PyQt6")
    if sys.platform != "linux" or package is None or package.origin is None:
        return
    qt = Path(package.origin).parent / "Qt6"
    files = [qt / "lib" / "libQt6Widgets.so.6"]
    if not off_screen and not os.environ.get("WAYLAND_DISPLAY"):
        files.append(qt / "plugins" / "platforms" / "libqxcb.so")
    missing = sorted({name for file in files if file.exists() for name in missing_libraries(file)})
    if missing:
        packages = " ".join(dict.fromkeys(map(package_for, missing)))
        raise InputError(
            f"the window needs system libraries that are missing: {', '.join(missing)}.\n"
            f"On Debian or Ubuntu: sudo apt-get install {packages}"
        )
