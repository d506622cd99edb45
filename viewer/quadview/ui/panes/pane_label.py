"""A pane's label, which is also the menu of what the pane can show."""

from functools import partial

from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent, QPalette
from PyQt6.QtWidgets import QAbstractButton, QMenu, QSizePolicy

from quadview.model.display.pane_cache import PaneCache
from quadview.model.display.pane_content import PaneContent, choices_of, title_of
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import (
    B_AND_C,
    MSSM_PANES,
    ORIGINAL,
    PANE_LETTERS,
    PaneChoice,
)
from quadview.model.runs.run_list import RunList
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import (
    add_action,
    described,
    dot,
    drop_down,
    menu_text,
    not_none,
    popup_menu,
)
from quadview.ui.widgets.focus import draw_focus

_GAP = 8


class PaneLabel(QAbstractButton):
    """Painted by hand: it changes with every frame, and must not set off a new layout."""

    def __init__(self, pane: int, runs: RunList, view: ViewModel, panes: PaneCache) -> None:
        super().__init__()
        self._pane, self._runs, self._view, self._panes = pane, runs, view, panes
        self.plain = False  # as in an exported image, where it is no control
        help = (
            "Choose what this pane shows. The number is this frame's luma PSNR, or a filter's gain."
        )
        described(self, f"Pane {pane + 1} picture", help)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(lambda: drop_down(self.menu(), self))
        panes.changed.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(120, self.fontMetrics().height() + 8)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        content, palette = self._panes.content(self._pane), self.palette()
        bold = QFont(self.font())
        bold.setBold(True)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), palette.color(QPalette.ColorRole.Base))
            if self.hasFocus() and not self.plain:
                draw_focus(painter, self)
            area = QRectF(self.rect()).adjusted(10, 0, -8, 0)
            if content.run is not None:
                painter.fillRect(0, 0, 4, self.height(), theme.category_colour(content.run.slot))

            def write(text: str, font: QFont, quiet: bool = False, right: bool = False) -> None:
                painter.setFont(font)
                painter.setPen(
                    theme.muted(self) if quiet else palette.color(QPalette.ColorRole.Text)
                )
                metrics = painter.fontMetrics()
                text = metrics.elidedText(
                    text, Qt.TextElideMode.ElideRight, max(int(area.width()), 0)
                )
                side = Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
                painter.drawText(area, side | Qt.AlignmentFlag.AlignVCenter, text)
                used = metrics.horizontalAdvance(text) + _GAP
                area.adjust(0 if right else used, 0, -used if right else 0, 0)

            title, detail = self._texts(content, area.width(), QFontMetrics(bold))
            is_long = QFontMetrics(bold).horizontalAdvance(content.caption) > area.width() / 3
            if is_long:  # what is written first is not cut short: the title, or a short caption
                write(title, bold)
            write(content.caption, bold, right=True)
            if not is_long:
                write(title, bold)
            write(detail, self.font(), quiet=True)

    def _texts(self, content: PaneContent, room: float, metrics: QFontMetrics) -> tuple[str, str]:
        """Where room is short, a decoded picture goes by its run's name, which says more."""
        letter, arrow = PANE_LETTERS[self._pane], " ▾" * (not self.plain)
        sources = self._runs.clip.sources
        name = sources[0].name if len(sources) == 1 else ""
        detail = content.run.title if content.run else name
        title = f"{letter}  {content.title}{arrow}".strip()
        if content.title == title_of(MSSM_PANES[1]) and len(self._runs) > 1:
            longest = max(self.fontMetrics().horizontalAdvance(r.title) for r in self._runs)
            if metrics.horizontalAdvance(f"{title}00.00 dB") + 2 * _GAP + longest > room:
                return f"{letter}  {detail}{arrow}".strip(), ""
        needed = metrics.horizontalAdvance(title + content.caption) + 2 * _GAP
        return title, detail if room - needed > 5 * metrics.averageCharWidth() else ""

    def menu(self) -> QMenu:
        menu, views = popup_menu(self), len(self._runs.clip.sources)
        shown = self._view.state.panes[self._pane]
        if shown.kind != "original" and (run := self._view.run_for(shown)) is not None:
            shown = shown._replace(slot=run.slot)

        def offer(parent: QMenu, choice: PaneChoice) -> None:
            show = partial(self._view.show_in_pane, self._pane, choice)
            action = add_action(parent, title_of(choice, views), show)
            action.setCheckable(True)
            action.setChecked(choice == shown)

        if self._pane in B_AND_C:
            automatic = self._view.state.automatic
            toggle = partial(self._view.change, automatic=automatic ^ {self._pane})
            action = add_action(menu, "Choose to suit the codec", toggle)
            action.setCheckable(True)
            action.setChecked(self._pane in automatic)
            menu.addSeparator()
        for view in range(views):
            offer(menu, ORIGINAL._replace(view=view))
        for run in self._runs:
            icon, name = dot(theme.category_colour(run.slot)), menu_text(run.title)
            parent = menu if len(self._runs) == 1 else not_none(menu.addMenu(icon, name))
            for view in range(len(run.series)):
                parent.addSeparator()
                for choice in choices_of(run, view):
                    offer(parent, choice)
        return menu
