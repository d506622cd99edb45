"""Goes straight to a block that MBMA split, so that the inspector can say why."""

from itertools import chain

from quadcodec.errors import InputError
from quadview.model.display.playback import Playback
from quadview.model.display.selection import BlockSelection, find_block
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import ORIGINAL, decoded
from quadview.model.events import Event
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run
from quadview.model.runs.run_list import RunList
from quadview.model.tools.workbench.recoding import is_editable

MBMA_SPEC = "mctf:motion=mbma"
_PANE = 1


class SplitFinder:
    def __init__(
        self, runs: RunList, view: ViewModel, playback: Playback, selection: BlockSelection
    ) -> None:
        self._runs, self._view, self._playback, self._selection = runs, view, playback, selection
        self._run: Run | None = None  # the one whose first split is awaited
        self._searched = 0  # the frames before this one have no such block
        self.message: Event[[str]] = Event()
        runs.progressed.connect(self._search)

    def start(self) -> None:
        """With the current run or another that uses MBMA; failing that, with a new one."""
        runs = self._runs
        if not runs.clip.has_original:
            raise InputError("this needs an original; open a clip first")
        usable = (r for r in (runs.current, *runs) if r and (r.is_active or r.frames_done))
        run = next(filter(is_editable, usable), None) or runs.add(Coding(MBMA_SPEC))
        runs.set_current(run)
        self._view.arrange(
            (ORIGINAL, decoded(run.slot)),
            layout="single",
            pair=(0, _PANE),
            overlays=frozenset({"splits"}),
            selected=None,
        )
        self._run, self._searched = run, 0
        self._search()

    def _search(self) -> None:
        run = self._run
        if run is None or run not in self._runs:
            self._run = None
            return
        ended, reached = not run.is_active, run.frames_done
        near = min(max(self._playback.frame, self._searched), reached)
        for frame in chain(range(near, reached), range(self._searched, near)):
            anatomy = result.picture.anatomy if (result := run.frame_result(frame)) else None
            if anatomy is None or len(set(anatomy.blocks["width"].tolist())) < 2:
                continue
            if anatomy.blocks["vector"].any() and (place := find_block(anatomy, "smallest")):
                self._run = None
                self._playback.seek(frame)
                self._selection.select_nearest(_PANE, *place)
                self.message.emit("Click any other block, or go to it with Ctrl and an arrow key.")
                return
        self._searched = reached
        if ended:
            self._run = None
            self.message.emit("MBMA split no moving block in this run. Try a higher target PSNR.")
