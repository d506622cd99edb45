"""Plots as SVG or PDF files fit for a paper, with their text kept as text."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.files import atomic_write
from quadview.model.display.palette import ON_WHITE

_LINE_STYLES = ("-", "--", ":", "-.")
_PANEL_INCHES = (6.4, 3.4)


class Line(NamedTuple):
    label: str
    x: Sequence[float] | Array
    y: Sequence[float] | Array
    colour: int  # a category
    style: int = 0
    marked: bool = False


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]
    from_zero: bool = False  # across; or two matched rates would lie at opposite ends


def save_svg(path: Path, panels: Sequence[Panel]) -> None:
    with atomic_write(path) as file:
        file.write(svg_of(panels))


def save_pdf(path: Path, panels: Sequence[Panel]) -> None:
    with atomic_write(path) as file:
        file.write(_drawn(panels, _PANEL_INCHES, "pdf"))


def svg_of(panels: Sequence[Panel], inches: tuple[float, float] = _PANEL_INCHES) -> bytes:
    return _drawn(panels, inches, "svg")


def _drawn(panels: Sequence[Panel], inches: tuple[float, float], form: str) -> bytes:
    """The panels one above another, each of this width and height."""
    # Matplotlib is slow to import, and most sessions never need it.
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    style: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "text.parse_math": False}
    with rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the viewer's fonts will draw it, not ours
        figure = Figure((inches[0], inches[1] * len(panels)), layout="constrained")
        for axes, panel in zip(
            figure.subplots(len(panels), squeeze=False)[:, 0], panels, strict=True
        ):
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
        file = io.BytesIO()
        date = "Date" if form == "svg" else "CreationDate"
        figure.savefig(file, format=form, metadata={date: None, "Creator": "Quadview"})
    return file.getvalue()
