"""The workbench's figures, and what the mouse and the keys do in each."""

from collections.abc import Callable, Iterable

from PyQt6.QtCore import QEvent, QPointF, Qt
from PyQt6.QtGui import QHelpEvent, QMouseEvent

from quadcodec.arrays import Plane
from quadcodec.core.workbench import RootView, Vector
from quadview.model.display.block_figures import (
    plane_figure,
    quadtree_figure,
    search_figure,
    source_figure,
    source_window,
)
from quadview.model.display.figure_shapes import Area, Shape
from quadview.model.display.tree_figure import Figure, tree_figure
from quadview.model.tools.workbench.bench import Bench
from quadview.model.tools.workbench.stepping import Stepper
from quadview.ui.panels.workbench.figure_view import FigureView

_DRAG_DISTANCE = 3
_TREE_TYPE = 1.15  # times the window's, where there is room
_FAR_STEPS = 8  # of a vector, with Shift held


class _VectorDrag:
    """Moves the chosen leaf's vector with the pointer. ``scale`` is the picture's enlargement."""

    def __init__(self, bench: Bench, start: QPointF, vector: Vector, scale: float) -> None:
        self._bench, self._start, self._vector, self._scale = bench, start, vector, scale
        self._moved = False

    def move_to(self, point: QPointF) -> None:
        way = point - self._start
        if self._moved or way.manhattanLength() > _DRAG_DISTANCE:
            dx, dy = (
                self._vector[0] + way.x() / self._scale,
                self._vector[1] + way.y() / self._scale,
            )
            self._moved |= self._bench.set_vector(dx, dy, amend=self._moved)


class _NodesView(FigureView):
    """Pointing at a node lights it, a click chooses it, and a double click splits or merges it."""

    def figure(self, view: RootView) -> Figure:
        raise NotImplementedError

    def shapes(self, view: RootView) -> Iterable[Shape]:
        return self.figure(view).shapes

    def node_at(self, point: QPointF) -> int | None:
        places = self.figure(self._bench.view).places if self._bench.view else {}
        return next((n for n, area in places.items() if area.holds(point.x(), point.y())), None)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and not self._stepper.playing:
            self._bench.point_at(self.node_at(event.position()))

    def event(self, event: QEvent | None) -> bool:
        """A tooltip would cover the very node pointed at."""
        over_node = isinstance(event, QHelpEvent) and self._bench.pointed is not None
        return over_node or super().event(event)

    def leaveEvent(self, event: QEvent | None) -> None:
        self._bench.point_at(None)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and (number := self.node_at(event.position())) is not None:
            self._bench.choose(number)

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        left = event is not None and event.button() == Qt.MouseButton.LeftButton
        if event is not None and left and self.node_at(event.position()) is not None:
            self._bench.toggle_split()

    def arrow_pressed(self, view: RootView, across: int, down: int, far: bool) -> None:
        """Along the tree's row, or to the parent or the first quadrant."""
        nodes, chosen = view.root.nodes, self._bench.chosen
        if across:
            row = [n for n, node in enumerate(nodes) if node.size == nodes[chosen].size]
            self._bench.choose(row[(row.index(chosen) + across) % len(row)])
        elif down < 0:
            self._bench.choose(max(nodes[chosen].parent, 0))
        elif chosen + 1 < len(nodes) and nodes[chosen + 1].parent == chosen:
            self._bench.choose(chosen + 1)


class TreeView(_NodesView):
    def __init__(self, bench: Bench, stepper: Stepper) -> None:
        help = "The arrows choose a node. Enter, or a double click, splits or merges it."
        super().__init__(bench, stepper, "Tree of decisions", help)

    def figure(self, view: RootView) -> Figure:
        return tree_figure(
            view, self.area, _TREE_TYPE * self.type_size, self._stepper.progress, self._bench.lit
        )


class QuadtreeView(_NodesView):
    def __init__(self, bench: Bench, stepper: Stepper) -> None:
        help = "Double-click a block to split it, right-click to merge it, or drag its vector."
        super().__init__(bench, stepper, "Quadtree", help)
        self._drag: _VectorDrag | None = None

    def figure(self, view: RootView) -> Figure:
        return quadtree_figure(view, self.square, self._stepper.progress, self._bench.lit)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        bench = self._bench
        if (
            event is None
            or bench.view is None
            or (number := self.node_at(event.position())) is None
        ):
            return
        nodes = bench.view.root.nodes
        bench.choose(number)
        if event.button() == Qt.MouseButton.RightButton and number:
            bench.choose(nodes[number].parent)
            bench.toggle_split()
        elif event.button() == Qt.MouseButton.LeftButton and bench.vector is not None:
            scale = self.square.width / nodes[0].size
            self._drag = _VectorDrag(bench, event.position(), bench.vector, scale)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and self._drag is not None:
            self._drag.move_to(event.position())
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self._drag = None


class SourceView(FigureView):
    """The lit node's place and source in the reference."""

    def __init__(self, bench: Bench, stepper: Stepper) -> None:
        help = "Drag the source of a leaf, or move it with the arrows, and further with Shift."
        super().__init__(bench, stepper, "Source in the reference", help)
        self._drag: _VectorDrag | None = None
        self._window: Area | None = None  # it stands still during a drag
        bench.changed.connect(self._show_grip)

    def shapes(self, view: RootView) -> Iterable[Shape]:
        node, points = view.root.nodes[self._bench.lit], self._stepper.points
        window = self._window or source_window(node)
        if points is not None:  # follow the search that is being played
            trail = view.trails[self._bench.lit][:points]
            node = node._replace(vector=tuple(trail[trail[:, 2].argmin(), :2].tolist()))
        return source_figure(view, node, window, self.square)

    def _show_grip(self) -> None:
        movable = self._bench.vector is not None
        self.setCursor(Qt.CursorShape.SizeAllCursor if movable else Qt.CursorShape.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        bench = self._bench
        if event is not None and bench.view is not None and bench.vector is not None:
            self._window = source_window(bench.view.root.nodes[bench.chosen])
            scale = self.square.width / self._window.width
            self._drag = _VectorDrag(bench, event.position(), bench.vector, scale)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and self._drag is not None:
            self._drag.move_to(event.position())

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        self._drag = self._window = None
        self.update()

    def arrow_pressed(self, view: RootView, across: int, down: int, far: bool) -> None:
        if (vector := self._bench.vector) is not None:
            step = view.vector_step * (_FAR_STEPS if far else 1)
            self._bench.set_vector(vector[0] + across * step, vector[1] + down * step)


class PlaneView(FigureView):
    def __init__(
        self, bench: Bench, stepper: Stepper, name: str, plane: Callable[[RootView], Plane]
    ) -> None:
        super().__init__(bench, stepper, name)
        self._plane = plane

    def shapes(self, view: RootView) -> Iterable[Shape]:
        return plane_figure(view, self._plane(view), self.square, self._bench.lit)


class SearchView(FigureView):
    def __init__(self, bench: Bench, stepper: Stepper) -> None:
        super().__init__(bench, stepper, "The search's points")

    def shapes(self, view: RootView) -> Iterable[Shape]:
        lit = self._bench.lit
        node, points = view.root.nodes[lit], self._stepper.points
        return search_figure(view.trails[lit], points, node, self.square, self.type_size)
