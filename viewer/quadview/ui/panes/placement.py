"""Where a picture lies in a pane."""

from dataclasses import dataclass

from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QTransform

from quadcodec.video.frame import VideoFormat
from quadview.model.display.view_state import ViewState

_SNAP = 0.12  # a fit up to this share above a whole zoom is rounded down, for even pixels


@dataclass(frozen=True)
class Placement:
    transform: QTransform  # from luma pixels to the widget
    zoom: float  # device pixels to the height of one luma pixel
    scale: float  # the same in the widget's own units
    picture: QRectF  # all of it, in luma pixels
    visible: QRectF  # the part inside the pane

    @property
    def pixel_ratio(self) -> float:
        return self.zoom / self.scale

    def to_picture(self, point: QPointF) -> QPointF:
        return self.transform.inverted()[0].map(point)


def place(video: VideoFormat, state: ViewState, area: QRectF, pixel_ratio: float) -> Placement:
    picture = QRectF(0, 0, video.width, video.height)
    stretch = float(-video.pixel_aspect if video.mirrored else video.pixel_aspect)
    shape = QTransform().rotate(video.rotation).scale(stretch, 1)
    zoom, centre = state.zoom, state.centre
    if zoom is None:
        shown, centre = shape.mapRect(picture), (0.5, 0.5)
        zoom = pixel_ratio * min(area.width() / shown.width(), area.height() / shown.height())
        zoom = max(int(zoom) if zoom > 1 and zoom / int(zoom) < 1 + _SNAP else zoom, 1e-3)
    scale = zoom / pixel_ratio
    transform = shape * QTransform.fromScale(scale, scale)
    shift = area.center() - transform.map(
        QPointF(centre[0] * video.width, centre[1] * video.height)
    )
    # The origin falls on a device pixel, or pixels would be uneven at a whole zoom.
    snapped = (round(value * pixel_ratio) / pixel_ratio for value in (shift.x(), shift.y()))
    transform = transform * QTransform.fromTranslate(*snapped)
    visible = transform.inverted()[0].mapRect(area).intersected(picture)
    return Placement(transform, zoom, scale, picture, visible)
