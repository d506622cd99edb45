"""The right dock: the picture, pixel and block under the mouse, and why a block was so coded."""

import html

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QLabel, QSizePolicy, QVBoxLayout, QWidget

from quadcodec.explanation import Explanation, Note
from quadview.model.events import Event
from quadview.model.inspection import Fact, block_facts, picture_facts, pixel_facts
from quadview.model.workspace import Workspace
from quadview.ui import theme
from quadview.ui.explanation_view import part_widgets
from quadview.ui.options_panel import StudiesPanel
from quadview.ui.widgets import clear, column, label, present, scrolling

_PLAYING_MS = 120  # figures that change at every frame cannot be read anyway


class Inspector(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.wants_width: Event[[int]] = Event()
        self.facts = QLabel()
        self.facts.setTextFormat(Qt.TextFormat.RichText)
        self.facts.setWordWrap(True)
        self.facts.setAccessibleName("Block facts")
        self.facts.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
        self.hint = label(muted=True, wrap=True)
        self.studies = StudiesPanel(workspace)
        self.details = column(gap=8)
        body = column(self.studies, self.facts, self.hint, self.details, None, gap=8)
        present(body.layout()).setContentsMargins(8, 4, 8, 4)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scrolling(body))
        self._explained: object = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.refresh)
        workspace.pictures_changed.connect(self._schedule)
        workspace.hover_changed.connect(self._schedule)
        self.refresh()

    def _schedule(self) -> None:
        if not self._timer.isActive():
            self._timer.start(_PLAYING_MS if self._workspace.playback.playing else 0)

    def refresh(self) -> None:
        workspace, selected = self._workspace, self._workspace.view.selected
        spot = workspace.hovered or selected
        content = workspace.content(spot.pane if spot else 1)
        groups = {content.title: picture_facts(content)}
        if spot is not None and workspace.sources:
            video = workspace.sources[0].format
            groups["Pixel"] = pixel_facts(content, spot.x, spot.y, (video.width, video.height))
            row = content.anatomy.block_at(spot.x, spot.y) if content.anatomy else None
            if content.anatomy and row is not None:
                groups["Block"] = block_facts(
                    content.anatomy, row, content.index, len(workspace.sources) > 1
                )
        self.facts.setText(self._table(groups))
        self.hint.setText("Point at a block to read it. Click it to see how it was made.")
        self.hint.setVisible(selected is None)
        self._show_explanation(workspace.explanation())

    def _table(self, groups: dict[str, list[Fact]]) -> str:
        quiet = f"color:{theme.muted(self).name()}; padding-right:8px"
        rows: list[str] = []
        for title, facts in groups.items():
            gap = "padding-top:7px" if rows else ""
            rows.append(f'<tr><td colspan=2 style="{gap}"><b>{html.escape(title)}</b></td></tr>')
            rows += [
                f'<tr><td style="{quiet}">{html.escape(name)}</td><td>{html.escape(text)}</td></tr>'
                for name, text in facts
            ]
        return f"<table cellspacing=0>{''.join(rows)}</table>"

    def _show_explanation(self, explanation: Explanation | str | None) -> None:
        if isinstance(explanation, str):
            explanation = Explanation((Note("No explanation", explanation),))
        parts, selected = explanation.parts if explanation else (), self._workspace.view.selected
        content = self._workspace.content(selected.pane) if selected else None
        key = (selected, content and (content.run, content.index), len(parts), self.font().key())
        if key == self._explained:
            return  # rebuilding would lose the user's place in a tree or on a slider
        self._explained = key
        layout = present(self.details.layout())
        clear(layout)
        widgets = part_widgets(parts, self.font().pointSizeF())
        for widget in widgets:
            layout.addWidget(widget)
        children = (child for widget in widgets for child in widget.findChildren(QWidget))
        self.wants_width.emit(max((c.property("wanted_width") or 0 for c in children), default=0))
