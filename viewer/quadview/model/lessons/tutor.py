"""Walks a workspace through a lesson's steps, and turns a workspace into a step."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from quadcodec.errors import InputError
from quadcodec.opening import reopen
from quadcodec.video.clip import Origin
from quadcodec.video.raw import parse_fps
from quadcodec.video.scenes.scene import DEMO_PREFIX
from quadview.model.display.overlays import overlay_names
from quadview.model.display.selection import find_block
from quadview.model.display.view_state import MSSM_PANES, Layout, PaneChoice, PanePixel, ViewState
from quadview.model.events import Event
from quadview.model.lessons.lesson_file import (
    Knob,
    Lesson,
    LessonRun,
    Pane,
    Selection,
    Step,
    read_lesson,
)
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import RunSettings
from quadview.model.runs.series import DECODED
from quadview.model.storage.loading import Contents, closing_on_failure
from quadview.model.storage.workspace_file import plain_controls, relative_name
from quadview.model.tasks import report
from quadview.model.workspace import Workspace

_LAYOUTS: dict[int, Layout] = {1: "single", 2: "two"}


class Tutor:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self.lesson: Lesson | None = None
        self.number = 0
        self.own_clip = False  # teach on the clip that was open, in place of the lesson's
        self.problem = ""
        self.changed: Event[[]] = Event()
        self._folder = Path()
        self._own: list[Origin] = []
        self._shown: list[Origin] = []  # the clips that the lesson opened
        self._opening: object = None
        self._to_select: Selection | None = None
        workspace.pictures_changed.connect(self._select_block)

    @property
    def step(self) -> Step | None:
        return self.lesson.steps[self.number] if self.lesson else None

    @property
    def is_busy(self) -> bool:
        return self._opening is not None

    def start(self, path: Path) -> None:
        self.lesson, self._folder = read_lesson(path), path.absolute().parent
        self.go_to(0)

    def stop(self) -> None:
        self.lesson = self._opening = self._to_select = None
        self.changed.emit()

    def go_to(self, number: int) -> None:
        if self.lesson is None or not 0 <= number < len(self.lesson.steps):
            return
        self.number, self.problem = number, ""
        step, workspace = self.lesson.steps[number], self._workspace
        present = [source.origin for source in workspace.sources if source.origin]
        if present and present != self._shown:
            self._own = present
        origins = self._origins(step)
        self._opening = request = object()

        def show(contents: Contents | None) -> None:
            if self._opening is request:
                self._opening, self._shown = None, origins
                self._apply(step, contents)
            elif contents is not None:
                contents.close()

        def load() -> Contents:
            with closing_on_failure(reopen) as opener:
                return Contents(list(map(opener, origins)), [])

        def fail(error: Exception) -> None:
            self._opening, self.problem = None, report(error)
            self.changed.emit()

        if origins == present:
            show(None)
        else:
            workspace.tasks.submit("lesson", load, show, fail, dropped=Contents.close)

    def _origins(self, step: Step) -> list[Origin]:
        """The lecturer's own clip stands in, unless the step needs views that it lacks."""
        halves: tuple[Literal["left", "right"] | None, ...]
        halves = ("left", "right") if step.side_by_side else (None,)
        views = len(step.clips) * len(halves)
        if self.own_clip and self._own and (views == 1 or len(self._own) > 1):
            own = self._own if views > 1 else self._own[:1]
            return [origin._replace(frames=step.frames) for origin in own]
        fps = parse_fps(step.fps) if step.fps else None
        paths = (n if n.startswith(DEMO_PREFIX) else str(self._folder / n) for n in step.clips)
        return [
            Origin(p, step.size, step.pix_fmt, fps, step.frames, h) for p in paths for h in halves
        ]

    def _apply(self, step: Step, contents: Contents | None) -> None:
        workspace = self._workspace
        if contents is not None:
            workspace.show(contents)
        _set_runs(workspace, step.runs)
        workspace.playback.seek(step.frame)
        workspace.playback.set_playing(step.play)
        self._to_select = None
        workspace.change_view(**vars(_view_of(step, len(workspace.sources), workspace.view)))
        self._to_select = step.select
        self._select_block()
        self.changed.emit()

    def _select_block(self) -> None:
        """This has to wait until the pane has its picture."""
        wanted, step, workspace = self._to_select, self.step, self._workspace
        anatomy = workspace.content(wanted.pane).anatomy if wanted else None
        if (
            wanted is None
            or step is None
            or anatomy is None
            or workspace.content(wanted.pane).waiting
        ):
            return
        self._to_select, video = None, workspace.sources[0].format
        x, y = find_block(anatomy, wanted.block) or np.multiply(
            wanted.at, (video.width, video.height)
        )
        spot = PanePixel(wanted.pane, min(int(x), video.width - 1), min(int(y), video.height - 1))
        centre = step.centre or (spot.x / video.width, spot.y / video.height)
        workspace.change_view(selected=spot, centre=centre)


def _set_runs(workspace: Workspace, wanted: Sequence[LessonRun]) -> None:
    """Runs that are already as wanted stay, so that the next step comes at once."""
    plans = [
        (Coding(run.codec), RunSettings(n, run.filters, run.channel))
        for n, run in enumerate(wanted)
    ]
    for run in list(workspace.runs):
        if run.error or (run.recipe.label, run.setting) not in [(c.label, s) for c, s in plans]:
            workspace.remove_run(run)
    for coding, setting in plans:
        if all(run.slot != setting.slot for run in workspace.runs):
            workspace.add_run(coding, setting)
    workspace.runs.sort(key=lambda run: run.slot)
    workspace.set_current(workspace.runs[0])


def _view_of(step: Step, views: int, present: ViewState) -> ViewState:
    listed = [
        PaneChoice(
            p.show, DECODED if p.show == "decoded" else p.name, p.run, min(p.view, views - 1)
        )
        for p in step.panes
    ]
    return ViewState(
        panes=(*listed, *MSSM_PANES[len(listed) :]),
        layout=step.layout or _LAYOUTS.get(len(listed), "four"),
        pair=(0, 1) if len(listed) > 1 else (1, 0),
        overlays=overlay_names(list(step.overlays)),
        vector_gain=step.vector_gain,
        zoom=step.zoom,
        centre=step.centre or (0.5, 0.5),
        controls=step.controls,
        chart=step.chart,
        line_width=present.line_width,
    )


def capture_step(
    workspace: Workspace, folder: Path, title: str, text: str, option: str, plots: bool
) -> Step:
    """The workspace as it is now. ``option``, if given, is the knob: one of the current run's."""
    origins, view = [source.origin for source in workspace.sources if source.origin], workspace.view
    if not origins or not workspace.runs:
        raise InputError("a step needs a clip and a run")
    for run in workspace.runs:
        if not isinstance(run.recipe, Coding):
            raise InputError(f"a step can hold only runs of the codecs; remove {run.recipe.label}")
    first, video, spot = origins[0], workspace.sources[0].format, view.selected
    shown = view.shown_panes

    def pane(choice: PaneChoice) -> Pane:
        run, name = workspace.run_for(choice), "" if choice.kind == "decoded" else choice.name
        return Pane(
            show=choice.kind,
            name=name,
            run=workspace.runs.index(run) if run else 0,
            view=choice.view,
        )

    select = None
    if spot is not None and spot.pane in shown:
        at = ((spot.x + 0.5) / video.width, (spot.y + 0.5) / video.height)
        select = Selection(pane=shown.index(spot.pane), at=at)
    current = workspace.runs.index(workspace.current) if workspace.current else 0
    return Step(
        title=title,
        text=text,
        clips=tuple(relative_name(o.path, folder) for o in origins if o.half != "right"),
        size=first.size,
        pix_fmt=first.pix_fmt,
        fps=str(first.fps) if first.fps else None,
        side_by_side=first.half is not None,
        frames=len(workspace.sources[0]),
        runs=tuple(
            LessonRun(codec=r.recipe.label, filters=r.filters, channel=r.channel)
            for r in workspace.runs
        ),
        panes=tuple(pane(view.panes[number]) for number in shown),
        layout=view.layout,
        overlays=tuple(sorted(view.overlays)),
        vector_gain=view.vector_gain,
        zoom=view.zoom,
        centre=view.centre,
        frame=workspace.playback.frame,
        select=select,
        controls=plain_controls(view),
        plots=plots,
        chart=view.chart,
        knob=Knob(option=option, runs=(current,)) if option else None,
    )
