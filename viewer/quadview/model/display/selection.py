"""Choosing a block without a pointer: by a rule, or by stepping from the selected one."""

import numpy as np

from quadcodec.core.anatomy import Anatomy
from quadview.model.display.view_state import PanePixel
from quadview.model.workspace import Workspace

_STRIDE = 16  # pixels, where a pane has no blocks


def find_block(anatomy: Anatomy, rule: str) -> tuple[float, float] | None:
    """The centre of the block that a rule names; among equals, the nearest to the middle."""
    blocks = anatomy.blocks
    if not (rule and len(blocks)):
        return None
    x, y = blocks["x"] + blocks["width"] / 2, blocks["y"] + blocks["height"] / 2
    if rule == "most bits":
        merit = np.nan_to_num(blocks["bits"])
    elif rule == "smallest":
        merit = -blocks["width"].astype(float)
    elif rule == "longest vector":
        merit = np.hypot(*blocks["vector"][:, 0].T)
    else:
        merit = (
            np.isin(blocks["mode"], [n for n, m in enumerate(anatomy.modes) if rule in m.name])
            * 1.0
        )
    best = np.lexsort((np.hypot(x - x.max() / 2, y - y.max() / 2), -merit))[0]
    return float(x[best]), float(y[best])


def select(workspace: Workspace, pane: int, x: float, y: float) -> None:
    """Pause, and select the pixel of the picture that is nearest to a place."""
    video = workspace.sources[0].format
    spot = PanePixel(
        pane, min(max(int(x), 0), video.width - 1), min(max(int(y), 0), video.height - 1)
    )
    workspace.playback.set_playing(False)
    workspace.hover(None)  # or the inspector would read out whatever the idle pointer is over
    workspace.change_view(selected=spot)


def select_in_next_pane(workspace: Workspace) -> None:
    """At first, the middle of the view in the first pane that has blocks of its own."""
    view, shown = workspace.view, workspace.view.shown_panes
    if view.selected is not None and view.selected.pane in shown:
        pane, x, y = view.selected
        select(workspace, shown[(shown.index(pane) + 1) % len(shown)], x, y)
    elif workspace.sources:
        video, centre = workspace.sources[0].format, view.centre if view.zoom else (0.5, 0.5)
        pane = next((p for p in shown if workspace.content(p).owns_blocks), shown[0])
        select(workspace, pane, centre[0] * video.width, centre[1] * video.height)


def move_selection(workspace: Workspace, across: int, down: int, by_pixel: bool = False) -> None:
    """To the neighbouring block or pixel. ``across`` and ``down`` are -1, 0 or 1."""
    spot = workspace.view.selected
    if spot is None or spot.pane not in workspace.view.shown_panes:
        select_in_next_pane(workspace)
        return
    anatomy, (pane, x, y) = workspace.content(spot.pane).anatomy, spot
    row = anatomy.block_at(x, y) if anatomy else None
    if by_pixel or anatomy is None or row is None:
        stride = 1 if by_pixel else _STRIDE
        select(workspace, pane, x + stride * across, y + stride * down)
        return
    left, top, width, height = (int(anatomy.blocks[row][n]) for n in ("x", "y", "width", "height"))
    select(workspace, pane, (x, left + width, left - 1)[across], (y, top + height, top - 1)[down])
