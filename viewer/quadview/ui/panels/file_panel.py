"""The options of a run that is a file made elsewhere: how it is conformed, and its group."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any, Literal

from PyQt6.QtWidgets import QLineEdit, QWidget

from quadcodec.conform import ALIGNMENTS, SCALERS
from quadcodec.core.options import Options, option
from quadcodec.errors import InputError
from quadview.model.runs.file_run import FileRun
from quadview.model.runs.recipes import Comparing
from quadview.model.runs.run_list import RunList
from quadview.model.tools.ladder import groups_of
from quadview.ui.widgets.basics import button, described, label, row, sentence, stack, warning_label
from quadview.ui.widgets.form import OptionsForm


class _Choices(Options):
    offset: int = option(
        0,
        "Frame offset",
        "The file's frame n goes with the clip's frame n + offset.",
        low=-99_999,
        high=99_999,
    )
    align: Literal[ALIGNMENTS] = option(  # type: ignore[valid-type]
        "auto", "Align by", "How frames are paired. Content pairs across dropped and repeated ones."
    )
    scaler: Literal[SCALERS] = option(  # type: ignore[valid-type]
        "bicubic", "Scaler", "How a file of another size is scaled to the clip's."
    )
    deinterlace: bool = option(False, "Deinterlace", "Pass each interlaced side through yadif.")
    as_stored: bool = option(False, "Compare as stored", "Ignore all tags, and pair by index.")


def _text_field(name: str, help: str, edited: Callable[[str], object]) -> QLineEdit:
    def finished() -> None:
        if field.isModified():
            field.setModified(False)
            edited(field.text().strip())

    field = described(QLineEdit(), name, help)
    field.setMinimumWidth(60)
    field.editingFinished.connect(finished)
    return field


class FilePanel(QWidget):
    def __init__(self, runs: RunList) -> None:
        super().__init__()
        self._runs = runs
        self.form = OptionsForm(_Choices(), lambda new: self._change(**new.model_dump()))
        self.crop = _text_field(
            "Crop",
            "Measure only this area, as a player shows the picture (crop)",
            lambda text: self._change(crop=text or None),
        )
        self.crop.setPlaceholderText("WxH+X+Y")
        help = "The files of a group make one rate-quality curve. Leave it empty for a guess."
        self.group = _text_field("Group", help, self._set_group)
        self.suggestion = button(
            "Use the suggestion", "Take the offset that fits better", self._accept
        )
        self.problem = warning_label()
        fields = row(label("Crop"), self.crop), row(label("Group"), self.group)
        stack(self, self.suggestion, self.form, *fields, self.problem)
        runs.changed.connect(self.refresh)
        runs.progressed.connect(self._show_findings)

    @property
    def _run(self) -> FileRun | None:
        return self._runs.current if isinstance(self._runs.current, FileRun) else None

    def refresh(self) -> None:
        """It shows or hides itself, which needs a parent."""
        self.setVisible(self._run is not None)
        self.problem.hide()
        if (run := self._run) is not None:
            values = asdict(run.recipe.settings)
            self.crop.setText(values.pop("crop") or "")
            self.group.setText(run.recipe.group)
            self.form.show_options(_Choices.model_construct(**values))
            self._show_findings()

    def _show_findings(self) -> None:
        if (run := self._run) is not None:
            self.suggestion.setVisible(run.suggested_offset is not None)
            self.group.setPlaceholderText(groups_of(self._runs)[run])

    def _accept(self) -> None:
        if (run := self._run) is not None:
            self._change(offset=run.suggested_offset or 0)

    def _set_group(self, name: str) -> None:
        if (run := self._run) is not None:
            run.recipe.group = name
            self._runs.changed.emit()

    def _change(self, **changes: Any) -> None:
        if (run := self._run) is None:
            return
        try:
            settings = replace(run.recipe.settings, **changes)
        except InputError as error:
            typed = self.crop.text()
            self.refresh()
            self.crop.setText(typed)
            self.problem.setText(sentence(str(error)))
            self.problem.show()
            return
        if settings != run.recipe.settings:
            self._runs.restart(run, Comparing(run.recipe.origin, settings, run.recipe.group))
