"""Has child processes compile the kernels, so that the compiler never holds up the window."""

import os
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from quadcodec.warmup import KernelSet, all_kernels, compile_in_child
from quadview.model.tasks import Tasks, report

_POLL_SECONDS = 0.02
_MOST_BACKGROUND_CHILDREN = 3  # each takes about 400 MB
_loaded: set[KernelSet] = set()  # kernels stay loaded for the life of the process
# A codec's sets share kernels, so only one child at a time works on them.
_owner_locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)


class Compiler:
    """A compilation outlives the run that asked for it: the next run is likely to need it too."""

    def __init__(self, tasks: Tasks) -> None:
        self._tasks = tasks
        self._loaders: dict[KernelSet, threading.Thread] = {}
        self._lock = threading.Lock()
        self._total = 0
        self._remaining: frozenset[KernelSet] = frozenset()
        self.awaited: tuple[KernelSet, ...] = ()  # being compiled for work that waits

    @property
    def progress(self) -> tuple[int, int] | None:
        """The finished and the total number of kernel sets, while ``compile_all`` is at work."""
        return (self._total - len(self._remaining), self._total) if self._remaining else None

    def is_ready(self, sets: Sequence[KernelSet]) -> bool:
        """Whether ``wait_for`` would only have to load them."""
        return all(kernels in _loaded or kernels.is_compiled() for kernels in sets)

    def compile_all(self, first: Sequence[str] = ()) -> None:
        """Fill the cache in the background, beginning with the codecs that ``first`` names."""
        owners = all_kernels()
        every_set = [kernels for sets in owners.values() for kernels in sets]
        self._total = len(every_set)
        self._remaining = frozenset(kernels for kernels in every_set if not kernels.is_compiled())
        queue = iter([owners[name] for name in sorted(owners, key=lambda name: name not in first)])
        children = min(os.cpu_count() or 1, _MOST_BACKGROUND_CHILDREN, len(self._remaining))
        for _ in range(children):
            self._tasks.start("compiler", partial(self._compile_queue, queue))

    def load_once_compiled(self, kernels: KernelSet) -> None:
        """For kernels that nothing waits for, because there is a slower way without them."""

        def load() -> None:
            while not self.is_ready([kernels]):
                if self.progress is None or self._tasks.closing.wait(_POLL_SECONDS):
                    return
            self.wait_for([kernels], self._tasks.closing.is_set)

        self._tasks.start("compiler", load)

    def wait_for(self, sets: Sequence[KernelSet], cancelled: Callable[[], bool]) -> None:
        """Return once the kernels are loaded, or have failed to, or the wait is cancelled."""
        with self._lock:
            missing = [kernels for kernels in sets if kernels not in _loaded]
            for kernels in missing:
                if kernels not in self._loaders:
                    load = partial(self._load, kernels)
                    self._loaders[kernels] = self._tasks.start("compiler", load)
        for loader in (self._loaders[kernels] for kernels in missing):
            while loader.is_alive() and not cancelled():
                loader.join(_POLL_SECONDS)

    def _compile_queue(self, queue: Iterator[list[KernelSet]]) -> None:
        for sets in queue:
            try:
                while not self._compile_until_awaited(sets):
                    self._tasks.closing.wait(_POLL_SECONDS)
            except Exception as error:  # a run that needs them will compile them itself
                report(error)
            self._mark_finished(sets.__contains__)

    def _compile_until_awaited(self, sets: list[KernelSet]) -> bool:
        """Compile at low priority. Stop and return False if a run comes to wait for these sets,
        because on a busy machine a low-priority child might never finish."""
        interrupted = False

        def should_stop() -> bool:
            nonlocal interrupted
            self._mark_finished(KernelSet.is_compiled)
            interrupted |= any(kernels in sets for kernels in self.awaited)
            return interrupted or self._tasks.closing.is_set()

        with _owner_locks[sets[0].owner]:
            compile_in_child(sets, should_stop, background=True)
        return not interrupted

    def _mark_finished(self, is_finished: Callable[[KernelSet], bool]) -> None:
        with self._lock:
            self._remaining -= set(filter(is_finished, self._remaining))

    def _load(self, kernels: KernelSet) -> None:
        try:
            if not kernels.is_compiled():
                self._compile_awaited(kernels)
            if not self._tasks.closing.is_set():
                kernels.load()
                _loaded.add(kernels)
        except Exception as error:  # the run meets the same failure, and shows it
            report(error)

    def _compile_awaited(self, kernels: KernelSet) -> None:
        closing, owner_lock = self._tasks.closing.is_set, _owner_locks[kernels.owner]
        with self._lock:
            self.awaited += (kernels,)
        try:
            while not owner_lock.acquire(timeout=_POLL_SECONDS):
                if closing() or kernels.is_compiled():  # by the child that was at work already
                    return
            try:
                compile_in_child([kernels], closing)
            finally:
                owner_lock.release()
        finally:
            with self._lock:
                self.awaited = tuple(other for other in self.awaited if other != kernels)
