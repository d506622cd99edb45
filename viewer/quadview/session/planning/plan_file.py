"""Plans as TOML files, whose paths are relative to the file so that a folder can be moved."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from quadcodec.core.options import unknown_name
from quadcodec.errors import InputError
from quadcodec.files import asset_path, atomic_write
from quadcodec.video.scenes.scene import DEMO_PREFIX
from quadview.model.storage.text_files import parse_toml, read_text
from quadview.session.planning.methods import ALIASES
from quadview.session.planning.plan import Plan
from quadview.session.text import errors_naming

FORMAT, VERSION = "quadview-session", 2
_PAIR_KEYS = ("both_orders", "side_by_side", "ties")


def build_plan(values: dict[str, Any]) -> Plan:
    """Raise InputError with the place and the cause of the first mistake."""
    try:
        return Plan.model_validate(values)
    except ValidationError as failure:
        errors = failure.errors()
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
    place = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in error["loc"])
    cause = {
        "extra_forbidden": "a plan has no such key",
        "missing": "this is missing",
        "string_too_short": "this is empty",
        "tuple_type": "this should be a list",
        "value_error": error["msg"].removeprefix("Value error, "),
    }.get(error["type"], f"{error['msg'].replace('Input', 'this', 1)}, not {error['input']!r}")
    raise InputError(f"{place[1:]}: {cause}" if place else cause)


def parse_plan(text: str) -> Plan:
    values = parse_toml(text)
    if values.pop("format", None) != FORMAT:
        raise InputError(f'not a session plan: it lacks the line format = "{FORMAT}"')
    if (version := str(values.pop("version", "none"))) not in ("1", str(VERSION)):
        raise InputError(f"the plan's version is {version}; this Quadview reads up to {VERSION}")
    if version == "1":  # it had no warm-up, and a test under way must not change
        values.setdefault("warm_up", 0)
    return build_plan(values)


def read_plan(path: Path) -> Plan:
    text = read_text(path)
    with errors_naming(path):
        return parse_plan(text)


def plan_text(plan: Plan) -> str:
    """Every setting that applies is written out, so that it can be found and changed."""
    unused = {key for key in _PAIR_KEYS if getattr(plan, key) == Plan.model_fields[key].default}
    values = plan.model_dump(
        exclude={"clips", "conditions", "wording"} | (set() if plan.method == "pairs" else unused)
    )
    if wording := plan.wording.model_dump(exclude_defaults=True):
        values["wording"] = wording
    parts = [tomli_w.dumps({"format": FORMAT, "version": VERSION} | values, multiline_strings=True)]
    for key, items in (("clips", plan.clips), ("conditions", plan.conditions)):
        parts += [
            f"[[{key}]]\n{tomli_w.dumps(item.model_dump(exclude_defaults=True))}" for item in items
        ]
    return "\n".join(parts)


def write_plan(path: Path, plan: Plan, base: Path) -> Plan:
    """Save the plan with its paths made relative to ``path``, and return it as saved. ``base`` is
    the folder that they are relative to now."""
    values = plan.model_dump()
    for item in (*values["clips"], *values["conditions"]):
        if item["file"] and not is_demo(item["file"]):
            item["file"] = _relative(Path(locate(item["file"], base)), path.parent)
    saved = build_plan(values)
    with atomic_write(path) as file:
        file.write(plan_text(saved).encode())
    return saved


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve())).as_posix()
    except ValueError:  # another drive
        return file.absolute().as_posix()


def is_demo(file: str) -> bool:
    return file.startswith(DEMO_PREFIX)


def locate(file: str, folder: Path) -> str:
    """The path that a plan in ``folder`` means by ``file``. A demo scene's name is unchanged."""
    if is_demo(file):
        return file
    path = Path(file.replace("\\", "/"))
    with suppress(RuntimeError, ValueError):  # no such user, so the ~ is part of the name
        path = path.expanduser()
    return str(folder / path)


def template_names() -> list[str]:
    return sorted(path.stem for path in asset_path("sessions").glob("*.toml"))


def read_template(name: str) -> Plan:
    name = ALIASES.get(name.lower(), name.lower())
    if name not in template_names():
        raise InputError(unknown_name("template", name, template_names()))
    return read_plan(asset_path("sessions", f"{name}.toml"))


def votes_path(plan_path: Path) -> Path:
    return plan_path.with_suffix(".votes")


def stimuli_path(plan_path: Path) -> Path:
    return plan_path.with_suffix(".stimuli")
