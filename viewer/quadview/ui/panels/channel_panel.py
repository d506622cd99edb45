"""The packet losses of the current run's channel."""

from PyQt6.QtWidgets import QWidget

from quadcodec.streams.channel import Channel
from quadview.model.runs.recipes import Comparing
from quadview.model.runs.run_list import RunList
from quadview.ui.widgets.basics import stack
from quadview.ui.widgets.form import OptionsForm


class ChannelPanel(QWidget):
    def __init__(self, runs: RunList) -> None:
        super().__init__()
        self._runs, self._box = runs, stack(self)
        self.form = OptionsForm(Channel(), runs.set_channel)
        self._box.addWidget(self.form)
        runs.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        current = self._runs.current
        self.form.setEnabled(current is not None and not isinstance(current.recipe, Comparing))
        self.form.show_options(current.channel if current else Channel())
