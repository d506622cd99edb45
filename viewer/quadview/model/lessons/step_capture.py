"""Turns the workspace, as it is now, into a lesson's step."""

from pathlib import Path

from quadcodec.errors import InputError
from quadview.model.display.view_state import PaneChoice
from quadview.model.lessons.lesson_file import (
    Knob,
    LessonRun,
    Pane,
    Selection,
    Step,
)
from quadview.model.runs.recipes import Coding
from quadview.model.storage.file_names import relative_name
from quadview.model.workspace import Workspace


def capture_step(
    workspace: Workspace, folder: Path, title: str, text: str, option: str, plots: bool
) -> Step:
    """Paths are relative to ``folder``. ``option``, one of the current run's, becomes the knob."""
    origins, state = workspace.clip.origins, workspace.view.state
    if not origins or not workspace.runs:
        raise InputError("a step needs a clip and a run")
    for run in workspace.runs:
        if not isinstance(run.recipe, Coding):
            raise InputError(f"a step can hold only runs of the codecs; remove {run.recipe.label}")
    first, video, pixel = origins[0], workspace.clip.format, state.selected
    shown = state.shown_panes

    def pane(choice: PaneChoice) -> Pane:
        run, name = workspace.view.run_for(choice), "" if choice.kind == "decoded" else choice.name
        number = workspace.runs.index(run) if run else 0
        return Pane(show=choice.kind, name=name, run=number, view=choice.view)

    select = None
    if pixel is not None and pixel.pane in shown:
        at = ((pixel.x + 0.5) / video.width, (pixel.y + 0.5) / video.height)
        select = Selection(pane=shown.index(pixel.pane), at=at)
    current = workspace.runs.index(workspace.runs.current) if workspace.runs.current else 0
    diagram = workspace.diagram
    # A step's diagram is that of its first run.
    stage = diagram.chosen if diagram.shown and current == 0 else None
    return Step(
        title=title,
        text=text,
        clips=tuple(relative_name(o.path, folder) for o in origins if o.half != "right"),
        size=first.size,
        pix_fmt=first.pix_fmt,
        fps=str(first.fps) if first.fps else None,
        side_by_side=first.half is not None,
        frames=len(workspace.clip.sources[0]),
        runs=tuple(
            LessonRun(codec=r.recipe.label, filters=r.filters, channel=r.channel)
            for r in workspace.runs
        ),
        panes=tuple(pane(state.panes[number]) for number in shown),
        layout=state.layout,
        overlays=tuple(sorted(state.overlays)),
        vector_gain=state.vector_gain,
        zoom=state.zoom,
        centre=state.centre,
        frame=workspace.playback.frame,
        select=select,
        controls=state.plain_controls(),
        plots=plots,
        chart=state.chart,
        stage=stage.name if stage else "",
        knob=Knob(option=option, runs=(current,)) if option else None,
    )
