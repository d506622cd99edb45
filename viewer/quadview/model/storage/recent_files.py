"""The list of recently opened files. Losing it is harmless, so failures pass in silence."""

import contextlib
import json
import os
from pathlib import Path

import platformdirs

from quadcodec.errors import InputError
from quadcodec.files import atomic_write

CONFIG_VARIABLE = "QUADVIEW_CONFIG"
_STAMP = {"format": "quadview-recent", "version": 1}
_MOST = 10


def config_folder() -> Path:
    return Path(os.environ.get(CONFIG_VARIABLE) or platformdirs.user_config_dir("quadview"))


def _file() -> Path:
    return config_folder() / "recent.json"


def recent_files() -> list[Path]:
    try:
        return [Path(name) for name in json.loads(_file().read_bytes())["files"]][:_MOST]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []


def remember(path: Path) -> None:
    names = [str(file) for file in dict.fromkeys([path.resolve(), *recent_files()])]
    with contextlib.suppress(OSError, InputError):
        _file().parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(_file()) as file:
            file.write(json.dumps(_STAMP | {"files": names[:_MOST]}, indent=1).encode())
