"""The Session menu. Its dialogs are imported when they are wanted, to keep the start quick."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QDialog, QFileDialog

from quadview.ui.commands.command import Command
from quadview.ui.widgets.basics import drop_down

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow

_PLANS = "Session plans (*.toml);;All files (*)"
_VOTE_FILES = "Vote files (*.votes);;All files (*)"
_ANY_VOTES = "Votes (*.votes *.csv *.tsv *.txt *.json *.db);;All files (*)"


class SessionMenu:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window

    def add(self, text: str, action: Callable[[], object], starts_group: bool = False) -> None:
        self._window.menus.add(Command("Session", text, action, starts_group=starts_group))

    def _open(self, dialog: QDialog) -> None:
        self._window.workspace.playback.set_playing(False)
        dialog.finished.connect(dialog.deleteLater)
        dialog.show()

    def _ask_plan(self, title: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(self._window, title, "", _PLANS)
        return Path(name) if name else None

    def _ask_votes(self, title: str, kinds: str) -> list[Path]:
        return list(map(Path, QFileDialog.getOpenFileNames(self._window, title, "", kinds)[0]))

    def plan(self, template: str, path: Path | None = None) -> None:
        from quadview.session.planning import plan_file
        from quadview.ui.session.plan_dialog import PlanDialog

        plan = plan_file.read_plan(path) if path else plan_file.read_template(template)
        dialog = PlanDialog(plan, path, self._window)
        dialog.run_wanted.connect(lambda saved: self._window.menus.attempt(lambda: self.run(saved)))
        self._open(dialog)

    def edit(self) -> None:
        if path := self._ask_plan("Edit a plan"):
            self.plan("", path)

    def run(self, path: Path | None = None) -> None:
        from quadview.session.planning import plan_file
        from quadview.ui.session.operator_dialog import Desk

        if path := path or self._ask_plan("Run a session"):
            plan = plan_file.read_plan(path)
            self._open(Desk(plan, path, plan_file.votes_path(path), self._window))

    def analyse(self) -> None:
        from quadview.ui.session.results import Results

        if paths := self._ask_votes("Analyse votes", _ANY_VOTES):
            self._open(Results(paths, self._window))

    def merge(self) -> None:
        from quadview.session.votes.merging import merge

        if not (paths := self._ask_votes("Merge vote files", _VOTE_FILES)):
            return
        name, _ = QFileDialog.getSaveFileName(
            self._window,
            "Add them to a new or an existing file",
            str(paths[0].with_name("merged.votes")),
            _VOTE_FILES,
            options=QFileDialog.Option.DontConfirmOverwrite,
        )
        if name:
            added, total, notes = merge(paths, Path(name))
            self._window.notify(f"{added} trials were added to {name}, which now has {total}.")
            if notes:
                self._window.show_error("\n".join(notes))


def install(window: "MainWindow") -> None:
    menu = SessionMenu(window)
    menu.add("New session…", lambda: menu.plan("mssm"))
    menu.add("New session from the MSSM paper…", lambda: menu.plan("mssm-paper"))
    menu.add("Edit a plan…", menu.edit)
    menu.add("Run a session…", menu.run, starts_group=True)
    menu.add("Merge vote files…", menu.merge, starts_group=True)
    menu.add("Analyse votes…", menu.analyse)
    help = "Plan a blind test, seat observers, and analyse their votes"
    show = partial(drop_down, window.menus.menu("Session"))
    window.inspector.start.offer(4, "Run a viewing session ▾", help, show)
