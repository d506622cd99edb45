"""Small pieces that several panels use."""

import html
from collections.abc import Callable
from typing import TypeVar

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QAction, QColor, QIcon, QPainter, QPalette, QPixmap
from PyQt6.QtWidgets import (
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from quadview.ui.widgets.mac_keys import native_words
from quadview.ui.widgets.theme import WARNING

Value = TypeVar("Value")
Widget = TypeVar("Widget", bound=QWidget)


def not_none(value: Value | None) -> Value:
    """For the Qt calls that are typed as optional but always give a result."""
    assert value is not None
    return value


def tooltip(text: str) -> str:
    """Qt would read a name such as ``<b>.y4m`` as markup."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def sentence(note: str) -> str:
    """Add a capital and a full stop. A file's name at the start keeps its case."""
    plain = note.split(" ")[0].isalpha()
    return (note[0].upper() + note[1:] if plain else note).rstrip(".") + "."


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def described(widget: Widget, name: str, help: str = "") -> Widget:
    """Give a widget its accessible name and its tooltip."""
    widget.setAccessibleName(name)
    widget.setToolTip(tooltip(native_words(help) or name))
    return widget


def warning_label() -> QLabel:
    widget = label(wrap=True)
    widget.setForegroundRole(WARNING)
    return widget


def label(text: str = "", muted: bool = False, bold: bool = False, wrap: bool = False) -> QLabel:
    """A label that never reads its text as markup."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    if muted:
        widget.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        font = widget.font()
        font.setBold(True)
        widget.setFont(font)
    return widget


def button(text: str, help: str, clicked: Callable[[], object]) -> QToolButton:
    widget = described(QToolButton(), text, help)
    widget.setText(text)
    widget.clicked.connect(lambda: clicked())
    return widget


def popup_menu(parent: QWidget) -> QMenu:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu


def add_action(menu: QMenu, text: str, chosen: Callable[[], object] | None = None) -> QAction:
    """The text is shown as it is. An entry that does nothing is greyed out."""
    action = not_none(menu.addAction(menu_text(text)))
    action.setEnabled(chosen is not None)
    action.triggered.connect(lambda: chosen and chosen())
    return action


def single_shot(parent: QWidget, timeout: Callable[[], object]) -> QTimer:
    timer = QTimer(parent)
    timer.setSingleShot(True)
    timer.timeout.connect(timeout)
    return timer


def drop_down(menu: QMenu, anchor: QWidget) -> None:
    menu.popup(anchor.mapToGlobal(anchor.rect().bottomLeft()))


def dot(colour: QColor) -> QIcon:
    pixmap = QPixmap(32, 32)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        painter.drawEllipse(5, 5, 22, 22)
    return QIcon(pixmap)


def _boxed(box: QHBoxLayout | QVBoxLayout, parts: tuple[QWidget | None, ...], gap: int) -> QWidget:
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(gap)
    for part in parts:
        if part is None:
            box.addStretch(1)
        else:
            box.addWidget(part)
    holder = QWidget()
    holder.setLayout(box)
    return holder


def stack(owner: QWidget, *parts: QWidget, gap: int = 3) -> QVBoxLayout:
    """Lay widgets out inside their owner, one above another, with no margins."""
    box = QVBoxLayout(owner)
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(gap)
    for part in parts:
        box.addWidget(part)
    return box


def row(*parts: QWidget | None, gap: int = 4) -> QWidget:
    """Widgets side by side. None is stretchable space."""
    return _boxed(QHBoxLayout(), parts, gap)


def column(*parts: QWidget | None, gap: int = 4) -> QWidget:
    return _boxed(QVBoxLayout(), parts, gap)


def scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidget(widget)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # it follows the focus among its controls
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return area


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()


class Section(QWidget):
    """A titled part of a side panel, which folds away."""

    def __init__(self, title: str, body: QWidget, unfolded: bool = True) -> None:
        super().__init__()
        self.body = body
        self.heading = described(QToolButton(), title, f"Show or hide: {title.lower()}")
        self.heading.setCheckable(True)
        self.heading.setStyleSheet(
            "QToolButton { border: none; font-weight: bold; padding: 2px 0 }"
            "QToolButton:focus { background: palette(highlight); color: white }"
        )
        self.heading.toggled.connect(self._fold)
        self._title = title
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 3, 8, 3)
        layout.setSpacing(2)
        layout.addWidget(self.heading)
        layout.addWidget(body)
        self.heading.setChecked(unfolded)
        self._fold(unfolded)

    def _fold(self, unfolded: bool) -> None:
        self.heading.setText(f"{'▾' if unfolded else '▸'} {self._title}")
        self.body.setVisible(unfolded)
