"""On macOS, Qt binds Ctrl to the Command key and Alt to Option. The words and keys follow."""

import re
import sys

_MACOS = sys.platform == "darwin"
_NAMES = {"Ctrl": "Command", "Alt": "Option"}
_MODIFIER = re.compile(r"\b(Ctrl|Alt)(?=\+(?!Tab)| and an arrow)")  # Command+Tab is the system's
_STAND_INS = {"Delete": "Ctrl+Backspace"}  # most Mac keyboards have no forward delete


def native_words(text: str) -> str:
    return _MODIFIER.sub(lambda name: _NAMES[name[1]], text) if _MACOS else text


def native_keys(keys: tuple[str, ...]) -> tuple[str, ...]:
    return (*keys, *(_STAND_INS[key] for key in keys if _MACOS and key in _STAND_INS))
