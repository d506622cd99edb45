"""Correcting the table of sources against conditions that is proposed for a folder."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QFileDialog,
    QLineEdit,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from quadview.session import proposal
from quadview.session.planning.drafting import Items
from quadview.session.planning.methods import REFERENCE
from quadview.session.text import counted
from quadview.ui.session.dialog import SessionDialog
from quadview.ui.session.item_table import Column, ItemTable
from quadview.ui.widgets.basics import described, label, not_none, row, sentence, tooltip

_COLUMNS = (
    Column("file", "File", "Relative to the folder."),
    Column("source", "Source", "Files with the same source show the same scene."),
    Column("condition", "Condition", f"A source's own file has the condition {REFERENCE}."),
)


class FolderDialog(SessionDialog):
    """Once it is accepted, ``items`` holds the plan's clips and conditions."""

    def __init__(self, folder: Path, parent: QWidget | None = None) -> None:
        super().__init__(f"Sources and encodes in {folder.name}", parent)
        self.items: tuple[Items, Items] = [], []
        self._folder, self._guesses = folder, list[str]()
        self.rule = described(
            QLineEdit(), "Pattern", "A pattern, a regular expression or a CSV table. Press Enter."
        )
        self.rule.setPlaceholderText("Only for irregular names, as in {condition}-{source}")
        self.rule.returnPressed.connect(lambda: self.attempt(self._propose))
        self.files = ItemTable("Files", _COLUMNS, "file")
        self.files.edited.connect(lambda: self.attempt(self._summarise))
        self.grid = described(QTableWidget(), "Sources against conditions", "A dash is a gap.")
        self.grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.grid.setTabKeyNavigation(False)
        not_none(self.grid.verticalHeader()).setDefaultSectionSize(self.fontMetrics().height() + 8)
        push = self.push_button
        self.use_button = push(
            "Use this table", "Replace the plan's clips and conditions.", self.accept
        )
        table = push("Table…", "A CSV file with file, source and condition.", self._choose_table)
        remove = push("Leave out", "Remove the selected files.", self.files.remove_selected)
        box = QVBoxLayout(self)
        box.addWidget(row(label("Pattern"), self.rule, table))
        box.addWidget(row(label("Correct any source or condition", bold=True), None, remove))
        box.addWidget(self.files, 1)
        box.addWidget(label("Sources against conditions", bold=True))
        box.addWidget(self.grid, 1)
        box.addWidget(self.message)
        box.addWidget(
            row(None, push("Cancel", "Keep the plan as it is.", self.reject), self.use_button)
        )
        self.use_button.setEnabled(False)
        self.fit(820, 640)
        self.attempt(self._propose)

    def _choose_table(self) -> None:
        kinds = "Tables (*.csv *.tsv *.txt)"
        if name := QFileDialog.getOpenFileName(self, "A table of names", str(self._folder), kinds)[
            0
        ]:
            self.rule.setText(name)
            self._propose()

    def _propose(self) -> None:
        entries, self._guesses = proposal.propose(self._folder, self.rule.text().strip() or None)
        self.files.set_items([entry._asdict() for entry in entries])

    def _summarise(self) -> None:
        entries = [
            proposal.Entry(*(values.get(key, "") for key in proposal.Entry._fields))
            for values in self.files.values()
        ]
        sources, conditions, files = proposal.grid_of(entries)
        self.grid.setColumnCount(len(sources))
        self.grid.setRowCount(len(conditions))
        self.grid.setHorizontalHeaderLabels(sources)
        self.grid.setVerticalHeaderLabels(conditions)
        for line, condition in enumerate(conditions):
            for column, source in enumerate(sources):
                cell = QTableWidgetItem("✓" if (source, condition) in files else "–")
                cell.setToolTip(tooltip(files.get((source, condition), "There is no such file.")))
                cell.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                self.grid.setItem(line, column, cell)
        self.use_button.setEnabled(False)
        self.items, gaps = proposal.plan_items(entries, self._folder)
        self.use_button.setEnabled(True)
        counts = counted(len(self.items[0]), "source"), counted(len(conditions) - 1, "condition")
        size = " and ".join(counts)
        self.say(" ".join(map(sentence, [size, *self._guesses, *gaps])), warning=bool(gaps))
