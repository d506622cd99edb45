"""The left dock: the clip, the runs, the options and the overlays."""

from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QVBoxLayout, QWidget

from quadview.model.display.view_model import ViewModel
from quadview.model.runs.run_list import RunList
from quadview.ui.panels.channel_panel import ChannelPanel
from quadview.ui.panels.clip_panel import ClipPanel
from quadview.ui.panels.codec_panel import CodecPanel
from quadview.ui.panels.cut_panel import CutPanel
from quadview.ui.panels.file_panel import FilePanel
from quadview.ui.panels.filters_panel import FiltersPanel
from quadview.ui.panels.overlays_panel import OverlaysPanel
from quadview.ui.panels.runs_panel import RunsPanel
from quadview.ui.panels.views_panel import ViewsPanel
from quadview.ui.widgets.basics import (
    Section,
    column,
    scrolling,
)

_LINES_TO_PIN = 54


class Sidebar(QWidget):
    def __init__(
        self,
        runs: RunList,
        view: ViewModel,
        clip_panel: ClipPanel,
        runs_panel: RunsPanel,
        views: ViewsPanel,
        cut: CutPanel,
    ) -> None:
        super().__init__()
        self.clip, self.runs = clip_panel, runs_panel
        self.codec, self.filters = CodecPanel(runs), FiltersPanel(runs)
        self.overlays = OverlaysPanel(runs, view)
        self.file = FilePanel(runs)
        self._sections = column(
            Section("Clip", self.clip),
            Section("Runs", self.runs),
            views,
            cut,
            Section("Options of this run", column(self.file, self.codec, gap=0)),
            Section("Post-filters", self.filters, unfolded=False),
            Section("Packet loss", ChannelPanel(runs), unfolded=False),
            None,
            gap=0,
        )
        views.refresh()  # these show or hide themselves, which needs a parent
        cut.refresh()
        self.file.refresh()
        self._overlays_section = Section("Overlays", self.overlays)
        self._box = QVBoxLayout(self)
        self._box.setContentsMargins(0, 0, 0, 0)
        self._box.addWidget(scrolling(self._sections), 1)
        self._box.addWidget(self._overlays_section)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """The overlays stay in sight, unless that would leave the options no room."""
        section, layout = self._overlays_section, self._sections.layout()
        assert isinstance(layout, QVBoxLayout)
        pinned = self.height() >= _LINES_TO_PIN * self.fontMetrics().height()
        scrolls = layout.indexOf(section) >= 0
        if pinned and scrolls:
            self._box.addWidget(section)
        elif not (pinned or scrolls):
            layout.insertWidget(layout.count() - 1, section)
