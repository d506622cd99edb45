"""The plot of a statistic that a codec reports for each picture."""

from collections.abc import Hashable

from quadview.model.display.playback import Playback
from quadview.model.plot_data import PlotData, known
from quadview.ui.plots.plot import LINE_STYLES, TimePlot
from quadview.ui.widgets import theme


class StatisticsPlot(TimePlot):
    """Shows the one of ``Anatomy.charts`` that is chosen, for all the runs that have it."""

    def __init__(self, data: PlotData, playback: Playback) -> None:
        super().__init__(playback, "", "", "Statistics that the codec reports for each picture.")
        self._data = data

    def refresh(self) -> None:
        super().refresh()
        chosen = self._data.view.state.chart
        self.set_axis("left", chosen.rpartition("(")[2].rstrip(")"))
        runs = [r for r in self._data.runs if chosen in self._data.series(r).charts]
        drawn: list[Hashable] = []
        keys = {}
        for run in runs:
            curves = self._data.series(run).charts[chosen]
            for number, (name, values) in enumerate(curves.items()):
                # One run: a colour a curve. Several: the runs' colours, and a line style a curve.
                colour = theme.category_colour(run.slot if len(runs) > 1 else number)
                style = number % len(LINE_STYLES) if len(runs) > 1 else 0
                drawn.append((run.slot, name))
                self.draw_curve(drawn[-1], *known(values), colour, style)
                shade = colour if len(runs) == 1 else self.text_colour
                keys[name] = (shade, LINE_STYLES[style][1], name)
        self.keep_curves(drawn)
        self.set_legend(keys.values())
