"""Setting another codec beside the current run, at that run's bit rate."""

from typing import Any

from quadcodec.core.codec import Codec
from quadcodec.core.registry import available_codecs
from quadcodec.errors import InputError
from quadview.model.display.view_state import MSSM_PANES, ORIGINAL, PaneChoice
from quadview.model.events import Event
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run, State
from quadview.model.runs.series import DECODED
from quadview.model.runs.source import is_missing
from quadview.model.workspace import Workspace


def rivals() -> list[Codec[Any]]:
    """The codecs that can be given a bit rate."""
    return [c for c in available_codecs().values() if "kbps" in c.options_type.model_fields]


class RateMatch:
    """A rate is known only when its run has finished, so the rival may have to wait."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._waiting: tuple[Run, Coding] | None = None
        self.told: Event[[str]] = Event()
        workspace.progressed.connect(self._resume)

    def start(self, codec: str) -> None:
        workspace, rival = self._workspace, Coding(codec)
        target = workspace.current
        if target is None or is_missing(workspace.sources[0]):
            raise InputError("a comparison needs an original and a run; open a clip first")
        self._waiting = (target, rival) if target.is_active else None
        if target.is_active:
            self.told.emit(f"{rival.codec.title} will start when {target.title} has finished.")
        else:
            self._add(target, rival)

    def _resume(self) -> None:
        if self._waiting is None or self._waiting[0].is_active:
            return
        (target, rival), self._waiting = self._waiting, None
        try:
            self._add(target, rival)
        except InputError as error:
            self.told.emit(f"{rival.codec.title} was not started: {error}.")

    def _add(self, target: Run, rival: Coding) -> None:
        workspace = self._workspace
        if target.state is not State.DONE or target not in workspace.runs:
            raise InputError(f"{target.title} did not finish, so its bit rate is not known")
        if not (target.kbps() and target.recipe.codec.compresses):
            raise InputError(f"{target.title} has no bit rate to match")
        run = workspace.add_run_like(target, Coding(rival.with_rate(target.kbps())))
        both = (PaneChoice("decoded", DECODED, each.slot) for each in (target, run))
        workspace.change_view(
            panes=(ORIGINAL, *both, MSSM_PANES[3]),
            layout="two",
            pair=(1, 2),
            overlays=frozenset(),  # they would hide what is being compared
            selected=None,
        )
        self.told.emit("5 wipes, 6 flickers, 4 adds the original. File ▸ Export makes a figure.")
