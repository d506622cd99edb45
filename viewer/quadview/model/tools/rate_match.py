"""Comparing codecs at equal bit rate: one run is coded at the rate that another one reached."""

from typing import Any

from quadcodec.core.codec import Codec
from quadcodec.errors import InputError
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import ORIGINAL, decoded
from quadview.model.events import Event
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run, State
from quadview.model.runs.run_list import RunList


def takes_bit_rate(codec: Codec[Any]) -> bool:
    return "kbps" in codec.options_type.model_fields


class RateMatch:
    def __init__(self, runs: RunList, view: ViewModel) -> None:
        self._runs, self._view = runs, view
        self._waiting: tuple[Run, Coding] | None = None
        self.message: Event[[str]] = Event()
        runs.progressed.connect(self._resume)

    def targets(self) -> list[Run]:
        """The finished runs at whose bit rate the current one could be coded again."""
        current = self._runs.current
        if not (
            current and isinstance(current.recipe, Coding) and takes_bit_rate(current.recipe.codec)
        ):
            return []
        return [
            r for r in self._runs if r is not current and r.state is State.DONE and r.kbps() >= 1
        ]

    def recode_current(self, target: Run) -> None:
        """Code the current run again, at the target's bit rate."""
        recipe = self._runs.current.recipe if self._runs.current else None
        if not isinstance(recipe, Coding) or not takes_bit_rate(recipe.codec):
            raise InputError("the current run's codec cannot be given a bit rate")
        if target.state is not State.DONE or not target.kbps():
            raise InputError(f"the bit rate of {target.recipe.label} is not known yet")
        self._runs.set_spec(recipe.with_rate(target.kbps()))

    def start(self, codec: str) -> None:
        """Add a run of this codec at the current run's bit rate, as soon as that is known."""
        target, coding = self._runs.current, Coding(codec)
        if target is None or not self._runs.clip.has_original:
            raise InputError("a comparison needs an original and a run; open a clip first")
        self._waiting = (target, coding) if target.is_active else None
        if self._waiting:
            self.message.emit(f"{coding.codec.title} will start when {target.title} has finished.")
        else:
            self._add(target, coding)

    def _resume(self) -> None:
        if self._waiting is None or self._waiting[0].is_active:
            return
        (target, coding), self._waiting = self._waiting, None
        try:
            self._add(target, coding)
        except InputError as error:
            self.message.emit(f"{coding.codec.title} was not started: {error}.")

    def _add(self, target: Run, coding: Coding) -> None:
        if target.state is not State.DONE or target not in self._runs:
            raise InputError(f"{target.title} did not finish, so its bit rate is not known")
        if not (target.kbps() and target.recipe.codec.compresses):
            raise InputError(f"{target.title} has no bit rate to match")
        run = self._runs.add_like(target, Coding(coding.with_rate(target.kbps())))
        self._view.arrange(
            (ORIGINAL, decoded(target.slot), decoded(run.slot)),
            layout="two",
            pair=(1, 2),
            overlays=frozenset(),  # they would hide what is being compared
            selected=None,
        )
        self.message.emit("Press 5 to wipe between them, 6 to flicker, or 4 to add the original.")
