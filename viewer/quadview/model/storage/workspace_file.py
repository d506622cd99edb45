"""Workspace files (.qvw): a ZIP archive of one JSON description and each finished run's stream."""

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from quadcodec.errors import InputError
from quadcodec.files import atomic_write
from quadcodec.metrics.catalogue import METRICS
from quadcodec.opening import reopen
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.streams import qvs
from quadcodec.streams.channel import Channel
from quadcodec.streams.pipeline import Stream
from quadcodec.video.clip import Clip, Origin
from quadcodec.video.frame import Matrix, VideoFormat
from quadcodec.video.scenes.scene import DEMO_PREFIX
from quadview.model.display.view_state import (
    LEAST_ZOOM,
    MOST_ZOOM,
    PANES,
    Component,
    Layout,
    PaneChoice,
    PanePixel,
    ViewState,
)
from quadview.model.runs.recipes import Coding, Comparing, Decoding, Recipe
from quadview.model.runs.run import Run, RunSettings, State
from quadview.model.runs.source import MissingOriginal
from quadview.model.storage.exports import stream_of
from quadview.model.storage.loading import Contents, closing_on_failure
from quadview.model.workspace import Workspace

SUFFIX = ".qvw"
VERSION = 2  # version 1 lacks the runs' warnings, the selected pixel and looping
_DESCRIPTION = "workspace.json"
_LARGEST_STREAM, _LARGEST_DESCRIPTION = 4 << 30, 16 << 20
_PIECE = 1 << 20  # bytes
# The other methods can blow a few bytes up to any size before the size can be checked.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_Pane = Annotated[int, Field(ge=0, lt=PANES)]
_Count = Annotated[int, Field(ge=0, le=qvs.MOST_FRAMES)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Ratio = tuple[Annotated[int, Field(gt=0)], Annotated[int, Field(gt=0)]]


class _File(BaseModel):
    path: str  # from the workspace's folder, or a demo scene's name
    absolute: str  # where it was; tried second
    size: tuple[int, int] | None
    pix_fmt: str | None
    fps: _Ratio | None
    frames: int | None
    half: Literal["left", "right"] | None


class _Clip(BaseModel):
    file: _File | None
    name: str
    width: int
    height: int
    fps: _Ratio
    frames: Annotated[int, Field(ge=1, le=qvs.MOST_FRAMES)]


class _Run(BaseModel):
    slot: _Count
    label: str
    filters: tuple[str, ...]
    channel: Channel = Channel()
    spec: str | None = None  # if we coded it
    stream: str | None = None  # its name in the archive, if it was finished
    file: _File | None = None  # if it was made elsewhere
    offset: int = 0
    warnings: list[str] = []  # from the making of its stream


class _Choice(BaseModel):
    kind: Literal["original", "decoded", "filter", "plane", "study"]
    name: str
    slot: int | None
    view: _Count


class _View(BaseModel):
    panes: tuple[_Choice, _Choice, _Choice, _Choice]
    layout: Layout
    pair: tuple[_Pane, _Pane]
    wipe: _Share
    component: Component
    matrix: Matrix | None
    full_range: bool | None
    metric: str
    chart: str = ""
    plot_view: _Count | None = None
    overlays: list[str]
    overlays_everywhere: bool
    vector_gain: Annotated[int, Field(ge=1, le=64)]
    zoom: Annotated[float, Field(ge=LEAST_ZOOM, le=MOST_ZOOM)] | None
    centre: tuple[_Share, _Share]
    selected: tuple[_Pane, _Count, _Count] | None = None
    controls: dict[str, dict[str, Any]]


class _Stamp(BaseModel):
    format: Literal["quadview-workspace"]
    version: int


class _Saved(_Stamp):
    clips: Annotated[list[_Clip], Field(min_length=1, max_length=qvs.MOST_VIEWS)]
    runs: list[_Run]
    current: int | None
    frame: _Count
    looping: bool | None = None
    view: _View


def is_workspace(name: str) -> bool:
    return Path(name).suffix.lower() == SUFFIX


def prepare_saving(workspace: Workspace, path: Path) -> Callable[[], None]:
    """Note the workspace as it is now. The function returned writes it, on any thread."""
    folder, streams, runs = path.absolute().parent, {}, []
    for run in workspace.runs:
        saved = _describe_run(run, folder)
        if saved.file is None and (stream := _finished_stream(run)) is not None:
            saved.stream, saved.warnings = f"run-{run.slot}.qvs", list(stream.warnings)
            streams[saved.stream] = stream
        runs.append(saved)
    view = vars(workspace.view) | {
        "panes": [choice._asdict() for choice in workspace.view.panes],
        "overlays": sorted(workspace.view.overlays),
        "controls": plain_controls(workspace.view),
    }
    description = _Saved(
        format="quadview-workspace",
        version=VERSION,
        clips=[_describe_clip(source, folder) for source in workspace.sources],
        runs=runs,
        current=workspace.current.slot if workspace.current else None,
        frame=workspace.playback.frame,
        looping=workspace.playback.looping,
        view=_View.model_validate(view),
    )

    def write() -> None:
        with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr(_DESCRIPTION, description.model_dump_json(indent=1))
            for name, stream in streams.items():
                with archive.open(name, "w", force_zip64=True) as member:
                    member.writelines(qvs.file_chunks(stream.header, stream.packets))

    return write


def plain_controls(view: ViewState) -> dict[str, dict[str, Any]]:
    return {
        title: controls
        if isinstance(controls, dict)
        else controls.model_dump(mode="json", exclude_defaults=True)
        for title, controls in view.controls.items()
    }


def relative_name(path: str, folder: Path) -> str:
    """A demo scene's name stays as it is, and so does a path on another drive."""
    try:
        return (
            path if path.startswith(DEMO_PREFIX) else Path(os.path.relpath(path, folder)).as_posix()
        )
    except ValueError:
        return path


def _describe_file(origin: Origin, folder: Path) -> _File:
    path = relative_name(origin.path, folder)
    fps = origin.fps.as_integer_ratio() if origin.fps else None
    return _File.model_validate(
        origin._asdict() | {"path": path, "absolute": origin.path, "fps": fps}
    )


def _describe_clip(clip: Clip, folder: Path) -> _Clip:
    return _Clip(
        file=_describe_file(clip.origin, folder) if clip.origin else None,
        name=clip.name,
        width=clip.format.width,
        height=clip.format.height,
        fps=clip.format.fps.as_integer_ratio(),
        frames=len(clip),
    )


def _describe_run(run: Run, folder: Path) -> _Run:
    recipe, saved = (
        run.recipe,
        _Run(slot=run.slot, label=run.recipe.label, filters=run.filters, channel=run.channel),
    )
    if isinstance(recipe, Comparing):
        saved.file, saved.offset = _describe_file(recipe.origin, folder), recipe.offset
    elif isinstance(recipe, Coding):
        saved.spec = recipe.label
    return saved


def _finished_stream(run: Run) -> Stream | None:
    """None if it is still to be coded, which then happens when the workspace opens."""
    if run.state is State.DONE:
        return replace(stream_of(run), warnings=run.stream_warnings)
    if isinstance(run.recipe, Coding):
        return run.recipe.made
    raise InputError(f"{run.recipe.label} is not complete; let it finish, or remove it, to save")


def load_workspace(path: Path) -> Contents:
    """A clip that cannot be found is replaced by a blank, so that the runs can still be seen."""
    try:
        with path.open("rb") as file:
            with _naming_damage():
                archive = zipfile.ZipFile(file)
            text = _member(archive, _DESCRIPTION, _LARGEST_DESCRIPTION)
            text = text.removeprefix(b"\xef\xbb\xbf")
            if not 1 <= (version := _Stamp.model_validate_json(text).version) <= VERSION:
                raise InputError(f"workspace format {version} needs a newer Quadview")
            saved = _Saved.model_validate_json(text)
            streams = [_load_stream(run, archive, path) for run in saved.runs]
        recipes = [_load_recipe(*pair, path) for pair in zip(saved.runs, streams, strict=True)]
        slots = [run.slot for run in saved.runs]
        if len(set(slots)) != len(slots) or saved.view.metric not in METRICS:
            raise InputError("its description contradicts itself")
        for run in saved.runs:
            list(map(post_filter, run.filters))
        formats, folder = [s.header.format for s in streams if s], path.absolute().parent
        with closing_on_failure(reopen) as opener:
            clips = [_load_clip(clip, folder, formats, opener) for clip in saved.clips]
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or _DESCRIPTION
        raise InputError(f"{path}: not a valid workspace: {where}: {first['msg']}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    view: dict[str, Any] = dict(saved.view) | {
        "panes": tuple(PaneChoice(**dict(choice)) for choice in saved.view.panes),
        "overlays": frozenset(saved.view.overlays),
        "selected": _spot_within(saved.view.selected, clips[0].format),
    }
    settings = [RunSettings(run.slot, run.filters, run.channel) for run in saved.runs]
    return Contents(
        clips, recipes, settings, saved.current, ViewState(**view), saved.frame, saved.looping
    )


def _spot_within(saved: tuple[int, int, int] | None, video: VideoFormat) -> PanePixel | None:
    return (
        PanePixel(*saved) if saved and saved[1] < video.width and saved[2] < video.height else None
    )


@contextmanager
def _naming_damage() -> Iterator[None]:
    """zipfile raises any of these on a damaged archive."""
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"not a workspace, or a damaged one ({error})") from None


def _member(archive: zipfile.ZipFile, name: str, largest: int) -> bytes:
    if name not in archive.namelist():
        raise InputError(f"not a workspace, or a damaged one: it has no {name}")
    entry = archive.getinfo(name)
    if entry.compress_type not in _METHODS:
        raise InputError(f"{name} is damaged, or packed by another method than Deflate")
    if max(entry.file_size, entry.compress_size) > largest:
        raise InputError(f"{name} is larger than {largest >> 20} MiB")
    with _naming_damage(), archive.open(entry) as member:
        # In pieces, or a damaged size would be allocated before it is found to be wrong.
        return b"".join(iter(lambda: member.read(_PIECE), b""))


def _origin(file: _File, folder: Path) -> Origin:
    near = os.path.normpath(folder / file.path)
    found = next((place for place in (near, file.absolute) if Path(place).exists()), near)
    path = file.path if file.path.startswith(DEMO_PREFIX) else found
    fps = Fraction(*file.fps) if file.fps else None
    return Origin(path, file.size, file.pix_fmt, fps, file.frames, file.half)


def _load_clip(
    saved: _Clip, folder: Path, coded: list[VideoFormat], opener: Callable[[Origin], Clip]
) -> Clip:
    video = VideoFormat(saved.width, saved.height, Fraction(*saved.fps))
    # The panes take the pixels' shape and the rotation from the clip. A stream of it has them.
    alike = (replace(f, fps=video.fps) for f in coded if f.shapes[0] == video.shapes[0])
    blank = MissingOriginal(saved.name, next(alike, video), saved.frames)
    if saved.file is None:
        return blank
    blank.origin = _origin(saved.file, folder)  # saving again must not forget where it was
    try:
        clip = opener(blank.origin)
    except InputError as error:
        blank.warnings.insert(0, str(error))
        return blank
    if (clip.format.width, clip.format.height, len(clip)) == (
        saved.width,
        saved.height,
        saved.frames,
    ):
        return clip
    clip.close()
    blank.warnings.insert(0, f"{blank.origin.path} has another size or length than it had")
    return blank


def _load_stream(saved: _Run, archive: zipfile.ZipFile, path: Path) -> Stream | None:
    if saved.file is not None or saved.stream is None:
        return None
    data = _member(archive, saved.stream, _LARGEST_STREAM)
    packets = qvs.QvsPackets(lambda: io.BytesIO(data))
    return Stream(packets.header, packets, f"{path}: {saved.stream}", saved.warnings)


def _load_recipe(saved: _Run, stream: Stream | None, path: Path) -> Recipe:
    if saved.file is not None:
        return Comparing(_origin(saved.file, path.absolute().parent), saved.offset)
    if saved.spec is None and stream is not None:
        return Decoding(stream, saved.label)
    return Coding(saved.spec or "", stream)
