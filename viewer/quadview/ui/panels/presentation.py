"""Arranges the window for a lesson, and enlarges its type and lines for a projector."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QApplication, QWidget

from quadview.model.display.view_model import ViewModel
from quadview.ui.panels.docks import CONTROLS, INSPECTOR, PLOTS, STRUCTURE, Docks
from quadview.ui.panels.lesson_panel import LessonPanel
from quadview.ui.widgets.basics import not_none

_LINES_ON_A_SCREEN = (54, 40)  # of the type used for presenting: at most, and at least
_THICK_LINES = 2


class Presentation:
    def __init__(
        self, view: ViewModel, panel: LessonPanel, docks: Docks, enlarged: Sequence[QWidget]
    ) -> None:
        self._view, self._panel, self._docks, self._enlarged = view, panel, docks, enlarged
        self.presenting = self._was_teaching = self._hid_structure = False
        panel.player.changed.connect(self._arrange)
        panel.present_clicked.connect(self.toggle)
        docks.full_screen_left.connect(lambda: self._enlarge(False))

    def toggle(self) -> None:
        if self._docks.is_full_screen == self.presenting:
            self._docks.toggle_full_screen()
        if self._docks.is_full_screen:
            self._enlarge(True)

    def _enlarge(self, presenting: bool) -> None:
        font = QApplication.font()
        self.presenting = presenting
        if presenting:
            screen = not_none(self._panel.screen())
            points = screen.size().height() * 72 / screen.logicalDotsPerInch()
            least, most = (points / lines for lines in _LINES_ON_A_SCREEN)
            font.setPointSizeF(max(least, min(1.3 * font.pointSizeF(), most), font.pointSizeF()))
        for widget in (self._panel, *self._enlarged):
            widget.setFont(font)
        self._panel.fit_text()
        self._view.change(line_width=_THICK_LINES if presenting else 1)
        self._arrange()

    def _arrange(self) -> None:
        """A step shows only the panels that it speaks of. They come back when the lesson ends."""
        step, docks = self._panel.player.step, self._docks
        self._panel.setVisible(step is not None)
        if step is not None or self._was_teaching:
            usual = step is None and not self.presenting
            docks[CONTROLS].setVisible(usual)
            looking = not self._panel.player.is_asking
            docks[PLOTS].setVisible(step.plots and looking if step else usual)
            docks[INSPECTOR].setVisible(step.select is not None and looking if step else usual)
        if step is not None and step.stage:  # there is no room for both diagrams
            self._hid_structure |= not docks[STRUCTURE].isHidden()
            docks[STRUCTURE].hide()
        elif self._hid_structure:
            self._hid_structure = False
            docks.fit_structure(self._panel.player.views)
        self._was_teaching = step is not None
