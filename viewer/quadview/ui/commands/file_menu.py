"""The File menu."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from quadcodec.video.scenes.scene import DEMO_PREFIX, scene_names
from quadview.model.storage.exports import (
    export_blocks,
    export_decoded,
    export_frames,
    export_yuview,
)
from quadview.model.storage.loading import camera_names
from quadview.model.storage.plot_export import save_pdf, save_svg
from quadview.model.storage.preferences import recent_files
from quadview.model.storage.workspace_format import SUFFIX
from quadview.model.tools.clip_list import ClipList
from quadview.ui.commands.command import SEPARATOR, Command, Entry, FileList, Menu
from quadview.ui.commands.exporting import Exporter
from quadview.ui.commands.opening import FileOpener

ADD_CLIPS = "Add clips, to code with the same runs…"


def file_menu(
    files: FileOpener, clips: ClipList, exporter: Exporter, close: Callable[[], object]
) -> Menu:
    def saving(
        text: str, ending: str, kinds: str, export: Callable[[Path], object], *keys: str
    ) -> Command:
        return Command(f"{text}…", partial(exporter.ask, text, ending, kinds, export), keys)

    def recent() -> list[Command]:
        return [
            Command(f"{p.name}  ({p.parent})", partial(files.open, [str(p)]))
            for p in recent_files()
        ]

    demos = [
        Command(f"{scene.capitalize()} scene", partial(files.open, [DEMO_PREFIX + scene]))
        for scene in scene_names()
    ]
    views: list[Entry] = [
        Command("One file for each view…", files.choose_views),
        Command("Side-by-side stereo…", files.choose_stereo),
        SEPARATOR,
    ]
    for scene in scene_names():
        text = f"{scene.capitalize()} scene, three cameras"
        views.append(Command(text, partial(files.open_views, camera_names(scene))))
    csv, streams = "CSV (*.csv)", "Quadview stream (*.qvs);;Bare stream (*)"
    one_view, all_views = exporter.plotted_view, exporter.all_views
    exports: list[Entry] = [
        saving("View as PNG", "-view.png", "PNG (*.png)", exporter.picture, "Ctrl+E"),
        saving("View as video", "-view.mp4", "Video (*.mp4 *.mkv)", exporter.video),
        SEPARATOR,
        saving("Plots as SVG", "-plots.svg", "SVG (*.svg)", partial(exporter.plots, save_svg)),
        saving("Plots as PDF", "-plots.pdf", "PDF (*.pdf)", partial(exporter.plots, save_pdf)),
        SEPARATOR,
        saving("Decoded Y4M", "-decoded.y4m", "Y4M (*.y4m)", partial(one_view, export_decoded)),
        saving("Stream", ".qvs", streams, exporter.stream),
        SEPARATOR,
        saving("Metrics per frame", "-frames.csv", csv, partial(all_views, export_frames)),
        saving("Statistics per block", "-blocks.csv", csv, partial(all_views, export_blocks)),
        saving("Overlays for YUView", "-yuview.csv", csv, partial(one_view, export_yuview)),
    ]
    entries: list[Entry] = [
        Command("Open…", files.choose_clip, ("Ctrl+O",)),
        Command("Open a folder of pictures or encodes…", files.choose_folder),
        Menu("Open demo", demos),
        Menu("Open views", views),
        FileList("Open recent", recent, "Nothing yet"),
        SEPARATOR,
        Command("Add a file as a run…", files.choose_run, ("Ctrl+Shift+O",)),
        SEPARATOR,
        Command(ADD_CLIPS, files.choose_clips, ("Ctrl+Shift+A",)),
        Command("Show the next clip", partial(clips.step, 1), ("Alt+PgDown",)),
        Command("Show the previous clip", partial(clips.step, -1), ("Alt+PgUp",)),
        Command("Close this clip", clips.remove_shown, ("Ctrl+W",)),
        SEPARATOR,
        saving("Save the workspace", SUFFIX, "Workspace (*.qvw)", exporter.workspace, "Ctrl+S"),
        Menu("Export", exports),
        SEPARATOR,
        Command("Quit", close, ("Ctrl+Q",)),
    ]
    return Menu("File", entries)
