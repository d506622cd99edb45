"""A test's plan: its clips, conditions, method and display. The fields are the TOML keys."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, field_validator, model_validator

from quadcodec.conform.areas import Area
from quadcodec.conform.settings import ConformSettings
from quadview.session.planning.methods import (
    ALIASES,
    EXPLICIT_REFERENCE,
    LETTERS,
    METHODS,
    MOST_GRADES,
    REFERENCE,
    Method,
    MethodName,
    full_name,
)
from quadview.session.text import listed

Name = Annotated[str, Field(min_length=1)]
Seconds = Annotated[float, Field(ge=0, le=600)]
Track = Annotated[int | None, Field(ge=0)]  # among a file's video tracks; None for its default
Crop = Annotated[str, AfterValidator(lambda text: text and str(Area.parse(text)))]  # WxH+X+Y
CLIP_MARK = "{clip}"
MPV_SCALERS = {  # mpv's nearest to each of FFmpeg's
    "bicubic": "catmull_rom",
    "bilinear": "bilinear",
    "lanczos": "lanczos",
    "spline": "spline36",
    "area": "box",
    "neighbor": "nearest",
    "gauss": "gaussian",
}


class _Part(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
        allow_inf_nan=False,
    )


class SourceClip(_Part):
    """A source sequence (SRC in ITU-T P.910)."""

    name: Name
    file: Name  # relative to the plan, or a scene such as demo:calm
    size: str = ""  # these three describe a raw file or a scene
    pix_fmt: str = ""
    fps: str = ""
    stream: Track = None
    crop: Crop = ""
    deinterlace: bool = False
    start: int = Field(0, ge=0)  # the first frame
    seconds: Seconds = 10.0  # at most; 0 for all
    training: bool = False  # shown only in training trials


class Condition(_Part):
    """One way of processing a source (HRC in ITU-T P.910). With neither a codec nor a file, it is
    the unprocessed clip."""

    name: Name
    codec: str = ""
    post: str = ""
    file: str = ""  # ready-made; {clip} stands for the clip's name
    stream: Track = None
    crop: Crop = ""
    deinterlace: bool = False
    kbps: float | None = Field(None, gt=0)  # of a ready-made file that was decoded elsewhere
    group: str = ""  # MSSM and pairs compare conditions within a group
    clips: tuple[str, ...] = ()  # the clips that it applies to; all if empty

    @property
    def label(self) -> str:
        return full_name(self.group, self.name)

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.codec and self.file:
            raise ValueError("give a codec or a file, not both")
        if self.stream is not None and not self.file:
            raise ValueError("'stream' chooses the video track of a file, but there is no file")
        if (self.crop or self.deinterlace) and not self.file:
            raise ValueError("without a file, 'crop' and 'deinterlace' belong to the clip")
        if self.post and not self.codec:
            raise ValueError("a post-filter needs a codec")
        if self.name == REFERENCE and (self.codec or self.file):
            raise ValueError(f"the name {REFERENCE!r} is kept for the clip itself")
        return self


ORIGINAL = Condition(name=REFERENCE)


class Timing(_Part):
    grey: Seconds = 2  # before each showing
    vote: Seconds = 10  # 0 waits for the vote
    showings: int = Field(1, ge=1, le=5)
    rest: float = Field(300, ge=0, le=3600)  # the shortest break between blocks


class Display(_Part):
    grey: int = Field(128, ge=0, le=255)
    scale: int = Field(1, ge=0, le=16)  # device pixels to a video pixel; 0 for the most that fit
    enlarge: Literal["never", "qcif", "always"] = "never"  # to twice the size, by the MSSM taps
    least_hz: float = Field(0, ge=0, le=240)  # slower clips have frames repeated up to this rate
    fit: bool = False  # scale each clip to the display, in place of `scale` and `enlarge`
    scaler: str = "bicubic"  # for renditions and for `fit`
    player: Literal["quadview", "mpv"] = "quadview"  # never a command: see presenting/mpv.py
    unpack: Literal["auto", "never", "always"] = "auto"  # to uncompressed files

    @field_validator("scaler")
    @classmethod
    def _known_scaler(cls, name: str) -> str:
        return ConformSettings(scaler=name.lower()).scaler


class Room(_Part):
    """The viewing conditions, in the experimenter's words. Each session keeps its own copy."""

    display: str = ""
    distance: str = ""
    lighting: str = ""


class Observers(_Part):
    """What is recorded about each observer, besides the vision check."""

    ask: bool = False  # open the form before each new observer starts
    questions: tuple[Name, ...] = Field(
        ("Age", "Occupation", "Experience with video quality"), max_length=20
    )


class Wording(_Part):
    """The text on screen. Empty instructions, question or scale mean the method's own."""

    instructions: str = ""
    question: str = ""
    scale: tuple[Name, ...] = Field((), max_length=MOST_GRADES)  # best first
    no_difference: Name = "No difference"
    original: Name = "Original"
    test: Name = "Test version"
    trial: Name = "Trial"
    practice: Name = "Practice"
    how: Name = "When you are asked, click your answer or press its key:"
    how_on_paper: Name = "When you are asked, mark your answer on the ballot:"
    how_to_mark: Name = "Click on a line, type a number from 0 to 100, or use the arrow keys."
    how_to_play: Name = "To play a version, click its letter or press that key."
    done: Name = "Done (Enter)"
    begin: Name = "Press the space bar or click to begin."
    after_training: Name = "That was the practice. From now on, your votes count."
    warm_up: Name = "Warm-up, which does not count"
    rest: Name = "Time for a break"
    paused: Name = "Paused"
    thanks: Name = "That was the last one. Thank you!"
    how_by_phone: Name = "Scan this code with your phone, and vote there when you are asked."
    your_name: Name = "Your name or code (optional)"
    join: Name = "Join"
    watch: Name = "Please watch the screen."
    send: Name = "Send"
    saved: Name = "Your vote is saved."
    too_late: Name = "Voting had closed, so that vote did not count."
    offline: Name = "No connection. Trying again…"


class Case(NamedTuple):
    """A source and the conditions that one trial tests on it, before they are given positions."""

    source: str
    group: str
    conditions: tuple[str, ...]


class Plan(_Part):
    title: str = "Viewing session"
    method: MethodName
    seed: int = Field(1, ge=0)
    training: int = Field(2, ge=0, le=50)  # announced practice trials
    discarded: int = Field(2, ge=0, le=50)  # unannounced opening trials
    repeats: int = Field(1, ge=1, le=20)
    blocks: int = Field(1, ge=1, le=50)  # equal parts of the test, with breaks between them
    warm_up: int = Field(1, ge=0, le=10)  # trials after a break or on resuming
    positions: Literal["balanced", "fixed"] = "balanced"
    both_orders: bool = True  # these three are for pairs
    side_by_side: bool = True
    ties: bool = False
    timing: Timing = Timing()
    display: Display = Display()
    room: Room = Room()
    observers: Observers = Observers()
    wording: Wording = Wording()
    clips: tuple[SourceClip, ...]
    conditions: tuple[Condition, ...]

    @field_validator("method", mode="before")
    @classmethod
    def _known_as(cls, name: object) -> object:
        return ALIASES.get(word := str(name).strip().lower(), word)

    @model_validator(mode="before")
    @classmethod
    def _method_defaults(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        method = METHODS.get(str(cls._known_as(values.get("method"))))
        if method is None:
            return values
        return values | {
            section: {**defaults, **values.get(section, {})}
            for section, defaults in method.defaults.items()
            if isinstance(values.get(section, {}), dict)
        }

    @model_validator(mode="after")
    def _check(self) -> Self:
        problem = next(self._problems(), None)
        if problem:
            raise ValueError(problem)
        return self

    def _problems(self) -> Iterator[str]:
        names = [clip.name for clip in self.clips]
        if all(clip.training for clip in self.clips):
            yield "add a clip" + (" that is not just for training" if names else "")
        if not self.conditions:
            yield "add a condition"
        if len(self.wording.scale) == 1:
            yield "a scale needs at least two words"
        method = self.test_method
        if method.is_paired and not method.continuous and len(method.scale) % 2 == 0:
            yield "a comparison scale needs an odd number of words, with 'the same' in the middle"
        if self.display.player == "mpv" and (self.panes > 1 or method.free_replay):
            yield f"mpv plays one video at a time and to its end, which does not suit {self.method}"
        yield from (f"two clips are named {name!r}" for name in names if names.count(name) > 1)
        for condition in self.conditions:
            if method.shows_reference and condition.name in (REFERENCE, EXPLICIT_REFERENCE):
                yield (
                    f"{self.method} adds the reference to every trial by itself; remove or rename "
                    f"the condition {condition.name!r}"
                )
            for name in set(condition.clips) - set(names):
                yield f"condition {condition.label!r}: there is no clip named {name!r}"
            if (
                condition.file
                and CLIP_MARK not in condition.file
                and len(condition.clips or names) > 1
            ):
                yield (
                    f"condition {condition.label!r}: one file cannot stand for several clips; put "
                    f"{CLIP_MARK} in its name, or name its one clip under 'clips'"
                )
        for clip in self.clips:
            yield from self._problems_of(clip)

    def _problems_of(self, clip: SourceClip) -> Iterator[str]:
        labels = [condition.label for condition in self.conditions_of(clip)]
        if not any(clip.name in (c.clips or [clip.name]) for c in self.conditions):
            yield f"no condition applies to the clip {clip.name!r}"
        yield from (f"two conditions are named {n!r}" for n in labels if labels.count(n) > 1)
        for group, names in self.groups_of(clip).items():
            has = f"{full_name(group, clip.name)} has {len(names)}: {listed(names)}"
            if self.method == "mssm" and len(names) != 3:
                yield f"MSSM compares three conditions at a time, but {has}; put them in groups"
            if self.method == "pairs" and len(names) < 2:
                yield f"pair comparison needs at least two conditions, but {has}"
            if self.method == "samviq" and len(names) > (most := len(LETTERS) - 1):
                yield f"SAMVIQ has room for {most} conditions, but {has}; put them in groups"

    @property
    def panes(self) -> int:
        """How many videos play side by side."""
        method = METHODS[self.method]
        in_turn = method.free_replay or (self.method == "pairs" and not self.side_by_side)
        return 1 if in_turn else len(method.showings[0])

    @property
    def vote_seconds(self) -> float:
        """The time limit of a vote, or 0 if it has none."""
        return 0 if METHODS[self.method].free_replay else self.timing.vote

    @property
    def test_method(self) -> Method:
        """The entry of METHODS, with this plan's wording."""
        method, wording = METHODS[self.method], self.wording
        return method._replace(
            instructions=wording.instructions or method.instructions,
            question=wording.question or method.question,
            scale=(wording.scale or method.scale) if method.is_rating else (),
        )

    def conditions_of(self, clip: SourceClip) -> list[Condition]:
        """The conditions that are voted on for this clip, including any hidden reference."""
        found = [c for c in self.conditions if not c.clips or clip.name in c.clips]
        hidden = METHODS[self.method].hidden_reference and all(c.label != REFERENCE for c in found)
        return [ORIGINAL] * hidden + found

    def groups_of(self, clip: SourceClip) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for condition in self.conditions_of(clip):
            groups.setdefault(condition.group, []).append(condition.name)
        return groups

    def differences(self, other: "Plan") -> list[str]:
        """The settings that would make ``other`` a different experiment. Paths do not count, since
        the stimuli's checksums cover the files' content. Nor do the title and the records."""
        mine, theirs = self._settings(), other._settings()
        changes = []
        for key in mine | theirs:
            if key in mine and key in theirs:
                if mine[key] != theirs[key]:
                    changes.append(f"{key} ({mine[key]!r} → {theirs[key]!r})")
            elif key.endswith("]"):  # a whole clip or condition
                changes.append(f"{key} ({'removed' if key in mine else 'added'})")
        return changes

    def _settings(self) -> dict[str, object]:
        flat: dict[str, object] = {}
        for key, value in self.model_dump(exclude={"title", "room", "observers"}).items():
            if isinstance(value, dict):
                flat |= {f"{key}.{name}": part for name, part in value.items()}
            elif isinstance(value, tuple):
                for number, item in enumerate(value, start=1):
                    flat[f"{key}[{number}]"] = item.pop("name")
                    flat |= {f"{key}[{number}].{k}": v for k, v in item.items() if k != "file"}
            else:
                flat[key] = value
        del flat["display.unpack"]  # it changes no picture
        return flat
