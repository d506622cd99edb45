"""What each pane has to show for a frame, or why it has nothing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import Anatomy, LabelMap
from quadcodec.core.codec import Study
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options
from quadcodec.core.scalability import ScalableCodec
from quadcodec.errors import OptionError
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadcodec.video.colour import matrix_of
from quadcodec.video.frame import Frame, VideoFormat
from quadview.model.display.view_state import PaneChoice, ViewState
from quadview.model.runs.measures import studies_of
from quadview.model.runs.run import FrameResult, Run, State
from quadview.model.runs.series import DECODED
from quadview.model.runs.source import is_missing

if TYPE_CHECKING:
    from quadview.model.workspace import Workspace

SIGNED_GAIN = 2


@dataclass(frozen=True, eq=False)
class PaneContent:
    title: str
    index: int  # the frame number
    run: Run | None = None
    image: Frame | Array | None = None
    status: str = ""  # why there is no image
    waiting: bool = False  # for something that will take only a moment
    figure: str = ""
    frame_result: FrameResult | None = None
    anatomy: Anatomy | None = None
    owns_blocks: bool = False  # the blocks describe this very picture
    maps: Mapping[str, LabelMap] = field(default_factory=dict)
    always_drawn: frozenset[str] = frozenset()  # of the maps
    reference: Frame | None = None  # what its error is measured against
    format: VideoFormat | None = None  # for its colours
    held: int | None = None  # the earlier frame that the coded picture is of, at a reduced rate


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


def title_of(choice: PaneChoice) -> str:
    if choice.kind == "filter" and choice.name in POST_FILTERS:
        return POST_FILTERS[choice.name].title
    name = choice.name or choice.kind
    return name[0].upper() + name[1:]


def choices_of(run: Run, view: int = 0) -> list[PaneChoice]:
    """Every picture that a run has for a view."""
    return [
        PaneChoice("decoded", DECODED, run.slot, view),
        *(PaneChoice("filter", name, run.slot, view) for name in POST_FILTERS),
        *(PaneChoice("plane", name, run.slot, view) for name in run.plane_names),
        *(PaneChoice("study", study.title, run.slot, view) for study in studies_of(run)),
    ]


def study_of(run: Run | None, choice: PaneChoice) -> Study | None:
    studies = studies_of(run) if run and choice.kind == "study" else ()
    return next((study for study in studies if study.title == choice.name), None)


def controls_of(view: ViewState, study: Study) -> Options:
    """A saved workspace has plain values, which may no longer suit the study."""
    controls = view.controls.get(study.title, {})
    try:
        return (
            study.controls.build(controls, study.title) if isinstance(controls, dict) else controls
        )
    except OptionError:
        return study.controls()


def _colours(workspace: "Workspace", video: VideoFormat, source: VideoFormat) -> VideoFormat:
    view = workspace.view
    full_range = video.full_range if view.full_range is None else view.full_range
    return replace(
        video, matrix=view.matrix or video.matrix or matrix_of(source), full_range=full_range
    )


def pane_content(workspace: "Workspace", pane: int, frame: int) -> PaneContent:
    choice = workspace.view.panes[pane]
    run = workspace.run_for(choice)
    many_views = len(workspace.sources) > 1
    blank = PaneContent(title_of(choice) + (f", view {choice.view}" if many_views else ""), frame)
    if choice.view >= len(workspace.sources):
        return replace(blank, status="There is no such view" if workspace.sources else "No clip")
    source, chosen = workspace.sources[choice.view], run
    if run is not None and choice.kind == "decoded":
        stand_in = workspace.stand_ins.shown_for(run)
        run = stand_in if stand_in.frame_result(frame, choice.view) else run
    frame_result = run.frame_result(frame, choice.view) if run else None
    if frame_result is not None and frame_result.picture.index != frame:
        blank = replace(blank, held=frame_result.picture.index)
    if choice.kind == "original" and is_missing(source):
        return replace(
            blank, status="No original. Open it, and add this stream as a run, to measure it."
        )
    if choice.kind == "original":
        image, problem = source.peek(frame), workspace.pane_cache.read_failure(frame)
        old_blocks = blank.held is not None and workspace.view.overlays_everywhere
        return replace(
            blank,
            image=image,
            status="" if image else problem or "Reading…",
            waiting=not (image or problem),
            figure=f"blocks of frame {blank.held}" if old_blocks else "",
            anatomy=frame_result.picture.anatomy if frame_result else None,
            format=_colours(workspace, source.format, source.format),
        )
    if run is None or frame_result is None:
        return replace(blank, run=run, status=_why_missing(run, choice.view, frame))
    picture = frame_result.picture
    original = source.peek(picture.index)
    content = replace(
        blank,
        run=run,
        frame_result=frame_result,
        anatomy=picture.anatomy,
        owns_blocks=choice.kind != "filter",
        maps=picture.anatomy.maps,
        format=_colours(
            workspace, run.header.format if run.header else source.format, source.format
        ),
    )
    if choice.kind == "study":
        return _study_content(workspace, pane, content)
    if choice.name not in {"decoded": [DECODED], "filter": frame_result.filtered}.get(
        choice.kind, picture.anatomy.planes
    ):
        return replace(content, status=f"{run.recipe.label} has no such picture here")
    if chosen is not None and run.recipe is not chosen.recipe:  # its PSNR could only mislead
        return replace(content, title=f"Stand-in: {run.recipe.codec.title}", image=picture.frame)
    held = _held_text(content)
    if choice.kind == "plane":
        plane = picture.anatomy.planes[choice.name]
        gain = "" if plane.dtype == np.uint8 else f"×{SIGNED_GAIN}, 0 is grey"
        return replace(content, image=plane, figure=held + gain)
    if original is not None and "error" in workspace.view.overlays:
        content = replace(content, reference=run.reference(picture, original))
    psnr = {
        name: float(curve[picture.index]) for name, curve in run.series[choice.view].psnr.items()
    }
    decoded = psnr.get(DECODED, math.nan)
    if choice.kind == "decoded":
        return replace(content, image=picture.frame, figure=held + decibels_text(decoded))
    filtered, own = frame_result.filtered[choice.name], psnr.get(choice.name, math.nan)
    return replace(
        content,
        title=content.title + (f", {filtered.note}" if filtered.note else ""),
        image=filtered.frame,
        maps=filtered.maps,
        figure=held + decibels_text(0 if own == decoded else own - decoded, signed=True),
    )


def _held_text(content: PaneContent) -> str:
    return "" if content.held is None else f"frame {content.held} held  "


def _study_content(workspace: "Workspace", pane: int, content: PaneContent) -> PaneContent:
    run, frame_result = content.run, content.frame_result
    study = study_of(run, workspace.view.panes[pane])
    assert run is not None and frame_result is not None
    if study is None:
        return replace(content, status=f"{run.recipe.label} has no such picture")
    controls, subject = controls_of(workspace.view, study), run.subject(frame_result.picture)
    key = (run, study.title, frame_result.picture.index, frame_result.picture.view, controls)
    study_image = workspace.pane_cache.study_images[pane].ask(
        key, lambda: study.compute(subject, controls)
    )
    content = replace(content, waiting=study_image is None)
    if study_image is None:  # while a control is dragged, the same frame's last sight stays up
        asked, last = workspace.pane_cache.study_images[pane].newest()
        study_image = last if isinstance(asked, tuple) and asked[:-1] == key[:-1] else None
    if not isinstance(study_image, StudyImage):
        return replace(content, status=study_image or "Computing…")
    codec, caption = run.recipe.codec, study_image.caption
    if run.losses and isinstance(codec, ScalableCodec) and study.title == codec.preview:
        caption = f"without the losses: {caption}"  # it is cut from the packets as they were sent
    maps = study_image.anatomy.maps if study_image.anatomy else {}
    return replace(
        content,
        image=study_image.image,
        figure=_held_text(content) + caption,
        anatomy=study_image.anatomy,
        maps=maps,
        always_drawn=frozenset(maps),
    )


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
