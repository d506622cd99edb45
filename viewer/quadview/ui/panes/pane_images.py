"""Keeps a pane's image, and has the next one made on another thread while a clip plays."""

from concurrent.futures import Future
from typing import NamedTuple

from quadcodec.video.frame import Frame
from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.pane_content import PaneContent
from quadview.model.display.view_state import Component
from quadview.ui.panes.picture_painting import PaneImage, pane_image, sample_for
from quadview.ui.panes.placement import Placement

_LARGE = 500_000  # pixels; a smaller picture is converted sooner than it is handed over


class _Inputs(NamedTuple):
    samples: object
    look: object

    def match(self, content: PaneContent, look: object) -> bool:
        return self.samples is content.image and self.look == (content.format, look)


class PaneImages:
    def __init__(self, pane: int, panes: PaneCache) -> None:
        self._pane, self._panes = pane, panes
        self._shown = _Inputs(None, None)
        self._image: PaneImage | None = None
        self._next: tuple[_Inputs, Future[PaneImage | None]] | None = None

    def current(self, component: Component, placement: Placement) -> PaneImage | None:
        content = self._panes.content(self._pane)
        look = component, sample_for(placement), placement.picture
        if self._shown.match(content, look):
            return self._image
        early, self._next = self._next, None
        if early and not early[1].cancel() and early[0].match(content, look):
            self._image = early[1].result()
        else:
            self._image = pane_image(content, *look)
        self._shown = _Inputs(content.image, (content.format, look))
        is_large = isinstance(content.image, Frame) and content.image.y.size >= _LARGE
        if is_large and (coming := self._panes.coming(self._pane)) is not None:
            work = self._panes.converter.submit(pane_image, coming, *look)
            self._next = _Inputs(coming.image, (coming.format, look)), work
        return self._image
