"""Stepping or playing through a frame's decisions, in the order in which the encoder made them."""

import time
from collections.abc import Callable

from quadcodec.core.workbench import Node, RootView, Step
from quadview.model.display.tree_figure import Progress, vector_text
from quadview.model.events import Event
from quadview.model.tools.workbench.bench import Bench

_SECONDS = {"search": 1.0, "decide": 1.6}
_POINTS_SHARE = 0.8  # of a search's time; its result then stays up for the rest


def _facts(view: RootView, node: Node) -> str:
    terms, (motion, residual) = view.terms, node.rates
    return (
        f"As one block: vector {vector_text(*node.vector)}, σ² {node.variance:.1f}, "
        f"{terms.motion} {motion:.0f}, {terms.residual} {residual:,.0f}. "
        f"{terms.coder} spent {node.spent:,.1f} bits here."
    )


class Stepper:
    """It goes on from root to root. Choosing another root, or editing, shows the whole tree."""

    def __init__(self, bench: Bench, now: Callable[[], float] = time.monotonic) -> None:
        self._bench, self._now = bench, now
        self.position: int | None = None  # among the view's steps
        self.playing = False
        self.points: int | None = None  # how many of a search's points to show; None for all
        self.changed: Event[[]] = Event()
        self.stepped: Event[[]] = Event()
        self._view = bench.view
        self._on_arrival: int | None = None  # the position in the root that is being fetched
        self._since = 0.0
        bench.changed.connect(self._follow_view)

    @property
    def step(self) -> Step | None:
        return (
            None if self._view is None or self.position is None else self._view.steps[self.position]
        )

    @property
    def progress(self) -> Progress | None:
        if self._view is None or self.position is None:
            return None
        done = self._view.steps[: self.position + 1]
        return Progress(*({s.node for s in done if s.kind == kind} for kind in _SECONDS))

    def caption(self) -> str:
        """What the encoder does at this step, or else why the lit node is as it is."""
        view, step, lit = self._bench.view, self.step, self._bench.lit
        if view is None:
            return ""
        if step is None or step != Step("search", lit):
            return f"{view.reasons[lit]}\n{_facts(view, view.root.nodes[lit])}"
        node, trail = view.root.nodes[lit], view.trails[lit][: self.points]
        dx, dy, cost = trail[trail[:, 2].argmin()].tolist()
        return (
            f"Searching {node.size}×{node.size} from {vector_text(*trail[0, :2].tolist())}: after "
            f"{len(trail)} matches the best is {vector_text(dx, dy)}, with a SAD of {cost:,.0f}."
        )

    def step_by(self, steps: int) -> None:
        """One step forwards (1) or backwards (−1)."""
        self.playing = False
        self._move(steps)

    def toggle(self) -> None:
        self.playing, self.points = not self.playing and self._view is not None, None
        if self.playing:
            self._go(self.position or 0)
        self.changed.emit()

    def stop(self) -> None:
        self.position, self.playing, self.points, self._on_arrival = None, False, None, None
        self.changed.emit()

    def advance(self) -> None:
        """Move the clock."""
        if not self.playing or self._view is None or (step := self.step) is None:
            return
        share = (self._now() - self._since) / _SECONDS[step.kind]
        if share >= 1:
            self._move(1)
        elif step.kind == "search":
            points = 1 + int(share / _POINTS_SHARE * len(self._view.trails[step.node]))
            if points != self.points:
                self.points = points
                self.changed.emit()

    def _move(self, steps: int) -> None:
        view = self._view
        if view is None or self._on_arrival is not None:
            return
        if self.position is None:
            self._go(0 if steps > 0 else len(view.steps) - 1)
        elif 0 <= self.position + steps < len(view.steps):
            self._go(self.position + steps)
        else:
            x, y, size, *_ = view.root.nodes[0]
            rows, columns = (-(-side // size) for side in view.current.shape)
            number = y // size * columns + x // size + steps
            if not 0 <= number < rows * columns:
                self.stop()
                return
            self._on_arrival = 0 if steps > 0 else -1
            self._bench.go_to(view.root.frame, number % columns * size, number // columns * size)

    def _go(self, position: int) -> None:
        assert self._view is not None
        self.position, self._since = position, self._now()
        step = self._view.steps[position]
        self.points = 1 if self.playing and step.kind == "search" else None
        self._bench.choose(step.node)
        self.stepped.emit()

    def _follow_view(self) -> None:
        view, arrival = self._bench.view, self._on_arrival
        if view is not self._view:
            self._view, self._on_arrival = view, None
            if view is None or arrival is None:
                self.stop()
            else:
                self._go(arrival % len(view.steps))
