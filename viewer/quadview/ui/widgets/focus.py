"""Where Tab goes, and which keys a control keeps from the window's shortcuts."""

from collections.abc import Iterator
from itertools import pairwise

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QKeyEvent, QPainter, QPalette
from PyQt6.QtWidgets import (
    QAbstractButton,
    QAbstractScrollArea,
    QAbstractSlider,
    QComboBox,
    QLayout,
    QScrollArea,
    QTabWidget,
    QWidget,
)

from quadview.ui.widgets.basics import not_none

_Key = Qt.Key
_MOVES = (_Key.Key_Left, _Key.Key_Right, _Key.Key_Home, _Key.Key_End)
_PAGES = (_Key.Key_PageUp, _Key.Key_PageDown)
_OWN_KEYS: tuple[tuple[type[QWidget], tuple[Qt.Key, ...]], ...] = (
    (QAbstractButton, (_Key.Key_Space,)),
    (QComboBox, (_Key.Key_Space, _Key.Key_Home, _Key.Key_End)),
    (QAbstractSlider, _MOVES + _PAGES),
    (QAbstractScrollArea, _MOVES + _PAGES),
)


def keeps_key(control: QWidget, event: QKeyEvent) -> bool:
    plain = not event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
    return plain and any(isinstance(control, k) and event.key() in keys for k, keys in _OWN_KEYS)


def _laid_out(layout: QLayout | None) -> Iterator[QWidget]:
    for item in map(layout.itemAt, range(layout.count())) if layout else ():
        if (widget := not_none(item).widget()) is not None:
            yield widget
        else:
            yield from _laid_out(not_none(item).layout())


def tab_stops(widget: QWidget) -> Iterator[QWidget]:
    """In reading order, which is that of the layouts. Qt's own is the order of making."""
    if isinstance(widget, QTabWidget):
        yield not_none(widget.tabBar())
    elif widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value:
        yield widget
        if not isinstance(widget, QScrollArea):
            return
    children = widget.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
    for child in dict.fromkeys([*_laid_out(widget.layout()), *children]):
        if not child.isWindow():
            yield from tab_stops(child)


def order_tabs(*parts: QWidget) -> None:
    stops = dict.fromkeys(stop for part in parts for stop in tab_stops(part))
    for earlier, later in pairwise(stops):
        QWidget.setTabOrder(earlier, later)


def draw_focus(painter: QPainter, widget: QWidget) -> None:
    """For controls that paint themselves."""
    painter.setPen(widget.palette().color(QPalette.ColorRole.Link))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(QRectF(widget.rect()).adjusted(0.5, 0.5, -1, -1))


def scroll_to(control: QWidget | None) -> None:
    """Qt does so only if the focus was inside the same scrolling area before."""
    parent = control.parentWidget() if control is not None else None
    while control is not None and parent is not None:
        if isinstance(parent, QScrollArea):
            parent.ensureWidgetVisible(control, 0, 12)
        parent = parent.parentWidget()
