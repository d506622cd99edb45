"""Options are declared once, as a model. The SPEC text, the form and the docs all come from it."""

import difflib
import types
import typing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from quadcodec.errors import OptionError

_UNSET_WORDS = ("none", "off", "")


def option(
    default: Any,
    title: str,
    help: str,
    *,
    low: float | None = None,
    high: float | None = None,
    unit: str = "",
    replaces: str = "",
    suggested: float | None = None,
    files: str = "",
) -> Any:
    """Declare an option. One that ``replaces`` another is None until the user sets it instead;
    ``suggested`` is the value that a form then starts from. ``files``, as in ``*.png *.jpg``,
    makes it the name of a file: that is for a study's controls, as a SPEC cannot hold a comma."""
    extra: dict[str, Any] = {"unit": unit, "replaces": replaces, "suggested": suggested}
    extra["files"] = files
    return Field(default, title=title, description=help, ge=low, le=high, json_schema_extra=extra)


def rate_option(replaces: str, help: str) -> Any:
    """``kbps``, for a codec that can be given a bit rate in place of another option."""
    limits: dict[str, Any] = {"low": 1, "high": 1_000_000, "unit": "kbit/s", "suggested": 256}
    return option(None, "Bit rate", help, replaces=replaces, **limits)


def frame_step_option() -> Any:
    """``fps_divisor``."""
    help = "Code only every n-th frame: 3 turns 30 Hz into 10 Hz."
    return option(1, "Frame step", help, low=1, high=60)


@dataclass(frozen=True)
class OptionInfo:
    """All that a form or a table needs to know about one option."""

    name: str
    title: str
    help: str
    kind: Literal["choice", "bool", "int", "float", "str"]
    default: Any
    choices: tuple[Any, ...]
    low: float | None
    high: float | None
    optional: bool
    unit: str = ""
    replaces: str = ""
    suggested: float | None = None
    files: str = ""


class Options(BaseModel):
    """Base of every codec's and filter's options. A ``preset`` field picks from ``presets``."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, values: Any) -> Any:
        if not isinstance(values, dict) or "preset" not in cls.model_fields:
            return values
        preset = values.get("preset", cls.model_fields["preset"].default)
        return {**cls.presets.get(str(preset), {}), **values}

    @classmethod
    def describe(cls) -> list[OptionInfo]:
        return [_describe(name, field) for name, field in cls.model_fields.items()]

    @classmethod
    def build(cls, values: Mapping[str, Any], owner: str) -> Self:
        """Check values, which may be text, and name the first mistake."""
        known = {info.name: info for info in cls.describe()}
        cleaned = {}
        for name, value in values.items():
            if name not in known:
                raise OptionError(unknown_name(f"{owner} option", name, known))
            info = known[name]
            if isinstance(value, str):
                choices = {str(choice): choice for choice in info.choices}
                unset = info.optional and value.lower() in _UNSET_WORDS
                value = choices.get(value.lower(), None if unset else value)
            cleaned[name] = value
        for name, value in cleaned.items():
            if value is not None and cleaned.get(known[name].replaces) is not None:
                raise OptionError(f"{owner}: give {known[name].replaces} or {name}, not both")
        try:
            return cls.model_validate(cleaned)
        except ValidationError as error:
            first = error.errors()[0]
            if not first["loc"]:
                raise OptionError(
                    f"{owner}: {first['msg'].removeprefix('Value error, ')}"
                ) from None
            info = known[str(first["loc"][0])]
            raise OptionError(
                f"{owner}: {info.name}={values.get(info.name)} is not valid; "
                f"it takes {allowed_values(info)}"
            ) from None

    def changed(self, changes: Mapping[str, Any], owner: str) -> Self:
        """These options with some values changed. An option that is set drops the one that it
        replaces or is replaced by, and a new preset drops all that presets decide."""
        given = {name for name, value in changes.items() if value is not None}
        dropped = {info.replaces for info in self.describe() if info.name in given}
        dropped |= {info.name for info in self.describe() if info.replaces in given}
        if "preset" in changes:
            dropped.update(*self.presets.values())
        kept = {name: value for name, value in self.departures().items() if name not in dropped}
        return self.build({**kept, **changes}, owner)

    def departures(self) -> dict[str, Any]:
        """The preset and the values that differ from it: enough to build these options again."""
        values = self.model_dump()
        start = {name: values[name] for name in ("preset",) if name in values}
        plain, preset = type(self)().model_dump(), type(self)(**start).model_dump()
        replaced = {info.replaces for info in self.describe() if values[info.name] is not None}
        return {
            name: value
            for name, value in values.items()
            if value != (plain if name == "preset" else preset)[name] and name not in replaced
        }


def _describe(name: str, field: Any) -> OptionInfo:
    annotation = field.annotation
    optional = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    if optional:
        annotation = typing.get_args(annotation)[0]
    choices = typing.get_args(annotation) if typing.get_origin(annotation) is Literal else ()
    bounds = {
        key: getattr(m, key) for m in field.metadata for key in ("ge", "le") if hasattr(m, key)
    }
    return OptionInfo(
        name,
        field.title or name,
        field.description or "",
        "choice" if choices else annotation.__name__,
        field.default,
        choices,
        bounds.get("ge"),
        bounds.get("le"),
        optional,
        **(field.json_schema_extra or {}),
    )


def allowed_values(info: OptionInfo) -> str:
    if info.choices:
        return ", ".join(map(str, info.choices))
    if info.kind == "bool":
        return "true or false"
    what = {"int": "a whole number", "float": "a number"}.get(info.kind, "text")
    if info.low is None or info.high is None:
        return what
    return f"{what} from {value_text(info.low)} to {value_text(info.high)}"


def unknown_name(what: str, name: str, known: Iterable[str]) -> str:
    names = list(known)
    close = difflib.get_close_matches(name, names, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    return f"there is no {what} {name!r}.{hint} Choose from: {', '.join(names)}"


def value_text(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def parse_spec(spec: str) -> tuple[str, dict[str, str]]:
    """Split ``name:key=value,key=value``."""
    name, _, listed = spec.partition(":")
    values: dict[str, str] = {}
    for item in filter(str.strip, listed.split(",")):
        key, equals, value = (part.strip() for part in item.partition("="))
        key = key.lower().replace("-", "_")
        if not equals or not key:
            raise OptionError(f"{spec}: {item.strip()!r} should be key=value, as in h263:qp=14")
        if key in values:
            raise OptionError(f"{spec}: {key} is given twice")
        values[key] = value
    return name.strip().lower(), values


def format_spec(name: str, options: Options) -> str:
    listed = ",".join(f"{key}={value_text(value)}" for key, value in options.departures().items())
    return f"{name}:{listed}" if listed else name
