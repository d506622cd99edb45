"""An editable table of a plan's clips or conditions."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from PyQt6.QtCore import QModelIndex, Qt
from PyQt6.QtWidgets import (
    QComboBox,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from quadview.model.events import Event
from quadview.ui.widgets.basics import described, not_none, tooltip

_LIST_MARK = ";"


class Column(NamedTuple):
    key: str
    title: str
    help: str
    kind: type = str  # bool is a tick, and tuple a list of names
    suggestions: Sequence[str] = ()


class _Suggesting(QStyledItemDelegate):
    def __init__(self, suggestions: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self._suggestions = suggestions

    def createEditor(
        self, parent: QWidget | None, option: QStyleOptionViewItem, index: QModelIndex
    ) -> QWidget:
        box = QComboBox(parent)
        box.setEditable(True)
        box.addItems(["", *self._suggestions])
        return box


class ItemTable(QTableWidget):
    """Cells stay text: the plan's own validation turns them into numbers, or says why not."""

    def __init__(self, name: str, columns: Sequence[Column], stretch: str) -> None:
        super().__init__(0, len(columns))
        self._columns = columns
        self.edited: Event[[]] = Event()
        described(self, name, "Type in a cell, or press F2, to change it.")
        self.setTabKeyNavigation(False)  # the arrows do that, and Tab must be able to leave
        self.setWordWrap(False)
        header = not_none(self.horizontalHeader())
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setMinimumSectionSize(64)
        header.setMaximumSectionSize(320)
        not_none(self.verticalHeader()).setDefaultSectionSize(self.fontMetrics().height() + 8)
        for number, column in enumerate(columns):
            title = QTableWidgetItem(column.title)
            title.setToolTip(tooltip(column.help))
            self.setHorizontalHeaderItem(number, title)
            if column.suggestions:
                self.setItemDelegateForColumn(number, _Suggesting(column.suggestions, self))
            if column.key == stretch:
                header.setSectionResizeMode(number, QHeaderView.ResizeMode.Stretch)
        self.itemChanged.connect(lambda: self.edited.emit())

    def cell(self, row: int, key: str) -> QTableWidgetItem:
        return not_none(self.item(row, [column.key for column in self._columns].index(key)))

    def set_items(self, items: Sequence[Mapping[str, Any]]) -> None:
        self.blockSignals(True)
        self.setRowCount(len(items))
        for row, values in enumerate(items):
            for number, column in enumerate(self._columns):
                self.setItem(row, number, _item_for(column, values.get(column.key)))
        self.blockSignals(False)
        self.edited.emit()

    def values(self) -> list[dict[str, Any]]:
        """An empty cell is left out, and so has its default."""
        rows = (
            {column.key: _value_of(column, self.cell(row, column.key)) for column in self._columns}
            for row in range(self.rowCount())
        )
        return [{key: value for key, value in row.items() if value} for row in rows]

    def add(self, *items: Mapping[str, Any]) -> None:
        self.set_items([*self.values(), *items])
        self.setCurrentCell(self.rowCount() - 1, 0)

    def remove_selected(self) -> None:
        gone = {index.row() for index in self.selectedIndexes()}
        self.set_items([values for row, values in enumerate(self.values()) if row not in gone])


def _item_for(column: Column, value: Any) -> QTableWidgetItem:
    item = QTableWidgetItem()
    if column.kind is bool:
        item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
        item.setCheckState(Qt.CheckState.Checked if value else Qt.CheckState.Unchecked)
    elif column.kind is tuple:
        item.setText(f"{_LIST_MARK} ".join(value or ()))
    elif value is not None:
        item.setText(f"{value:.12g}" if isinstance(value, float) else str(value))
    return item


def _value_of(column: Column, item: QTableWidgetItem) -> object:
    if column.kind is bool:
        return item.checkState() == Qt.CheckState.Checked
    if column.kind is tuple:
        return [name.strip() for name in item.text().split(_LIST_MARK) if name.strip()]
    return item.text().strip()
