"""The left dock: the clip, the runs, the options and the overlays."""

from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QSizePolicy, QVBoxLayout, QWidget

from quadcodec.video.convert import CODING_FORMAT
from quadview.model.display.overlays import COMMON_OVERLAYS, map_overlays
from quadview.model.display.view_state import VECTOR_GAINS
from quadview.model.workspace import Workspace
from quadview.ui.panels.options_panel import ChannelPanel, CodecPanel, FiltersPanel, OffsetPanel
from quadview.ui.panels.runs_panel import RunsPanel
from quadview.ui.widgets.basics import (
    Section,
    column,
    described,
    label,
    scrolling,
    sentence,
    tooltip,
    warning_label,
)

_LINES_TO_PIN, _MOST_NAMES = 42, 3


class ClipPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.name, self.facts, self.notes = label(), label(muted=True, wrap=True), warning_label()
        self.name.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(column(self.name, self.facts, self.notes, gap=1))
        workspace.clip_changed.connect(self._refresh)
        workspace.progressed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        sources = self._workspace.sources
        names = ", ".join(source.name for source in sources)
        self.name.setText(
            "\n".join(source.name for source in sources[:_MOST_NAMES])
            + "\n…" * (len(sources) > _MOST_NAMES)
            or "No clip"
        )
        self.name.setToolTip(tooltip(names))
        notes = [note for source in sources for note in source.warnings]
        if sources:
            video, frames = sources[0].format, len(sources[0])
            self.facts.setText(
                f"{video.width}×{video.height} {video.pix_fmt}\n"
                f"{frames} frame{'s' * (frames > 1)} at {float(video.fps):.4g} Hz"
            )
            if video.pix_fmt != CODING_FORMAT:
                notes.append("codecs get it as 8-bit 4:2:0, and are measured against that")
        self.notes.setText("\n".join(sentence(note) for note in dict.fromkeys(notes)))
        self.notes.setVisible(bool(notes))


class OverlaysPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.boxes: dict[str, QCheckBox] = {}
        for overlay in (*COMMON_OVERLAYS, *map_overlays()):
            help = f"{overlay.help} ({overlay.key})" if overlay.key else overlay.help
            box = self.boxes[overlay.name] = described(
                QCheckBox(overlay.title, self), overlay.title, help
            )
            box.clicked.connect(lambda on, name=overlay.name: workspace.set_overlay(name, on))
        self.everywhere = described(
            QCheckBox("On all panes"),
            "On all panes",
            "Also draw the blocks on original and filtered pictures",
        )
        self.everywhere.clicked.connect(lambda on: workspace.change_view(overlays_everywhere=on))
        self.gain = described(
            QComboBox(), "Vector length", "How many times longer vectors are drawn (Shift+M)"
        )
        self.gain.addItems(f"Vectors ×{gain}" for gain in VECTOR_GAINS)
        self.gain.activated.connect(lambda n: workspace.change_view(vector_gain=VECTOR_GAINS[n]))
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(2)
        self._offered: list[str] = []
        workspace.view_changed.connect(self._refresh)
        workspace.runs_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        view = self._workspace.view
        maps = map_overlays(run.recipe.codec for run in self._workspace.runs)
        useful = {overlay.name for overlay in (*COMMON_OVERLAYS, *maps)}
        offered = [name for name in self.boxes if name in useful]
        if offered != self._offered:
            self._offered = offered
            for name, box in self.boxes.items():
                box.setVisible(name in useful)
            for number, widget in enumerate(
                [*(self.boxes[n] for n in offered), self.everywhere, self.gain]
            ):
                self._grid.addWidget(widget, *divmod(number, 2))
        for name, box in self.boxes.items():
            box.setChecked(name in view.overlays)
        self.everywhere.setChecked(view.overlays_everywhere)
        self.gain.setCurrentText(f"Vectors ×{view.vector_gain}")


class Sidebar(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.clip, self.runs = ClipPanel(workspace), RunsPanel(workspace)
        self.codec, self.filters = CodecPanel(workspace), FiltersPanel(workspace)
        self.channel = ChannelPanel(workspace)
        self.offset = OffsetPanel(workspace)
        self.overlays = OverlaysPanel(workspace)
        self._sections = column(
            Section("Clip", self.clip),
            Section("Runs", self.runs),
            Section("Options", column(self.offset, self.codec, gap=0)),
            Section("Post-filters", self.filters, unfolded=False),
            Section("Lossy channel", self.channel, unfolded=False),
            None,
            gap=0,
        )
        self._overlays_section = Section("Overlays", self.overlays)
        self._box = QVBoxLayout(self)
        self._box.setContentsMargins(0, 0, 0, 0)
        self._box.addWidget(scrolling(self._sections), 1)
        self._box.addWidget(self._overlays_section)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """The overlays stay in sight, unless that would leave the options no room."""
        section, layout = self._overlays_section, self._scrolled_layout()
        pinned = self.height() >= _LINES_TO_PIN * self.fontMetrics().height()
        scrolls = layout.indexOf(section) >= 0
        if pinned and scrolls:
            self._box.addWidget(section)
        elif not (pinned or scrolls):
            layout.insertWidget(layout.count() - 1, section)

    def _scrolled_layout(self) -> QVBoxLayout:
        layout = self._sections.layout()
        assert isinstance(layout, QVBoxLayout)
        return layout

    def add_section(self, section: Section) -> None:
        """Place another section just above the options."""
        self._scrolled_layout().insertWidget(2, section)
