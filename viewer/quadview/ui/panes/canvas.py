"""The picture area of one pane, and the mouse on it. Zoom and pan are shared by all panes."""

from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from quadcodec.core.explanation import Explanation, Outline
from quadview.model.display.block_figures import SOURCE_COLOUR
from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.pane_content import PaneContent
from quadview.model.display.selection import BlockSelection
from quadview.model.display.tree_figure import LIT_COLOUR
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import LEAST_ZOOM, MOST_ZOOM, PanePixel
from quadview.model.runs.clip_model import ClipModel
from quadview.ui.panes.picture_painting import (
    draw_outline,
    draw_picture,
    draw_status,
    halvings_for,
    image_of,
)
from quadview.ui.panes.placement import Placement, place
from quadview.ui.widgets import theme

_SMALL_ZOOMS = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 1.5)
_ZOOMS = (*_SMALL_ZOOMS, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
_PAN_SHARE = 0.15  # of the pane, for one press of a key
_WHEEL_NOTCH = 120
_DRAG_DISTANCE = 4
_HELP = "I selects a block, Ctrl and an arrow the next; + and - zoom; Alt and an arrow pans."


class Canvas(QWidget):
    def __init__(
        self,
        pane: int,
        clip: ClipModel,
        view: ViewModel,
        panes: PaneCache,
        selection: BlockSelection,
    ) -> None:
        super().__init__()
        self.pane, self._clip, self._view = pane, clip, view
        self._panes, self._selection = panes, selection
        self._images: dict[int, tuple[tuple[object, object], QImage | None]] = {}
        self._press: QPointF | None = None
        self._dragging = False
        self._wheel = 0
        self.setAccessibleName(f"Picture {pane + 1}")
        self.setAccessibleDescription(_HELP)  # a tooltip would cover the very block pointed at
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(120, 70)
        panes.changed.connect(self.update)
        selection.hover_changed.connect(self.update)
        selection.highlight_changed.connect(self.update)

    def placement(self) -> Placement | None:
        if not self._clip.sources:
            return None
        return place(
            self._clip.format, self._view.state, QRectF(self.rect()), self.devicePixelRatioF()
        )

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.SURROUND))
            self.draw(painter)

    def draw(self, painter: QPainter) -> None:
        self.draw_pane(painter, self.pane, QRectF(self.rect()))

    def draw_pane(self, painter: QPainter, pane: int, area: QRectF) -> None:
        """``area`` is the part of the widget that this pane has, for its texts."""
        content, placement = self._panes.content(pane), self.placement()
        image = self._image(pane, content, halvings_for(placement.zoom)) if placement else None
        if image is None or placement is None:
            draw_status(painter, area, content.status)
            return
        draw_picture(painter, area, placement, content, image, self._view.state)
        self._draw_marks(painter, placement, pane)

    def _image(self, pane: int, content: PaneContent, halvings: int) -> QImage | None:
        (samples, look), image = self._images.get(pane, ((None, None), None))
        component = self._view.state.component
        if samples is not content.image or look != (content.format, component, halvings):
            image = image_of(content, component, halvings)
            self._images[pane] = ((content.image, (content.format, component, halvings)), image)
        return image

    def _draw_marks(self, painter: QPainter, placement: Placement, pane: int) -> None:
        """The hovered and the selected block are outlined in every pane, to guide the eye."""
        selection, selected = self._selection, self._selection.selected
        if (lit := selection.highlight) is not None:
            selected = None
            draw_outline(painter, placement, lit.root, theme.YELLOW, dashed=True)
        if selected and selected.pane == pane:
            explanation = selection.explanation()
            for outline in explanation.outlines if isinstance(explanation, Explanation) else ():
                draw_outline(painter, placement, outline, theme.YELLOW, dashed=True)
        for pixel, colour in ((selection.hovered, "#ffffff"), (selected, LIT_COLOUR)):
            if pixel and (box := selection.block_around(pixel)):
                draw_outline(painter, placement, Outline(*box), colour)
        if lit is not None:
            source = selection.source_in(pane)
            draw_outline(painter, placement, lit.block, LIT_COLOUR, dashed=source is not None)
            if source is not None:
                draw_outline(painter, placement, source, SOURCE_COLOUR)

    def pane_at(self, point: QPointF) -> int:
        return self.pane

    def pixel_at(self, point: QPointF) -> PanePixel | None:
        placement = self.placement()
        if placement is None:
            return None
        at, picture = placement.to_picture(point), placement.picture
        inside = 0 <= at.x() < picture.width() and 0 <= at.y() < picture.height()
        return PanePixel(self.pane_at(point), int(at.x()), int(at.y())) if inside else None

    def zoom_by(self, steps: int, fixed: QPointF | None = None) -> None:
        """Go to the next zoom in or out, keeping one point of the widget where it is."""
        placement = self.placement()
        if placement is None:
            return
        zoom, middle = placement.zoom, QRectF(self.rect()).center()
        for _ in range(abs(steps)):
            larger = next((z for z in _ZOOMS if z > zoom * 1.05), MOST_ZOOM)
            smaller = next((z for z in reversed(_ZOOMS) if z < zoom / 1.05), LEAST_ZOOM)
            zoom = larger if steps > 0 else smaller
        anchor, centre = placement.to_picture(fixed or middle), placement.to_picture(middle)
        self._look_at(anchor + (centre - anchor) * (placement.zoom / zoom), zoom, placement)

    def pan_by(self, across: int, down: int) -> None:
        placement, zoom = self.placement(), self._view.state.zoom
        if placement is not None and zoom is not None:
            step = QPointF(across * self.width(), down * self.height()) * _PAN_SHARE
            self._slide(step, zoom, placement)

    def direction_in_picture(self, across: int, down: int) -> tuple[int, int]:
        """A direction on the screen, in a picture that may be shown rotated."""
        if (placement := self.placement()) is None:
            return across, down
        way = placement.to_picture(QPointF(across, down)) - placement.to_picture(QPointF())
        return round(way.x() / way.manhattanLength()), round(way.y() / way.manhattanLength())

    def reveal(self, pixel: PanePixel | None) -> None:
        """Pan to a pixel, if it is out of sight."""
        placement, zoom = self.placement(), self._view.state.zoom
        if pixel is not None and placement is not None and zoom is not None:
            box = QRectF(pixel.x, pixel.y, 1, 1)
            if not placement.visible.contains(box):
                self._look_at(box.center(), zoom, placement)

    def _slide(self, step: QPointF, zoom: float, placement: Placement) -> None:
        """Move the view by a distance in the widget."""
        (share_x, share_y), picture = self._view.state.centre, placement.picture
        centre = QPointF(share_x * picture.width(), share_y * picture.height())
        moved = placement.to_picture(step) - placement.to_picture(QPointF())
        self._look_at(centre + moved, zoom, placement)

    def _look_at(self, centre: QPointF, zoom: float, placement: Placement) -> None:
        shares = centre.x() / placement.picture.width(), centre.y() / placement.picture.height()
        across, down = (min(max(share, 0.0), 1.0) for share in shares)
        self._view.change(zoom=zoom, centre=(across, down))

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if event is not None:
            self._wheel += event.angleDelta().y()  # touchpads send fractions of a notch
            steps = int(self._wheel / _WHEEL_NOTCH)
            if steps:
                self._wheel -= steps * _WHEEL_NOTCH
                self.zoom_by(steps, event.position())

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and event.button() == Qt.MouseButton.LeftButton:
            self._press, self._dragging = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        placement = self.placement()
        if event is None or placement is None:
            return
        here, zoom = event.position(), self._view.state.zoom
        if self._press is not None and zoom is not None:
            self._dragging |= (here - self._press).manhattanLength() > _DRAG_DISTANCE
            if self._dragging:
                step, self._press = self._press - here, here
                self._slide(step, zoom, placement)
                return
        self._selection.hover(self.pixel_at(here))

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and self._press is not None and not self._dragging:
            self._selection.select(self.pixel_at(event.position()))
        self._press = None

    def leaveEvent(self, event: QEvent | None) -> None:
        self._selection.hover(None)
