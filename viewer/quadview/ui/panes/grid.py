"""The grid of panes. Each has a label, which is also the menu of what it can show."""

from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QFont, QFontMetrics, QImage, QPainter, QPaintEvent, QPalette
from PyQt6.QtWidgets import QAbstractButton, QGridLayout, QMenu, QSizePolicy, QWidget

from quadview.model.display.pane_content import PaneContent, choices_of, title_of
from quadview.model.display.view_state import MSSM_PANES, ORIGINAL, PANE_LETTERS, PANES, PaneChoice
from quadview.model.workspace import Workspace
from quadview.ui.panes.canvas import Canvas
from quadview.ui.panes.shared_canvas import SharedCanvas
from quadview.ui.widgets import theme
from quadview.ui.widgets.basics import described, dot, drop_down, menu_text, popup_menu, present
from quadview.ui.widgets.focus import draw_focus

_GAP = 8


class PaneLabel(QAbstractButton):
    """Painted by hand: it changes with every frame, and must not set off a new layout."""

    def __init__(self, workspace: Workspace, pane: int) -> None:
        super().__init__()
        self._workspace, self._pane = workspace, pane
        self.plain = False  # as in an exported figure, where it is no control
        help = (
            "Choose what this pane shows. The figure is this frame's luma PSNR, or a filter's gain."
        )
        described(self, f"Pane {pane + 1} picture", help)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(lambda: drop_down(self.menu(), self))
        workspace.pictures_changed.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(120, self.fontMetrics().height() + 8)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        content, palette = self._workspace.content(self._pane), self.palette()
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
            caption = QFontMetrics(bold).horizontalAdvance(content.figure) > area.width() / 3
            if caption:  # it gives way to the title, as the title does to a short figure
                write(title, bold)
            write(content.figure, bold, right=True)
            if not caption:
                write(title, bold)
            write(detail, self.font(), quiet=True)

    def _texts(self, content: PaneContent, room: float, metrics: QFontMetrics) -> tuple[str, str]:
        """Where room is short, a decoded picture goes by its run's name, which says more."""
        workspace, letter, arrow = (
            self._workspace,
            PANE_LETTERS[self._pane],
            " ▾" * (not self.plain),
        )
        name = workspace.sources[0].name if len(workspace.sources) == 1 else ""
        detail = content.run.title if content.run else name
        title = f"{letter}  {content.title}{arrow}".strip()
        if content.title == title_of(MSSM_PANES[1]) and len(workspace.runs) > 1:
            longest = max(self.fontMetrics().horizontalAdvance(r.title) for r in workspace.runs)
            if metrics.horizontalAdvance(f"{title}00.00 dB") + 2 * _GAP + longest > room:
                return f"{letter}  {detail}{arrow}".strip(), ""
        needed = metrics.horizontalAdvance(title + content.figure) + 2 * _GAP
        return title, detail if room - needed > 5 * metrics.averageCharWidth() else ""

    def menu(self) -> QMenu:
        workspace, menu = self._workspace, popup_menu(self)
        views, showing = range(len(workspace.sources)), workspace.view.panes[self._pane]
        run = workspace.run_for(showing)
        if showing.kind != "original" and run is not None:
            showing = showing._replace(slot=run.slot)

        def offer(parent: QMenu, choice: PaneChoice) -> None:
            view = f", view {choice.view}" if len(views) > 1 else ""
            action = present(parent.addAction(menu_text(title_of(choice) + view)))
            action.setCheckable(True)
            action.setChecked(choice == showing)
            action.triggered.connect(lambda: workspace.show_in_pane(self._pane, choice))

        for view in views:
            offer(menu, ORIGINAL._replace(view=view))
        for run in workspace.runs:
            icon, name = dot(theme.category_colour(run.slot)), menu_text(run.title)
            parent = menu if len(workspace.runs) == 1 else present(menu.addMenu(icon, name))
            for view in range(len(run.series)):
                parent.addSeparator()
                for choice in choices_of(run, view):
                    offer(parent, choice)
        return menu


class PaneGrid(QWidget):
    """Arranges the panes. The wipe and the flicker put two of them on one canvas."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.labels = [PaneLabel(workspace, pane) for pane in range(PANES)]
        self.canvases = [Canvas(workspace, pane) for pane in range(PANES)]
        self.shared = SharedCanvas(workspace)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(2)
        self._grid.setVerticalSpacing(0)
        self._arranged: object = None
        workspace.view_changed.connect(self._arrange)
        self._arrange()

    def shown_canvas(self) -> Canvas:
        view = self._workspace.view
        shared = view.layout in ("wipe", "flicker")
        return self.shared if shared else self.canvases[view.shown_panes[0]]

    def figure(self) -> QImage:
        """The panes as they are on screen, without the signs that they are controls."""
        for heading in self.labels:
            heading.plain = True
        image = self.grab().toImage()
        for heading in self.labels:
            heading.plain = False
        return image

    def zoom_by(self, steps: int) -> None:
        self.shown_canvas().zoom_by(steps)

    def _arrange(self) -> None:
        view = self._workspace.view
        if self._arranged == (view.layout, view.shown_panes):
            return
        self._arranged = (view.layout, view.shown_panes)
        focused = present(self.window()).focusWidget()
        if had_focus := focused is not None and self.isAncestorOf(focused):
            self.setFocus()  # or hiding a pane would pass the keys to some other control
        for widget in (*self.labels, *self.canvases, self.shared):
            self._grid.removeWidget(widget)
            widget.setParent(self)
            widget.hide()
        shared = self.shown_canvas() is self.shared
        span = 2 if view.layout == "single" else 1
        for place, pane in enumerate(view.shown_panes):
            line, side = 2 * (place // 2), place % 2
            self._place(self.labels[pane], line, side, span)
            if not shared:
                self._place(self.canvases[pane], line + 1, side, span)
        if shared:
            self._place(self.shared, 1, 0, 2)
        if had_focus:
            self.shown_canvas().setFocus()

    def _place(self, widget: QWidget, line: int, side: int, span: int) -> None:
        self._grid.addWidget(widget, line, side, 1, span)
        widget.show()
