"""The current run's codec and options, its post-filters, and the controls of shown studies."""

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QCheckBox, QComboBox, QVBoxLayout, QWidget

from quadcodec.core.options import Options, format_spec, option
from quadcodec.core.registry import available_codecs
from quadcodec.core.scalability import Cut
from quadcodec.postfilters.catalogue import POST_FILTERS, post_filter
from quadcodec.streams.channel import Channel
from quadview.model.display.pane_content import controls_of, study_of
from quadview.model.runs.recipes import Coding, Comparing
from quadview.model.workspace import Workspace
from quadview.ui.widgets.basics import button, clear, described, label
from quadview.ui.widgets.form import OptionsForm

_NO_FORM = (Options, Cut)  # no controls at all, and those that the sidebar has a section for
_SETTLE_MS = 80  # so that dragging a slider does not start a run at every step


class _Stack(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._box = QVBoxLayout(self)
        self._box.setContentsMargins(0, 0, 0, 0)
        self._box.setSpacing(3)


class CodecPanel(_Stack):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.chooser = described(QComboBox(), "Codec", "The codec of the current run")
        self.chooser.setPlaceholderText("Start a run with…")
        self.chooser.setMinimumWidth(100)
        for codec in available_codecs().values():
            self.chooser.addItem(codec.title, codec.name)
        self.chooser.activated.connect(lambda: workspace.set_spec(self.chooser.currentData()))
        self._box.addWidget(self.chooser)
        self.form: OptionsForm | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._apply)
        workspace.runs_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._timer.stop()
        current = self._workspace.current
        recipe = current.recipe if current and isinstance(current.recipe, Coding) else None
        self.chooser.setCurrentIndex(self.chooser.findData(recipe.codec.name) if recipe else -1)
        if self.form and recipe and type(self.form.options) is type(recipe.options):
            self.form.show_options(recipe.options)
            return
        if self.form is not None:
            self.form.hide()
            self.form.deleteLater()
        self.form = (
            OptionsForm(recipe.options, lambda _: self._timer.start(_SETTLE_MS)) if recipe else None
        )
        if self.form is not None:
            self._box.addWidget(self.form)

    def _apply(self) -> None:
        if self.form is not None:
            self._workspace.set_spec(format_spec(self.chooser.currentData(), self.form.options))


class _Alignment(Options):
    offset: int = option(
        0,
        "Offset",
        "The file's frame n goes with the clip's frame n + offset.",
        low=-99_999,
        high=99_999,
    )


class OffsetPanel(_Stack):
    """Shown for a run that is a file made elsewhere."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.form = OptionsForm(_Alignment(), lambda new: self._apply(new.offset))
        self.suggestion = button(
            "Use the suggestion", "Take the offset that fits better", self._accept
        )
        self._box.addWidget(self.form)
        self._box.addWidget(self.suggestion)
        workspace.runs_changed.connect(self._refresh)
        workspace.progressed.connect(self._refresh)
        self._refresh()

    def _recipe(self) -> Comparing | None:
        current = self._workspace.current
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
        if (recipe := self._recipe()) is not None and self._workspace.current is not None:
            self._workspace.restart(self._workspace.current, Comparing(recipe.origin, offset))


class FiltersPanel(_Stack):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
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
        workspace.runs_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        in_use = {stage.name: stage.options for stage in map(post_filter, self._workspace.filters)}
        for name, form in self.forms.items():
            self.switches[name].setChecked(name in in_use)
            form.setEnabled(name in in_use)
            form.show_options(in_use.get(name, form.options))

    def _apply(self) -> None:
        chosen = (name for name, switch in self.switches.items() if switch.isChecked())
        self._workspace.set_filters([format_spec(n, self.forms[n].options) for n in chosen])


class ChannelPanel(_Stack):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.form = OptionsForm(Channel(), self._apply)
        self._box.addWidget(self.form)
        workspace.runs_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        current = self._workspace.current
        self.form.setEnabled(current is not None and not isinstance(current.recipe, Comparing))
        self.form.show_options(current.channel if current else Channel())

    def _apply(self, channel: Channel) -> None:
        if self._workspace.current is not None and self.form.isEnabled():
            self._workspace.redecode(self._workspace.current, channel=channel)

    def lose_this_frame(self) -> None:
        """Or, if it is the one being lost, get it back."""
        frame, values = self._workspace.playback.frame, self.form.options.model_dump()
        self._apply(Channel(**values | {"frame": None if values["frame"] == frame else frame}))


class StudiesPanel(_Stack):
    """Empty unless a pane shows a study that has controls."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.forms: dict[str, OptionsForm] = {}
        workspace.view_changed.connect(self._refresh)
        workspace.runs_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        workspace = self._workspace
        shown = (study_of(workspace.run_for(choice), choice) for choice in workspace.view.panes)
        studies = {
            study.title: study for study in shown if study and study.controls not in _NO_FORM
        }
        if list(studies) != list(self.forms):
            clear(self._box)
            self.forms = {}
            for title, study in studies.items():
                controls = controls_of(workspace.view, study)
                self.forms[title] = OptionsForm(controls, lambda new, t=title: self._apply(t, new))  # type: ignore[misc]
                self._box.addWidget(label(title, bold=True))
                self._box.addWidget(self.forms[title])
        for title, study in studies.items():
            self.forms[title].show_options(controls_of(workspace.view, study))
        self.setVisible(bool(self.forms) and self.parent() is not None)

    def _apply(self, title: str, controls: Options) -> None:
        self._workspace.change_view(controls={**self._workspace.view.controls, title: controls})
