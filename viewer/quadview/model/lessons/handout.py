"""A lesson as one HTML page. The lesson is played in a workspace of its own, on any thread."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, Protocol

from quadcodec.core.explanation import Explanation, Note, Outline, Patch, Table
from quadcodec.errors import InputError
from quadcodec.files import atomic_write, refuse_overwriting
from quadcodec.video.clip import Origin
from quadcodec.video.frame import VideoFormat
from quadview.model.display.block_diagram import BlockDiagram
from quadview.model.display.pane_content import PaneContent, decibels_text
from quadview.model.display.view_state import PANE_LETTERS, ViewState
from quadview.model.lessons.lesson_file import Step
from quadview.model.lessons.measures import MEASURES
from quadview.model.lessons.player import LessonPlayer
from quadview.model.plot_data import known
from quadview.model.runs.run import Run
from quadview.model.runs.source import CancelledError
from quadview.model.storage.html_export import image_url, render
from quadview.model.storage.plot_export import Line, Panel, plot_file
from quadview.model.workspace import Workspace

_PLOT_INCHES = (4.8, 2.6)


class Pictures(Protocol):
    """Draws the handout's pictures, as PNG files. That takes Qt, so ``ui`` provides it."""

    def pane(
        self, content: PaneContent, video: VideoFormat, state: ViewState, marks: Sequence[Outline]
    ) -> bytes: ...
    def diagram(self, diagram: BlockDiagram) -> bytes: ...
    def patch(self, patch: Patch) -> bytes: ...


def write_handout(
    lesson: Path,
    output: Path,
    pictures: Pictures,
    own_clip: Sequence[Origin] = (),
    progress: Callable[[str], object] = lambda message: None,
    cancelled: Callable[[], bool] = lambda: False,
) -> int:
    """Return the number of steps. ``own_clip`` takes the place of the lesson's clips."""
    refuse_overwriting(output, [lesson])
    with closing(Workspace()) as workspace, atomic_write(output) as file:
        player, steps = LessonPlayer(workspace, own_clip), []
        player.start(lesson)
        assert player.lesson is not None
        reader = _StepReader(workspace, player, pictures, cancelled)
        for number, step in enumerate(player.lesson.steps):
            progress(f"step {number + 1} of {len(player.lesson.steps)}")
            if number:
                player.go_to(number)
            try:
                steps.append(reader.read(step))
            except InputError as error:
                raise InputError(f"{lesson}: step {number + 1}: {error}") from None
            refuse_overwriting(output, workspace.runs.input_files())
        file.write(render("handout.html", title=player.lesson.title, steps=steps).encode())
    return len(steps)


class _StepReader:
    """Gathers what the template shows of the step that the player is on."""

    def __init__(
        self,
        workspace: Workspace,
        player: LessonPlayer,
        pictures: Pictures,
        cancelled: Callable[[], bool],
    ) -> None:
        self._workspace, self._player = workspace, player
        self._pictures, self._cancelled = pictures, cancelled

    def read(self, step: Step) -> dict[str, Any]:
        workspace, player = self._workspace, self._player
        self._settle()
        if player.is_asking:
            player.answer(None)
            self._settle()
        explanation, video = workspace.selection.explanation(), workspace.clip.format
        explanation = explanation if isinstance(explanation, Explanation) else Explanation()
        names = " and ".join(source.name for source in workspace.clip.sources)
        diagram, frames = workspace.diagram, workspace.playback.length
        values = {
            "step": step,
            "text": player.text(),
            "clip": f"{names}, {video.width}×{video.height}, {frames} frames",
            "frame": workspace.playback.frame,
            "diagram": image_url(self._pictures.diagram(diagram), "png") if diagram.shown else "",
            "stage": diagram.chosen,
            "panes": [self._pane(n, explanation) for n in workspace.view.state.shown_panes],
            "inspector": list(filter(None, map(self._part, explanation.parts))),
            "plots": [image_url(plot_file([p], "svg", _PLOT_INCHES), "svg") for p in self._plots()],
            "runs": list(map(_results, workspace.runs)),
            "question": player.question_text(),
            "answer": player.right_choice,
            "task": player.task_text(),
            "start": player.checks(),
        }
        if step.task is not None and step.task.solution:
            player.solve()
            self._settle()
        return values | {"solved": player.checks()}

    def _settle(self) -> None:
        workspace, player = self._workspace, self._player
        while True:
            if workspace.playback.playing:
                workspace.playback.pause_at(player.step.frame if player.step else 0)
            workspace.tick()
            if self._cancelled():
                raise CancelledError("the handout was cancelled")
            if player.problem:
                raise InputError(player.problem)
            if not player.is_busy and not workspace.playback.playing and workspace.is_settled():
                break
            time.sleep(0.01)
        for run in workspace.runs:
            if run.error:
                raise InputError(f"{run.recipe.label} failed: {run.error}")

    def _pane(self, pane: int, explanation: Explanation) -> dict[str, str]:
        workspace = self._workspace
        content, selected = workspace.panes.content(pane), workspace.selection.selected
        box = workspace.selection.block_around(selected) if selected else None
        marks = [Outline(*box)] if box else []
        if selected and selected.pane == pane:
            marks += explanation.outlines
        picture = self._pictures.pane(content, workspace.clip.format, workspace.view.state, marks)
        run = content.run.title if content.run else ""
        return {
            "url": image_url(picture, "png"),
            "title": ": ".join(filter(None, (PANE_LETTERS[pane], content.title))),
            "caption": " · ".join(filter(None, (run, content.caption))),
        }

    def _part(self, part: object) -> dict[str, Any] | None:
        """Parts that only make sense under a pointer are left out."""
        if isinstance(part, Patch):
            return {"title": part.title, "url": image_url(self._pictures.patch(part), "png")}
        return part._asdict() if isinstance(part, Note | Table) else None

    def _plots(self) -> list[Panel]:
        step, plots, run = self._player.step, self._workspace.plots, self._workspace.runs.current
        if step is None or run is None or not step.plots:
            return []
        panels = [panel._replace(title="") for panel in plots.panels() if panel.x_label == "frame"]
        if curves := plots.series(run).charts.get(step.chart):
            lines = [Line(name, *known(curves[name]), n) for n, name in enumerate(curves)]
            panels.append(Panel("", "frame", step.chart, lines))
        return panels


def _results(run: Run) -> dict[str, str]:
    psnr = run.mean_psnr()
    gains = (
        f"{name} {decibels_text(run.mean_psnr(name) - psnr, signed=True)}"
        for name in run.filter_names
    )
    return {
        "title": run.title,
        "rate": MEASURES["kbps"].text(run.kbps()) if run.recipe.codec.compresses else "",
        "psnr": decibels_text(psnr),
        "gains": ", ".join(gains),
    }
