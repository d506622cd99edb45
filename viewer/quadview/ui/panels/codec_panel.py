"""The current run's codec and its options."""

from PyQt6.QtWidgets import QComboBox, QWidget

from quadcodec.core.options import format_spec
from quadcodec.core.registry import available_codecs
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run_list import RunList
from quadview.ui.widgets.basics import described, single_shot, stack
from quadview.ui.widgets.form import SETTLE_MS, OptionsForm


class CodecPanel(QWidget):
    def __init__(self, runs: RunList) -> None:
        super().__init__()
        self._runs, self._box = runs, stack(self)
        self.chooser = described(QComboBox(), "Codec", "The codec of the current run")
        self.chooser.setPlaceholderText("Start a run with…")
        self.chooser.setMinimumWidth(100)
        for codec in available_codecs().values():
            self.chooser.addItem(codec.title, codec.name)
        self.chooser.activated.connect(lambda: runs.set_spec(self.chooser.currentData()))
        self._box.addWidget(self.chooser)
        self.form: OptionsForm | None = None
        self._timer = single_shot(self, self._apply)
        runs.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._timer.stop()
        current = self._runs.current
        recipe = current.recipe if current and isinstance(current.recipe, Coding) else None
        self.chooser.setCurrentIndex(self.chooser.findData(recipe.codec.name) if recipe else -1)
        if self.form and recipe and type(self.form.options) is type(recipe.options):
            self.form.show_options(recipe.options)
            return
        if self.form is not None:
            self.form.hide()
            self.form.deleteLater()
        self.form = (
            OptionsForm(recipe.options, lambda _: self._timer.start(SETTLE_MS)) if recipe else None
        )
        if self.form is not None:
            self._box.addWidget(self.form)

    def _apply(self) -> None:
        if self.form is not None:
            self._runs.set_spec(format_spec(self.chooser.currentData(), self.form.options))
