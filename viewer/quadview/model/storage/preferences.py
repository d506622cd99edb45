"""What the window remembers between starts. Losing it is harmless, so failures pass in silence."""

import contextlib
import json
import os
import shutil
from pathlib import Path
from typing import Any

import platformdirs

from quadcodec.errors import InputError
from quadcodec.files import atomic_write

_MOST_RECENT = 10


def config_folder() -> Path:
    return Path(os.environ.get("QUADVIEW_CONFIG") or platformdirs.user_config_dir("quadview"))


def _read(name: str, key: str) -> Any:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        return json.loads((config_folder() / f"{name}.json").read_bytes())[key]
    return None


def _write(name: str, key: str, value: object) -> None:
    text = json.dumps({"format": f"quadview-{name}", "version": 1, key: value}, indent=1)
    with contextlib.suppress(OSError, InputError):
        config_folder().mkdir(parents=True, exist_ok=True)
        with atomic_write(config_folder() / f"{name}.json") as file:
            file.write(text.encode())


def prefers_dark() -> bool:
    return bool(_read("preferences", "theme") != "light")


def remember_theme(dark: bool) -> None:
    _write("preferences", "theme", "dark" if dark else "light")


def mpv_program() -> Path | None:
    """The program that plays a session's videos where its plan asks for mpv."""
    name = _read("player", "mpv")
    return Path(name) if isinstance(name, str) and Path(name).is_absolute() else None


def remember_mpv(program: str) -> Path:
    """``program`` is a path, or the name of a program on the search path."""
    if (found := shutil.which(program)) is None:
        raise InputError(f"{program}: there is no such program; give its whole path")
    _write("player", "mpv", str(path := Path(found).absolute()))
    if mpv_program() != path:
        raise InputError(f"{config_folder()}: the setting cannot be saved there")
    return path


def recent_files() -> list[Path]:
    with contextlib.suppress(TypeError):
        return [Path(name) for name in _read("recent", "files")][:_MOST_RECENT]
    return []


def recent_folder() -> str:
    """Where file dialogs start."""
    return next((str(path.parent) for path in recent_files()), "")


def remember_file(path: Path) -> None:
    names = [str(file) for file in dict.fromkeys([path.resolve(), *recent_files()])]
    _write("recent", "files", names[:_MOST_RECENT])
