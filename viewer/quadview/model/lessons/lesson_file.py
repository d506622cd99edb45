"""A lesson's file. docs/lessons.md explains each key."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import tomli_w
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    FiniteFloat,
    ValidationError,
    model_validator,
)

from quadcodec.core.diagram import diagram_of
from quadcodec.core.options import unknown_name
from quadcodec.core.registry import resolve_codec
from quadcodec.errors import InputError
from quadcodec.files import asset_path, atomic_write
from quadcodec.postfilters.catalogue import MSSM_FILTERS, post_filter
from quadcodec.streams.channel import Channel
from quadview.model.display.overlays import overlay_names
from quadview.model.display.view_state import LEAST_ZOOM, MOST_ZOOM, PANES, Layout, PaneKind
from quadview.model.lessons.measures import Value, parse_value
from quadview.model.storage.preferences import config_folder
from quadview.model.storage.text_files import parse_toml, read_text

FORMAT, VERSION = "quadview-lesson", 2
_MOST_CHOICES = 5
_Index = Annotated[int, Field(ge=0)]
_Share = Annotated[float, Field(ge=0, le=1)]
_PaneNumber = Annotated[int, Field(ge=0, lt=PANES)]


def _listed(value: object) -> object:
    """A single table needs no brackets round it."""
    return [value] if isinstance(value, dict) else value


_Bound = Annotated[FiniteFloat | str | None, Field(union_mode="left_to_right")]
_Conditions = Annotated[tuple["Condition", ...], BeforeValidator(_listed)]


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


class Setting(Knob):
    value: bool | int | FiniteFloat | str

    @property
    def text(self) -> str:
        return f"{self.option}={self.value}".lower()


class Condition(_Part):
    """A live value, such as "psnr 0", and its bounds. A bound is a number or another value."""

    value: str
    at_least: _Bound = None
    below: _Bound = None

    @property
    def values(self) -> list[Value]:
        named = (self.value, self.at_least, self.below)
        return [parse_value(words) for words in named if isinstance(words, str)]

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.at_least is None and self.below is None:
            raise InputError(f"the condition on {self.value!r} needs at_least or below")
        if len({value.measure.text for value in self.values}) > 1:
            raise InputError(f"{self.value!r} cannot be compared with a value in another unit")
        return self


class Choice(_Part):
    text: str
    when: _Conditions = ()


class Question(_Part):
    """The right choice is the first whose conditions hold. The last is right if no other is."""

    text: str
    choices: Annotated[tuple[Choice, ...], Field(min_length=2, max_length=_MOST_CHOICES)]

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        if self.choices[-1].when or not all(choice.when for choice in self.choices[:-1]):
            raise InputError("every choice needs a when, except the last, which must have none")
        return self


class Task(_Part):
    text: str
    goal: Annotated[_Conditions, Field(min_length=1)]
    solution: Annotated[tuple[Setting, ...], BeforeValidator(_listed)] = ()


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
    stage: Annotated[str, AfterValidator(str.lower)] = ""  # of the first run's block diagram
    question: Question | None = None
    task: Task | None = None

    @property
    def views(self) -> int:
        return len(self.clips) * (2 if self.side_by_side else 1)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        knobs = [*filter(None, [self.knob]), *(self.task.solution if self.task else ())]
        conditions = [*(self.task.goal if self.task else ())]
        for choice in self.question.choices if self.question else ():
            conditions += choice.when
        values = [value for condition in conditions for value in condition.values]
        used = [pane.run for pane in self.panes]
        used += [run for knob in knobs for run in knob.runs]
        used += [run for value in values for run in value.runs]
        if max(used) >= len(self.runs):
            raise InputError(f"there is no run {max(used)}; they are counted from 0")
        overlay_names(list(self.overlays))
        for run in self.runs:
            resolve_codec(run.codec)
            list(map(post_filter, run.filters))
        for value in values:
            filters = [post_filter(spec).name for spec in self.runs[value.runs[0]].filters]
            if value.filter and value.filter not in filters:
                raise InputError(f"run {value.runs[0]} has no filter {value.filter!r}")
        for setting in self.task.solution if self.task else ():
            for number in setting.runs if setting.of == "codec" else ():
                codec, options = resolve_codec(self.runs[number].codec)
                options.changed({setting.option: setting.value}, codec.name)
        if self.stage:
            codec = resolve_codec(self.runs[0].codec)[0]
            if (diagram := diagram_of(codec)) is None:
                raise InputError(f"{codec.name} has no block diagram, and so no stages")
            if diagram.stage(self.stage) is None:
                raise InputError(
                    unknown_name("stage", self.stage, [s.name for s in diagram.stages])
                )
        return self


class Lesson(_Part):
    format: Literal["quadview-lesson"]
    version: Literal[1, 2]
    title: str
    steps: Annotated[tuple[Step, ...], Field(min_length=1)]


def own_lessons_folder() -> Path:
    return config_folder() / "lessons"


def lesson_files() -> tuple[list[Path], list[Path]]:
    """Those that come with Quadview, and the user's own."""
    bundled, own = (sorted(f.glob("*.toml")) for f in (asset_path("lessons"), own_lessons_folder()))
    return bundled, own


def find_lesson(name: str) -> Path:
    """The file of this name or, if there is none, the bundled lesson of this number."""
    numbered = {path.stem.partition("-")[0]: path for path in lesson_files()[0]}
    return Path(name) if Path(name).is_file() else numbered.get(name, Path(name))


def read_lesson(path: Path) -> Lesson:
    return _parse(read_text(path), path)


def _parse(text: str, path: Path) -> Lesson:
    try:
        values = parse_toml(text)
        version = values.get("version")
        if version in ("1", "2"):
            values["version"] = int(version)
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
