"""Names for files, made from users' text, that every system accepts."""

import re

_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_DEVICE = re.compile(r"\A(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|\Z))", re.I)
_MOST_BYTES = 200  # of the usual 255, which leaves room for an ending


def portable_stem(text: str) -> str:
    """Windows' rules are the strictest. They apply everywhere, because files travel."""
    stem = _FORBIDDEN.sub("-", text).encode(errors="replace")[:_MOST_BYTES].decode(errors="ignore")
    return _DEVICE.sub(r"\1_", stem.replace("?", "-").strip(". "))
