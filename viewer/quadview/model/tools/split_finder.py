"""Goes straight to a block that MBMA split, so that the inspector can say why."""

from itertools import chain

from quadcodec.errors import InputError
from quadview.model.display.selection import find_block, select
from quadview.model.display.view_state import MSSM_PANES, ORIGINAL, PaneChoice
from quadview.model.events import Event
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run
from quadview.model.runs.series import DECODED
from quadview.model.runs.source import is_missing
from quadview.model.workspace import Workspace

_SPEC = "mctf:motion=mbma"
_PANE = 1


def _uses_mbma(run: Run) -> bool:
    return getattr(run.recipe.options, "motion", None) == "mbma"


class SplitFinder:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._run: Run | None = None  # the one whose first split is awaited
        self._searched = 0
        self.told: Event[[str]] = Event()
        workspace.progressed.connect(self._search)

    def start(self) -> None:
        """With the current run or another that uses MBMA; failing that, with a new one."""
        workspace = self._workspace
        if not workspace.sources or is_missing(workspace.sources[0]):
            raise InputError("this needs an original; open a clip first")
        usable = (
            r for r in (workspace.current, *workspace.runs) if r and (r.is_active or r.frames_done)
        )
        run = next(filter(_uses_mbma, usable), None) or workspace.add_run(Coding(_SPEC))
        workspace.set_current(run)
        workspace.change_view(
            panes=(ORIGINAL, PaneChoice("decoded", DECODED, run.slot), *MSSM_PANES[2:]),
            layout="single",
            pair=(0, _PANE),
            overlays=frozenset({"splits"}),
            selected=None,
        )
        self._run, self._searched = run, 0
        self._search()

    def _search(self) -> None:
        workspace, run = self._workspace, self._run
        if run is None or run not in workspace.runs:
            self._run = None
            return
        ended, reached = not run.is_active, run.frames_done
        near = min(max(workspace.playback.frame, self._searched), reached)
        for frame in chain(range(near, reached), range(self._searched, near)):
            anatomy = (
                frame_result.picture.anatomy if (frame_result := run.frame_result(frame)) else None
            )
            if anatomy is None or len(set(anatomy.blocks["width"].tolist())) < 2:
                continue
            if anatomy.blocks["vector"].any() and (place := find_block(anatomy, "smallest")):
                self._run = None
                workspace.playback.seek(frame)
                select(workspace, _PANE, *place)
                self.told.emit("Click any other block, or go to it with Ctrl and an arrow key.")
                return
        self._searched = reached
        if ended:
            self._run = None
            self.told.emit("MBMA split no moving block in this run. Try a higher target PSNR.")
