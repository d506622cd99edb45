"""Every command of the window, with its keys. The menus and the help are made from this table."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from quadview.model.display.overlays import COMMON_OVERLAYS, Overlay
from quadview.model.display.view_state import MSSM_PANES, VECTOR_GAINS

if TYPE_CHECKING:
    from quadview.ui.window import MainWindow


class Command(NamedTuple):
    menu: str  # "View", or "View/Overlays" for a submenu
    text: str
    run: Callable[[], object]
    keys: tuple[str, ...] = ()
    checked: Callable[[], bool] | None = None  # for a command that switches something
    starts_group: bool = False


def core_commands(window: "MainWindow") -> list[Command]:
    workspace, playback, files = window.workspace, window.workspace.playback, window.files

    def overlay(item: Overlay) -> Command:
        def shown() -> bool:
            return item.name in workspace.view.overlays

        def switch() -> None:
            workspace.set_overlay(item.name, not shown())

        return Command("View/Overlays", item.title, switch, (item.key,), shown)

    def second() -> int:
        return max(round(playback.fps), 1)

    def next_gain() -> None:
        longer = (gain for gain in VECTOR_GAINS if gain > workspace.view.vector_gain)
        workspace.change_view(vector_gain=next(longer, VECTOR_GAINS[0]))

    zoom = "View/Zoom and pan"
    return [
        Command("File", "Open…", files.choose_clip, ("Ctrl+O",)),
        Command("File", "Open a folder of pictures…", files.choose_folder),
        Command("File", "Add a file as a run…", files.choose_run, ("Ctrl+Shift+O",)),
        Command("File/Open demo", "Calm scene", lambda: files.open(["demo:calm"])),
        Command("File/Open demo", "Busy scene", lambda: files.open(["demo:busy"])),
        Command(
            "View/Playback",
            "Play or pause",
            lambda: playback.set_playing(not playback.playing),
            ("Space",),
        ),
        Command("View/Playback", "Previous frame", lambda: playback.step(-1), ("Left", ",")),
        Command("View/Playback", "Next frame", lambda: playback.step(1), ("Right", ".")),
        Command(
            "View/Playback", "Back a second", lambda: playback.step(-second()), ("Shift+Left",)
        ),
        Command("View/Playback", "On a second", lambda: playback.step(second()), ("Shift+Right",)),
        Command("View/Playback", "First frame", lambda: playback.step(-playback.length), ("Home",)),
        Command("View/Playback", "Last frame", lambda: playback.step(playback.length), ("End",)),
        Command(
            "View/Playback",
            "Loop",
            lambda: playback.set_looping(not playback.looping),
            ("L",),
            lambda: playback.looping,
        ),
        *map(overlay, COMMON_OVERLAYS),
        Command(
            "View/Overlays", "None", lambda: workspace.change_view(overlays=frozenset()), ("N",)
        ),
        Command("View/Overlays", "Next length of vectors", next_gain, ("Shift+M",)),
        Command(
            "View/Pictures",
            "MSSM pictures",
            lambda: workspace.change_view(panes=MSSM_PANES, layout="four", pair=(0, 1)),
            ("Ctrl+M",),
        ),
        Command("View/Pictures", "Runs side by side", workspace.compare_runs, ("Ctrl+Shift+M",)),
        Command(zoom, "Zoom in", lambda: window.panes.zoom_by(1), ("+", "=")),
        Command(zoom, "Zoom out", lambda: window.panes.zoom_by(-1), ("-",)),
        Command(zoom, "Fit to the panes", lambda: workspace.change_view(zoom=None), ("0",)),
        Command(zoom, "Pixel for pixel", lambda: workspace.change_view(zoom=1.0), ("1",)),
        Command("Codec", "Compare with another codec…", window.sidebar.runs.offer_rivals, ("C",)),
        Command("Codec", "Keep this run and compare", workspace.keep_current, ("K",)),
        Command("Codec", "Cancel or restart this run", workspace.stop_or_restart, ("Ctrl+R",)),
        Command("Codec", "Remove this run", workspace.remove_current, ("Delete",)),
        Command(
            "Codec", "Lose this frame's packet", window.sidebar.channel.lose_this_frame, ("X",)
        ),
        Command("Help", "Keys", window.show_keys, ("F1", "?")),
        Command("Help", "About Quadview", window.show_about),
    ]
