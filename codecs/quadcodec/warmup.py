"""Getting kernels ready before they are needed, by running them on a tiny clip.

Compiling holds the GIL for seconds, so a program that must stay responsive has child processes
fill the cache (``compile_in_child``), and then only loads from it.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Codec, Picture
from quadcodec.core.options import Options, format_spec
from quadcodec.core.registry import available_codecs, codec_named
from quadcodec.jit.cache import module_cache, remove_outdated
from quadcodec.metrics import ssim
from quadcodec.postfilters.catalogue import POST_FILTERS, post_filter
from quadcodec.streams.pipeline import decode, encode
from quadcodec.video import colour
from quadcodec.video.clip import MemoryClip
from quadcodec.video.frame import Frame, VideoFormat

_POLL_SECONDS = 0.05
_TINY = VideoFormat(64, 64)
_TINY_FRAMES = 5
_RARE_COLLECTIONS = 200_000  # the compiler makes millions of objects, and keeps most
_IDLE_NICENESS = 19
_starting = threading.Lock()


class KernelSet(NamedTuple):
    """One of a codec's ``kernel_sets``, or those of the post-filters, metrics or screen."""

    owner: str  # the codec's name
    number: int = 0

    def load(self) -> None:
        """Compile in this process, or load what is already compiled."""
        _start_numba()
        if self == FILTER_KERNELS:
            # The picture tells them nothing, so that they have to estimate too.
            for name in POST_FILTERS:
                post_filter(name).apply(Picture(_noise()[0], 0, Anatomy("I", 0)))
        elif self == METRIC_KERNELS:
            ssim.load_kernels()
        elif self == SCREEN_KERNELS:
            colour.load_kernels()
        else:
            codec = codec_named(self.owner)
            views = [MemoryClip(_noise(), _TINY)] * min(codec.max_views, 3)
            list(decode(encode(views, format_spec(codec.name, codec.kernel_sets()[self.number]))))
        with suppress(OSError):  # a full disk, which the cache has reported
            self._marker().parent.mkdir(parents=True, exist_ok=True)
            self._marker().touch()

    def is_compiled(self) -> bool:
        return self._marker().exists()

    def _marker(self) -> Path:
        """It lies in the cache folder of its owner's module, and so goes out of date with that."""
        others: dict[KernelSet, object] = {
            FILTER_KERNELS: post_filter,
            METRIC_KERNELS: ssim.ssim,
            SCREEN_KERNELS: colour.to_bgra,
        }
        owner = others.get(self) or type(codec_named(self.owner))
        return module_cache(owner.__module__) / f"ready-{self.owner}-{self.number}"


FILTER_KERNELS = KernelSet("post-filters")
METRIC_KERNELS = KernelSet("metrics")
SCREEN_KERNELS = KernelSet("screen")


def kernels_for(
    codec: Codec[Any], options: Options | None = None, filtering: bool = False
) -> list[KernelSet]:
    """What coding with these options needs; with no options, what decoding needs."""
    number = 0 if options is None else codec.kernel_set(options)
    own = [KernelSet(codec.name, number)] if codec.kernel_sets() else []
    return [*own, FILTER_KERNELS] if filtering else own


def all_kernels() -> dict[str, list[KernelSet]]:
    """By owner. One process should compile an owner's sets, as they share many functions."""
    return {each.owner: [each] for each in (FILTER_KERNELS, METRIC_KERNELS, SCREEN_KERNELS)} | {
        name: [KernelSet(name, number) for number in range(len(codec.kernel_sets()))]
        for name, codec in available_codecs().items()
        if codec.kernel_sets()
    }


def compile_in_child(
    sets: Sequence[KernelSet], cancelled: Callable[[], bool], background: bool = False
) -> None:
    """Return when the sets are in the cache or the work is cancelled. Each kernel is kept as soon
    as it is finished. A child that fails is not reported: ``load`` then meets the same error,
    where it can be shown. In the ``background``, the child gets only otherwise idle cores."""
    missing = [f"{each.owner}:{each.number}" for each in sets if not each.is_compiled()]
    if not missing or cancelled():
        return
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.IDLE_PRIORITY_CLASS * background
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, *missing],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=flags,
    ) as child:
        if sys.platform != "win32" and background:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, child.pid, _IDLE_NICENESS)
        while child.poll() is None:
            if cancelled():
                child.kill()
            with suppress(subprocess.TimeoutExpired):
                child.wait(_POLL_SECONDS)


def _noise() -> list[Frame]:
    noise = np.random.default_rng(0).integers(0, 256, _TINY.frame_bytes + _TINY_FRAMES, np.uint8)
    return [Frame.from_bytes(bytearray(noise[n:]), _TINY) for n in range(_TINY_FRAMES)]


def _start_numba() -> None:
    """As it starts, numba imports SciPy's linear algebra to see if it is there. That takes a
    quarter of a second, and no kernel uses it; so it is made to look absent meanwhile."""
    blas = "scipy.linalg.cython_blas"
    with _starting:
        if blas in sys.modules or "numba.np.arraymath" in sys.modules:
            return
        sys.modules[blas] = None  # type: ignore[assignment]
        with suppress(ImportError):
            import_module("numba.np.arraymath")
        del sys.modules[blas]


def _exit_with_parent() -> None:
    # On Windows, loading a library hangs while another thread reads standard input itself.
    pipe = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())

    def watch() -> None:
        os.read(pipe, 1)  # returns when the parent's end closes
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    _exit_with_parent()
    gc.set_threshold(_RARE_COLLECTIONS)
    for word in sys.argv[1:]:
        owner, _, number = word.rpartition(":")
        KernelSet(owner, int(number)).load()
    remove_outdated()
    os._exit(0)  # freeing the compiler's objects one by one would take a second
