"""The list of runs, with their progress, bit rate and PSNR."""

from functools import partial

from PyQt6.QtCore import QModelIndex, QRectF, QSignalBlocker, QSize, Qt
from PyQt6.QtGui import QPainter, QPalette
from PyQt6.QtWidgets import (
    QListWidget,
    QSizePolicy,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from quadcodec.core.registry import available_codecs
from quadview.model.display.pane_content import decibels_text
from quadview.model.display.view_model import ViewModel
from quadview.model.events import Event
from quadview.model.runs.run import Run, State
from quadview.model.runs.run_list import RunList
from quadview.model.tools.rate_match import RateMatch, takes_bit_rate
from quadview.ui.dialogs.messages import Messages
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import (
    add_action,
    button,
    described,
    drop_down,
    label,
    not_none,
    popup_menu,
    row,
    sentence,
    stack,
    tooltip,
    warning_label,
)

_MOST_ROWS_SHOWN = 4


def summary_of(run: Run) -> str:
    if run.state in (State.PREPARING, State.FAILED):
        return f"failed: {run.error}" if run.error else run.preparing
    psnr = run.mean_psnr()
    kbps = run.kbps()
    results = [
        f"{kbps:.1f} kbit/s" if kbps else "",
        f"mean {decibels_text(psnr)}" if psnr == psnr else "",
    ]
    state = "cancelled" if run.state is State.CANCELLED else ""
    return " · ".join(filter(None, (state, *results)))


class _RunDelegate(QStyledItemDelegate):
    def __init__(self, runs: RunList, parent: QWidget) -> None:
        super().__init__(parent)
        self._runs = runs

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        return QSize(100, 2 * option.fontMetrics.height() + 10)

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        if painter is None or index.row() >= len(self._runs):
            return
        run, area, palette = self._runs[index.row()], QRectF(option.rect), option.palette
        colour, metrics = theme.category_colour(run.slot), option.fontMetrics
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(area, palette.color(QPalette.ColorRole.AlternateBase))
        painter.fillRect(QRectF(area.x(), area.y() + 1, 4, area.height() - 2), colour)
        if run.is_active:
            share = run.frames_done / len(run.originals[0])
            painter.fillRect(QRectF(area.x(), area.bottom() - 3, area.width() * share, 2), colour)
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.setPen(palette.color(QPalette.ColorRole.Link))
            painter.drawRect(area.adjusted(0, 0, -1, -1))
        quiet = palette.color(theme.WARNING if run.error else QPalette.ColorRole.PlaceholderText)
        lines = (
            (run.title, palette.color(QPalette.ColorRole.Text)),
            (summary_of(run), quiet),
        )
        for number, (text, pen) in enumerate(lines):
            painter.setPen(pen)
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()) - 14)
            painter.drawText(area.adjusted(10, 4 + number * metrics.height(), 0, 0), text)


class RunsPanel(QWidget):
    def __init__(
        self, runs: RunList, view: ViewModel, rate_match: RateMatch, messages: Messages
    ) -> None:
        super().__init__()
        self._runs, self._rate_match, self._messages = runs, rate_match, messages
        self.list = described(QListWidget(), "Runs", "The selected run has the options below")
        self.list.setItemDelegate(_RunDelegate(runs, self.list))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._select)
        self.keep = button(
            "Duplicate",
            "Leave this run as it is, and show a copy beside it for you to change (K)",
            view.keep_and_compare,
        )
        self.stop = button(
            "Cancel", "Stop this run, or start it again (Ctrl+R)", runs.stop_or_restart
        )
        self.remove = button("Remove", "Remove this run (Delete)", runs.remove_current)
        self.match = button(
            "Match bit rate",
            "Code this run again at another run's bit rate (Ctrl+B)",
            self.choose_rate,
        )
        self.notes, self.steps = warning_label(), label(muted=True, wrap=True)
        self.file_requested: Event[[]] = Event()
        self.compare = button(
            "Compare with ▾",
            "Set another codec beside this run, at the same bit rate (C)",
            self.choose_codec,
        )
        for control in (self.compare, self.keep, self.match, self.stop, self.remove):
            control.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
        buttons = row(self.keep, self.stop, self.remove, gap=2)
        stack(
            self, self.list, buttons, row(self.compare, self.match, gap=2), self.notes, self.steps
        )
        runs.changed.connect(self._rebuild)
        runs.progressed.connect(self._refresh)
        self._rebuild()

    def choose_rate(self) -> None:
        """Code the current run at another run's bit rate, and ask which if there are several."""
        targets, recode = self._rate_match.targets(), self._rate_match.recode_current
        if len(targets) == 1:
            recode(targets[0])
        elif targets:
            menu = popup_menu(self)
            for run in targets:
                add_action(menu, f"{run.title}: {summary_of(run)}", partial(recode, run))
            drop_down(menu, self.match)

    def choose_codec(self, anchor: QWidget | None = None) -> None:
        """Offer the codecs that can be set beside the current run, and a file."""
        menu = popup_menu(self)
        if self._runs.current is not None:
            add_action(menu, f"At the bit rate of {self._runs.current.title}:")
            for codec in filter(takes_bit_rate, available_codecs().values()):
                start = partial(self._rate_match.start, codec.name)
                add_action(menu, codec.title, partial(self._messages.attempt, start))
            menu.addSeparator()
        add_action(menu, "A file coded elsewhere…", self.file_requested.emit)
        drop_down(menu, anchor or self.compare)

    def _select(self, number: int) -> None:
        if 0 <= number < len(self._runs):
            self._runs.set_current(self._runs[number])

    def _rebuild(self) -> None:
        runs, current = self._runs, self._runs.current
        with QSignalBlocker(self.list):
            while self.list.count() > len(runs):
                self.list.takeItem(0)
            self.list.addItems([""] * (len(runs) - self.list.count()))
            self.list.setCurrentRow(runs.index(current) if current else -1)
        shown = min(max(len(runs), 1), _MOST_ROWS_SHOWN)
        self.list.setFixedHeight(shown * (2 * self.fontMetrics().height() + 10) + 4)
        self._refresh()

    def _refresh(self) -> None:
        for number, run in enumerate(self._runs):
            item, text = not_none(self.list.item(number)), f"{run.title}: {summary_of(run)}"
            item.setText(text)
            item.setToolTip(tooltip(text))
        not_none(self.list.viewport()).update()
        current = self._runs.current
        for control in (self.keep, self.stop, self.remove):
            control.setEnabled(current is not None)
        self.match.setEnabled(bool(self._rate_match.targets()))
        self.stop.setText("Cancel" if current and current.is_active else "Restart")
        self.stop.setAccessibleName(self.stop.text())
        notes = list(filter(None, [current.error, *current.warnings])) if current else []
        self.notes.setText("\n".join(map(sentence, notes)))
        self.notes.setVisible(bool(notes))
        self.steps.setText("\n".join(map(sentence, current.steps if current else ())))
        self.steps.setVisible(bool(self.steps.text()))
