"""Keeps each pane's content in step with the playhead, the runs and the view state."""

from quadcodec.core.explanation import StudyImage
from quadview.model.display.overlays import BLOCK_OVERLAYS
from quadview.model.display.pane_content import PaneContent, pane_content
from quadview.model.display.playback import Playback
from quadview.model.display.prefetch import Prefetcher
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import PANES
from quadview.model.events import Event
from quadview.model.runs.file_run import FileRun
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.run import State
from quadview.model.runs.run_list import RunList
from quadview.model.tasks import RecentResults, Tasks

_BLOCKS_AHEAD = 4  # frames


class PaneCache:
    """Make it before any widget, so that it hears of each change before they do."""

    def __init__(
        self, runs: RunList, view: ViewModel, playback: Playback, store: FrameStore, tasks: Tasks
    ) -> None:
        self._clip, self._runs, self._view, self._playback = runs.clip, runs, view, playback
        self._store, self._tasks = store, tasks
        self.changed: Event[[]] = Event()  # the panes have something else to show
        self._studies = [
            RecentResults[StudyImage](tasks, "study", self.refresh) for _ in range(PANES)
        ]
        self._contents: dict[int, PaneContent] = {}
        self._had_originals = True  # whether they had been read when the contents were made
        self._prefetcher: Prefetcher | None = None
        for event in (runs.changed, runs.progressed, view.changed):
            event.connect(self.refresh)
        runs.advanced.connect(self._refresh_if_incomplete)
        runs.picture_read.connect(self._refresh_if_waiting)
        runs.clip.changed.connect(self._read_new_clip)
        playback.changed.connect(self._follow_playhead)

    def content(self, pane: int) -> PaneContent:
        """What a pane shows now. All panes are for the playhead's frame."""
        if pane not in self._contents:
            frame = self._playback.frame
            self._had_originals &= self._has_originals(frame)
            self._contents[pane] = self._content_at(pane, frame)
        return self._contents[pane]

    @property
    def is_complete(self) -> bool:
        """No visible pane is waiting for an original, a file or a study."""
        if self._is_reading_files(self._playback.frame, self._blocks_wanted > 0):
            return False
        return not any(self.content(pane).waiting for pane in self._view.state.shown_panes)

    def refresh(self) -> None:
        self._contents, self._had_originals = {}, True
        self.changed.emit()

    def start_studies(self) -> None:
        """Compute, in the background, the study images that the panes are waiting for."""
        self._follow_files()
        for pane in {*self._study_panes(), *self._contents}:
            if (request := self.content(pane).request) is not None:
                self._studies[pane].start(request)

    def advance_playback(self) -> None:
        """Playback stays within the frames that the visible runs have coded."""
        shown = map(self._runs.stand_ins.shown_for, self._view.shown_runs())
        coding = (r for r in shown if r.state is State.RUNNING and not isinstance(r, FileRun))
        coded = [run.frames_done for run in coding if run.frames_done]
        self._playback.advance(min(coded, default=self._playback.length), self._prepare)

    def close(self) -> None:
        self._contents = {}
        if self._prefetcher is not None:
            self._prefetcher.stop()

    def _prepare(self, frame: int) -> bool:
        """Start the studies of a coming frame, and say whether it can be shown yet."""
        ready = bool(self._read_failure(frame)) or self._has_originals(frame)
        ready = ready and not self._is_reading_files(frame, self._blocks_wanted > 0)
        for pane in self._study_panes():
            if (request := self._content_at(pane, frame).request) is not None:
                self._studies[pane].start(request)
                ready = False
        return ready

    @property
    def _blocks_wanted(self) -> int:
        """For how many frames. Reading a file's blocks is slow, so playback does without them
        unless they are drawn; a paused picture has them for the inspector."""
        if not self._playback.playing:
            return 1
        return _BLOCKS_AHEAD if self._view.state.overlays & BLOCK_OVERLAYS else 0

    def _follow_files(self) -> None:
        files = [run for run in self._runs if isinstance(run, FileRun)]
        if files and self._prefetcher is not None:
            shown, frames = self._view.shown_runs(), self._prefetcher.window(self._playback.frame)
            for run in files:
                run.follow(frames if run in shown else (), self._blocks_wanted)

    def _is_reading_files(self, frame: int, blocks: bool) -> bool:
        shown = self._view.shown_runs()
        return any(isinstance(run, FileRun) and run.is_reading(frame, blocks) for run in shown)

    def _refresh_if_waiting(self) -> None:
        if self._playback.playing:
            self._refresh_if_incomplete()
        else:
            self.refresh()

    def _content_at(self, pane: int, frame: int) -> PaneContent:
        choice, failure = self._view.state.panes[pane], self._read_failure(frame)
        return pane_content(choice, frame, self._runs, self._view, self._studies[pane], failure)

    def _study_panes(self) -> list[int]:
        state = self._view.state
        return [pane for pane in state.shown_panes if state.panes[pane].kind == "study"]

    def _has_originals(self, frame: int) -> bool:
        return all(source.peek(frame) for source in self._clip.sources)

    def _read_failure(self, frame: int) -> str:
        return self._prefetcher.failures.get(frame, "") if self._prefetcher else ""

    def _read_new_clip(self) -> None:
        self.close()
        self._prefetcher = Prefetcher(
            self._clip.sources,
            self._store,
            self._tasks,
            self._prefetch_results,
            self._frame_arrived,
        )

    def _prefetch_results(self, frame: int) -> None:
        for run in self._view.shown_runs():
            run.expect(frame)

    def _refresh_if_incomplete(self) -> None:
        if any(content.image is None for content in self._contents.values()):
            self.refresh()

    def _frame_arrived(self, frame: int) -> None:
        # Painting a complete frame a second time would cost playback a third of its time.
        if frame == self._playback.frame and not self._had_originals:
            self.refresh()

    def _follow_playhead(self) -> None:
        if self._prefetcher is not None:
            self._prefetcher.move_to(self._playback.frame)
        self.refresh()
