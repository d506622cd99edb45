"""The Codec menu."""

from functools import partial

from PyQt6.QtWidgets import QWidget

from quadcodec.errors import InputError
from quadview.model.runs.file_run import FileRun
from quadview.model.tools.search_comparison import compare_searches
from quadview.model.workspace import Workspace
from quadview.ui.commands.command import SEPARATOR, Command, Entry, Menu
from quadview.ui.dialogs.bjontegaard_table import BjontegaardTable
from quadview.ui.dialogs.messages import Messages
from quadview.ui.panels.docks import INSPECTOR, MBMA, Docks
from quadview.ui.panels.runs_panel import RunsPanel
from quadview.ui.widgets.basics import add_action, popup_menu

ASK_WHY_SPLIT = "Ask why MBMA split a block"
SWEEP = "Plot rate-distortion curves, or stop"


def codec_menu(
    workspace: Workspace, runs_panel: RunsPanel, docks: Docks, messages: Messages, parent: QWidget
) -> Menu:
    """Dialogs belong to ``parent``, and the list of swept points opens at its corner."""
    runs, view, sweeper = workspace.runs, workspace.view, workspace.sweeper
    table = BjontegaardTable(workspace.plots, parent)

    def toggle_sweep() -> None:
        if sweeper.remaining:
            sweeper.stop()
            return
        if not (workspace.plots.group_lines() and all(isinstance(r, FileRun) for r in runs)):
            sweeper.start()  # files have their curves already
        view.change(chart="")
        if len(sweeper.slots) != 1 or workspace.plots.group_lines():
            table.show()

    def choose_point() -> None:
        if not sweeper.points:
            raise InputError("there are no points yet; choose Codec ▸ Plot rate-distortion curves")
        menu = popup_menu(parent)
        for point in (each.measured for each in sweeper.points):
            text = f"{point.spec}\t{point.kbps:.1f} kbit/s, {point.psnr_y:.2f} dB"
            add_action(menu, text, partial(view.show_spec, point.spec))
        menu.popup(parent.mapToGlobal(parent.rect().topLeft()))

    def ask_why_split() -> None:
        workspace.split_finder.start()
        docks[INSPECTOR].show()

    def show_mbma() -> None:
        if workspace.mbma.run is None:
            messages.notify("Choose the wavelet codec first: MBMA is its motion search")
            return
        workspace.mbma.show_panes()
        if docks.show_mbma():
            messages.hint("Ctrl+3 brings back the other plots.")

    def show_searches() -> None:
        if workspace.clip.sources:
            compare_searches(runs, view)
        else:
            messages.notify("Open a clip first")

    entries: list[Entry] = [
        Command("Compare with another codec…", runs_panel.choose_codec, ("C",)),
        Command("Duplicate this run, to change the copy", view.keep_and_compare, ("K",)),
        Command("Code this run at another's bit rate", runs_panel.choose_rate, ("Ctrl+B",)),
        SEPARATOR,
        Command("Cancel or restart this run", runs.stop_or_restart, ("Ctrl+R",)),
        Command("Remove this run", runs.remove_current, ("Delete",)),
        Command(
            "Lose this frame's packet", lambda: runs.toggle_loss(workspace.playback.frame), ("X",)
        ),
        SEPARATOR,
        Command(SWEEP, toggle_sweep, ("Ctrl+Shift+R",)),
        Command("Show the BD-rate table", table.show),
        Command("Show a point of a curve…", choose_point, ("Ctrl+P",)),
        SEPARATOR,
        Command("Next run", lambda: runs.step_current(1), ("Ctrl+PgDown",)),
        Command("Previous run", lambda: runs.step_current(-1), ("Ctrl+PgUp",)),
        SEPARATOR,
        Command(ASK_WHY_SPLIT, ask_why_split),
        Command(f"Show {MBMA}", show_mbma),
        Command("Show two motion searches side by side", show_searches),
    ]
    return Menu("Codec", entries)
