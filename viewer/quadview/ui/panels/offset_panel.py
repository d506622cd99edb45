"""The frame offset of a run that is a file made elsewhere."""

from PyQt6.QtWidgets import QWidget

from quadcodec.core.options import Options, option
from quadview.model.runs.recipes import Comparing
from quadview.model.runs.run_list import RunList
from quadview.ui.widgets.basics import button, stack
from quadview.ui.widgets.form import OptionsForm


class _Alignment(Options):
    offset: int = option(
        0,
        "Frame offset",
        "The file's frame n goes with the clip's frame n + offset.",
        low=-99_999,
        high=99_999,
    )


class OffsetPanel(QWidget):
    def __init__(self, runs: RunList) -> None:
        super().__init__()
        self._runs, self._box = runs, stack(self)
        self.form = OptionsForm(_Alignment(), lambda new: self._apply(new.offset))
        self.suggestion = button(
            "Use the suggestion", "Take the offset that fits better", self._accept
        )
        self._box.addWidget(self.form)
        self._box.addWidget(self.suggestion)
        runs.changed.connect(self._refresh)
        runs.progressed.connect(self._refresh)
        self._refresh()

    def _recipe(self) -> Comparing | None:
        current = self._runs.current
        return current.recipe if current and isinstance(current.recipe, Comparing) else None

    def _refresh(self) -> None:
        recipe = self._recipe()
        self.form.setVisible(recipe is not None)
        self.suggestion.setVisible(recipe is not None and recipe.suggested_offset is not None)
        if recipe is not None and self.form.options != _Alignment(offset=recipe.offset):
            self.form.show_options(_Alignment(offset=recipe.offset))

    def _accept(self) -> None:
        if (recipe := self._recipe()) is not None:
            self._apply(recipe.suggested_offset or 0)

    def _apply(self, offset: int) -> None:
        if (recipe := self._recipe()) is not None and self._runs.current is not None:
            self._runs.restart(self._runs.current, Comparing(recipe.origin, offset))
