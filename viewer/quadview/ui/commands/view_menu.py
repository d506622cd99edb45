"""The View menu."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Unpack

from PyQt6.QtWidgets import QWidget

from quadcodec.errors import InputError
from quadview.model.display.overlays import COMMON_OVERLAYS, Overlay
from quadview.model.display.playback import Playback
from quadview.model.display.selection import BlockSelection
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import (
    MSSM_PANES,
    VECTOR_GAINS,
    Component,
    PaneChoice,
    ViewChanges,
)
from quadview.model.plot_data import PlotData
from quadview.model.runs.common_studies import DIFFERENCE, SSIM_MAP
from quadview.model.storage.preferences import remember_theme
from quadview.model.workspace import Workspace
from quadview.ui.commands.command import SEPARATOR, Command, Entry, Menu
from quadview.ui.dialogs.frame_dialog import FrameDialog
from quadview.ui.panels.docks import CONTROLS, INSPECTOR, PLOTS, WORKBENCH, Docks
from quadview.ui.panes.grid import PaneGrid
from quadview.ui.widgets.theme import apply_theme, is_dark

_DIRECTIONS = {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}
_PLACES = ("First", "Second", "Third", "Fourth")
_DOCK_DIGITS = {CONTROLS: 1, INSPECTOR: 2, PLOTS: 3}
_WIPE_STEP = 0.05


def view_menu(
    workspace: Workspace, grid: PaneGrid, docks: Docks, escape: Callable[[], object]
) -> Menu:
    view, multiview = workspace.view, workspace.multiview

    def toggle_theme() -> None:
        apply_theme(not is_dark())
        remember_theme(is_dark())
        view.changed.emit()  # the plots and panes take the runs' colours from the theme

    views = [
        Command("Views side by side", multiview.show_together, ("A",)),
        Command("Next view alone", multiview.show_next_alone, ("Shift+A",)),
        Command("Plot the next view", multiview.plot_next, ("P",)),
    ]
    panels = [title for title in docks if title != WORKBENCH]  # that has a menu of its own
    entries: list[Entry] = [
        Menu("Playback", _playback(workspace.playback, workspace.plots, grid)),
        SEPARATOR,
        Menu("Pictures", _pictures(view, grid)),
        Menu("Layout", _layout(view)),
        Menu("Camera views", views),
        Menu("Zoom and pan", _zoom_and_pan(view, grid)),
        SEPARATOR,
        Menu("Overlays", _overlays(view)),
        Menu("Inspect", _inspect(workspace.selection, grid, docks, escape)),
        SEPARATOR,
        Menu("Plane", _planes(view)),
        Menu("Colours", _colours(view)),
        SEPARATOR,
        Menu("Panels", [_toggle_dock(docks, title) for title in panels]),
        Menu("Panel sizes", [_resize_dock(docks, title) for title in panels]),
        Command(
            "Full screen", docks.toggle_full_screen, ("F", "F11"), lambda: docks.is_full_screen
        ),
        Command("Light theme", toggle_theme, ("Ctrl+T",), lambda: not is_dark()),
    ]
    return Menu("View", entries)


def _change(view: ViewModel, text: str, *keys: str, **changes: Unpack[ViewChanges]) -> Command:
    return Command(text, lambda: view.change(**changes), keys)


def _choice(view: ViewModel, text: str, *keys: str, **changes: Unpack[ViewChanges]) -> Command:
    """A change that has a tick while it is in force."""
    command = _change(view, text, *keys, **changes)
    return command._replace(checked=lambda: replace(view.state, **changes) == view.state)


def _playback(playback: Playback, plots: PlotData, parent: QWidget) -> list[Entry]:
    def step_seconds(seconds: int) -> None:
        playback.step(seconds * max(round(playback.fps), 1))

    def toggle_looping() -> None:
        playback.set_looping(not playback.looping)

    def go_to_worst() -> None:
        if (frame := plots.worst_frame()) is None:
            raise InputError("the current run has not been measured")
        playback.pause_at(frame)

    return [
        Command("Play or pause", playback.toggle, ("Space",)),
        Command("Loop", toggle_looping, ("L",), lambda: playback.looping),
        SEPARATOR,
        Command("Previous frame", lambda: playback.step(-1), ("Left", ",")),
        Command("Next frame", lambda: playback.step(1), ("Right", ".")),
        Command("Go back a second", lambda: step_seconds(-1), ("Shift+Left",)),
        Command("Go forward a second", lambda: step_seconds(1), ("Shift+Right",)),
        SEPARATOR,
        Command("First frame", lambda: playback.pause_at(0), ("Home",)),
        Command("Last frame", lambda: playback.pause_at(playback.length - 1), ("End",)),
        Command("Go to the worst frame", go_to_worst, ("W",)),
        Command("Go to a frame…", lambda: FrameDialog(playback, parent).open(), ("G",)),
    ]


def _overlays(view: ViewModel) -> list[Entry]:
    def toggle(overlay: Overlay) -> Command:
        def shown() -> bool:
            return overlay.name in view.state.overlays

        keys = (overlay.key,) if overlay.key else ()
        return Command(
            overlay.title, lambda: view.set_overlay(overlay.name, not shown()), keys, shown
        )

    def next_gain() -> None:
        longer = (gain for gain in VECTOR_GAINS if gain > view.state.vector_gain)
        view.change(vector_gain=next(longer, VECTOR_GAINS[0]))

    return [
        *map(toggle, COMMON_OVERLAYS),
        SEPARATOR,
        _change(view, "Hide all overlays", "N", overlays=frozenset()),
        Command("Magnify the vectors", next_gain, ("Shift+M",)),
    ]


def _pictures(view: ViewModel, grid: PaneGrid) -> list[Entry]:
    def choose(place: int) -> None:
        if place < len(shown := view.state.shown_panes):
            grid.labels[shown[place]].click()

    def four_panes(first: tuple[PaneChoice, ...]) -> Callable[[], None]:
        return lambda: view.arrange(first, layout="four", pair=(0, 1))

    errors = (*MSSM_PANES[:2], PaneChoice("study", DIFFERENCE), PaneChoice("study", SSIM_MAP))
    return [
        Command("What suits the codec", four_panes(()), ("Ctrl+0",)),
        Command("The MPEG-4 and adaptive filters", four_panes(MSSM_PANES), ("Ctrl+M",)),
        Command("Difference and SSIM map", four_panes(errors), ("Ctrl+D",)),
        Command("Runs side by side", view.compare_runs, ("Ctrl+Shift+M",)),
        SEPARATOR,
        *(
            Command(f"{name} pane's picture…", partial(choose, place), (f"Alt+{place + 1}",))
            for place, name in enumerate(_PLACES)
        ),
    ]


def _zoom_and_pan(view: ViewModel, grid: PaneGrid) -> list[Entry]:
    def pan(arrow: str) -> None:
        grid.shown_canvas().pan_by(*_DIRECTIONS[arrow])

    return [
        Command("Zoom in", lambda: grid.shown_canvas().zoom_by(1), ("+", "=")),
        Command("Zoom out", lambda: grid.shown_canvas().zoom_by(-1), ("-",)),
        _change(view, "Fit to the panes", "0", zoom=None),
        _change(view, "Pixel for pixel", "1", zoom=1.0),
        SEPARATOR,
        *(Command(f"Pan {a.lower()}", partial(pan, a), (f"Alt+{a}",)) for a in _DIRECTIONS),
    ]


def _layout(view: ViewModel) -> list[Entry]:
    def move_wipe(step: float) -> None:
        view.change(layout="wipe", wipe=min(max(view.state.wipe + step, 0.0), 1.0))

    return [
        _choice(view, "Four panes", "4", layout="four"),
        _choice(view, "Two panes", "2", layout="two"),
        _choice(view, "One pane", "3", layout="single"),
        _choice(view, "Wipe between two pictures", "5", layout="wipe"),
        _choice(view, "Flicker between two pictures", "6", layout="flicker"),
        SEPARATOR,
        Command("Move the wipe left", lambda: move_wipe(-_WIPE_STEP), ("[",)),
        Command("Move the wipe right", lambda: move_wipe(_WIPE_STEP), ("]",)),
        SEPARATOR,
        _choice(view, "Pair the original with A", pair=(0, 1)),
        _choice(view, "Pair A with B", pair=(1, 2)),
        _choice(view, "Pair B with C", pair=(2, 3)),
    ]


def _planes(view: ViewModel) -> list[Entry]:
    def alone(name: Component) -> Command:
        def toggle() -> None:
            view.change(component="colour" if view.state.component == name else name)

        return Command(f"{name} alone", toggle, (name,), lambda: view.state.component == name)

    return [_choice(view, "Colour", component="colour"), alone("Y"), alone("U"), alone("V")]


def _colours(view: ViewModel) -> list[Entry]:
    return [
        _choice(view, "Matrix as tagged", matrix=None),
        _choice(view, "BT.601", matrix="bt601"),
        _choice(view, "BT.709", matrix="bt709"),
        _choice(view, "BT.2020", matrix="bt2020"),
        SEPARATOR,
        _choice(view, "Range as tagged", full_range=None),
        _choice(view, "Limited range", full_range=False),
        _choice(view, "Full range", full_range=True),
    ]


def _inspect(
    selection: BlockSelection, grid: PaneGrid, docks: Docks, escape: Callable[[], object]
) -> list[Entry]:
    def select() -> None:
        selection.select_in_next_pane()
        docks[INSPECTOR].show()

    def move(arrow: str, by_pixel: bool) -> None:
        canvas = grid.shown_canvas()
        selection.move(*canvas.direction_in_picture(*_DIRECTIONS[arrow]), by_pixel)
        canvas.reveal(selection.selected)

    entries: list[Entry] = [
        Command("Select a block, or the same in the next pane", select, ("I",)),
        Command("Deselect the block", escape, ("Esc",)),
    ]
    for unit, held in (("block", "Ctrl"), ("pixel", "Ctrl+Shift")):
        entries.append(SEPARATOR)
        for arrow in _DIRECTIONS:
            run = partial(move, arrow, unit == "pixel")
            entries.append(Command(f"One {unit} {arrow.lower()}", run, (f"{held}+{arrow}",)))
    return entries


def _dock_keys(title: str, held: str) -> tuple[str, ...]:
    return (f"{held}+{_DOCK_DIGITS[title]}",) if title in _DOCK_DIGITS else ()


def _toggle_dock(docks: Docks, title: str) -> Command:
    dock, keys = docks[title], _dock_keys(title, "Ctrl")
    return Command(
        title, lambda: dock.setVisible(dock.isHidden()), keys, lambda: not dock.isHidden()
    )


def _resize_dock(docks: Docks, title: str) -> Command:
    step = partial(docks.step_size, docks[title])
    return Command(f"Resize: {title}", step, _dock_keys(title, "Ctrl+Alt"))
