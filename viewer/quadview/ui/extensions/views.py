"""Several views in the window: opening them, arranging them, and the prediction structure."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog

from quadcodec.video.scenes.scene import scene_names
from quadview.model.display.multiview import (
    camera_names,
    codings_for_views,
    in_camera_order,
    load_views,
)
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import renumbered_settings
from quadview.model.storage.loading import Contents
from quadview.ui.commands.command import Command
from quadview.ui.commands.opening import VIDEO_FILTER
from quadview.ui.panels.structure_diagram import StructureDiagram
from quadview.ui.panels.views_panel import ViewsPanel
from quadview.ui.widgets.basics import Section, present
from quadview.ui.window import MainWindow

_LEAST_HEIGHT = 600  # of a screen with room for the diagram; View ▸ Panels shows it on any


def open_views(window: MainWindow, names: Sequence[str], side_by_side: bool = False) -> None:
    """In the background. The present clip stays if they cannot be opened or do not match."""
    workspace = window.workspace
    coded = [run for run in workspace.runs if isinstance(run.recipe, Coding)]
    carried = [run for run in coded if run.recipe.codec.max_views > 1]
    codings, settings = codings_for_views(carried), renumbered_settings(carried)

    def show(contents: Contents) -> None:
        workspace.show(replace(contents, settings=settings))
        workspace.playback.set_playing(True)

    if names:
        window.files.load(
            names[0], lambda opener: load_views(names, codings, opener, side_by_side), show
        )


def _choose_views(window: MainWindow) -> None:
    title = "Open views: their names give the order of the cameras"
    names, _ = QFileDialog.getOpenFileNames(window, title, window.files.folder(), VIDEO_FILTER)
    open_views(window, in_camera_order(names))


def _choose_stereo(window: MainWindow) -> None:
    title = "Open a side-by-side stereo file"
    name, _ = QFileDialog.getOpenFileName(window, title, window.files.folder(), VIDEO_FILTER)
    open_views(window, [name] if name else [], side_by_side=True)


def install(window: MainWindow) -> None:
    workspace, panel = window.workspace, ViewsPanel(window.workspace)
    section = Section("Views", panel)
    window.sidebar.add_section(section)
    diagram = StructureDiagram(workspace)
    dock = window.add_dock("Prediction structure", diagram, Qt.DockWidgetArea.TopDockWidgetArea)
    window.setCorner(Qt.Corner.TopLeftCorner, Qt.DockWidgetArea.LeftDockWidgetArea)
    window.setCorner(Qt.Corner.TopRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)

    def suit_the_clip() -> None:
        several = len(workspace.sources) > 1
        section.setVisible(several)
        dock.setVisible(several and present(window.screen()).size().height() >= _LEAST_HEIGHT)
        window.resizeDocks([dock], [diagram.sizeHint().height()], Qt.Orientation.Vertical)

    workspace.clip_changed.connect(suit_the_clip)
    suit_the_clip()

    opening = "File/Open views"
    for command in (
        Command(opening, "One file a view…", lambda: _choose_views(window)),
        Command(opening, "Side-by-side stereo…", lambda: _choose_stereo(window)),
        *(
            Command(
                opening,
                f"{scene.capitalize()} scene, three cameras",
                partial(open_views, window, camera_names(scene)),
            )
            for scene in scene_names()
        ),
        Command("View/Views", "Views side by side", panel.show_together, ("A",)),
        Command("View/Views", "Next view alone", panel.show_next_alone, ("Shift+A",)),
        Command("View/Views", "Plot the next view", panel.plot_next, ("P",)),
    ):
        window.menus.add(command)
