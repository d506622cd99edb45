"""A lesson's file. docs/lessons.md explains each key."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from quadcodec.core.registry import resolve_codec
from quadcodec.errors import InputError
from quadcodec.files import asset_path, atomic_write
from quadcodec.postfilters.catalogue import MSSM_FILTERS, post_filter
from quadcodec.streams.channel import Channel
from quadview.model.display.overlays import overlay_names
from quadview.model.display.view_state import LEAST_ZOOM, MOST_ZOOM, PANES, Layout, PaneKind
from quadview.model.storage.preferences import config_folder
from quadview.model.storage.text_files import parse_toml, read_text

FORMAT, VERSION = "quadview-lesson", 1
_Index = Annotated[int, Field(ge=0)]
_Share = Annotated[float, Field(ge=0, le=1)]
_PaneNumber = Annotated[int, Field(ge=0, lt=PANES)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)


class LessonRun(_Part):
    codec: str
    filters: tuple[str, ...] = MSSM_FILTERS
    channel: Channel = Channel()


class Pane(_Part):
    show: PaneKind
    name: str = ""
    run: _Index = 0
    view: _Index = 0


class Selection(_Part):
    """A place, or a rule that finds a block in any clip: "most bits", "smallest" or a mode."""

    pane: _PaneNumber = 1
    at: tuple[_Share, _Share] = (0.5, 0.5)
    block: str = ""


class Knob(_Part):
    of: Literal["codec", "filter", "study", "channel"] = "codec"
    name: str = ""  # of the filter or the study
    option: str
    runs: Annotated[tuple[_Index, ...], Field(min_length=1)] = (0,)


class Step(_Part):
    title: str
    text: str
    clips: Annotated[tuple[str, ...], Field(min_length=1)] = ("demo:busy",)
    size: tuple[int, int] | None = None  # these three are for demo scenes and raw files
    pix_fmt: str | None = None
    fps: str | None = None
    side_by_side: bool = False
    frames: Annotated[int, Field(ge=1)] = 48
    runs: Annotated[tuple[LessonRun, ...], Field(min_length=1)]
    panes: Annotated[tuple[Pane, ...], Field(min_length=1, max_length=PANES)]
    layout: Layout | None = None  # by default, as many panes as are listed
    overlays: tuple[str, ...] = ()
    vector_gain: Annotated[int, Field(ge=1, le=64)] = 4
    zoom: Annotated[float, Field(ge=LEAST_ZOOM, le=MOST_ZOOM)] | None = None
    centre: tuple[_Share, _Share] | None = None  # by default, the selected block
    frame: _Index = 0
    play: bool = False
    select: Selection | None = None
    controls: dict[str, dict[str, Any]] = {}
    plots: bool = False
    chart: str = ""
    knob: Knob | None = None

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        used = [*(pane.run for pane in self.panes), *(self.knob.runs if self.knob else ())]
        if max(used) >= len(self.runs):
            raise InputError(f"there is no run {max(used)}; they are counted from 0")
        overlay_names(list(self.overlays))
        for run in self.runs:
            resolve_codec(run.codec)
            list(map(post_filter, run.filters))
        return self


class Lesson(_Part):
    format: Literal["quadview-lesson"]
    version: Literal[1]
    title: str
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]


def own_lessons_folder() -> Path:
    return config_folder() / "lessons"


def lesson_files() -> tuple[list[Path], list[Path]]:
    """Those that come with Quadview, and the user's own."""
    bundled, own = (sorted(f.glob("*.toml")) for f in (asset_path("lessons"), own_lessons_folder()))
    return bundled, own


def read_lesson(path: Path) -> Lesson:
    return _parse(read_text(path), path)


def _parse(text: str, path: Path) -> Lesson:
    try:
        values = parse_toml(text)
        version = values.get("version")
        if version == str(VERSION):
            values["version"] = VERSION
        if values.get("format") == FORMAT and isinstance(version, int) and version > VERSION:
            raise InputError(f"lesson format {version} needs a newer Quadview")
        return Lesson.model_validate(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ValidationError as error:
        first = error.errors()[0]
        place = list(first["loc"])
        if place[:1] == ["steps"] and len(place) > 1:
            place[:2] = [f"step {int(place[1]) + 1}"]
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{path}: {', '.join(map(str, place))}: {cause}") from None


def append_step(path: Path, step: Step) -> None:
    """Start the lesson if there is none. What the file says already is kept, comments too."""
    start = {"format": FORMAT, "version": VERSION, "title": path.stem}
    before = read_text(path) if path.exists() else tomli_w.dumps(start)
    values = step.model_dump(mode="json", exclude_defaults=True)
    added = tomli_w.dumps({"steps": values}).replace("[steps]", "[[steps]]", 1)
    text = f"{before.rstrip()}\n\n{added}"
    _parse(text, path)
    with atomic_write(path) as file:
        file.write(text.encode())
