"""Measures every root of the workbench's run in the background, for the plots of its model."""

from itertools import takewhile

import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadview.model.events import Event
from quadview.model.runs.run import Run, State
from quadview.model.tasks import Tasks, lower_thread_priority, report
from quadview.model.tools.workbench.bench import Bench
from quadview.model.tools.workbench.model_fit import COST, costs_of


class Survey:
    """``costs`` are those of the encoder's own decisions, without any edits."""

    def __init__(self, bench: Bench, tasks: Tasks) -> None:
        self._bench, self._tasks = bench, tasks
        self.costs = np.zeros(0, COST)
        self.status = ""  # why there are none
        self.busy = False
        self.changed: Event[[]] = Event()
        self._run: Run | None = None  # that is measured; work for any other stops

    def measure(self) -> None:
        """Start, unless this run is under way or done."""
        try:
            run, workbench = self._bench.workbench()
            if run.state is not State.DONE:
                raise InputError("The plots follow when the whole clip is coded")
        except InputError as error:
            if (self._run, self.status) != (None, str(error)):
                self._run = None
                self._report(np.zeros(0, COST), str(error))
            return
        if run is self._run:
            return
        self._run = run

        def is_wanted(_: object = None) -> bool:
            return self._run is run and not self._tasks.closing.is_set()

        def work() -> Array:
            lower_thread_priority()
            return costs_of(takewhile(is_wanted, workbench.roots()))

        def done(costs: Array, failure: str = "") -> None:
            if is_wanted():
                self._report(costs, failure or ("" if len(costs) else "No frame is predicted"))

        self._report(np.zeros(0, COST), "Measuring the whole clip…", busy=True)
        self._tasks.submit("survey", work, done, lambda error: done(self.costs, report(error)))

    def _report(self, costs: Array, status: str, busy: bool = False) -> None:
        self.costs, self.status, self.busy = costs, status, busy
        self.changed.emit()
