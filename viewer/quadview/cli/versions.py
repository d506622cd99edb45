"""What ``quadview --version`` prints: all that a bug report needs to say about the machine."""

import platform
import re
from collections.abc import Iterator
from importlib import metadata

import av.filter

_INDIRECT = ("PyQt6-Qt6", "llvmlite")


def version_lines() -> Iterator[str]:
    yield f"quadview {metadata.version('quadview')}"
    yield f"Python {platform.python_version()}"
    yield f"System {platform.platform()}, {platform.machine()}"
    required = [line for line in metadata.requires("quadview") or () if "extra ==" not in line]
    for name in sorted(
        [*(re.split(r"[^\w.-]", line)[0] for line in required), *_INDIRECT], key=str.lower
    ):
        try:
            yield f"{name} {metadata.version(name)}"
        except metadata.PackageNotFoundError:
            yield f"{name} is not installed"
    vmaf = "with" if "libvmaf" in av.filter.filters_available else "without"
    yield f"FFmpeg {av.ffmpeg_version_info}, {vmaf} libvmaf"
