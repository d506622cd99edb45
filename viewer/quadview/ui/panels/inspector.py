"""The right dock: the picture, pixel and block under the mouse, and why a block was so coded."""

import html

from PyQt6.QtCore import QSize, Qt, QTimer
from PyQt6.QtGui import QFont, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QLabel, QSizePolicy, QVBoxLayout, QWidget

from quadcodec.core.explanation import Explanation, Note
from quadview.model.display.block_facts import Fact, block_facts, picture_facts, pixel_facts
from quadview.model.display.pane_content import PaneContent
from quadview.model.display.view_state import PANE_LETTERS
from quadview.model.events import Event
from quadview.model.workspace import Workspace
from quadview.ui.panels.explanation_view import part_widgets
from quadview.ui.panels.options_panel import StudiesPanel
from quadview.ui.panels.start_panel import StartPanel
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import clear, column, described, label, present, scrolling

_PLAYING_MS = 120  # figures that change at every frame cannot be read anyway
_TWO_COLUMNS = 50  # characters


def _inspected(workspace: Workspace) -> tuple[str, PaneContent]:
    """The title and content of the pane pointed at, or else of the first that shows a run."""
    spot, shown = workspace.hovered or workspace.view.selected, workspace.view.shown_panes
    pane = spot.pane if spot else next((p for p in shown if workspace.content(p).run), shown[0])
    content = workspace.content(pane)
    return f"{PANE_LETTERS[pane]} {content.title}".strip(), content


class LiveFacts(QWidget):
    """The picture's facts during playback. They are painted with the panes, at every frame,
    which a label's new layout would make too slow."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.setAccessibleName("Picture facts")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        workspace.pictures_changed.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(120, 2 * self.fontMetrics().height())

    def lines(self) -> tuple[str, str]:
        title, content = _inspected(self._workspace)
        return title, " · ".join(map(" ".join, picture_facts(content)))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        bold, top = QFont(self.font()), 0
        bold.setBold(True)
        with QPainter(self) as painter:
            for line, font in zip(self.lines(), (bold, self.font()), strict=True):
                painter.setFont(font)
                metrics = painter.fontMetrics()
                text = metrics.elidedText(line, Qt.TextElideMode.ElideRight, self.width())
                painter.drawText(0, top + metrics.ascent(), text)
                top += metrics.height()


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
        self.live, self.sampled = LiveFacts(workspace), label(muted=True, wrap=True)
        self.studies = StudiesPanel(workspace)
        self.details = column(gap=8)
        self.verdict = column(gap=8)  # a codec's reason in words comes before all figures
        self.start = StartPanel()
        present(self.start.layout()).setContentsMargins(0, 0, 0, 0)
        first = (self.studies, self.live, self.sampled)
        parts = (*first, self.verdict, self.facts, self.hint, self.details, self.start)
        self._body = body = column(*parts, None, gap=8)
        present(body.layout()).setContentsMargins(8, 4, 8, 4)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        area = described(
            scrolling(body), "Inspector", "The block under the pointer, or the selected one"
        )
        area.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # it is mostly text, which keys must scroll
        layout.addWidget(area)
        self._explained: object = None
        self._teaching = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.refresh)
        workspace.pictures_changed.connect(self._schedule)
        workspace.hover_changed.connect(self._schedule)
        self.refresh()

    def suit_lesson(self, teaching: bool) -> None:
        """A lesson speaks of the explanation, which then comes before the facts."""
        self._teaching = teaching
        self._schedule()
        layout = self._body.layout()
        assert isinstance(layout, QVBoxLayout)
        layout.removeWidget(self.facts)
        layout.insertWidget(
            layout.indexOf(self.details if teaching else self.verdict) + 1, self.facts
        )

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._schedule()

    def _schedule(self) -> None:
        if not self._workspace.playback.playing or self.live.isHidden():
            self._timer.start(0)
        elif not self._timer.isActive():
            self._timer.start(_PLAYING_MS)

    def refresh(self) -> None:
        workspace, selected = self._workspace, self._workspace.view.selected
        spot, playing = workspace.hovered or selected, workspace.playback.playing
        title, content = _inspected(workspace)
        groups = {} if playing else {title: picture_facts(content)}
        self.live.setVisible(playing)
        self.sampled.setVisible(playing and spot is not None)
        self.sampled.setText(f"Sampled at frame {content.index}:" if playing and spot else "")
        block: dict[str, list[Fact]] = {}
        if spot is not None and workspace.sources:
            video = workspace.sources[0].format
            groups["Pixel"] = pixel_facts(content, spot.x, spot.y, (video.width, video.height))
            row = content.anatomy.block_at(spot.x, spot.y) if content.anatomy else None
            if content.anatomy and row is not None:
                block["Block pointed at" if selected and spot != selected else "Block"] = (
                    block_facts(content.anatomy, row, content.index, len(workspace.sources) > 1)
                )
        if self.width() > _TWO_COLUMNS * self.fontMetrics().averageCharWidth():
            halves = f"<td>{self._table(groups)}</td><td>{self._table(block)}</td>"
            self.facts.setText(f"<table width=100% cellspacing=0><tr>{halves}</tr></table>")
        else:
            self.facts.setText(self._table(groups | block))
        self.facts.setVisible(bool(groups))
        self.hint.setText(
            "Point at a block to read it. Click it, or press I, to see how it was made."
        )
        self.start.setVisible(spot is None and not self._teaching)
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
        picture = selected and content and (self._workspace.view.panes[selected.pane], content.run)
        key = (selected, picture, content and content.index, len(parts), self.font().key())
        if key == self._explained:
            return  # rebuilding would lose the user's place in a tree or on a slider
        self._explained = key
        verdict, details = present(self.verdict.layout()), present(self.details.layout())
        clear(verdict)
        clear(details)
        widgets = part_widgets(parts, self.font())
        leads = bool(parts) and isinstance(parts[0], Note) and not parts[0].fixed_width
        for number, widget in enumerate(widgets):
            (verdict if leads and number == 0 else details).addWidget(widget)
        self.verdict.setVisible(leads)
        self.details.setVisible(bool(widgets))
        children = (child for widget in widgets for child in widget.findChildren(QWidget))
        self.wants_width.emit(max((c.property("wanted_width") or 0 for c in children), default=0))
