"""Keeping libvmaf away from its x86 vector code at the widths where that is wrong.

One of VMAF's features, ADM, is computed from four levels of a wavelet transform. The AVX2 version
in libvmaf 3.2 mishandles the last column of a subband whose width is one more than a multiple of
four, and reads memory that it never wrote. The score is then off by several points, and at some
widths it differs from run to run. The plain C version is right. FFmpeg's filter has no option to
choose it, so we tell libvmaf directly. See https://github.com/Netflix/vmaf/issues/1564.
"""

import ctypes
import platform
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import av.filter.graph

from quadcodec.errors import InputError

# libvmaf has one mask of processor features for the whole process. A new filter resets it, and
# reads it at its first picture. Hold this lock from the one to the other.
choosing_code = threading.Lock()

_X86 = platform.machine().lower() in ("x86_64", "amd64", "x86", "i386", "i686")
_SAFE_WIDTH = 640  # ADM leaves out a tenth of each side, and from here on that hides the column


def simd_is_faulty(width: int) -> bool:
    subband_widths = (-(-width >> level) for level in (2, 3, 4))
    return _X86 and width < _SAFE_WIDTH and any(each % 4 == 1 for each in subband_widths)


def switch_off_faulty_simd(width: int, title: str) -> None:
    """Call this between making a filter and giving it the first picture."""
    if not simd_is_faulty(width):
        return
    set_mask = _mask_setter()
    if set_mask is None:
        safe = next(each for each in range(width, _SAFE_WIDTH + 1) if not simd_is_faulty(each))
        raise InputError(
            f"this build of libvmaf cannot be trusted with {title} on pictures that are {width} "
            f"pixels wide; scale both clips to a width such as {safe + safe % 2}"
        )
    set_mask(0)


@cache
def _mask_setter() -> Callable[[int], object] | None:
    """Linux and macOS find the function through a module that links to it. Windows needs the
    library itself, which PyAV's wheel keeps beside the package."""
    bundled = Path(av.__file__).parents[1].glob("av.libs/*vmaf*")
    for library in (av.filter.graph.__file__, *bundled):
        with suppress(OSError, AttributeError):
            return ctypes.CDLL(str(library)).vmaf_set_cpu_flags_mask
    return None
