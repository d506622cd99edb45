"""Which camera views the panes and the plots show, for a clip that has several."""

from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import MSSM_PANES, ORIGINAL, PANES, PaneChoice, decoded
from quadview.model.runs.clip_model import ClipModel


def side_by_side(views: int, first: int = 0) -> tuple[PaneChoice, ...]:
    """Up to four decoded views from ``first`` on. Panes left over show their originals."""
    shown = range(first, min(first + PANES, views))
    originals = [ORIGINAL._replace(view=view) for view in shown]
    return (*(decoded(view=view) for view in shown), *originals, *MSSM_PANES)[:PANES]


class MultiviewLayout:
    def __init__(self, clip: ClipModel, view: ViewModel) -> None:
        self._clip, self._view = clip, view

    @property
    def views(self) -> int:
        return len(self._clip.sources)

    def arrangements(self) -> dict[str, tuple[PaneChoice, ...]]:
        """By title: the views side by side, and then each one alone with its filters."""
        views = self.views
        firsts = sorted({0, max(views - PANES, 0)}) if views > 1 else []
        return {
            f"Views {first} to {min(first + PANES, views) - 1}": side_by_side(views, first)
            for first in firsts
        } | {
            f"View {view} alone": (
                ORIGINAL._replace(view=view),
                decoded(view=view),
                *self._view.suggested(view),
            )
            for view in range(views)
        }

    @property
    def current(self) -> int:
        """The number of the arrangement in the panes, or -1 if it is the user's own."""
        known, panes = list(self.arrangements().values()), self._view.state.panes
        return known.index(panes) if panes in known else -1

    @property
    def plotted(self) -> int:
        return min(self._view.state.plotted_view, self.views - 1)

    @property
    def _first_alone(self) -> int:
        return len(self.arrangements()) - self.views

    def arrange(self, number: int) -> None:
        """With one view in the panes, the plots go to that view too."""
        if self.views:
            alone, panes = number >= self._first_alone, list(self.arrangements().values())[number]
            plot_view = None if alone else self._view.state.plot_view
            given = panes[:2] if alone else panes
            self._view.arrange(given, layout="four", plot_view=plot_view, selected=None)

    def show_together(self) -> None:
        """If there are more views than panes, a second call shows the remaining ones."""
        self.arrange(self.current + 1 if self.current + 1 < self._first_alone else 0)

    def show_next_alone(self) -> None:
        following, first = self.current + 1, self._first_alone
        self.arrange(following if first < following < first + self.views else first)

    def plot_next(self) -> None:
        if self.views:
            self._view.change(plot_view=(self.plotted + 1) % self.views)
