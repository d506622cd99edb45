"""Telling a folder of encodes from a folder of pictures, and finding the original in one."""

import re
from collections.abc import Sequence
from pathlib import Path

from quadcodec.errors import InputError
from quadcodec.video import raw
from quadcodec.video.image_sequence import natural_order, picture_series

_UNCOMPRESSED = {".y4m", *raw.SUFFIXES}
_VIDEOS = _UNCOMPRESSED | {
    f".{suffix}"
    for suffixes in (
        "mp4 m4v mov mkv webm avi ts m2ts mts mpg mpeg m2v mxf flv ogv wmv nut 3gp qvs",
        "ivf obu av1 261 h261 263 h263 264 h264 avc 265 h265 hevc 266 h266 vvc bit",
    )
    for suffix in suffixes.split()
}
_ORIGINAL = re.compile(r"(?<![a-z])(ref|reference|src|source|orig|original|master)(?![a-z])")


def videos_in(name: str) -> list[str]:
    """Empty unless this is a folder whose videos outnumber its longest series of pictures, or
    equal it, as when each has a thumbnail."""
    folder = Path(name)
    if not folder.is_dir():
        return []
    try:
        files = [path for path in folder.iterdir() if path.is_file() and path.name[0] != "."]
        videos = sorted((p for p in files if p.suffix.lower() in _VIDEOS), key=natural_order)
        pictures = picture_series(folder) if 0 < 2 * len(videos) < len(files) else []
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    return [] if pictures and len(pictures[0]) > len(videos) else list(map(str, videos))


def original_among(names: Sequence[str]) -> str | None:
    """The only one that is called so, that is not compressed, or whose name starts all others."""
    paths = [Path(name) for name in names]
    for fits in (
        lambda path: _ORIGINAL.search(path.stem.lower()),
        lambda path: path.suffix.lower() in _UNCOMPRESSED,
        lambda path: all(re.match(rf"{re.escape(path.stem)}([\W_]|$)", p.stem) for p in paths),
    ):
        if len(found := list(filter(fits, paths))) == 1:
            return str(found[0])
    return None
