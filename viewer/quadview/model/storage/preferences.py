"""What the window remembers between starts. Losing it is harmless, so failures pass in silence."""

import contextlib
import json

from quadcodec.errors import InputError
from quadcodec.files import atomic_write
from quadview.model.storage.recent_files import config_folder

_NAME = "preferences.json"
_STAMP = {"format": "quadview-preferences", "version": 1}


def prefers_dark() -> bool:
    try:
        return bool(json.loads((config_folder() / _NAME).read_bytes())["theme"] != "light")
    except (OSError, ValueError, KeyError, TypeError):
        return True


def remember_theme(dark: bool) -> None:
    with contextlib.suppress(OSError, InputError):
        config_folder().mkdir(parents=True, exist_ok=True)
        with atomic_write(config_folder() / _NAME) as file:
            file.write(json.dumps(_STAMP | {"theme": "dark" if dark else "light"}).encode())
