"""Takes a workspace through a lesson's steps."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from quadcodec.core.options import OptionInfo
from quadcodec.errors import InputError
from quadcodec.opening import reopen
from quadcodec.video.clip import Origin
from quadcodec.video.raw import parse_fps
from quadcodec.video.scenes.scene import DEMO_PREFIX
from quadview.model.display.overlays import overlay_names
from quadview.model.display.selection import find_block
from quadview.model.display.view_state import (
    MSSM_PANES,
    ORIGINAL,
    PANES,
    Layout,
    PaneChoice,
    PanePixel,
    ViewState,
)
from quadview.model.events import Event
from quadview.model.lessons.checking import Check, check, right_choice
from quadview.model.lessons.knobs import read_knob, turn_knob
from quadview.model.lessons.lesson_file import (
    Lesson,
    LessonRun,
    Selection,
    Step,
    append_step,
    own_lessons_folder,
    read_lesson,
)
from quadview.model.lessons.live_values import fill_in
from quadview.model.lessons.step_capture import capture_step
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run, RunSettings
from quadview.model.runs.run_list import RunList
from quadview.model.runs.series import DECODED
from quadview.model.storage.file_names import portable_stem
from quadview.model.storage.loading import Contents, closing_on_failure
from quadview.model.tasks import report
from quadview.model.workspace import Workspace

_LAYOUTS: dict[int, Layout] = {1: "single", 2: "two"}
_ORIGINAL_ALONE = ViewState((ORIGINAL,) * PANES, layout="single", pair=(1, 0), overlays=frozenset())


class LessonPlayer:
    def __init__(self, workspace: Workspace, own_clip: Sequence[Origin] = ()) -> None:
        self._workspace = workspace
        self.lesson: Lesson | None = None
        self.number = 0
        self.own_clip = bool(own_clip)  # teach on the clip that was open, in place of the lesson's
        self.problem = ""
        self.changed: Event[[]] = Event()
        self.text_changed, self.knob_changed = workspace.panes.changed, workspace.runs.changed
        self.path = Path()  # of the lesson
        self.is_asking = False  # the step's question is up, and its results are hidden
        self.right_choice: int | None = None  # once the step's runs have finished
        self._prediction: int | None = None
        self._asked_of: list[Run] = []  # the runs as the step set them up
        self._own = list(own_clip)  # the clips that the user opened
        self._shown: list[Origin] = []  # the clips that the lesson opened
        self._opening: object = None
        self._to_select: Selection | None = None
        workspace.panes.changed.connect(self._select_block)
        workspace.runs.advanced.connect(self._find_answer)

    @property
    def step(self) -> Step | None:
        return self.lesson.steps[self.number] if self.lesson else None

    @property
    def is_busy(self) -> bool:
        return self._opening is not None

    @property
    def views(self) -> int:
        return len(self._workspace.clip.sources)

    @property
    def own_origins(self) -> list[Origin]:
        """The lecturer's own clip, if the lesson is being taught on it."""
        return self._own if self.own_clip else []

    def start(self, path: Path) -> None:
        self.lesson, self.path = read_lesson(path), path.absolute()
        self.go_to(0)

    def stop(self) -> None:
        if self.is_asking:
            self.answer(None)
        if self.step and self.step.stage:
            self._workspace.diagram.arrange(False)
        self.lesson = self._opening = self._to_select = None
        self.changed.emit()

    def step_by(self, steps: int) -> None:
        """Going on from a question first shows its answer, so that a clicker is all one needs."""
        if self.is_asking and steps > 0:
            self.answer(None)
        else:
            self.go_to(self.number + steps)

    def toggle_own_clip(self) -> None:
        self.own_clip = not self.own_clip
        self.go_to(self.number)

    def text(self) -> str:
        """The step's question or its text, with live values, or else what has gone wrong."""
        if self.is_asking:
            return f"Predict: {self.question_text()}"
        return self.problem or (fill_in(self.step.text, self._workspace) if self.step else "")

    def question_text(self) -> str:
        question = self.step.question if self.step else None
        return fill_in(question.text, self._workspace) if question else ""

    def answer(self, choice: int | None) -> None:
        """Take the class's prediction, or None for no prediction, and show the results."""
        if self.is_asking and self.step is not None:
            self.is_asking, self._prediction = False, choice
            self._show(self.step)

    def verdict(self) -> str:
        """How the prediction fared. It stands when the runs are changed afterwards."""
        if self.step is None or self.step.question is None or self.is_asking or self.problem:
            return ""
        choices, right = self.step.question.choices, self.right_choice
        if right is None:
            coding = any(run.is_active for run in self._asked_of)
            return "Waiting for the runs…" if coding else "The step's runs gave no answer."
        answer = f"The runs say: {choices[right].text}"
        if self._prediction is None:
            return answer
        if self._prediction == right:
            return f"✓ As you predicted. {answer}"
        return f"✗ You predicted “{choices[self._prediction].text}”. {answer}"

    def task_text(self) -> str:
        if self.step is None or self.step.task is None:
            return ""
        note = " (It was set for the lesson's own clip.)" if self._stands_in(self.step) else ""
        return fill_in(self.step.task.text, self._workspace) + note

    def checks(self) -> list[Check]:
        """How the runs stand against each of the task's conditions."""
        goal = self.step.task.goal if self.step and self.step.task else ()
        return [check(condition, self._workspace.runs) for condition in goal]

    def solve(self) -> None:
        """Go back to the step's own runs, and apply the task's solution to them."""
        if self.step is None or self.step.task is None or self.is_busy:
            return
        _set_runs(self._workspace.runs, self.step.runs)
        try:
            for setting in self.step.task.solution:
                turn_knob(setting, setting.value, self._workspace)
            self.problem = ""
        except InputError as error:
            self.problem = f"the task's solution: {error}"
        self._show(self.step)

    def read_knob(self) -> tuple[OptionInfo, Any] | None:
        """The step's option and its value. Raises InputError if the runs no longer have it."""
        return read_knob(self.step.knob, self._workspace) if self.step and self.step.knob else None

    def turn_knob(self, value: Any) -> None:
        if self.step and self.step.knob:
            try:
                turn_knob(self.step.knob, value, self._workspace)
                self.problem = ""
            except InputError as error:
                self.problem = str(error)

    def save_step(self, lesson: str, title: str, text: str, option: str, plots: bool) -> Path:
        """Add the workspace, as it is now, to one of the user's own lessons."""
        folder, name = own_lessons_folder(), portable_stem(lesson)
        if not name:
            raise InputError("the lesson needs a name")
        step = capture_step(self._workspace, folder, title, text, option, plots)
        folder.mkdir(parents=True, exist_ok=True)
        append_step(folder / f"{name}.toml", step)
        return folder / f"{name}.toml"

    def go_to(self, number: int) -> None:
        if self.lesson is None or not 0 <= number < len(self.lesson.steps):
            return
        self.number, self.problem, self.is_asking = number, "", False
        self.right_choice, self._prediction, self._asked_of = None, None, []
        step, workspace = self.lesson.steps[number], self._workspace
        already_open = workspace.clip.origins
        if already_open and already_open != self._shown:
            self._own = already_open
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

        if origins == already_open:
            show(None)
        else:
            workspace.tasks.submit("lesson", load, show, fail, dropped=Contents.close)

    def _stands_in(self, step: Step) -> bool:
        """The lecturer's own clip stands in, unless the step needs views that it lacks."""
        return len(self.own_origins) >= (2 if step.views > 1 else 1)

    def _origins(self, step: Step) -> list[Origin]:
        halves: tuple[Literal["left", "right"] | None, ...]
        halves = ("left", "right") if step.side_by_side else (None,)
        if self._stands_in(step):
            own = self._own if step.views > 1 else self._own[:1]
            return [origin._replace(frames=step.frames) for origin in own]
        fps = parse_fps(step.fps) if step.fps else None
        paths = (n if n.startswith(DEMO_PREFIX) else str(self.path.parent / n) for n in step.clips)
        return [
            Origin(p, step.size, step.pix_fmt, fps, step.frames, h) for p in paths for h in halves
        ]

    def _apply(self, step: Step, contents: Contents | None) -> None:
        workspace = self._workspace
        if contents is not None:
            workspace.show(contents)
        _set_runs(workspace.runs, step.runs)
        self._asked_of, self.is_asking = list(workspace.runs), step.question is not None
        self._find_answer()
        self._show(step)

    def _find_answer(self) -> None:
        runs, question = self._workspace.runs, self.step.question if self.step else None
        if question and self.right_choice is None and list(runs) == self._asked_of:
            self.right_choice = right_choice(question, runs)

    def _show(self, step: Step) -> None:
        """While a question is up, only the original can be seen."""
        workspace = self._workspace
        workspace.playback.seek(step.frame)
        workspace.playback.set_playing(step.play)
        self._to_select = None
        view = _view_of(step, self.views)
        workspace.view.restore(_ORIGINAL_ALONE if self.is_asking else view)
        workspace.diagram.arrange(bool(step.stage), step.stage, covered=self.is_asking)
        self._to_select = None if self.is_asking else step.select
        self._select_block()
        self.changed.emit()

    def _select_block(self) -> None:
        """This has to wait until the pane has its picture."""
        target, step, workspace = self._to_select, self.step, self._workspace
        if target is None or step is None:
            return
        content = workspace.panes.content(target.pane)
        if content.anatomy is None or content.waiting:
            return
        self._to_select, width, height = (
            None,
            workspace.clip.format.width,
            workspace.clip.format.height,
        )
        x, y = find_block(content.anatomy, target.block) or np.multiply(target.at, (width, height))
        pixel = PanePixel(target.pane, min(int(x), width - 1), min(int(y), height - 1))
        centre = step.centre or (pixel.x / width, pixel.y / height)
        workspace.view.change(selected=pixel, centre=centre)


def _set_runs(runs: RunList, listed: Sequence[LessonRun]) -> None:
    """Runs that already match the step stay, so that it comes at once."""
    plans = [(Coding(r.codec), RunSettings(n, r.filters, r.channel)) for n, r in enumerate(listed)]
    for run in list(runs):
        if run.error or (run.recipe.label, run.settings) not in [(c.label, s) for c, s in plans]:
            runs.remove(run)
    for coding, settings in plans:
        if runs.in_slot(settings.slot) is None:
            runs.add(coding, settings)
    runs.sort_by_slot()
    runs.set_current(runs[0])


def _view_of(step: Step, views: int) -> ViewState:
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
    )
