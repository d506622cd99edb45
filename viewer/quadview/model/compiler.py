"""Makes runs wait for their kernels, without letting the compiler hold up the window."""

import threading
from collections.abc import Callable

from quadcodec.warmup import KernelSet
from quadview.model.tasks import Tasks, report

_POLL_SECONDS = 0.02
_loaded: set[KernelSet] = set()  # kernels stay loaded for the life of the process


class Compiler:
    """A compilation outlives the run that asked for it: the next run is likely to need it too."""

    def __init__(self, tasks: Tasks) -> None:
        self._tasks = tasks
        self._threads: dict[KernelSet, threading.Thread] = {}
        self._lock = threading.Lock()
        self._one_child = threading.Lock()  # sets share kernels, so the second finds some done
        self.compiling: KernelSet | None = None

    def wait_for(self, kernels: KernelSet, cancelled: Callable[[], bool]) -> None:
        with self._lock:
            if kernels in _loaded:
                return
            if kernels not in self._threads:
                self._threads[kernels] = self._tasks.start("compiler", lambda: self._load(kernels))
        while self._threads[kernels].is_alive() and not cancelled():
            self._threads[kernels].join(_POLL_SECONDS)

    def _load(self, kernels: KernelSet) -> None:
        closing = self._tasks.closing.is_set
        try:
            if not kernels.is_compiled():
                with self._one_child:
                    self.compiling = kernels
                    kernels.compile_in_child(closing)
                    self.compiling = None
            if not closing():
                kernels.load()
                _loaded.add(kernels)
        except Exception as error:  # the run meets the same failure, and shows it
            report(error)
