"""Widgets for the parts of an explanation: tables and trees, notes, and magnified patches."""

from collections.abc import Sequence
from itertools import groupby

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QFontDatabase, QPainter, QPaintEvent
from PyQt6.QtWidgets import QGridLayout, QSlider, QTreeWidget, QTreeWidgetItem, QWidget

from quadcodec.core.explanation import Note, Patch, Point, Row, Table
from quadview.model.display.overlay_shapes import LegendKey
from quadview.ui.panes.legend import draw_legend
from quadview.ui.panes.patch_painting import patch_image
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import column, described, label, not_none, tooltip
from quadview.ui.widgets.theme import thin_pen

_SMALL_PATCH, _LARGE_PATCH = 92, 190
_MARK_COLOURS = ("#ff5fd2", "#ffffff", theme.ORANGE, theme.SKY)
_MOST_TABLE_ROWS = 14


class PatchView(QWidget):
    def __init__(self, patch: Patch, font: QFont) -> None:
        super().__init__()
        self.setFont(font)
        self._patch, self.steps = patch, len(patch.path)
        self._keys = [
            [LegendKey([c], mark.label)]
            for mark, c in zip(patch.marks, _MARK_COLOURS, strict=False)
        ]
        self._image, heat_keys = patch_image(patch)
        self._keys += heat_keys
        rows, columns = patch.samples.shape
        self._scale = (_LARGE_PATCH if is_large(patch) else _SMALL_PATCH) / max(rows, columns)
        legend = len(self._keys) * (self.fontMetrics().height() + 2)
        self.setFixedSize(round(columns * self._scale), round(rows * self._scale) + legend)
        self.setAccessibleName(patch.title)

    def show_steps(self, steps: int) -> None:
        self.steps = steps
        self.update()

    def _centre(self, point: Point) -> QPointF:
        return QPointF((point.x + 0.5) * self._scale, (point.y + 0.5) * self._scale)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        rows, columns = self._patch.samples.shape
        with QPainter(self) as painter:
            painter.drawImage(QRectF(0, 0, columns * self._scale, rows * self._scale), self._image)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            path = [self._centre(point) for point in self._patch.path[: self.steps]]
            painter.setPen(thin_pen(QColor(255, 255, 255, 110)))
            for start, end in zip(path[-40:], path[-40:][1:], strict=False):
                painter.drawLine(start, end)
            painter.setBrush(QColor("white"))
            painter.setPen(thin_pen("black"))
            for number, point in enumerate(path, start=1):
                radius = 4 if number == len(path) else min(2.5, self._scale / 4)
                painter.drawEllipse(point, radius, radius)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            for number, (mark, colour) in enumerate(
                zip(self._patch.marks, _MARK_COLOURS, strict=False)
            ):
                painter.setPen(thin_pen(colour, 2))
                painter.drawEllipse(self._centre(mark), 6.0 + 3 * number, 6.0 + 3 * number)
            draw_legend(painter, QRectF(self.rect()), self._keys)


def is_large(patch: Patch) -> bool:
    return patch.heat or bool(patch.path or patch.marks)


def _patch_widget(patch: Patch, font: QFont) -> QWidget:
    view = PatchView(patch, font)
    title = label(patch.title, muted=not is_large(patch), bold=is_large(patch), wrap=True)
    if not patch.path:
        return column(title, view, None, gap=1)
    slider = described(QSlider(Qt.Orientation.Horizontal), "Step", "Step along the path")
    caption = label(muted=True, wrap=True)

    def show(steps: int) -> None:
        view.show_steps(steps)
        caption.setText(f"step {steps} of {len(patch.path)}  {patch.path[steps - 1].label}")

    slider.setRange(1, len(patch.path))
    slider.setValue(len(patch.path))
    slider.valueChanged.connect(show)
    show(len(patch.path))
    return column(title, view, slider, caption, gap=1)


def _patches_widget(patches: Sequence[Patch], font: QFont) -> QWidget:
    holder = QWidget()
    grid = QGridLayout(holder)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setSpacing(4)
    grid.setColumnStretch(2, 1)
    for number, patch in enumerate(patches):
        grid.addWidget(_patch_widget(patch, font), *divmod(number, 2))
    return holder


def _table_widget(table: Table, base: QFont) -> QWidget:
    tree = described(QTreeWidget(), table.title)
    tree.setFont(base)
    tree.setHeaderLabels(table.columns)
    tree.setIndentation(9)
    tree.setRootIsDecorated(any(row.children for row in table.rows))

    def add(parent: QTreeWidgetItem, row: Row) -> int:
        item = QTreeWidgetItem(parent, row.cells)
        font = tree.font()
        font.setBold(row.stressed)
        for number in range(len(row.cells)):
            item.setFont(number, font)
            item.setToolTip(number, tooltip(row.cells[number]))
            if number:
                item.setTextAlignment(number, Qt.AlignmentFlag.AlignRight)
        return 1 + sum(add(item, child) for child in row.children)

    count = sum(add(not_none(tree.invisibleRootItem()), row) for row in table.rows)
    tree.expandAll()
    header = not_none(tree.header())
    header.setMinimumSectionSize(16)
    header.setStretchLastSection(False)
    for number in range(len(table.columns)):
        tree.resizeColumnToContents(number)
    rows = min(count, _MOST_TABLE_ROWS) * max(tree.sizeHintForRow(0), 1)
    tree.setFixedHeight(rows + header.sizeHint().height() + 20)
    tree.setProperty("preferred_width", header.length() + 40)
    return column(label(table.title, bold=True, wrap=True), tree, gap=1)


def _note_widget(note: Note, points: float) -> QWidget:
    text = label(note.text, wrap=True)
    text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    if note.fixed_width:
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setPointSizeF(0.9 * points)
        text.setFont(font)
        if "\N{NO-BREAK SPACE}" in note.text:  # a grid, which must not be cut off
            text.setProperty("preferred_width", text.fontMetrics().size(0, note.text).width() + 36)
    return column(label(note.title, bold=True, wrap=True), text, gap=1)


def part_widgets(parts: Sequence[Table | Note | Patch], font: QFont) -> list[QWidget]:
    """Measured in the font that they will have. Neighbouring small patches share a grid."""
    widgets = []
    for small, group in groupby(parts, lambda part: isinstance(part, Patch) and not is_large(part)):
        if small:
            widgets.append(
                _patches_widget([part for part in group if isinstance(part, Patch)], font)
            )
            continue
        for part in group:
            if isinstance(part, Patch):
                widgets.append(_patch_widget(part, font))
            else:
                widgets.append(
                    _table_widget(part, font)
                    if isinstance(part, Table)
                    else _note_widget(part, font.pointSizeF())
                )
    return widgets
