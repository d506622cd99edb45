"""The bar that follows the preparation of the stimuli, which runs on another thread."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QProgressBar

from quadcodec.warmup import KernelSet
from quadview.model.runs.compiler import Compiler
from quadview.model.runs.source import CancelledError
from quadview.session.planning.plan import Plan
from quadview.session.presenting.preparation import Preparation
from quadview.ui.session.dialog import SessionDialog
from quadview.ui.widgets.basics import described, sentence

_STEPS = 1000


class PreparingBar(QProgressBar):
    """Messages go to the dialog, and closing that cancels the work."""

    def __init__(self, dialog: SessionDialog) -> None:
        super().__init__()
        described(self, "Preparing the stimuli")
        self.setRange(0, _STEPS)
        self._tasks, self._say, self._step = dialog.tasks, dialog.say, -1
        self._compiler = Compiler(dialog.tasks)

    def work(self, plan: Plan, path: Path) -> Callable[[], Preparation]:
        return Preparation(plan, path, self._progress, self._ready, self._announce).run

    def _progress(self, share: float) -> None:
        if self._tasks.closing.is_set():
            raise CancelledError("the work was called off")
        if (step := round(share * _STEPS)) != self._step:
            self._step = step
            self._tasks.post(lambda: self.setValue(step))

    def _ready(self, kernels: list[KernelSet]) -> None:
        tasks = self._tasks
        if not self._compiler.is_ready(kernels):
            tasks.post(lambda: self._say("Compiling a codec for this machine. This happens once."))
        self._compiler.wait_for(kernels, tasks.closing.is_set)
        tasks.post(lambda: self._say(""))
        self._progress(self._step / _STEPS)  # raises if the dialog closed during the wait

    def _announce(self, text: str) -> None:
        self._tasks.post(lambda: self._say(f"{sentence(text)} Close this dialog to stop."))
