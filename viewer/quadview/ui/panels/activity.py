"""The right end of the status bar: what is going on in the background, and the zoom."""

from PyQt6.QtWidgets import QHBoxLayout, QProgressBar, QWidget

from quadview.model.workspace import Workspace
from quadview.ui.widgets.basics import described, label


class Activity(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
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
        zoom = self._workspace.view.zoom
        text = f"{self._doing()}    Zoom: {'fit' if zoom is None else f'{100 * zoom:.0f}%'}"
        if text != self.status.text():
            self.status.setText(text)
        if (progress := self._workspace.compiler.progress) != self._progress:
            self._progress = progress
            self.compiled.setVisible(progress is not None)
            if progress is not None:
                self.compiled.setRange(0, progress[1])
                self.compiled.setValue(progress[0])

    def _doing(self) -> str:
        workspace = self._workspace
        if owners := dict.fromkeys(kernels.owner for kernels in workspace.compiler.awaited):
            return f"Compiling {' and '.join(owners)} for this machine. This happens once."
        if workspace.sweeper.remaining:
            return f"Sweeping: {workspace.sweeper.remaining} points to go…"
        if workspace.measurer.doing:
            return f"Measuring {workspace.measurer.doing}…"
        active = sum(run.is_active for run in workspace.runs)
        return f"Coding {active} run{'s' * (active > 1)}…" if active else ""
