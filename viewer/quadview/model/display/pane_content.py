"""What each pane has to show for a frame, or why it has nothing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import Anatomy, LabelMap
from quadcodec.core.codec import Study
from quadcodec.core.explanation import StudyImage
from quadcodec.core.scalability import ScalableCodec
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadcodec.video.colour import tagged_like
from quadcodec.video.frame import Frame, VideoFormat
from quadview.model.display.view_model import ViewModel
from quadview.model.display.view_state import PaneChoice, ViewState, decoded
from quadview.model.runs.common_studies import studies_of
from quadview.model.runs.file_run import FileRun
from quadview.model.runs.run import FrameResult, Run, State
from quadview.model.runs.run_list import RunList
from quadview.model.runs.series import DECODED
from quadview.model.runs.source import Source, is_missing
from quadview.model.tasks import RecentResults, Request

SIGNED_GAIN = 2


@dataclass(frozen=True, eq=False)
class PaneContent:
    title: str
    index: int  # the frame number
    run: Run | None = None
    image: Frame | Array | None = None
    status: str = ""  # why there is no image
    waiting: bool = False  # for something that will take only a moment
    request: Request | None = None  # the study that is still to be computed
    caption: str = ""  # beside the title: the PSNR, a filter's gain, or a study's note
    frame_result: FrameResult | None = None
    anatomy: Anatomy | None = None
    owns_blocks: bool = False  # the blocks describe this very picture
    maps: Mapping[str, LabelMap] = field(default_factory=dict)
    always_drawn: frozenset[str] = frozenset()  # the maps that need no overlay switched on
    reference: Frame | None = None  # what its error is measured against
    format: VideoFormat | None = None  # for its colours
    held: int | None = None  # at a reduced frame rate, the earlier frame that is still on show


def to_grey(samples: Array) -> Plane:
    """uint8 as it is; anything else amplified about mid-grey."""
    if samples.dtype == np.uint8:
        return samples
    return np.clip(samples.astype(np.float32) * SIGNED_GAIN + 128, 0, 255).astype(np.uint8)


def decibels_text(value: float, signed: bool = False) -> str:
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞ dB" if value > 0 else "−∞ dB"
    return (f"{value:+.2f} dB" if signed else f"{value:.2f} dB").replace("-", "−")


def title_of(choice: PaneChoice, views: int = 1) -> str:
    """The camera view is named if the clip has several ``views``."""
    name = choice.name or choice.kind
    is_filter = choice.kind == "filter" and name in POST_FILTERS
    title = POST_FILTERS[name].title if is_filter else name[0].upper() + name[1:]
    return f"{title}, view {choice.view}" if views > 1 else title


def choices_of(run: Run, view: int = 0) -> list[PaneChoice]:
    """Every picture that a run has for a view."""
    return [
        decoded(run.slot, view),
        *(PaneChoice("filter", name, run.slot, view) for name in POST_FILTERS),
        *(PaneChoice("plane", name, run.slot, view) for name in run.plane_names),
        *(PaneChoice("study", study.title, run.slot, view) for study in studies_of(run)),
    ]


def pane_content(
    choice: PaneChoice,
    frame: int,
    runs: RunList,
    view: ViewModel,
    studies: RecentResults[StudyImage],
    read_failure: str,
) -> PaneContent:
    """Made from what is at hand: this reads no file and starts no work."""
    sources, state = runs.clip.sources, view.state
    content = PaneContent(title_of(choice, len(sources)), frame)
    if choice.view >= len(sources):
        return replace(content, status="There is no such view" if sources else "No clip")
    source, chosen = sources[choice.view], view.run_for(choice)
    run = chosen
    if run is not None and choice.kind == "decoded":
        stand_in = runs.stand_ins.shown_for(run)
        run = stand_in if stand_in.frame_result(frame, choice.view) else run
    result = run.frame_result(frame, choice.view) if run else None
    if result is not None:
        held = None if result.picture.index == frame else result.picture.index
        content = replace(content, held=held, anatomy=result.picture.anatomy)
    if choice.kind == "original":
        return _original(content, source, state, read_failure)
    if isinstance(run, FileRun) and result is None and not (run.error or choice.view):
        status = run.why_missing(frame)
        return replace(content, run=run, status=status or "Reading…", waiting=not status)
    if run is None or chosen is None or result is None:
        return replace(content, run=run, status=_why_missing(run, choice.view, frame))
    content = replace(
        content,
        run=run,
        frame_result=result,
        owns_blocks=choice.kind != "filter",
        maps=result.picture.anatomy.maps,
        format=_colours(state, run.header.format if run.header else source.format, source.format),
    )
    if choice.kind == "study":
        return _study(content, view.study_for(choice), state, studies)
    planes = result.picture.anatomy.planes
    if choice.name not in {"decoded": [DECODED], "filter": result.filtered}.get(
        choice.kind, planes
    ):
        return replace(content, status=f"{run.recipe.label} has no such picture here")
    if run.recipe is not chosen.recipe:  # another codec's PSNR would mislead, so none is shown
        title = f"Stand-in: {run.recipe.codec.title}"
        return replace(content, title=title, image=result.picture.frame)
    if choice.kind == "plane":
        gain = "" if planes[choice.name].dtype == np.uint8 else f"×{SIGNED_GAIN}, 0 is grey"
        return _captioned(content, planes[choice.name], gain)
    if "error" in state.overlays and (original := source.peek(result.picture.index)) is not None:
        content = replace(content, reference=run.reference(result.picture, original))
    curves = run.series[choice.view].psnr
    before, after = (
        float(curves[name][result.picture.index]) if name in curves else math.nan
        for name in (DECODED, choice.name)
    )
    if choice.kind == "decoded":
        return _captioned(content, result.picture.frame, decibels_text(before))
    filtered, gain_db = result.filtered[choice.name], 0 if after == before else after - before
    title = content.title + (f", {filtered.note}" if filtered.note else "")
    content = replace(content, title=title, maps=filtered.maps)
    return _captioned(content, filtered.frame, decibels_text(gain_db, signed=True))


def _colours(state: ViewState, video: VideoFormat, source: VideoFormat) -> VideoFormat:
    full_range = video.full_range if state.full_range is None else state.full_range
    video = tagged_like(video, source)
    return replace(video, matrix=state.matrix or video.matrix, full_range=full_range)


def _captioned(content: PaneContent, image: Frame | Array, caption: str) -> PaneContent:
    held = "" if content.held is None else f"frame {content.held} held  "
    return replace(content, image=image, caption=held + caption)


def _original(content: PaneContent, source: Source, state: ViewState, failure: str) -> PaneContent:
    if is_missing(source):
        status = "No original. Open it, and add this stream as a run, to measure it."
        return replace(content, anatomy=None, status=status)
    image, old_blocks = source.peek(content.index), content.held is not None
    return replace(
        content,
        image=image,
        status="" if image else failure or "Reading…",
        waiting=not (image or failure),
        caption=f"blocks of frame {content.held}"
        if old_blocks and state.overlays_everywhere
        else "",
        format=_colours(state, source.format, source.format),
    )


def _study(
    content: PaneContent, study: Study | None, state: ViewState, studies: RecentResults[StudyImage]
) -> PaneContent:
    assert content.run is not None and content.frame_result is not None
    run, picture = content.run, content.frame_result.picture
    if study is None:
        return replace(content, status=f"{run.recipe.label} has no such picture")
    controls = state.controls_of(study)
    inputs = run, run.revision, study.title, picture.index, picture.view
    # A study may read any part of the stream, so it is computed again once the run has ended.
    settings = (controls, run.is_active)
    request = Request((*inputs, settings), lambda: study.compute(run.subject(picture), controls))
    result = studies.get(request)
    if result is None:
        content = replace(content, waiting=True, request=request)
        # While a control is dragged, the frame's image for the controls before stays up.
        key, newest = studies.newest()
        result = newest if key[:-1] == inputs else None
    if not isinstance(result, StudyImage):
        return replace(content, status=result or "Computing…")
    codec, caption = run.recipe.codec, result.caption
    if run.losses and isinstance(codec, ScalableCodec) and study.title == codec.preview:
        caption = f"without the losses: {caption}"  # it is cut from the packets as they were sent
    maps = result.anatomy.maps if result.anatomy else {}
    content = replace(content, anatomy=result.anatomy, maps=maps, always_drawn=frozenset(maps))
    return _captioned(content, result.image, caption)


def _why_missing(run: Run | None, view: int, frame: int) -> str:
    if run is None:
        return "No run: choose a codec"
    if run.state is State.FAILED:
        return f"This run failed: {run.error}"
    if run.state is State.PREPARING:
        return "Getting ready. The first time, codecs and filters have to be compiled…"
    if view >= len(run.series):
        return f"{run.recipe.label} has no view {view}"
    if frame < run.frames_done:
        return f"{run.recipe.label} has no picture for this frame"
    options = run.recipe.options.model_dump() if run.recipe.options else {}
    passes = options.get("passes", 1) if options.get("kbps") else 1
    if run.state is State.RUNNING and passes > 1 and not run.frames_done:
        return f"Finding the bit rate: the whole clip is coded up to {passes} times first…"
    if run.state is State.RUNNING:
        return f"Still coding: {run.frames_done} of {len(run.originals[0])} frames done"
    ending = "Cancelled" if run.state is State.CANCELLED else "It ends"
    return f"{ending} after {run.frames_done} frames"
