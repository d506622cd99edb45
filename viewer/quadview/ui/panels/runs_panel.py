"""The list of runs, with their progress and figures."""

from PyQt6.QtCore import QModelIndex, QRectF, QSignalBlocker, QSize, Qt
from PyQt6.QtGui import QPainter, QPalette
from PyQt6.QtWidgets import (
    QListWidget,
    QSizePolicy,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QVBoxLayout,
    QWidget,
)

from quadview.model.display.pane_content import decibels_text
from quadview.model.events import Event
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run, State
from quadview.model.tools.rate_match import rivals
from quadview.model.workspace import Workspace
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import (
    button,
    described,
    drop_down,
    menu_text,
    popup_menu,
    present,
    row,
    sentence,
    tooltip,
    warning_label,
)

_MOST_ROWS_SHOWN = 4


def summary_of(run: Run) -> str:
    if run.state in (State.PREPARING, State.FAILED):
        return f"failed: {run.error}" if run.error else "getting ready…"
    psnr = run.mean_psnr()
    kbps = run.kbps()
    figures = [
        f"{kbps:.1f} kbit/s" if kbps else "",
        f"mean {decibels_text(psnr)}" if psnr == psnr else "",
    ]
    state = "cancelled" if run.state is State.CANCELLED else ""
    return " · ".join(filter(None, (state, *figures)))


class _RunDelegate(QStyledItemDelegate):
    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self._workspace = workspace

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        return QSize(100, 2 * option.fontMetrics.height() + 10)

    def paint(
        self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> None:
        if painter is None or index.row() >= len(self._workspace.runs):
            return
        run, area, palette = self._workspace.runs[index.row()], QRectF(option.rect), option.palette
        colour, metrics = theme.category_colour(run.slot), option.fontMetrics
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(area, palette.color(QPalette.ColorRole.AlternateBase))
        painter.fillRect(QRectF(area.x(), area.y() + 1, 4, area.height() - 2), colour)
        if run.is_active:
            share = run.frames_done / self._workspace.playback.length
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
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.list = described(QListWidget(), "Runs", "The selected run has the options below")
        self.list.setItemDelegate(_RunDelegate(workspace, self.list))
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._select)
        self.keep = button(
            "Keep",
            "Keep this run as it is, and go on with a copy to compare (K)",
            workspace.keep_current,
        )
        self.stop = button(
            "Cancel", "Stop this run, or start it again (Ctrl+R)", workspace.stop_or_restart
        )
        self.remove = button("Remove", "Remove this run (Delete)", workspace.remove_current)
        self.match = button(
            "Match", "Code this run again at another run's bit rate (Ctrl+B)", self._match
        )
        self.notes = warning_label()
        self.codec_chosen: Event[[str]] = Event()
        self.file_wanted: Event[[]] = Event()
        self.compare = button(
            "Compare with… ▾",
            "Set another codec beside this run, at the same bit rate (C)",
            self.offer_rivals,
        )
        for control in (self.compare, self.keep, self.match, self.stop, self.remove):
            control.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        for widget in (
            self.list,
            row(self.keep, self.match, self.stop, self.remove, gap=2),
            self.compare,
            self.notes,
        ):
            layout.addWidget(widget)
        workspace.runs_changed.connect(self._rebuild)
        workspace.progressed.connect(self._refresh)
        self._rebuild()

    def _targets(self) -> list[Run]:
        """The runs whose rate the current one could take."""
        current = self._workspace.current
        recipe = current.recipe if current else None
        if not isinstance(recipe, Coding) or "kbps" not in type(recipe.options).model_fields:
            return []
        finished = (run for run in self._workspace.runs if run.state is State.DONE)
        return [run for run in finished if run is not current and run.kbps() >= 1]

    def _match(self) -> None:
        targets = self._targets()
        if len(targets) == 1:
            self._workspace.match_rate(targets[0])
            return
        menu = popup_menu(self)
        for run in targets:
            action = present(menu.addAction(menu_text(f"{run.title}: {summary_of(run)}")))
            action.triggered.connect(lambda _, run=run: self._workspace.match_rate(run))
        drop_down(menu, self.match)

    def offer_rivals(self, anchor: QWidget | None = None) -> None:
        menu, current = popup_menu(self), self._workspace.current
        if current is not None:
            heading = f"At the bit rate of {menu_text(current.title)}:"
            present(menu.addAction(heading)).setEnabled(False)
            for codec in rivals():
                action = present(menu.addAction(menu_text(codec.title)))
                action.triggered.connect(lambda _, name=codec.name: self.codec_chosen.emit(name))
            menu.addSeparator()
        present(menu.addAction("A file coded elsewhere…")).triggered.connect(
            lambda: self.file_wanted.emit()
        )
        drop_down(menu, anchor or self.compare)

    def _select(self, number: int) -> None:
        if 0 <= number < len(self._workspace.runs):
            self._workspace.set_current(self._workspace.runs[number])

    def _rebuild(self) -> None:
        runs, current = self._workspace.runs, self._workspace.current
        with QSignalBlocker(self.list):
            while self.list.count() > len(runs):
                self.list.takeItem(0)
            self.list.addItems([""] * (len(runs) - self.list.count()))
            self.list.setCurrentRow(runs.index(current) if current else -1)
        shown = min(max(len(runs), 1), _MOST_ROWS_SHOWN)
        self.list.setFixedHeight(shown * (2 * self.fontMetrics().height() + 10) + 4)
        self._refresh()

    def _refresh(self) -> None:
        for number, run in enumerate(self._workspace.runs):
            item, text = present(self.list.item(number)), f"{run.title}: {summary_of(run)}"
            item.setText(text)
            item.setToolTip(tooltip(text))
        present(self.list.viewport()).update()
        current = self._workspace.current
        for control in (self.keep, self.stop, self.remove):
            control.setEnabled(current is not None)
        self.match.setEnabled(bool(self._targets()))
        self.stop.setText("Cancel" if current and current.is_active else "Restart")
        self.stop.setAccessibleName(self.stop.text())
        notes = (
            "\n".join(map(sentence, filter(None, [current.error, *current.warnings])))
            if current
            else ""
        )
        self.notes.setText(notes)
        self.notes.setVisible(bool(notes))
