"""Drafting a plan from a template and short descriptions of its clips and conditions."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from quadview.session.planning.methods import MethodName
from quadview.session.planning.plan import CLIP_MARK, Plan
from quadview.session.planning.plan_file import build_plan, is_demo

FOLDER_METHOD: MethodName = "acr-hr"  # the usual one for a folder of encodes
_ORIGINAL = "original"
Items = list[dict[str, Any]]  # a plan's clips or its conditions, not yet checked


def with_files(clips: list[dict[str, Any]], files: Sequence[str]) -> list[dict[str, Any]]:
    """The clips plus one for each file, each with a unique name."""
    clips = list(clips)
    for file in files:
        name = base = file.partition(":")[2] if is_demo(file) else Path(file).stem
        number = 1
        while any(clip.get("name") == name for clip in clips):
            number += 1
            name = f"{base} {number}"
        clips.append({"name": name, "file": file})
    return clips


def ready_made(file: str, clips: Sequence[str] = ()) -> dict[str, str]:
    """A condition for a file coded elsewhere. A clip's name in the file's name becomes {clip}."""
    path = Path(file)
    if inside := max((name for name in clips if name in path.name), key=len, default=""):
        path = path.with_name(path.name.replace(inside, CLIP_MARK, 1))
    name = path.stem.replace(CLIP_MARK, "").strip("_-. ") or path.parent.name or file
    return {"name": name, "file": path.as_posix()}


def condition_from(text: str) -> dict[str, str]:
    """``SPEC``, ``SPEC+FILTER``, ``original`` or a file, each perhaps after ``NAME=``."""
    name, equals, what = text.partition("=")
    if not equals or ":" in name:
        name, what = "", text
    if what == _ORIGINAL:
        return {"name": name or what}
    if CLIP_MARK in what or Path(what).is_file() or (":" not in what and Path(what).suffix):
        return ready_made(what) | ({"name": name} if name else {})
    codec, _, post = what.partition("+")
    return {"name": name or what, "codec": codec, "post": post}


def draft(
    template: Plan,
    files: Sequence[str],
    conditions: Sequence[str],
    reading: dict[str, Any],
    found: tuple[Items, Items] | None = None,
) -> Plan:
    """The template, with other clips or conditions if there are any. ``found`` are the clips and
    conditions of a folder."""
    values = template.model_dump()
    if files:
        values["clips"] = with_files([], files)
        values["conditions"] = [condition | {"clips": ()} for condition in values["conditions"]]
    if found:
        values["clips"] = found[0]
    if found or conditions:
        values["conditions"] = [*(found[1] if found else ()), *map(condition_from, conditions)]
    values["clips"] = [clip | reading for clip in values["clips"]]
    return build_plan(values)
