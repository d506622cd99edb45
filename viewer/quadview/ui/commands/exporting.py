"""Writing files from the window. Each export asks for a name, and writes in the background."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QWidget

from quadcodec.errors import InputError
from quadcodec.files import refuse_overwriting
from quadview.model.runs.run import Run
from quadview.model.runs.source import CancelledError
from quadview.model.storage import exports
from quadview.model.storage.file_names import portable_stem
from quadview.model.storage.plot_export import Panel
from quadview.model.storage.preferences import remember_file
from quadview.model.storage.video_export import VideoExport
from quadview.model.workspace import Workspace
from quadview.ui.dialogs.file_dialogs import ask_path
from quadview.ui.dialogs.messages import Messages
from quadview.ui.dialogs.recording import Recording
from quadview.ui.widgets.images import save_png


class Exporter:
    def __init__(
        self,
        workspace: Workspace,
        grab_panes: Callable[[], QImage],
        messages: Messages,
        parent: QWidget,
    ) -> None:
        self._workspace, self._grab_panes = workspace, grab_panes
        self._messages, self._parent = messages, parent

    def ask(self, title: str, ending: str, kinds: str, export: Callable[[Path], object]) -> None:
        """Suggest the clip's name with this ending, and export to the path that is chosen."""
        if not (sources := self._workspace.clip.sources):
            raise InputError("there is no clip open")
        stem = Path(portable_stem(sources[0].name)).stem
        if (path := ask_path(self._parent, title, stem + ending, kinds)) is not None:
            refuse_overwriting(path, self._workspace.runs.input_files())
            export(path)

    def workspace(self, path: Path) -> None:
        self._write(path, self._workspace.prepare_saving(path))
        remember_file(path)

    def picture(self, path: Path) -> None:
        self._write(path, partial(save_png, self._grab_panes(), path))

    def plots(self, save: Callable[[Path, list[Panel]], None], path: Path) -> None:
        self._write(path, partial(save, path, self._workspace.plots.panels()))

    def file(self, save: Callable[[Path], None], path: Path) -> None:
        self._write(path, partial(save, path))

    def stream(self, path: Path) -> None:
        run = self._current_run()
        self._write(path, partial(exports.export_stream, path, run), exports.losses_note(run))

    def all_views(self, export: Callable[[Path, Run], None], path: Path) -> None:
        self._write(path, partial(export, path, self._current_run()))

    def plotted_view(self, export: Callable[[Path, Run, int], None], path: Path) -> None:
        run = self._current_run()
        self._write(path, partial(export, path, run, self._workspace.view.plotted_view(run)))

    def video(self, path: Path) -> None:
        workspace = self._workspace
        if workspace.runs.active:
            raise InputError("a run is still being coded; wait for it, or cancel it")
        video = VideoExport(path, workspace.clip.format.fps, workspace.tasks.closing.is_set)
        workspace.selection.hover(None)
        dialog = Recording(
            workspace.playback, workspace.panes, self._grab_panes, video, self._parent
        )

        def end(error: Exception | None) -> None:
            dialog.end()
            if error is None:
                self._messages.notify(f"Wrote {path}")
            elif not isinstance(error, CancelledError):
                self._messages.show_failure(error)

        workspace.tasks.submit("recorder", video.write, end, end)

    def _current_run(self) -> Run:
        if (run := self._workspace.runs.current) is None:
            raise InputError("there is no run to export")
        return run

    def _write(self, path: Path, work: Callable[[], object], note: str = "") -> None:
        self._messages.notify(f"Writing {path}…")
        self._workspace.tasks.submit(
            "export",
            work,
            lambda _: self._messages.notify(f"Wrote {path}{note}"),
            self._messages.show_failure,
            must_finish=True,
        )
