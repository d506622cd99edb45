"""Workspace files (.qvw): a ZIP archive of one JSON description and each finished run's stream.

These models are the description. Their field names are stored, and must never change.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from quadcodec.core.workbench import LONGEST_VECTOR
from quadcodec.streams import qvs
from quadcodec.streams.channel import Channel
from quadcodec.streams.pipeline import Stream
from quadcodec.video.frame import Matrix
from quadview.model.display.view_state import (
    LEAST_ZOOM,
    MOST_ZOOM,
    PANES,
    Component,
    Layout,
    PaneKind,
)

SUFFIX = ".qvw"
VERSION = 2  # version 1 lacks the runs' warnings, the selected pixel and looping
DESCRIPTION = "workspace.json"
_Pane = Annotated[int, Field(ge=0, lt=PANES)]
_Count = Annotated[int, Field(ge=0, le=qvs.MOST_FRAMES)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Displacement = Annotated[float, Field(ge=-LONGEST_VECTOR, le=LONGEST_VECTOR)]
_Ratio = tuple[Annotated[int, Field(gt=0)], Annotated[int, Field(gt=0)]]


class SavedFile(BaseModel):
    path: str  # from the workspace's folder, or a demo scene's name
    absolute: str  # where it was; tried second
    size: tuple[int, int] | None
    pix_fmt: str | None
    fps: _Ratio | None
    frames: int | None
    half: Literal["left", "right"] | None
    stream: Annotated[int, Field(ge=0)] | None = None  # the video track, unless the default one


class SavedClip(BaseModel):
    file: SavedFile | None
    name: str
    width: int
    height: int
    fps: _Ratio
    frames: Annotated[int, Field(ge=1, le=qvs.MOST_FRAMES)]


class SavedConform(BaseModel):
    align: str = "auto"
    scaler: str = "bicubic"
    crop: str | None = None
    deinterlace: bool = False
    as_stored: bool = False


class SavedEdit(BaseModel):
    frame: _Count
    x: _Count
    y: _Count
    size: _Count
    split: bool | None = None
    vector: tuple[_Displacement, _Displacement] | None = None


class SavedRun(BaseModel):
    slot: _Count
    label: str
    filters: tuple[str, ...]
    channel: Channel = Channel()
    spec: str | None = None  # if we coded it
    stream: str | None = None  # its name in the archive, if it was finished
    file: SavedFile | None = None  # if it was made elsewhere
    offset: int = 0
    conform: SavedConform = SavedConform(as_stored=True)  # as files were compared before this field
    group: str = ""
    warnings: list[str] = []  # from the making of its stream
    edits: list[SavedEdit] = []  # from the workbench
    edited_from: str = ""  # the label of the first run, if the edits are coded in this one's stream


class SavedChoice(BaseModel):
    kind: PaneKind
    name: str
    slot: int | None
    view: _Count


class SavedView(BaseModel):
    panes: tuple[SavedChoice, SavedChoice, SavedChoice, SavedChoice]
    automatic: list[Literal[2, 3]] = []  # the panes that follow the current run's codec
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


class Stamp(BaseModel):
    format: Literal["quadview-workspace"]
    version: int


class SavedCodedClip(BaseModel):
    clips: Annotated[list[SavedClip], Field(min_length=1, max_length=qvs.MOST_VIEWS)]  # its views
    runs: list[SavedRun]
    frame: _Count


class SavedWorkspace(SavedCodedClip, Stamp):
    current: int | None
    looping: bool | None = None
    view: SavedView
    other_clips: list[SavedCodedClip] = []  # those that are not on show
    place: _Count = 0  # how many of them are listed before the one on show


@dataclass(frozen=True, eq=False)
class StoredClip:
    """A clip and its runs as a file would hold them, but in memory and with absolute paths."""

    clips: Sequence[SavedClip]
    runs: Sequence[SavedRun]
    streams: Mapping[int, Stream]  # by the run's slot
    frame: int = 0

    def with_files(self, change: Callable[[SavedFile], SavedFile]) -> "StoredClip":
        def changed(parts: Sequence[Any]) -> list[Any]:
            return [p.model_copy(update={"file": p.file and change(p.file)}) for p in parts]

        return replace(self, clips=changed(self.clips), runs=changed(self.runs))
