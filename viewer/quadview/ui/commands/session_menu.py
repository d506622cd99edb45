"""The Session menu. Its dialogs are imported on first use, to keep the start quick."""

from pathlib import Path

from PyQt6.QtWidgets import QDialog, QFileDialog, QWidget

from quadview.model.display.playback import Playback
from quadview.ui.commands.command import SEPARATOR, Command, Entry, Menu
from quadview.ui.dialogs.messages import Messages

_PLANS = "Session plans (*.toml);;All files (*)"
_VOTE_FILES = "Vote files (*.votes);;All files (*)"
_ANY_VOTES = "Votes (*.votes *.csv *.tsv *.txt *.json *.db);;All files (*)"


class _SessionActions:
    def __init__(self, playback: Playback, messages: Messages, parent: QWidget) -> None:
        self._playback, self._messages, self._parent = playback, messages, parent

    def _open(self, dialog: QDialog) -> None:
        self._playback.set_playing(False)
        dialog.finished.connect(dialog.deleteLater)
        dialog.show()

    def _ask_plan(self, title: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(self._parent, title, "", _PLANS)
        return Path(name) if name else None

    def _ask_votes(self, title: str, kinds: str) -> list[Path]:
        return list(map(Path, QFileDialog.getOpenFileNames(self._parent, title, "", kinds)[0]))

    def plan(self, template: str, path: Path | None = None) -> None:
        from quadview.session.planning import plan_file
        from quadview.ui.session.plan_dialog import PlanDialog

        plan = plan_file.read_plan(path) if path else plan_file.read_template(template)
        dialog = PlanDialog(plan, path, self._parent)
        dialog.run_wanted.connect(lambda saved: self._messages.attempt(lambda: self.run(saved)))
        self._open(dialog)

    def edit(self) -> None:
        if path := self._ask_plan("Edit a plan"):
            self.plan("", path)

    def run(self, path: Path | None = None) -> None:
        from quadview.session.planning import plan_file
        from quadview.ui.session.operator_dialog import OperatorDialog

        if path := path or self._ask_plan("Run a session"):
            plan = plan_file.read_plan(path)
            self._open(OperatorDialog(plan, path, plan_file.votes_path(path), self._parent))

    def analyse(self) -> None:
        from quadview.ui.session.results import Results

        if paths := self._ask_votes("Analyse votes", _ANY_VOTES):
            self._open(Results(paths, self._parent))

    def merge(self) -> None:
        from quadview.session.votes.merging import merge

        if not (paths := self._ask_votes("Merge vote files", _VOTE_FILES)):
            return
        name, _ = QFileDialog.getSaveFileName(
            self._parent,
            "Add them to a new or an existing file",
            str(paths[0].with_name("merged.votes")),
            _VOTE_FILES,
            options=QFileDialog.Option.DontConfirmOverwrite,
        )
        if name:
            added, total, notes = merge(paths, Path(name))
            self._messages.notify(f"{added} trials were added to {name}, which now has {total}.")
            if notes:
                self._messages.show_error("\n".join(notes))


def session_menu(playback: Playback, messages: Messages, parent: QWidget) -> Menu:
    actions = _SessionActions(playback, messages, parent)
    entries: list[Entry] = [
        Command("New session…", lambda: actions.plan("mssm")),
        Command("New session from the MSSM paper…", lambda: actions.plan("mssm-paper")),
        Command("Edit a plan…", actions.edit),
        SEPARATOR,
        Command("Run a session…", actions.run),
        SEPARATOR,
        Command("Merge vote files…", actions.merge),
        Command("Analyse votes…", actions.analyse),
    ]
    return Menu("Session", entries)
