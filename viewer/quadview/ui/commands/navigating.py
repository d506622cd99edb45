"""The commands that do by key what the mouse does on panes, plots and the list of runs."""

from functools import partial
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QFormLayout, QSpinBox, QWidget

from quadcodec.errors import InputError
from quadview.model.display.playback import Playback
from quadview.model.display.selection import move_selection, select_in_next_pane
from quadview.model.display.view_state import PANES
from quadview.ui.commands.command import Command
from quadview.ui.dialogs.dialog import Button, Dialog
from quadview.ui.widgets.basics import described, menu_text, popup_menu, present

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow

_WAYS = {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}
_PLACES = ("First", "Second", "Third", "Fourth")


class FrameDialog(Dialog):
    def __init__(self, playback: Playback, parent: QWidget) -> None:
        super().__init__("Go to a frame", parent, once=True)
        self.number = described(QSpinBox(), "Frame", "Counted from 0")
        self.number.setRange(0, playback.length - 1)
        self.number.setValue(playback.frame)
        self.number.selectAll()
        form = QFormLayout(self)
        form.addRow(f"Frame, from 0 to {playback.length - 1}", self.number)
        form.addRow(self.button_box((Button.Ok, "Go there"), (Button.Cancel, "Stay here")))
        self.accepted.connect(lambda: playback.step(self.number.value() - playback.frame))


def navigating_commands(window: "MainWindow") -> list[Command]:
    workspace, panes = window.workspace, window.panes

    def inspect() -> None:
        select_in_next_pane(workspace)
        window.docks["Inspector"].show()

    def move(way: str, by_pixel: bool) -> None:
        canvas = panes.shown_canvas()
        move_selection(workspace, *canvas.way_in_picture(*_WAYS[way]), by_pixel)
        canvas.reveal(workspace.view.selected)

    def pan(way: str) -> None:
        panes.shown_canvas().pan_by(*_WAYS[way])

    def choose_picture(place: int) -> None:
        if place < len(shown := workspace.view.shown_panes):
            panes.labels[shown[place]].click()

    def step_run(step: int) -> None:
        if workspace.current is not None:
            runs = workspace.runs
            workspace.set_current(runs[(runs.index(workspace.current) + step) % len(runs)])

    def choose_point() -> None:
        if not workspace.sweeper.points:
            raise InputError("there are no points yet; choose Codec ▸ Sweep the runs")
        menu = popup_menu(window)
        for point in (each.measured for each in workspace.sweeper.points):
            text = f"{point.spec}\t{point.kbps:.1f} kbit/s, {point.psnr_y:.2f} dB"
            action = present(menu.addAction(menu_text(text)))
            action.triggered.connect(lambda _, spec=point.spec: workspace.show_spec(spec))
        menu.popup(panes.mapToGlobal(panes.rect().topLeft()))

    block, pictures = "View/Inspect", "View/Pictures"
    return [
        Command(
            "View/Playback",
            "Go to a frame…",
            lambda: FrameDialog(workspace.playback, window).open(),
            ("G",),
        ),
        *(
            Command("View/Zoom and pan", f"Pan {way.lower()}", partial(pan, way), (f"Alt+{way}",))
            for way in _WAYS
        ),
        Command(block, "Select a block, or the same in the next pane", inspect, ("I",)),
        Command(block, "Deselect the block", window.escape, ("Esc",)),
        *(
            Command(
                block,
                f"One {unit} {way.lower()}",
                partial(move, way, unit == "pixel"),
                (f"{held}+{way}",),
                starts_group=way == "Left",
            )
            for unit, held in (("block", "Ctrl"), ("pixel", "Ctrl+Shift"))
            for way in _WAYS
        ),
        *(
            Command(
                pictures,
                f"{_PLACES[place]} pane's picture…",
                partial(choose_picture, place),
                (f"Alt+{place + 1}",),
                starts_group=place == 0,
            )
            for place in range(PANES)
        ),
        Command("Codec", "Show a swept point…", choose_point, ("Ctrl+P",)),
        Command("Codec", "Next run", lambda: step_run(1), ("Ctrl+PgDown",), starts_group=True),
        Command("Codec", "Previous run", lambda: step_run(-1), ("Ctrl+PgUp",)),
    ]
