"""What the edits change: by the model at once, and in the stream when they have been coded."""

from collections.abc import Callable
from itertools import chain

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPalette
from PyQt6.QtWidgets import QGridLayout, QHBoxLayout, QSizePolicy, QWidget

from quadcodec.core.workbench import Totals
from quadview.model.display.tree_figure import signed
from quadview.model.runs.run import State
from quadview.model.tools.workbench.bench import Bench
from quadview.model.tools.workbench.recoding import Outcome, count_text
from quadview.ui.widgets.basics import button, label, sentence
from quadview.ui.widgets.theme import WARNING

_COLUMNS = ("This root", "This frame")
_DIGITS = (2, 0, 0, 0, 0)


def _numbers(totals: Totals) -> tuple[float, ...]:
    return (totals.mse, *totals.rates, totals.rates.total, totals.spent)


class Ledger(QWidget):
    """The model's bits and the prediction's error. Changes by the edits are in brackets."""

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        grid = QGridLayout(self)
        grid.setContentsMargins(5, 0, 3, 1)
        grid.setVerticalSpacing(0)
        self._headings = [label(muted=True) for _ in (*_COLUMNS, *_DIGITS)]
        self.cells = [[label() for _ in _DIGITS] for _ in _COLUMNS]
        for line, heading in enumerate(self._headings[len(_COLUMNS) :], 1):
            grid.addWidget(heading, line, 0)
        for place, (heading, cells) in enumerate(zip(self._headings, self.cells, strict=False), 1):
            grid.setColumnStretch(place, 1)
            for line, widget in enumerate((heading, *cells)):
                widget.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
                grid.addWidget(widget, line, place)
        bench.changed.connect(self._refresh)

    def _refresh(self) -> None:
        if (view := self._bench.view) is None:
            for widget in chain(self._headings, *self.cells):
                widget.clear()
            return
        motion, residual, coder = view.terms
        rates = (
            f"{motion}, bits of vectors",
            f"{residual}, bits of residual",
            "Both, by the model",
        )
        headings = (*_COLUMNS, "Prediction's MSE", *rates, f"{coder}'s bits, before edits")
        for heading, text in zip(self._headings, headings, strict=True):
            heading.setText(text)
        for cells, now, before in zip(self.cells, view.totals, view.unedited, strict=True):
            numbers = zip(cells, _numbers(now), _numbers(before), _DIGITS, strict=True)
            for cell, new, old, digits in numbers:
                change = "" if new == old else f" ({signed(new - old, digits)})"
                cell.setText(f"{new:,.{digits}f}{change}")
                cell.setForegroundRole(WARNING if change else QPalette.ColorRole.WindowText)


class CodingRow(QWidget):
    """Codes the edits for real, and says what came of it."""

    def __init__(self, bench: Bench, code_for_real: Callable[[], object]) -> None:
        super().__init__()
        self._bench = bench
        help = "Code the edited groups again, as a run beside the first (Ctrl+Enter)"
        self.code = button("Code it for real", help, code_for_real)
        self.outcome = label(wrap=True)
        self.outcome.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        box = QHBoxLayout(self)
        box.setContentsMargins(0, 0, 0, 0)
        box.addWidget(self.code)
        box.addWidget(self.outcome, 1)
        bench.changed.connect(self._refresh)

    def _refresh(self) -> None:
        self.code.setEnabled(bool(self._bench.history.edits))
        self.outcome.setText(self._outcome_text())
        edited = self._bench.edited_run
        is_current = edited is not None and edited.recipe.edits == self._bench.history.edits
        font = self.font()
        font.setBold(is_current and isinstance(self._bench.outcome, Outcome))
        self.outcome.setFont(font)

    def _outcome_text(self) -> str:
        edits, edited, outcome = (
            self._bench.history.edits,
            self._bench.edited_run,
            self._bench.outcome,
        )
        if edited is None or (edited.recipe.edits != edits and not isinstance(outcome, Outcome)):
            hint = "Double-click a node to split or merge it, or drag a leaf's vector."
            return f"{count_text(edits)}, not coded yet." if edits else hint
        if outcome is None:
            return "Coding…" if edited.is_active or edited.state is State.DONE else "Cancelled."
        if not isinstance(outcome, Outcome):
            return sentence(outcome)
        earlier = "" if edited.recipe.edits == edits else " (not the latest)"
        return f"{count_text(edited.recipe.edits)}{earlier}: {outcome}"
