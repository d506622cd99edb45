"""Getting kernels ready before they are needed, by running them on a tiny clip.

Compiling holds the GIL for seconds, so a program that must stay responsive has a child process
fill the cache (``compile_in_child``), and then only loads from it.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from quadcodec.codec import Codec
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
_starting = threading.Lock()


class KernelSet(NamedTuple):
    """One of a codec's ``kernel_sets``, with the post-filters that follow it."""

    codec: str
    number: int

    @classmethod
    def needed_for(cls, codec: Codec[Any], options: Options) -> "KernelSet":
        return cls(codec.name, codec.kernel_set(options))

    def load(self) -> None:
        """Compile in this process, or load what is already compiled."""
        _start_numba()
        codec = codec_named(self.codec)
        sets = codec.kernel_sets()
        noise = np.random.default_rng(0).integers(
            0, 256, _TINY.frame_bytes + _TINY_FRAMES, np.uint8
        )
        frames = [Frame.from_bytes(bytearray(noise[n:]), _TINY) for n in range(_TINY_FRAMES)]
        views = [MemoryClip(frames, _TINY)] * min(codec.max_views, 3)
        spec = format_spec(codec.name, sets[self.number]) if sets else codec.name
        filters = [post_filter(name) for name in POST_FILTERS]
        for picture in decode(encode(views, spec)):
            for stage in filters if picture.view == 0 else ():
                if stage.suits(picture):
                    stage.apply(picture, explain=True)
        for marker in self._markers():
            with suppress(OSError):  # a full disk, which the cache has reported
                marker.parent.mkdir(parents=True, exist_ok=True)
                marker.touch()

    def is_compiled(self) -> bool:
        return all(marker.exists() for marker in self._markers())

    def compile_in_child(self, cancelled: Callable[[], bool]) -> None:
        """Return when the cache is full or the work is cancelled. A child that fails is not
        reported: ``load`` then meets the same error, where it can be shown."""
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, self.codec, str(self.number)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        with child:
            while child.poll() is None:
                if cancelled():
                    child.kill()
                try:
                    child.wait(_POLL_SECONDS)
                except subprocess.TimeoutExpired:
                    continue

    def _markers(self) -> list[Path]:
        """They lie in the modules' own cache folders, and so go out of date with them."""
        kinds = [type(codec_named(self.codec)), *POST_FILTERS.values()]
        name = f"ready-{self.codec}-{self.number}-numba{numba.__version__}"
        return [module_cache(kind.__module__) / name for kind in kinds]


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
    KernelSet(sys.argv[1], int(sys.argv[2])).load()
    remove_outdated()
