"""YUV4MPEG2 files: a line of tags, then each frame's planes after a line that says FRAME."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import BinaryIO, Literal

from quadcodec.errors import InputError
from quadcodec.files import PathLike, atomic_write
from quadcodec.video.frame import DEFAULT_FPS, Frame, VideoFormat
from quadcodec.video.stored import StoredClip

MAGIC = b"YUV4MPEG2"
_FRAME_LINE = b"FRAME\n"
_LONGEST_LINE = 4096
_NO_RATE = f"the file states no frame rate; {DEFAULT_FPS} Hz is assumed"
_FIELD_ORDERS: dict[str, Literal["tff", "bff"]] = {"t": "tff", "b": "bff"}
_CHROMA_LOCATIONS = {"420jpeg": "center", "420mpeg2": "left", "420paldv": "topleft"}
_COLOUR_TAG = re.compile(r"(mono|411|420|422|444)(?:jpeg|mpeg2|paldv|alpha|p?(8|9|10|12|14|16))?")


def open_y4m(path: Path) -> StoredClip:
    with path.open("rb") as file:
        try:
            video, stored_bytes, warnings = _parse_header(file.readline(_LONGEST_LINE))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        offsets, problem = _find_frames(file, stored_bytes, path.stat().st_size)
    if not offsets:
        raise InputError(f"{path}: holds no whole frame: {problem or 'it ends after its header'}")
    if problem:
        warnings.append(f"{problem}; the {len(offsets)} whole frames before it are used")
    return StoredClip(path, video, offsets, warnings, _NO_RATE not in warnings)


def write_y4m(path: PathLike, video: VideoFormat, frames: Iterable[Frame]) -> int:
    """Write the frames as they arrive, and return their number."""
    count = 0
    with atomic_write(path) as file:
        file.write(_header_line(video))
        for frame in frames:
            file.write(_FRAME_LINE + frame.to_bytes())
            count += 1
    return count


def copy_frames(source: BinaryIO, target: BinaryIO, count: int | None) -> None:
    """Copy Y4M whose MAGIC has been read already, up to its end or for ``count`` frames."""
    header = MAGIC + source.readline(_LONGEST_LINE)
    frame_bytes = _parse_header(header)[1]
    target.write(header)
    for line in islice(iter(lambda: source.readline(_LONGEST_LINE), b""), count):
        target.write(line)
        if not line.startswith(b"FRAME"):
            return
        target.write(source.read(frame_bytes))


def _parse_header(line: bytes) -> tuple[VideoFormat, int, list[str]]:
    """The format, the bytes that a frame takes in the file, and what had to be assumed."""
    if not line.endswith(b"\n"):
        raise InputError("the Y4M header line does not end")
    words = line[len(MAGIC) :].decode("latin-1").split()
    tags = {word[0]: word[1:] for word in words if word[0] != "X"}
    extras = dict(word[1:].upper().partition("=")[::2] for word in words if word[0] == "X")
    for tag, meaning in (("W", "width"), ("H", "height")):
        if not re.fullmatch(r"[0-9]{1,20}", tags.get(tag, "")):
            raise InputError(f"the Y4M header has no valid {meaning} ({tag} tag)")
    colour = (tags.get("C") or extras.get("YSCSS") or "420").lower()
    match = _COLOUR_TAG.fullmatch(colour)
    if match is None:
        raise InputError(f"the Y4M colour format C{colour} is not known")
    depth = f"{match[2]}le" if match[2] not in (None, "8") else ""
    fps = _ratio(tags, "F")
    warnings = []
    if fps is None:
        warnings.append(_NO_RATE)
    if tags.get("I") in _FIELD_ORDERS:
        warnings.append("the clip is interlaced; each frame holds both of its fields")
    elif tags.get("I") == "m":
        warnings.append("parts of the clip are interlaced; all frames are treated as progressive")
    video = VideoFormat(
        int(tags["W"]),
        int(tags["H"]),
        fps or DEFAULT_FPS,
        ("gray" if match[1] == "mono" else f"yuv{match[1]}p") + depth,
        full_range=extras.get("COLORRANGE") == "FULL",
        pixel_aspect=_ratio(tags, "A") or Fraction(1),
        range_stated=extras.get("COLORRANGE") in ("FULL", "LIMITED"),
        field_order=_FIELD_ORDERS.get(tags.get("I", "")),
        chroma_location=_CHROMA_LOCATIONS.get(colour),
    )
    alpha_bytes = video.width * video.height if colour.endswith("alpha") else 0
    return video, video.frame_bytes + alpha_bytes, warnings


def _ratio(tags: dict[str, str], tag: str) -> Fraction | None:
    """None for a tag that is missing or, as 0:0, says "unknown"."""
    match = re.fullmatch(r"([0-9]{1,10})(?::([0-9]{1,10}))?", tags.get(tag, "0:0"))
    if match is None:
        raise InputError(f"the Y4M tag {tag}{tags[tag]} is not a ratio such as {tag}30:1")
    numerator, denominator = int(match[1]), int(match[2] or 1)
    return Fraction(numerator, denominator) if numerator and denominator else None


def _find_frames(file: BinaryIO, frame_bytes: int, size: int) -> tuple[Sequence[int], str]:
    """Where each frame's samples start, and what ended the search early, if anything."""
    start, stride = file.tell(), len(_FRAME_LINE) + frame_bytes
    if size > start and (size - start) % stride == 0:
        # The usual file needs no walk, so that one of many gigabytes opens at once.
        lines = range(start, size, stride)
        probes = (*lines[:: max(1, len(lines) // 32)], lines[-1])
        if all(_line_at(file, position) == _FRAME_LINE for position in probes):
            return range(start + len(_FRAME_LINE), size, stride), ""
    offsets: list[int] = []
    while start < size:
        line = _line_at(file, start)
        if start + len(line) == size and not line.strip():
            break
        if not b"FRAME".startswith(line[:5]):
            return offsets, f"frame {len(offsets)} does not start with FRAME"
        start += len(line) + frame_bytes
        if start > size:
            return offsets, f"the file is cut off in frame {len(offsets)}"
        offsets.append(start - frame_bytes)
    return offsets, ""


def _line_at(file: BinaryIO, position: int) -> bytes:
    file.seek(position)
    return file.readline(_LONGEST_LINE)


def _header_line(video: VideoFormat) -> bytes:
    depth = video.sampling.depth
    if video.sampling.chroma_shift is None:
        colour = "mono" if depth == 8 else f"mono{depth}"
    else:
        colour = video.pix_fmt[3:6] + ("" if depth == 8 else f"p{depth}")
    if not _COLOUR_TAG.fullmatch(colour):
        raise InputError(f"a Y4M file cannot hold {video.pix_fmt}")
    fps, aspect = video.fps, video.pixel_aspect
    scanning = video.field_order[0] if video.field_order else "p"
    colour_range = "FULL" if video.full_range else "LIMITED" if video.range_stated else None
    return (
        f"YUV4MPEG2 W{video.width} H{video.height} F{fps.numerator}:{fps.denominator} "
        f"I{scanning} A{aspect.numerator}:{aspect.denominator} "
        f"C{'420jpeg' if colour == '420' else colour}"
        f"{f' XCOLORRANGE={colour_range}' if colour_range else ''}\n"
    ).encode()
