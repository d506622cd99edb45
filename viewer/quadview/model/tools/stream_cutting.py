"""Cutting a run's stream: a preview that follows the controls, and a run of the whole cut."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from quadcodec.core.scalability import Cut, ScalableCodec
from quadcodec.files import refuse_overwriting
from quadcodec.streams.extraction import extract
from quadcodec.streams.pipeline import Stream, write_stream
from quadcodec.video.clip import Clip
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import PaneChoice, decoded
from quadview.model.events import Event
from quadview.model.runs.recipes import Decoding
from quadview.model.runs.run import Run, State
from quadview.model.runs.run_list import RunList
from quadview.model.storage.exports import stream_of

PREVIEW_PANE = 2


def _copied_stream(run: Run) -> Stream:
    """A copy, so that the packets outlive the run."""
    return replace(stream_of(run), packets=list(run.packets))


class Cutting(Decoding):
    """Cut a finished run's stream."""

    codec: ScalableCodec[Any]

    def __init__(self, run: Run, cut: Cut) -> None:
        kept = [f"{cut.kbps:.4g} kbit/s"] if cut.kbps else []
        kept += [f"1/{cut.fps_divisor} rate"] * (cut.fps_divisor > 1)
        kept += ["half size"] * (cut.size_divisor > 1)
        whole = _copied_stream(run)
        super().__init__(whole, f"{', '.join(kept) or 'all'} of {run.recipe.label}")
        self._cut = cut
        self._fit_to(self.codec.cut_header(whole.header, cut), run.originals[0])

    def files(self) -> list[str]:
        return []

    def stream(self, originals: Sequence[Clip]) -> Stream:
        return extract(self._stream, self._cut, bare=True)


class StreamCutter:
    """The cut that is set for the current run."""

    def __init__(self, runs: RunList, view: ViewModel) -> None:
        self._runs, self._view = runs, view
        self.changed: Event[[]] = Event()
        for event in (runs.changed, runs.progressed, view.changed):
            event.connect(self.changed.emit)

    @property
    def run(self) -> Run | None:
        """The current run, if it is scalable and not itself a cut."""
        run = self._runs.current
        scalable = run is not None and isinstance(run.recipe.codec, ScalableCodec)
        return run if run and scalable and not isinstance(run.recipe, Cutting) else None

    @property
    def ready(self) -> bool:
        """A rate is shared out over the whole stream, so that must be complete."""
        return self.run is not None and self.run.state is State.DONE

    @property
    def cut(self) -> Cut:
        codec = self._source()[1]
        study = next(study for study in codec.studies if study.title == codec.preview)
        return cast(Cut, self._view.state.controls_of(study))

    def _source(self) -> tuple[Run, ScalableCodec[Any]]:
        run = self.run
        assert run is not None and isinstance(run.recipe.codec, ScalableCodec)
        return run, run.recipe.codec

    def preview(self, cut: Cut) -> None:
        """Show this cut of the current frame, in a pane that has it already or else in pane B."""
        state, title = self._view.state, self._source()[1].preview
        panes = list(state.panes)
        if not any(choice[:2] == ("study", title) for choice in panes):
            panes[PREVIEW_PANE] = PaneChoice("study", title)
        self._view.change(panes=tuple(panes), controls={**state.controls, title: cut})

    def add_run(self) -> Run:
        """Decode and measure the whole cut. The uncut run stays the current one."""
        run, _ = self._source()
        added = self._runs.add_like(run, Cutting(run, self.cut))
        self._runs.set_current(run)
        self._view.show_in_pane(PREVIEW_PANE + 1, decoded(added.slot))
        return added

    def prepare_saving(self, path: Path) -> Callable[[], int]:
        """Work for another thread: it writes the present cut, and returns its size in bytes."""
        refuse_overwriting(path, self._runs.input_files())
        whole, cut = _copied_stream(self._source()[0]), self.cut
        return lambda: write_stream(path, extract(whole, cut))
