"""Getting kernels ready before they are needed, by running them on a tiny clip.

Compiling holds the GIL for seconds, so a program that must stay responsive has child processes
fill the cache (``compile_in_child``), and then only loads from it.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from quadcodec.anatomy import Anatomy
from quadcodec.codec import Codec, Picture
from quadcodec.jit.cache import module_cache, remove_outdated
from quadcodec.options import Options, format_spec
from quadcodec.pipeline import decode, encode
from quadcodec.postfilters.catalogue import POST_FILTERS, post_filter
from quadcodec.registry import codec_named
from quadcodec.video.clip import MemoryClip
from quadcodec.video.frame import Frame, VideoFormat

_POLL_SECONDS = 0.05
_TINY = VideoFormat(64, 64)
_TINY_FRAMES = 5
_RARE_COLLECTIONS = 200_000  # the compiler makes millions of objects, and keeps most
_starting, _compiling_filters = threading.Lock(), threading.Lock()


class KernelSet(NamedTuple):
    """One of a codec's ``kernel_sets``, with the post-filters that follow it."""

    codec: str
    number: int

    @classmethod
    def needed_for(cls, codec: Codec[Any], options: Options) -> "KernelSet":
        return cls(codec.name, codec.kernel_set(options))

    def load(self) -> None:
        """Compile in this process, or load what is already compiled."""
        self._load_codec()
        _load_filters()

    def is_compiled(self) -> bool:
        return self._marker().exists() and _filters_marker().exists()

    def compile_in_child(self, cancelled: Callable[[], bool]) -> None:
        """Return when the cache is full or the work is cancelled. A child that fails is not
        reported: ``load`` then meets the same error, where it can be shown."""
        with ThreadPoolExecutor(1, "quadview compiler") as beside:
            beside.submit(_compile_filters, cancelled)
            if not self._marker().exists():
                _run_child([self.codec, str(self.number)], cancelled)

    def _load_codec(self) -> None:
        _start_numba()
        codec = codec_named(self.codec)
        sets = codec.kernel_sets()
        views = [MemoryClip(_noise(), _TINY)] * min(codec.max_views, 3)
        spec = format_spec(codec.name, sets[self.number]) if sets else codec.name
        list(decode(encode(views, spec)))
        _leave(self._marker())

    def _marker(self) -> Path:
        return _marker_of(type(codec_named(self.codec)), f"{self.codec}-{self.number}")


def _noise() -> list[Frame]:
    noise = np.random.default_rng(0).integers(0, 256, _TINY.frame_bytes + _TINY_FRAMES, np.uint8)
    return [Frame.from_bytes(bytearray(noise[n:]), _TINY) for n in range(_TINY_FRAMES)]


def _load_filters() -> None:
    """On a picture that tells them nothing, so that they have to estimate too."""
    _start_numba()
    for name in POST_FILTERS:
        post_filter(name).apply(Picture(_noise()[0], 0, Anatomy("I", 0)))
    _leave(_filters_marker())


def _compile_filters(cancelled: Callable[[], bool]) -> None:
    with _compiling_filters:  # all codecs share them
        if not _filters_marker().exists():
            _run_child([], cancelled)


def _filters_marker() -> Path:
    return _marker_of(post_filter, "filters")


def _marker_of(owner: Callable[..., Any], name: str) -> Path:
    """It lies in the cache folder of its owner's module, and so goes out of date with that."""
    return module_cache(owner.__module__) / f"ready-{name}-numba{numba.__version__}"


def _leave(marker: Path) -> None:
    with suppress(OSError):  # a full disk, which the cache has reported
        marker.parent.mkdir(parents=True, exist_ok=True)
        marker.touch()


def _run_child(arguments: list[str], cancelled: Callable[[], bool]) -> None:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as child:
        while child.poll() is None:
            if cancelled():
                child.kill()
            with suppress(subprocess.TimeoutExpired):
                child.wait(_POLL_SECONDS)


def _start_numba() -> None:
    """As it starts, numba imports SciPy's linear algebra to see if it is there. That takes a
    quarter of a second, and no kernel uses it; so it is made to look absent meanwhile."""
    blas = "scipy.linalg.cython_blas"
    with _starting:
        if blas in sys.modules or "numba.np.arraymath" in sys.modules:
            return
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # returns when the parent's end of the pipe closes
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    gc.set_threshold(_RARE_COLLECTIONS)
    if sys.argv[1:]:
        KernelSet(sys.argv[1], int(sys.argv[2]))._load_codec()
    else:
        if sys.platform != "win32":
            os.nice(10)  # the codec takes longer, so it must not be the one to wait for a core
        _load_filters()
    remove_outdated()
