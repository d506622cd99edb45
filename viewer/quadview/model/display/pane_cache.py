"""Keeps what the panes show in step with the playhead: pictures, studies and explanations."""

from typing import TYPE_CHECKING

from quadcodec.core.explanation import Explanation, StudyImage
from quadview.model.display.block_facts import common_explanation
from quadview.model.display.pane_content import PaneContent, pane_content
from quadview.model.display.prefetch import Prefetcher
from quadview.model.display.view_state import PANES
from quadview.model.runs.run import Run
from quadview.model.tasks import Latest

if TYPE_CHECKING:
    from quadview.model.workspace import Workspace


class PaneCache:
    def __init__(self, workspace: "Workspace") -> None:
        self._workspace, tasks = workspace, workspace.tasks
        self.study_images: list[Latest[StudyImage]] = [
            Latest(tasks, "study", self.refresh) for _ in range(PANES)
        ]
        self._explainer: Latest[Explanation] = Latest(tasks, "explainer", self.refresh)
        self._contents: dict[int, PaneContent] = {}
        self._has_originals = True  # whether they were at hand when the contents were made
        self._prefetcher: Prefetcher | None = None
        workspace.playback.changed.connect(self._follow_playhead)

    def start_reading(self) -> None:
        """Read the workspace's sources ahead of the playhead."""
        space = self._workspace
        self._prefetcher = Prefetcher(
            space.sources, space.store, space.tasks, self._expect_results, self._frame_arrived
        )

    def stop_reading(self) -> None:
        if self._prefetcher is not None:
            self._prefetcher.stop()

    def read_failure(self, frame: int) -> str:
        return self._prefetcher.failures.get(frame, "") if self._prefetcher else ""

    def forget(self) -> None:
        self._contents.clear()
        self._has_originals = True

    def refresh(self) -> None:
        self.forget()
        self._workspace.pictures_changed.emit()

    def content(self, pane: int) -> PaneContent:
        if pane not in self._contents:
            workspace = self._workspace
            frame = workspace.playback.frame
            self._has_originals &= all(source.peek(frame) for source in workspace.sources)
            self._contents[pane] = pane_content(workspace, pane, frame)
        return self._contents[pane]

    def explanation(self) -> Explanation | str | None:
        workspace, spot = self._workspace, self._workspace.view.selected
        content = self.content(spot.pane) if spot else None
        if spot is None or content is None or content.anatomy is None:
            return None
        row = content.anatomy.block_at(spot.x, spot.y)
        if row is None:
            return None
        run, frame_result = content.run, content.frame_result
        original = (
            workspace.sources[frame_result.picture.view].peek(frame_result.picture.index)
            if frame_result
            else None
        )
        common = common_explanation(content, row, original)
        if run is None or frame_result is None or workspace.playback.playing:
            return common
        block = frame_result.picture.anatomy.block_at(spot.x, spot.y)
        if block is None or content.anatomy is not frame_result.picture.anatomy:
            return common
        subject, key = (
            run.subject(frame_result.picture),
            (run, content.index, frame_result.picture.view, block),
        )
        own = self._explainer.ask(key, lambda: run.recipe.codec.explain(subject, block))
        if not isinstance(own, Explanation):
            return own or common
        return Explanation(own.parts + common.parts, own.outlines + common.outlines)

    def runs(self) -> set[Run]:
        """Those that have a picture on show."""
        view = self._workspace.view
        choices = (view.panes[pane] for pane in view.shown_panes)
        shown = (self._workspace.run_for(c) for c in choices if c.kind != "original")
        return {run for run in shown if run is not None}

    def lacks_a_picture(self) -> bool:
        return any(content.image is None for content in self._contents.values())

    def is_complete(self) -> bool:
        self.explanation()
        waiting = any(self.content(pane).waiting for pane in self._workspace.view.shown_panes)
        return not (waiting or self._explainer.busy)

    def is_ready(self, frame: int) -> bool:
        """Whether playback can move on to this frame."""
        workspace, view = self._workspace, self._workspace.view
        studies = [pane for pane in view.shown_panes if view.panes[pane].kind == "study"]
        if [p for p in studies if pane_content(workspace, p, frame).waiting]:  # asks them all
            return False
        return bool(self.read_failure(frame)) or all(s.peek(frame) for s in workspace.sources)

    def _expect_results(self, frame: int) -> None:
        for run in self.runs():
            run.expect(frame)

    def _frame_arrived(self, frame: int) -> None:
        # Painting a complete frame a second time would cost playback a third of its time.
        if frame == self._workspace.playback.frame and not self._has_originals:
            self.refresh()

    def _follow_playhead(self) -> None:
        if self._prefetcher is not None:
            self._prefetcher.move_to(self._workspace.playback.frame)
        self.refresh()
