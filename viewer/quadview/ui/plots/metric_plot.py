"""The plot of PSNR, or of another metric, frame by frame."""

import numpy as np

from quadcodec.metrics.catalogue import METRICS
from quadview.model.display.playback import Playback
from quadview.model.plot_data import PlotData
from quadview.ui.plots.plot import TimePlot, title_chooser
from quadview.ui.widgets import theme


class MetricPlot(TimePlot):
    def __init__(self, data: PlotData, playback: Playback) -> None:
        help = "The quality of each decoded frame, with a colour for each run."
        super().__init__(playback, "Quality", "", help)
        self._data = data
        self.chooser = title_chooser(
            "Metric", "Metrics other than PSNR are measured when a run is done"
        )
        for name, metric in METRICS.items():
            self.chooser.addItem(metric.title, name)
        self.chooser.activated.connect(
            lambda: self._data.view.change(metric=self.chooser.currentData())
        )
        self.title.hide()
        self.heading.insertWidget(0, self.chooser)

    def refresh(self) -> None:
        super().refresh()
        metric = self._data.view.state.metric
        self.chooser.setCurrentIndex(self.chooser.findData(metric))
        self.set_axis("left", METRICS[metric].axis)
        text, lines = self.text_colour, self._data.metric_lines()
        for line in lines:
            self.draw_curve(line.colour, line.x, line.y, theme.category_colour(line.colour))
        self.keep_curves(line.colour for line in lines)
        keys = [(theme.category_colour(run.slot), "──", run.title) for run in self._data.runs]
        results = (self._data.series(run).metrics.get(metric) for run in self._data.runs)
        notes = {result for result in results if isinstance(result, str)}
        if any(np.isinf(line.y).any() for line in lines):
            notes.add("gaps are identical frames, ∞ dB")
        self.set_legend([*((text, "", note) for note in notes), *keys])
