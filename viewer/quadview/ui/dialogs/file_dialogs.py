"""The kinds of file that can be opened, and asking where to save one."""

from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from quadview.model.storage.preferences import recent_folder

VIDEO_FILTER = (
    "Video and workspaces (*.y4m *.yuv *.nv12 *.mp4 *.mov *.mkv *.webm *.avi *.ts *.3gp *.263 "
    "*.qvs *.qvw);;All files (*)"
)


def ask_path(parent: QWidget, title: str, suggestion: str, kinds: str) -> Path | None:
    """The suggestion's suffix is added to a name that has none."""
    dialog = QFileDialog(parent, title, str(Path(recent_folder()) / suggestion), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(suggestion).suffix)
    names = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    return Path(names[0]) if names else None
