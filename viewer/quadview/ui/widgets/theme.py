"""The window's colours, dark and light."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPalette, QPen
from PyQt6.QtWidgets import QApplication, QProxyStyle, QStyle, QStyleOption, QWidget

from quadview.model.display import palette

SKY, ORANGE, GREEN, PINK, YELLOW, VERMILION, BLUE, GREY = CATEGORIES = palette.CATEGORIES

SURROUND = "#3c3c3c"  # neutral, in either theme, so that it tints no picture

_Role = QPalette.ColorRole
WARNING = _Role.BrightText
_DARK = {
    _Role.Window: "#25272b",
    _Role.Base: "#1a1c1f",
    _Role.AlternateBase: "#2c2f34",
    _Role.Button: "#363a40",
    _Role.Mid: "#484d55",
    _Role.Text: "#e6e8eb",
    _Role.PlaceholderText: "#9ba2ac",
    WARNING: "#f0a04b",
    _Role.Highlight: "#2f6f9f",
}
_LIGHT = {
    _Role.Window: "#f0f1f3",
    _Role.Base: "#ffffff",
    _Role.AlternateBase: "#e4e6ea",
    _Role.Button: "#fafafa",
    _Role.Mid: "#c2c6cc",
    _Role.Text: "#1c1e21",
    _Role.PlaceholderText: "#5d646e",
    WARNING: "#a34a00",
    _Role.Highlight: "#2f6f9f",
}
_FONT_POINTS = 9


def is_dark() -> bool:
    return QApplication.palette().color(_Role.Base).lightness() < 128


def category_colour(number: int) -> QColor:
    """The colour of a run, by its slot, or of any other numbered category, in the current theme."""
    return QColor((CATEGORIES if is_dark() else palette.ON_WHITE)[number % len(CATEGORIES)])


def translucent(colour: QColor | str, alpha: float) -> QColor:
    """``alpha`` runs from 0 to 255."""
    result = QColor(colour)
    result.setAlpha(round(alpha))
    return result


def thin_pen(colour: QColor | str, width: float = 1) -> QPen:
    """Its width is in device pixels, whatever the zoom."""
    pen = QPen(QColor(colour), width)
    pen.setCosmetic(True)
    return pen


def muted(widget: QWidget) -> QColor:
    return widget.palette().color(_Role.PlaceholderText)


class _Style(QProxyStyle):
    """Fusion, except that an empty tick box and the keyboard's focus show on a dark window."""

    def drawPrimitive(
        self,
        element: QStyle.PrimitiveElement,
        option: QStyleOption | None,
        painter: QPainter | None,
        widget: QWidget | None = None,
    ) -> None:
        super().drawPrimitive(element, option, painter, widget)
        if option is None or painter is None:
            return
        by_key = option.state & QStyle.StateFlag.State_KeyboardFocusChange
        focus = by_key and element == QStyle.PrimitiveElement.PE_FrameFocusRect
        if focus or element == QStyle.PrimitiveElement.PE_IndicatorCheckBox:
            painter.save()
            painter.setPen(QApplication.palette().color(_Role.Link) if focus else QColor("#7a808a"))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)  # for fractional scales
            painter.drawRect(QRectF(option.rect).adjusted(0.5, 0.5, -0.5, -0.5))
            painter.restore()


def theme_palette(dark: bool) -> QPalette:
    colours = _DARK if dark else _LIGHT
    scheme = QPalette(QColor(colours[_Role.Button]), QColor(colours[_Role.Window]))
    for role, colour in colours.items():
        scheme.setColor(role, QColor(colour))
    for role in (_Role.Text, _Role.WindowText, _Role.ButtonText, _Role.ToolTipText):
        scheme.setColor(role, QColor(colours[_Role.Text]))
        scheme.setColor(QPalette.ColorGroup.Disabled, role, QColor("#7a808a"))
    scheme.setColor(_Role.ToolTipBase, QColor(colours[_Role.Base]))
    scheme.setColor(_Role.HighlightedText, QColor("white"))
    scheme.setColor(_Role.Link, QColor(SKY if dark else BLUE))
    return scheme


def apply_theme(dark: bool = True) -> None:
    if not isinstance(QApplication.style(), _Style):
        QApplication.setStyle(_Style("Fusion"))
    QApplication.setPalette(theme_palette(dark))
    for widget in QApplication.allWidgets():
        if widget.styleSheet():  # a style sheet keeps the old colours until it is set again
            widget.setStyleSheet(widget.styleSheet())
    font = QApplication.font()
    if font.family().startswith(("DejaVu", "Sans")):  # the fall-back font, which runs wide
        font.setPointSize(_FONT_POINTS)
        QApplication.setFont(font)
