"""The run of a file made elsewhere.

It is measured in one pass, exactly as ``quadview compare`` does it, and that pass keeps no picture.
While the run is on show, its pictures are read from the file at the playhead. So any frame can be
seen before it is measured, and a long file or a folder of them takes neither memory nor disk.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np

from quadcodec.arrays import Array
from quadcodec.conform import Conformed, Pair, Slip, bit_rate
from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Picture, StreamHeader
from quadcodec.errors import InputError
from quadcodec.metrics.catalogue import LUMA_PSNR
from quadcodec.metrics.comparison import measure
from quadcodec.metrics.psnr import psnr
from quadcodec.opening import reopen
from quadcodec.postfilters.catalogue import MSSM_FILTERS
from quadcodec.streams.measuring import measure_pictures
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame
from quadcodec.warmup import FILTER_KERNELS
from quadview.model.events import Event
from quadview.model.runs.compared_file import (
    ComparedFile,
    PairedPicture,
    opened_blocks,
    opened_file,
)
from quadview.model.runs.compiler import Compiler
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.read_ahead import ReadAhead
from quadview.model.runs.recipes import Comparing
from quadview.model.runs.run import FrameResult, Run, RunSettings, State
from quadview.model.runs.series import DECODED
from quadview.model.runs.source import AsShown, CancelledError, is_missing
from quadview.model.runs.turns import Turns
from quadview.model.tasks import Tasks, lower_thread_priority

_CHROMA_PSNRS = ("psnr_u", "psnr_v")


class FileRun(Run):
    recipe: Comparing

    def __init__(
        self,
        recipe: Comparing,
        settings: RunSettings,
        originals: Sequence[Clip],
        store: FrameStore,
        tasks: Tasks,
        turns: Turns,
        arrived: Event[[]],
    ) -> None:
        super().__init__(recipe, settings, originals, store)
        self._tasks, self._turns, self._arrived = tasks, turns, arrived.emit
        self.preparing = "waiting to be measured…"
        self.slips: list[Slip] = []
        self.suggested_offset: int | None = None
        self.codec_name = ""
        self._kbps = 0.0
        self._measured: Conformed | None = None  # its clips are closed; only its pairs are used
        self._guessed: Conformed | None = None  # stands in for it until the file has its turn
        self._pictures: ReadAhead[Pair, PairedPicture] | None = None
        self._blocks: ReadAhead[Pair, Anatomy] | None = None
        self._followed: object = None

    @property
    def _plan(self) -> Conformed | None:
        return self._measured or self._guessed

    @property
    def pairs(self) -> list[Pair]:
        return self._measured.pairs if self._measured else []

    @property
    def is_shown(self) -> bool:
        return self._pictures is not None

    def kbps(self) -> float:
        return self._kbps

    def reference(self, picture: Picture, original: Frame | None = None) -> Frame | None:
        assert isinstance(picture, PairedPicture)
        return None if is_missing(self.originals[0]) else picture.reference

    def measured_part(self, frame: Frame) -> Frame:
        return self._plan.measured_part(frame) if self._plan else frame

    # Showing. These belong to the window's thread.

    def follow(self, frames: Sequence[int], blocks: int) -> None:
        """Read the pictures for these frames of the clip, and the blocks of the first ``blocks``
        of them. With no frames, the file is closed."""
        if (frames, blocks, self._plan) == self._followed:
            return
        self._followed = frames, blocks, self._plan
        if not frames:
            self._stop_reading()
            return
        pairs = list(dict.fromkeys(filter(None, map(self._pair_at, frames))))
        if self._pictures is None:
            self._pictures = ReadAhead(self._showing, self._store, self._tasks, self._arrived)
        self._pictures.want(pairs)
        if self._blocks is None and blocks and self._plan and not self.why_no_blocks:
            origin, arrived = self.recipe.origin, self._arrived
            self._blocks = ReadAhead(
                lambda: opened_blocks(origin), self._store, self._tasks, arrived
            )
        if self._blocks is not None:
            self._blocks.want(pairs[:blocks])

    def frame_result(self, frame: int, view: int = 0) -> FrameResult | None:
        pair, pictures, blocks = self._pair_at(frame), self._pictures, self._blocks
        if pair is None or view or self.state is State.FAILED:
            return None
        if filtered := super().frame_result(pair.reference):
            return filtered
        if pictures is None or (picture := pictures.get(pair)) is None:
            return None
        anatomy = blocks.get(pair) if blocks else None
        return FrameResult(replace(picture, anatomy=anatomy) if anatomy else picture, {})

    def is_reading(self, frame: int, blocks: bool = False) -> bool:
        """Whether the frame's picture, or with ``blocks`` also those, will come in a moment."""
        pair = self._pair_at(frame)
        if self.state is State.FAILED or self.why_missing(frame):
            return False
        if pair is None or self.frame_result(frame) is None:
            return True
        if not blocks or self.why_no_blocks:
            return False
        return not (self._blocks and (self._blocks.get(pair) or self._blocks.failure(pair)))

    def why_missing(self, frame: int) -> str:
        """Empty if the frame has a picture, or is going to."""
        pair = self._pair_at(frame)
        if self._plan and pair is None:
            return f"{self.recipe.label} has no picture for this frame"
        return self._pictures.failure(pair) if self._pictures else ""

    def discard(self) -> None:
        super().discard()
        self._stop_reading()

    def _stop_reading(self) -> None:
        for reader in (self._pictures, self._blocks):
            if reader is not None:
                reader.stop()
        self._pictures = self._blocks = None

    def _pair_at(self, frame: int) -> Pair | None:
        plan = self._plan
        return plan.pair_up_to(frame) if plan and plan.shown(frame) is not None else None

    @contextmanager
    def _showing(self) -> Iterator[Callable[[Pair], PairedPicture]]:
        with reopen(self.recipe.origin) as clip:
            file = ComparedFile(AsShown(self.originals[0]), clip, self.recipe.settings)
            if self._measured is None:
                self._describe(file)
                self._guessed = file.conformed
            yield file.picture

    def _describe(self, file: ComparedFile) -> None:
        self.header = StreamHeader(self.recipe.codec.name, file.format, len(file.clip))
        self.codec_name, self.why_no_blocks = file.codec_name, file.why_no_blocks

    # Measuring and exporting, on other threads.

    def _make_results(self, compiler: Compiler) -> None:
        lower_thread_priority()
        with self._turns.taking(self, self._check_cancelled):
            self.preparing = "aligning…"
            self._measure()
            if filters := [spec for spec in self.filters if spec not in MSSM_FILTERS]:
                compiler.wait_for([FILTER_KERNELS], self._cancelled.is_set)
                self._filter(filters)  # the paper's two need a DCT's coefficients, which it lacks

    def _measure(self) -> None:
        def progress(done: int, total: int) -> None:
            self._check_cancelled()

        def record(pair: Pair, scores: dict[str, float]) -> None:
            luma = {DECODED: scores[LUMA_PSNR]} if has_original else {}
            series.record_frame(pair.reference, file.outline(pair), luma, span)
            for name, values in chroma.items():
                values[pair.reference] = scores[name]

        original, recipe, series = self.originals[0], self.recipe, self.series[0]
        has_original = not is_missing(original)
        chroma = {name: np.full(len(original), np.nan) for name in _CHROMA_PSNRS}
        with opened_file(original, recipe.origin, recipe.settings, progress) as file:
            conformed = file.conformed
            span = max(round(original.format.fps / conformed.fps), 1)
            self._describe(file)
            self._measured, self._kbps = conformed, bit_rate(file.clip) or 0.0
            self.revision += 1
            self._take_notes(file)
            self.state = State.RUNNING
            measure(conformed, (), progress, record)
            self._take_notes(file)
        if has_original:
            series.metrics |= {name: {DECODED: values} for name, values in chroma.items()}

    def _take_notes(self, file: ComparedFile) -> None:
        conformed, original = file.conformed, self.originals[0]
        self.steps, self.stream_warnings = conformed.steps, list(file.clip.warnings)
        if not is_missing(original):
            self._notes = [note for note in file.original.warnings if note not in original.warnings]
            self._notes += conformed.warnings
            self.slips, self.suggested_offset = conformed.slips, conformed.suggested_offset

    def _filter(self, filters: list[str]) -> None:
        """Filtering is too slow to do at the playhead, so these pictures are kept."""
        for picture, filtered, _ in measure_pictures(
            self._read_all(), lambda _: None, filters, True
        ):
            self._check_cancelled()
            if not filtered:
                return
            self._frame_results.put((picture.index, 0), FrameResult(picture, filtered))
            self.filter_names = tuple(filtered)
            if (reference := self.reference(picture)) is not None:
                part = self.measured_part
                scores = {n: psnr(part(reference), part(f.frame)) for n, f in filtered.items()}
                self.series[0].record(picture, scores, 1)

    @contextmanager
    def _opened_again(self) -> Iterator[ComparedFile]:
        assert self._measured is not None
        with opened_file(self.originals[0], self.recipe.origin, self.recipe.settings) as file:
            file.conformed = self._measured.reading(file.conformed)
            yield file

    def _read_all(self) -> Iterator[Picture]:
        with ExitStack() as stack:
            file, origin = stack.enter_context(self._opened_again()), self.recipe.origin
            blocks = None if self.why_no_blocks else stack.enter_context(opened_blocks(origin))
            for pair in self.pairs:
                picture = file.picture(pair)
                yield replace(picture, anatomy=blocks(pair)) if blocks else picture

    def pictures(self, view: int | None = None) -> Iterator[Picture]:
        for picture in self._read_all():
            if picture.index >= self.frames_done:
                return
            yield picture

    def curves_of(self, metric: str, stopped: Callable[[], bool]) -> dict[str, Array]:
        """A further metric, from another pass over the file."""

        def progress(done: int, total: int) -> None:
            if stopped() or self._cancelled.is_set():
                raise CancelledError("the run is gone")

        if DECODED not in self.series[0].psnr:
            return {}
        if self.state is not State.DONE:
            raise InputError(f"{self.title} was not measured to its end")
        with self._opened_again() as file:
            scores = measure(file.conformed, [metric], progress).per_frame[metric]
        values = np.full(len(self.originals[0]), np.nan)
        values[[pair.reference for pair in self.pairs]] = scores
        return {DECODED: values}
