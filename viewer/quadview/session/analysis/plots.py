"""The plots of an analysis, drawn by Matplotlib without a window."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quadview.model.storage.plot_export import figure_file, new_figure, plot_style
from quadview.session.analysis.analyse import measured
from quadview.session.analysis.results import Analysis, Score, number_text
from quadview.session.text import printable

# Okabe and Ito's colours, without the yellow, which is too faint on white.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#000000")
_MARKERS = "osD^vP*Xph"
_WIDE_FONTS = ("Noto Sans CJK KR", "NanumGothic", "Malgun Gothic", "Apple SD Gothic Neo")
_WIDTH, _ROW, _MOST_ROWS, _MOST_IN_LEGEND, _LONGEST_NAME = 7.0, 0.17, 160, 16, 48
_DPI = 110
PLOT_PIXELS = round(_WIDTH * _DPI)


class Plot(NamedTuple):
    name: str
    caption: str
    data: bytes


def draw_plots(analysis: Analysis, file_type: str, pixel_ratio: float = 1) -> list[Plot]:
    """``file_type`` is svg, png or pdf. The plots against rate and PSNR need those values."""
    installed = set(font_manager.fontManager.get_font_names())
    style = {
        "font.size": 8.5,
        "font.family": ["DejaVu Sans", *(f for f in _WIDE_FONTS if f in installed), "sans-serif"],
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": "#e4e4e4",
    }
    plots = []
    with plot_style(style):
        for name, made in _figures(analysis):
            if made is not None:
                plots.append(
                    Plot(name, made[1], figure_file(made[0], file_type, _DPI * pixel_ratio))
                )
    return plots


def _figures(analysis: Analysis) -> Iterator[tuple[str, tuple[Figure, str] | None]]:
    for name, scores, what in (
        ("overall", analysis.overall, "Each condition over all sources"),
        ("scores", analysis.scores, "Each stimulus"),
    ):
        pages = math.ceil(len(scores) / _MOST_ROWS)
        for page in range(pages):
            part = slice(page * len(scores) // pages, (page + 1) * len(scores) // pages)
            which = f" ({part.start + 1} to {part.stop} of {len(scores)})" * (pages > 1)
            figure = _dot_plot(analysis, scores, part)
            yield (
                name + f"-{page + 1}" * bool(page),
                (figure, f"{what}{which}, with 95% intervals."),
            )
    yield "rate", _against_rate(analysis)
    yield "psnr", _against_psnr(analysis)


def _axes(height: float) -> tuple[Figure, Axes]:
    figure = new_figure(_WIDTH, height)
    return figure, figure.add_subplot()


def _short(name: str) -> str:
    text = printable(name)
    return text if len(text) <= _LONGEST_NAME else f"{text[:23]}…{text[-24:]}"


def _marker_style(number: int) -> dict[str, Any]:
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "marker": _MARKERS[number % len(_MARKERS)],
        "markersize": 4.5,
        "capsize": 2,
        "elinewidth": 0.8,
    }


def _error_bars(scores: Sequence[Score]) -> list[list[float]]:
    """The distances from each score down and up to the ends of its interval."""
    below, above = [s.score - s.low for s in scores], [s.high - s.score for s in scores]
    return [[gap if gap > 0 else 0 for gap in side] for side in (below, above)]


def _dot_plot(analysis: Analysis, every: list[Score], part: slice) -> Figure:
    """A row for each score, so that names of any length stay legible."""
    scores, series = every[part], list(dict.fromkeys(score.series for score in every))
    several = len(series) > 1
    rows: list[tuple[str, Score | None]] = []
    for n, score in enumerate(scores):
        if several and score.case and (n == 0 or score.case != scores[n - 1].case):
            rows.append((score.case, None))
        rows.append((score.series if several else score.case or score.series, score))
    figure, axes = _axes(0.8 + _ROW * max(len(rows), 4))
    for y, (_, entry) in enumerate(rows):
        if entry is not None and not math.isnan(entry.score):
            number = series.index(entry.series) if len(series) <= len(_COLOURS) else 0
            axes.errorbar(entry.score, y, xerr=_error_bars([entry]), **_marker_style(number))
    axes.set_yticks(range(len(rows)), [_short(name) for name, _ in rows])
    for label, (_, entry) in zip(axes.get_yticklabels(), rows, strict=True):
        label.set_fontweight("bold" if entry is None else "normal")
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel=analysis.axis)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    # Every page of a long plot has the same axis.
    ends = [end for s in every for end in (s.low, s.score, s.high) if math.isfinite(end)]
    axes.update_datalim([(end, 0) for end in ends], updatey=False)
    axes.autoscale_view(scaley=False)
    return figure


def _scatter(analysis: Analysis, measure: str, label: str) -> tuple[Figure, Axes] | None:
    """Scores against a measure, with a marker for each source (ratings) or candidate (choices)."""
    curves: dict[str, list[tuple[float, Score]]] = {}
    for x, score in measured(analysis, measure):
        if x > 0:
            name = score.source if analysis.votes.ratings else score.series
            curves.setdefault(name, []).append((x, score))
    if not curves:
        return None
    figure, axes = _axes(3.6)
    handles: list[Any] = []
    for number, points in enumerate(curves.values()):
        xs, scores = zip(*sorted(points, key=lambda point: point[0]), strict=True)
        ys = [score.score for score in scores]
        handles.append(
            axes.errorbar(xs, ys, _error_bars(scores), linestyle="none", **_marker_style(number))
        )
    if len(curves) <= _MOST_IN_LEGEND and any(curves):
        figure.legend(handles, list(map(_short, curves)), loc="outside right upper", frameon=False)
    axes.set(xlabel=label, ylabel=analysis.axis)
    axes.grid()
    return figure, axes


def _against_rate(analysis: Analysis) -> tuple[Figure, str] | None:
    if (drawn := _scatter(analysis, "kbps", "Bit rate (kbit/s)")) is None:
        return None
    figure, axes = drawn
    rates = [x for x, _ in measured(analysis, "kbps") if x > 0]
    if max(rates) > 4 * min(rates):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    return figure, "Score against bit rate."


def _against_psnr(analysis: Analysis) -> tuple[Figure, str] | None:
    if (drawn := _scatter(analysis, "psnr", "Mean luma PSNR (dB)")) is None:
        return None
    fit = analysis.details["psnr_correlation"]
    summary = f"PLCC {number_text(fit['plcc'], 3)}, SROCC {number_text(fit['srocc'], 3)}"
    drawn[1].set_title(f"{summary} ({fit['n']} stimuli)", fontsize=9)
    caption = f"Score against PSNR: {summary}, with no fitted mapping."
    if analysis.votes.choices:
        caption += " These scores only compare candidates within a case, while PSNR spans cases."
    return drawn[0], caption
