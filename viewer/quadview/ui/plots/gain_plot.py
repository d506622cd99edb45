"""The plot of what the current run's post-filters gain, frame by frame."""

import numpy as np

from quadview.model.display.playback import Playback
from quadview.model.plot_data import FILTER_GAIN, PlotData
from quadview.ui.plots.plot import TimePlot
from quadview.ui.widgets import theme


class GainPlot(TimePlot):
    def __init__(self, data: PlotData, playback: Playback) -> None:
        help = "Each filtered frame's quality less the decoded frame's. The legend gives the mean."
        super().__init__(playback, FILTER_GAIN, "", help)
        self._data = data

    def refresh(self) -> None:
        super().refresh()
        self.set_axis("left", self._data.gain_axis)
        lines = self._data.gain_lines()
        ends = np.array([0, self._playback.length - 1])
        self.draw_curve("no gain", ends, np.zeros(2), theme.muted(self), style=1)
        for line in lines:
            self.draw_curve(line.colour, line.x, line.y, theme.category_colour(line.colour))
        self.keep_curves(["no gain", *(line.colour for line in lines)])
        keys = [(theme.category_colour(line.colour), "──", line.label) for line in lines]
        self.set_legend(keys or [(self.text_colour, "", "no filter has been measured")])
