"""Decoded pictures to watch while a run waits for the compiler."""

from collections.abc import Callable, Sequence

from quadview.model.runs.compiler import Compiler
from quadview.model.runs.recipes import Coding, Recipe
from quadview.model.runs.run import Run, RunSettings

_STANDARD_SPEC = "mpeg4:qp=14"  # FFmpeg's own, so it needs no compiling


class StandIns:
    """Each is a run that only the panes know of: it is not listed, plotted, saved or exported."""

    def __init__(self, compiler: Compiler, start: Callable[[Recipe, RunSettings], Run]) -> None:
        self._compiler, self._start = compiler, start
        self._by_run: dict[Run, Run | None] = {}
        self.enabled = False  # only a window on screen needs them

    def shown_for(self, run: Run) -> Run:
        return self._by_run.get(run) or run

    def follow(self, runs: Sequence[Run]) -> None:
        """Start those that are needed, and drop each once its run has a picture or has ended."""
        waiting = [run for run in runs if self.enabled and run.is_active and not run.frames_done]
        for run in set(self._by_run) - set(waiting):
            if (stand_in := self._by_run.pop(run)) is not None:
                stand_in.discard()
        for run in waiting:
            if run not in self._by_run:
                self._by_run[run] = self._stand_in_for(run)

    def _stand_in_for(self, run: Run) -> Run | None:
        recipe = run.recipe
        if self._compiler.is_ready(recipe.kernels(bool(run.filters))):
            return None
        if self._compiler.is_ready(recipe.kernels()):  # only its filters are missing
            return self._start(recipe, run.settings._replace(filters=()))
        if not isinstance(recipe, Coding) or recipe.made is not None:
            return None
        stand_in = self._start(Coding(_STANDARD_SPEC), RunSettings(run.slot, ()))
        stand_in.title = f"until {recipe.codec.name} is compiled"
        return stand_in
