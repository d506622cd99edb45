"""The current run's post-filters and their options."""

from PyQt6.QtWidgets import QCheckBox, QWidget

from quadcodec.core.options import format_spec
from quadcodec.postfilters.catalogue import POST_FILTERS, post_filter
from quadview.model.runs.run_list import RunList
from quadview.ui.widgets.basics import described, stack
from quadview.ui.widgets.form import OptionsForm


class FiltersPanel(QWidget):
    def __init__(self, runs: RunList) -> None:
        super().__init__()
        self._runs, self._box = runs, stack(self)
        self.forms: dict[str, OptionsForm] = {}
        self.switches: dict[str, QCheckBox] = {}
        for stage in map(post_filter, POST_FILTERS):
            self.forms[stage.name] = OptionsForm(stage.options, lambda _: self._apply())
            self.forms[stage.name].setContentsMargins(16, 0, 0, 0)
            switch = described(QCheckBox(stage.title), stage.title, "Apply it to the current run")
            switch.clicked.connect(self._apply)
            self.switches[stage.name] = switch
            self._box.addWidget(switch)
            self._box.addWidget(self.forms[stage.name])
        runs.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        in_use = {stage.name: stage.options for stage in map(post_filter, self._runs.filters)}
        for name, form in self.forms.items():
            self.switches[name].setChecked(name in in_use)
            form.setEnabled(name in in_use)
            form.show_options(in_use.get(name, form.options))

    def _apply(self) -> None:
        chosen = (name for name, switch in self.switches.items() if switch.isChecked())
        self._runs.set_filters([format_spec(n, self.forms[n].options) for n in chosen])
