"""The commands that write files. Each asks for a name, and does the writing in the background."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtWidgets import QFileDialog

from quadcodec.errors import InputError
from quadcodec.files import refuse_overwriting
from quadview.model.display.plot_lines import plot_panels
from quadview.model.runs.run import Run
from quadview.model.storage import exports, workspace_file
from quadview.model.storage.file_names import portable_stem
from quadview.model.storage.plot_export import Panel, save_pdf, save_svg
from quadview.model.storage.recent_files import remember
from quadview.model.tasks import report
from quadview.ui.commands.command import Command
from quadview.ui.panes.recording import Recording
from quadview.ui.widgets.images import save_png

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow


def ask_path(window: "MainWindow", title: str, suggestion: str, kinds: str) -> Path | None:
    """The suggestion's suffix is added to a name that has none."""
    dialog = QFileDialog(window, title, str(Path(window.files.folder()) / suggestion), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(suggestion).suffix)
    names = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    return Path(names[0]) if names else None


def file_commands(window: "MainWindow") -> list[Command]:
    workspace = window.workspace

    def command(
        text: str, ending: str, kinds: str, start: Callable[[Path], object], key: str = ""
    ) -> Command:
        def run() -> None:
            if not workspace.sources:
                raise InputError("there is no clip open")
            stem = Path(portable_stem(workspace.sources[0].name)).stem
            path = ask_path(window, text, stem + ending, kinds)
            if path is not None:
                refuse_overwriting(path, workspace.input_files())
                start(path)

        return Command("File/Export", f"{text}…", run, (key,) if key else ())

    def write(path: Path, work: Callable[[], object]) -> None:
        window.notify(f"Writing {path}…")
        workspace.tasks.submit(
            "export",
            work,
            lambda _: window.notify(f"Wrote {path}"),
            lambda error: window.show_error(report(error)),
            must_finish=True,
        )

    def of_run(export: Callable[..., None], of_view: bool = False) -> Callable[[Path], None]:
        def start(path: Path) -> None:
            run: Run | None = workspace.current
            if run is None:
                raise InputError("there is no run to export")
            view = [min(workspace.view.plotted_view, len(run.series) - 1)] * of_view
            write(path, partial(export, path, run, *view))

        return start

    def save(path: Path) -> None:
        write(path, workspace_file.prepare_saving(workspace, path))
        remember(path)

    def picture(path: Path) -> None:
        write(path, partial(save_png, window.panes.figure(), path))

    def plots(save: Callable[[Path, list[Panel]], None]) -> Callable[[Path], None]:
        return lambda path: write(path, partial(save, path, plot_panels(workspace)))

    table, streams = "CSV (*.csv)", "Quadview stream (*.qvs);;Bare stream (*)"
    keep = command("Save the workspace", workspace_file.SUFFIX, "Workspace (*.qvw)", save, "Ctrl+S")
    return [
        keep._replace(menu="File", starts_group=True),
        command("View as PNG", "-view.png", "PNG (*.png)", picture, "Ctrl+E"),
        command(
            "View as video",
            "-view.mp4",
            "Video (*.mp4 *.mkv)",
            lambda path: Recording(window, path),
        ),
        command("Plots as SVG", "-plots.svg", "SVG (*.svg)", plots(save_svg)),
        command("Plots as PDF", "-plots.pdf", "PDF (*.pdf)", plots(save_pdf)),
        command("Decoded Y4M", "-decoded.y4m", "Y4M (*.y4m)", of_run(exports.export_decoded, True)),
        command("Stream", ".qvs", streams, of_run(exports.export_stream)),
        command("Figures per frame", "-frames.csv", table, of_run(exports.export_frames)),
        command("Figures per block", "-blocks.csv", table, of_run(exports.export_blocks)),
        command("Overlays for YUView", "-yuview.csv", table, of_run(exports.export_yuview, True)),
    ]
