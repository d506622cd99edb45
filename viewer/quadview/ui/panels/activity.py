"""The right end of the status bar: what is going on in the background, and the zoom."""

from PyQt6.QtWidgets import QHBoxLayout, QProgressBar, QWidget

from quadview.model.display.view_model import ViewModel
from quadview.model.runs.compiler import Compiler
from quadview.model.runs.metric_worker import MetricWorker
from quadview.model.runs.run_list import RunList
from quadview.model.tools.sweeper import Sweeper
from quadview.ui.widgets.basics import described, label


class Activity(QWidget):
    def __init__(
        self,
        runs: RunList,
        view: ViewModel,
        compiler: Compiler,
        sweeper: Sweeper,
        metrics: MetricWorker,
    ) -> None:
        super().__init__()
        self._runs, self._view, self._compiler = runs, view, compiler
        self._sweeper, self._metrics = sweeper, metrics
        self.status, self.compiled = label(muted=True), QProgressBar()
        self.compiled.setFormat("Compiled %v of %m")
        self.compiled.setFixedSize(
            22 * self.fontMetrics().averageCharWidth(), self.fontMetrics().height()
        )
        self.compiled.hide()
        help = "The codecs are being compiled for this machine, once. You can go on working."
        described(self.compiled, "Compiling", help)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 6, 0)
        layout.addWidget(self.compiled)
        layout.addWidget(self.status)
        self._progress: tuple[int, int] | None = None

    def refresh(self) -> None:
        zoom = self._view.state.zoom
        text = f"{self._doing()}    Zoom: {'fit' if zoom is None else f'{100 * zoom:.0f}%'}"
        if text != self.status.text():
            self.status.setText(text)
        if (progress := self._compiler.progress) != self._progress:
            self._progress = progress
            self.compiled.setVisible(progress is not None)
            if progress is not None:
                self.compiled.setRange(0, progress[1])
                self.compiled.setValue(progress[0])

    def _doing(self) -> str:
        if owners := dict.fromkeys(kernels.owner for kernels in self._compiler.awaited):
            return f"Compiling {' and '.join(owners)} for this machine. This happens once."
        if self._sweeper.remaining:
            return f"Sweeping: {self._sweeper.remaining} points to go…"
        if self._metrics.measuring:
            return f"Measuring {self._metrics.measuring}…"
        active = len(self._runs.active)
        return f"Coding {active} run{'s' * (active > 1)}…" if active else ""
