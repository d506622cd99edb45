"""The workbench: one root's pictures, its tree or the plots of the model, and the edits' effect."""

from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PyQt6.QtWidgets import QLabel, QSizePolicy, QStackedWidget, QTabBar, QVBoxLayout, QWidget

from quadview.model.display.pane_content import SIGNED_GAIN, to_grey
from quadview.model.display.tree_figure import vector_text
from quadview.model.events import Event
from quadview.model.tools.workbench.bench import Bench
from quadview.model.tools.workbench.stepping import Stepper
from quadview.model.tools.workbench.survey import Survey
from quadview.ui.dialogs.messages import Messages
from quadview.ui.panels.workbench.ledger import CodingRow, Ledger
from quadview.ui.panels.workbench.views import (
    PlaneView,
    QuadtreeView,
    SearchView,
    SourceView,
    TreeView,
)
from quadview.ui.plots.model_plots import ModelPlots
from quadview.ui.widgets.basics import (
    button,
    column,
    described,
    label,
    row,
    scrolling,
    sentence,
    stack,
)

_QUADTREE_SHARES = (0.3, 0.38)  # of the panel's width and of its height, at most
_LEAST_WIDTH, _CRAMPED_WIDTH, _LEAST_PAGE_HEIGHT = 540, 70, 130
_MARGIN, _GAP = 6, 2


def _yielding(widget: QLabel) -> QLabel:
    """A label whose text never widens the panel."""
    widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return widget


class WorkbenchPanel(QWidget):
    def __init__(self, bench: Bench, stepper: Stepper, survey: Survey, messages: Messages) -> None:
        super().__init__()
        self._bench, self._stepper = bench, stepper
        self.close_requested: Event[[]] = Event()
        self.title, self.caption = _yielding(label(bold=True)), _yielding(label(wrap=True))
        self.caption.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        self.caption.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.caption.setContentsMargins(3, 0, 0, 0)
        self.quadtree, self.source = QuadtreeView(bench, stepper), SourceView(bench, stepper)
        self._pictures = (
            self.quadtree,
            self.source,
            PlaneView(bench, stepper, "Prediction", lambda view: view.prediction),
            PlaneView(bench, stepper, "Residual", lambda view: to_grey(view.residual)),
            SearchView(bench, stepper),
        )
        self._names = [_yielding(label(muted=True)) for _ in self._pictures]
        for name, picture in zip(self._names, self._pictures, strict=True):
            name.setContentsMargins(3, 0, 0, 0)
            described(name, picture.accessibleName(), picture.accessibleDescription())
        self.tree, self.plots = TreeView(bench, stepper), ModelPlots(bench, survey)
        self.ledger = Ledger(bench)
        self.coding = CodingRow(bench, partial(messages.attempt, bench.code_for_real))
        pages = QStackedWidget()
        pages.addWidget(self.tree)
        pages.addWidget(self.plots)
        self.tabs = described(
            QTabBar(), "Tree or plots", "This root's tree, or the whole clip's bits"
        )
        self.tabs.setDrawBase(False)
        self.tabs.addTab("Decisions")
        self.tabs.addTab("Predicted against spent")
        self.tabs.currentChanged.connect(pages.setCurrentIndex)
        pages.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        pages.setMinimumHeight(_LEAST_PAGE_HEIGHT)
        named = zip(self._names, self._pictures, strict=True)
        large, *small = (column(*pair, None, gap=0) for pair in named)
        beside = column(row(*small, gap=_GAP), self.ledger, gap=0)
        large.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self._band = row(large, beside, gap=_GAP)
        self._band.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.status = label(muted=True, wrap=True)
        self.status.setAlignment(Qt.AlignmentFlag.AlignCenter)
        QWidget.setParent(self.status, self._band)  # it covers the pictures when there are none
        parts = (self._edit_row(), self._band, self._step_row(), pages, self.caption, self.coding)
        body = column(*parts, gap=3)
        layout = body.layout()
        assert isinstance(layout, QVBoxLayout)
        layout.setStretchFactor(pages, 1)
        layout.setContentsMargins(_MARGIN, 2, _MARGIN, 2)
        self._area = scrolling(body)
        self._cramped = label("Hide a panel, or widen the workbench.", muted=True, wrap=True)
        self._cramped.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        stack(self, self._area, self._cramped)
        self.setMinimumWidth(_CRAMPED_WIDTH)
        bench.changed.connect(self._refresh)
        stepper.changed.connect(self._refresh)
        stepper.stepped.connect(lambda: self.tabs.setCurrentIndex(0))

    def _edit_row(self) -> QWidget:
        bench = self._bench
        self.toggle = button("Merge", "Split the chosen node, or merge it (T)", bench.toggle_split)
        self.toggle.setMinimumWidth(self.toggle.sizeHint().width())
        self.undo = button("Undo", "Take back the last edit (Ctrl+Z)", bench.undo)
        self.redo = button("Redo", "Make it again (Ctrl+Shift+Z)", bench.redo)
        self.reset = button("Reset", "Drop this run's edits, in every frame", bench.reset)
        close = button("Close", "Close the workbench (E)", self.close_requested.emit)
        self.title.setContentsMargins(3, 0, 0, 0)
        return row(self.title, self.toggle, self.undo, self.redo, self.reset, close)

    def _step_row(self) -> QWidget:
        stepper = self._stepper

        back, on = (partial(stepper.step_by, steps) for steps in (-1, 1))
        help = "Play the decisions in the encoder's order, from this root on (Shift+Space)"
        self.play = button("Pause", help, stepper.toggle)
        self.play.setMinimumWidth(self.play.sizeHint().width())
        self.whole = button("Whole tree", "Stop stepping, and show every decision", stepper.stop)
        self.position = label(muted=True)
        self._stepping = row(
            self.position,
            button("Back", "The encoder's previous step (Shift+J)", back),
            self.play,
            button("Step", "The encoder's next step (J)", on),
            self.whole,
        )
        return row(self.tabs, None, self._stepping)

    def take_keys(self) -> None:
        """Move the focus to the tree or, if it is there already, to the source."""
        self.tabs.setCurrentIndex(0)
        (self.source if self.tree.hasFocus() else self.tree).setFocus()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._bench.set_open(True)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._bench.set_open(False)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._area.setVisible(self.width() >= _LEAST_WIDTH)
        self._cramped.setVisible(self._area.isHidden())
        width, (large, *small) = self.width() - 2 * _MARGIN, self._pictures
        side = int(min(_QUADTREE_SHARES[0] * width, _QUADTREE_SHARES[1] * self.height()))
        large.setFixedSize(side, side)
        self._names[0].setFixedWidth(side)
        for picture in small:
            picture.setFixedHeight(max(min((width - side) // len(small) - _GAP, side), 0))
        self.status.setGeometry(0, 0, width, side)

    def _refresh(self) -> None:
        bench, stepper, view = self._bench, self._stepper, self._bench.view
        self.status.setText(bench.status and sentence(bench.status).replace("….", "…"))
        self.status.setVisible(view is None)
        self.caption.setText(stepper.caption())
        self.toggle.setEnabled(bench.can_toggle)
        self.undo.setEnabled(bench.history.can_go(-1))
        self.redo.setEnabled(bench.history.can_go(1))
        self.reset.setEnabled(bool(bench.history.edits))
        self._stepping.setEnabled(view is not None)
        self.whole.setEnabled(stepper.position is not None)
        self.play.setText("Pause" if stepper.playing else "Play")
        if view is None or bench.run is None:
            for widget in (*self._names, self.position):
                widget.clear()
            self.title.setText("Workbench")
            return
        root, step = view.root, stepper.position
        self.title.setText(
            f"Frame {root.frame}, root at {vector_text(*root.nodes[0][:2])}, level {root.level}"
            f" · {bench.run.title}"
        )
        self.toggle.setText("Merge" if root.nodes[bench.chosen].split else "Split")
        self.position.setText("" if step is None else f"{step + 1} of {len(view.steps)}")
        names = (
            "Quadtree",
            f"In {view.reference_name}",
            "Prediction",
            f"Residual ×{SIGNED_GAIN}",
            "Search's points",
        )
        for name, text in zip(self._names, names, strict=True):
            name.setText(text)
