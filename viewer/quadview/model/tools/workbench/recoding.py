"""Coding a run again with edits, and what that changed."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from quadcodec.core.workbench import EditableCodec, Workbench
from quadcodec.errors import InputError
from quadcodec.streams.pipeline import Stream
from quadcodec.video.clip import Clip
from quadcodec.video.convert import to_coding_clip
from quadview.model.display.tree_figure import signed
from quadview.model.runs.recipes import Decoding, Recipe
from quadview.model.runs.run import Run
from quadview.model.runs.series import DECODED
from quadview.model.runs.source import is_missing
from quadview.model.storage.exports import stream_of
from quadview.model.tools.workbench.history import Edits


def is_editable(run: Run) -> bool:
    """Whether the workbench can take this run. One that it made is not edited further."""
    codec, options = run.recipe.codec, run.recipe.options
    if options is None or run.recipe.edited_from or not isinstance(codec, EditableCodec):
        return False
    return codec.is_editable(options)


def open_workbench(recipe: Recipe, stream: Stream, original: Clip) -> Workbench:
    """The stream's packets must be a sequence."""
    assert isinstance(recipe.codec, EditableCodec) and isinstance(stream.packets, Sequence)
    if is_missing(original):
        raise InputError("The workbench needs the original clip, which is not open")
    clip = to_coding_clip(original)
    return recipe.codec.workbench(stream.header, stream.packets, recipe.options, clip)


def count_text(edits: Edits) -> str:
    return f"{len(edits)} edit" + "s" * (len(edits) != 1)


class Editing(Decoding):
    """A finished run's stream, with the groups that have edits coded again."""

    def __init__(self, run: Run, edits: Edits) -> None:
        whole = replace(stream_of(run), packets=list(run.packets))  # they may outlive the run
        super().__init__(whole, f"{count_text(edits)} of {run.recipe.title}")
        self.edits, self.edited_from = edits, run.recipe.label

    def files(self) -> list[str]:
        return []

    def stream(self, originals: Sequence[Clip]) -> Stream:
        packets = open_workbench(self, self._stream, originals[0]).recode(self.edits)
        return replace(self._stream, packets=packets)


class Outcome(NamedTuple):
    """An edited run against the first, over the frames whose packets have edits."""

    frames: tuple[int, ...]
    bytes_before: int
    bytes_after: int
    psnr_change: float  # of the mean of those frames' luma PSNRs, in dB
    modelled_change: float  # bits

    def __str__(self) -> str:
        first, last, count = self.frames[0], self.frames[-1], len(self.frames)
        frames = f"frames {first}–{last}" if count == last - first + 1 else f"{count} frames"
        change = self.bytes_after - self.bytes_before
        return (
            f"{signed(change)} bytes and {signed(self.psnr_change, 3)} dB in {frames}.\n"
            f"They had {self.bytes_before:,} bytes. "
            f"The model expected {signed(self.modelled_change / 8, 1)}."
        )


def outcome_of(run: Run, edited: Run, workbench: Workbench) -> Outcome:
    """Both runs must have finished."""
    header, edits = stream_of(run).header, edited.recipe.edits
    frames: list[int] = []
    before = after = 0
    for old, new in zip(run.packets, edited.packets, strict=True):
        own = run.recipe.codec.frames_in(header, old)
        if any(edit.frame in own for edit in edits):
            frames += own
            before, after = before + len(old.data), after + len(new.data)
    if run.losses or edited.losses:
        raise InputError("the runs' PSNRs cannot be compared, since packets were lost")
    psnrs = zip(*(each.series[0].psnr[DECODED][frames] for each in (run, edited)), strict=True)
    change = fmean(0.0 if old == new else new - old for old, new in psnrs)  # both may be infinite
    return Outcome(tuple(frames), before, after, change, workbench.modelled_change(edits))
