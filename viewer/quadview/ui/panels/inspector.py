"""The right dock: the picture, pixel and block under the mouse, and why a block was so coded."""

import html
from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QFont, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QLabel, QSizePolicy, QVBoxLayout, QWidget

from quadcodec.core.explanation import Explanation, Note
from quadview.model.display.block_facts import Fact, block_facts, picture_facts, pixel_facts
from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.pane_content import PaneContent
from quadview.model.display.playback import Playback
from quadview.model.display.selection import BlockSelection
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import PANE_LETTERS
from quadview.model.events import Event
from quadview.model.runs.run_list import RunList
from quadview.model.tools.workbench.recoding import is_editable
from quadview.ui.panels.explanation_view import part_widgets
from quadview.ui.panels.start_panel import StartPanel
from quadview.ui.panels.studies_panel import StudiesPanel
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import (
    button,
    clear,
    column,
    described,
    label,
    not_none,
    scrolling,
    single_shot,
    stack,
)

_PLAYING_MS = 120  # numbers that change at every frame cannot be read anyway
_TWO_COLUMNS = 50  # characters


def _inspected(
    view: ViewModel, panes: PaneCache, selection: BlockSelection
) -> tuple[str, PaneContent]:
    """The title and content of the pane pointed at, or else of the first that shows a run."""
    pixel, shown = selection.hovered or selection.selected, view.state.shown_panes
    pane = pixel.pane if pixel else next((p for p in shown if panes.content(p).run), shown[0])
    content = panes.content(pane)
    return f"{PANE_LETTERS[pane]} {content.title}".strip(), content


class LiveFacts(QWidget):
    """The picture's facts during playback. They are painted with the panes, at every frame,
    which a label's new layout would make too slow."""

    def __init__(self, inspected: Callable[[], tuple[str, PaneContent]]) -> None:
        super().__init__()
        self._inspected = inspected
        self.setAccessibleName("Picture facts")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(120, 2 * self.fontMetrics().height())

    def lines(self) -> tuple[str, str]:
        title, content = self._inspected()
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
    def __init__(
        self,
        runs: RunList,
        view: ViewModel,
        playback: Playback,
        panes: PaneCache,
        selection: BlockSelection,
    ) -> None:
        super().__init__()
        self._clip, self._view, self._playback = runs.clip, view, playback
        self._panes, self._selection = panes, selection
        self._inspected = partial(_inspected, view, panes, selection)
        self.width_needed: Event[[int | None]] = Event()  # None once nothing is selected
        self.facts = QLabel()
        self.facts.setTextFormat(Qt.TextFormat.RichText)
        self.facts.setWordWrap(True)
        self.facts.setAccessibleName("Block facts")
        self.facts.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
        hint = "Point at a block to read it. Click it, or press I, to see how it was made."
        self.hint = label(hint, muted=True, wrap=True)
        self.live, self.sampled = LiveFacts(self._inspected), label(muted=True, wrap=True)
        self.studies = StudiesPanel(runs, view)
        self.details = column(gap=8)
        self.reason = column(gap=8)  # a codec's reason in words comes before all numbers
        self.start = StartPanel()
        not_none(self.start.layout()).setContentsMargins(0, 0, 0, 0)
        help = "See this block's tree, overrule it, and code it again (E)"
        self.workbench = button("Open in the workbench", help, lambda: None)
        first = (self.studies, self.live, self.sampled, self.workbench)
        parts = (*first, self.reason, self.facts, self.hint, self.details, self.start)
        self._body = body = column(*parts, None, gap=8)
        not_none(body.layout()).setContentsMargins(8, 4, 8, 4)
        area = described(
            scrolling(body), "Inspector", "The block under the pointer, or the selected one"
        )
        area.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # it is mostly text, which keys must scroll
        stack(self, area)
        self._explained: object = None
        self._teaching = False
        self._timer = single_shot(self, self.refresh)
        panes.changed.connect(self.live.update)
        panes.changed.connect(self._schedule)
        selection.hover_changed.connect(self._schedule)
        self.refresh()

    def set_teaching(self, teaching: bool) -> None:
        """A lesson speaks of the explanation, which then comes before the facts."""
        self._teaching = teaching
        self._schedule()
        layout = self._body.layout()
        assert isinstance(layout, QVBoxLayout)
        layout.removeWidget(self.facts)
        layout.insertWidget(
            layout.indexOf(self.details if teaching else self.reason) + 1, self.facts
        )

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._schedule()

    def _schedule(self) -> None:
        if not self._playback.playing or self.live.isHidden():
            self._timer.start(0)
        elif not self._timer.isActive():
            self._timer.start(_PLAYING_MS)

    def refresh(self) -> None:
        selected, sources = self._selection.selected, self._clip.sources
        pixel, playing = self._selection.hovered or selected, self._playback.playing
        title, content = self._inspected()
        groups = {} if playing else {title: picture_facts(content)}
        self.live.setVisible(playing)
        self.sampled.setVisible(playing and pixel is not None)
        self.sampled.setText(f"Sampled at frame {content.index}:" if playing and pixel else "")
        block: dict[str, list[Fact]] = {}
        if pixel is not None and sources:
            video = sources[0].format
            groups["Pixel"] = pixel_facts(content, pixel.x, pixel.y, (video.width, video.height))
            row = content.anatomy.block_at(pixel.x, pixel.y) if content.anatomy else None
            if content.anatomy and row is not None:
                block["Block pointed at" if selected and pixel != selected else "Block"] = (
                    block_facts(content.anatomy, row, content.index, len(sources) > 1)
                )
        if self.width() > _TWO_COLUMNS * self.fontMetrics().averageCharWidth():
            halves = f"<td>{self._table(groups)}</td><td>{self._table(block)}</td>"
            self.facts.setText(f"<table width=100% cellspacing=0><tr>{halves}</tr></table>")
        else:
            self.facts.setText(self._table(groups | block))
        self.facts.setVisible(bool(groups))
        self.start.setVisible(pixel is None and not self._teaching)
        self.hint.setVisible(selected is None)
        run = self._panes.content(selected.pane).run if selected else None
        self.workbench.setVisible(run is not None and is_editable(run) and not self._teaching)
        self._show_explanation(self._selection.explanation())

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
        parts, selected = explanation.parts if explanation else (), self._selection.selected
        content = self._panes.content(selected.pane) if selected else None
        picture = selected and content and (self._view.state.panes[selected.pane], content.run)
        key = (selected, picture, content and content.index, len(parts), self.font().key())
        if key == self._explained:
            return  # rebuilding would lose the user's place in a tree or on a slider
        self._explained = key
        reason, details = not_none(self.reason.layout()), not_none(self.details.layout())
        clear(reason)
        clear(details)
        widgets = part_widgets(parts, self.font())
        leads = bool(parts) and isinstance(parts[0], Note) and not parts[0].fixed_width
        for number, widget in enumerate(widgets):
            (reason if leads and number == 0 else details).addWidget(widget)
        self.reason.setVisible(leads)
        self.details.setVisible(bool(widgets))
        children = (child for widget in widgets for child in widget.findChildren(QWidget))
        width = max((child.property("preferred_width") or 0 for child in children), default=0)
        self.width_needed.emit(width if selected else None)
