"""The Workbench menu."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from quadcodec.errors import InputError
from quadview.model.storage import decision_export
from quadview.model.storage.exports import stream_of
from quadview.model.workspace import Workspace
from quadview.ui.commands.command import SEPARATOR, Command, Entry, Menu
from quadview.ui.commands.exporting import Exporter
from quadview.ui.panels.docks import WORKBENCH, Docks
from quadview.ui.panels.workbench.panel import WorkbenchPanel

TOGGLE_WORKBENCH = "Show the workbench"


def workbench_menu(
    workspace: Workspace, panel: WorkbenchPanel, docks: Docks, exporter: Exporter
) -> Menu:
    bench, stepper = workspace.bench, workspace.stepper

    def toggle() -> None:
        if not docks[WORKBENCH].isHidden():
            docks.hide_workbench()
            return
        if bench.run is None or workspace.selection.selected is None:
            workspace.split_finder.start()
        workspace.playback.set_playing(False)
        bench.show_panes()
        docks.show_workbench()

    def when_open(action: Callable[[], object]) -> Callable[[], object]:
        """A key must not change what cannot be seen, so it opens the workbench instead."""
        return lambda: action() if bench.is_open else toggle()

    def when_seen(action: Callable[[], object]) -> Callable[[], object]:
        return lambda: bench.is_open and action()

    def toggle_plots() -> None:
        if not bench.is_open:
            toggle()
        panel.tabs.setCurrentIndex(1 - panel.tabs.currentIndex())

    def export_decisions(kind: str) -> None:
        run, workbench = bench.workbench()
        stream_of(run)  # it must be complete

        def save(path: Path) -> None:
            if kind == "CSV":
                decision_export.save_decisions_csv(path, workbench.roots())
            else:
                decision_export.save_decisions_json(path, workbench.roots(), run.recipe.label)

        ask(f"Decisions as {kind}", "-decisions", kind, save)

    def export_tree() -> None:
        if (view := bench.view) is None:
            raise InputError("there is no tree on the workbench; open it, and select a block")
        ending = "-tree-{}-{}-{}".format(view.root.frame, *view.root.nodes[0][:2])
        ask("Tree as SVG", ending, "SVG", lambda path: decision_export.save_tree_svg(path, view))

    def ask(title: str, ending: str, kind: str, save: Callable[[Path], None]) -> None:
        suffix = f".{kind.lower()}"
        exporter.ask(title, ending + suffix, f"{kind} (*{suffix})", partial(exporter.file, save))

    panel.close_requested.connect(docks.hide_workbench)
    entries: list[Entry] = [
        Command(TOGGLE_WORKBENCH, toggle, ("E",), lambda: not docks[WORKBENCH].isHidden()),
        Command("Predicted against spent bits, or the tree", toggle_plots, ("Shift+E",)),
        SEPARATOR,
        Command("Next decision", when_open(partial(stepper.step_by, 1)), ("J",)),
        Command("Previous decision", when_open(partial(stepper.step_by, -1)), ("Shift+J",)),
        Command("Play the decisions, or pause", when_open(stepper.toggle), ("Shift+Space",)),
        SEPARATOR,
        Command(
            "Give the arrows to the tree, or the vector", when_open(panel.take_keys), ("Shift+T",)
        ),
        Command("Split or merge the node", when_open(bench.toggle_split), ("T",)),
        Command("Undo the edit", when_seen(bench.undo), ("Ctrl+Z",)),
        Command("Redo the edit", when_seen(bench.redo), ("Ctrl+Shift+Z",)),
        Command("Reset all edits", when_seen(bench.reset)),
        Command("Code it for real", when_seen(bench.code_for_real), ("Ctrl+Return", "Ctrl+Enter")),
        SEPARATOR,
        Command("Export the decisions as CSV…", partial(export_decisions, "CSV")),
        Command("Export the decisions as JSON…", partial(export_decisions, "JSON")),
        Command("Export this tree as SVG…", export_tree),
    ]
    return Menu("Workbench", entries)
