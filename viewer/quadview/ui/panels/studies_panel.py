"""The controls of the studies that the panes show. It is hidden while there are none."""

from functools import partial

from PyQt6.QtWidgets import QWidget

from quadcodec.core.options import Options
from quadcodec.core.scalability import Cut
from quadview.model.display.view_model import ViewModel
from quadview.model.runs.run_list import RunList
from quadview.ui.widgets.basics import clear, label, stack
from quadview.ui.widgets.form import OptionsForm

_NO_FORM = (Options, Cut)  # no controls at all, and those that the sidebar has a section for


class StudiesPanel(QWidget):
    def __init__(self, runs: RunList, view: ViewModel) -> None:
        super().__init__()
        self._view, self._box = view, stack(self)
        self.forms: dict[str, OptionsForm] = {}
        view.changed.connect(self._refresh)
        runs.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        view = self._view
        shown = (view.study_for(view.state.panes[pane]) for pane in view.state.shown_panes)
        studies = (study for study in shown if study and study.controls not in _NO_FORM)
        controls = {study.title: view.state.controls_of(study) for study in studies}
        if list(controls) != list(self.forms):
            clear(self._box)
            self.forms = {}
            for title, values in controls.items():
                self.forms[title] = OptionsForm(values, partial(view.set_controls, title))
                self._box.addWidget(label(title, bold=True))
                self._box.addWidget(self.forms[title])
        for title, values in controls.items():
            self.forms[title].show_options(values)
        self.setVisible(bool(self.forms) and self.parent() is not None)
