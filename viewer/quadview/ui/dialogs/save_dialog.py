"""Asks where to save a file."""

from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from quadview.model.storage.preferences import recent_folder


def ask_path(parent: QWidget, title: str, suggestion: str, kinds: str) -> Path | None:
    """The suggestion's suffix is added to a name that has none."""
    dialog = QFileDialog(parent, title, str(Path(recent_folder()) / suggestion), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(suggestion).suffix)
    names = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    return Path(names[0]) if names else None
