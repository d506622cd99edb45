"""Writing plots with Matplotlib, as files fit for a paper in which text stays text.

Line plots are described as ``Panel``s. Other kinds are drawn on a ``new_figure``.
"""

import io
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.files import atomic_write
from quadview.model.display.palette import ON_WHITE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STYLE = {
    "text.parse_math": False,  # a name with dollar signs is still a name
    "svg.fonttype": "none",  # the browser then finds a font for any script
    "svg.hashsalt": "quadview",
    "pdf.fonttype": 42,
}
_DATE_KEYS = {"svg": "Date", "pdf": "CreationDate"}
_style_lock = threading.Lock()  # Matplotlib's settings are global
_LINE_STYLES = ("-", "--", ":", "-.")
_PANEL_INCHES = (6.4, 3.4)


class Line(NamedTuple):
    label: str
    x: Sequence[float] | Array
    y: Sequence[float] | Array
    colour: int  # an index into the palette
    style: int = 0
    marked: bool = False


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]
    from_zero: bool = False  # start the x axis at 0, so that two close rates look close


def save_svg(path: Path, panels: Sequence[Panel]) -> None:
    with atomic_write(path) as file:
        file.write(plot_file(panels, "svg"))


def save_pdf(path: Path, panels: Sequence[Panel]) -> None:
    with atomic_write(path) as file:
        file.write(plot_file(panels, "pdf"))


@contextmanager
def plot_style(settings: Mapping[str, Any]) -> Iterator[None]:
    """Draw and write figures inside this. ``settings`` are further Matplotlib rcParams."""
    from matplotlib import rc_context  # slow to import, and seldom needed

    style: Any = {**_STYLE, **settings}
    with _style_lock, rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the viewer's fonts will draw it, not ours
        yield


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure, with its size in inches."""
    from matplotlib.figure import Figure

    return Figure((width, height), layout="constrained")


def figure_file(figure: "Figure", file_type: str, dpi: float | None = None) -> bytes:
    """The figure as an ``svg``, ``pdf`` or ``png`` file, which holds no date."""
    file, date = io.BytesIO(), _DATE_KEYS.get(file_type)
    metadata = {date: None, "Creator": "Quadview"} if date else None
    figure.savefig(file, format=file_type, dpi=dpi, metadata=metadata)
    return file.getvalue()


def plot_file(
    panels: Sequence[Panel], file_type: str, inches: tuple[float, float] = _PANEL_INCHES
) -> bytes:
    """The panels one above another, each of this width and height."""
    with plot_style({}):
        figure = new_figure(inches[0], inches[1] * len(panels))
        for number, panel in enumerate(panels, start=1):
            _draw(figure.add_subplot(len(panels), 1, number), panel)
        return figure_file(figure, file_type)


def _draw(axes: "Axes", panel: Panel) -> None:
    drawn = [
        axes.plot(
            line.x,
            np.where(np.isfinite(line.y), line.y, np.nan),
            color=ON_WHITE[line.colour % len(ON_WHITE)],
            linestyle=_LINE_STYLES[line.style % len(_LINE_STYLES)],
            linewidth=1.2,
            marker="o" if line.marked else "",
        )[0]
        for line in panel.lines
    ]
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    axes.grid(alpha=0.25)
    if panel.x_label == "frame":
        axes.locator_params("x", integer=True)
    if panel.from_zero:
        axes.set_xlim(0, 1.05 * axes.get_xlim()[1])
    if drawn:
        axes.legend(drawn, [line.label for line in panel.lines], fontsize="small")
