"""Headerless files. Their format is given by the user or read from their name."""

import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from quadcodec.errors import InputError, RawFormatError
from quadcodec.video.frame import DEFAULT_FPS, Frame, VideoFormat, is_planar
from quadcodec.video.stored import StoredClip

# Formats whose samples are interleaved or reordered, and the planar format that they unpack to.
_PACKED = {
    "nv12": "yuv420p",
    "nv21": "yuv420p",
    "yv12": "yuv420p",
    "p010le": "yuv420p10le",
    "uyvy422": "yuv422p",
    "yuyv422": "yuv422p",
}
_ALIASES = {
    "i420": "yuv420p",
    "iyuv": "yuv420p",
    "i422": "yuv422p",
    "i444": "yuv444p",
    "uyvy": "uyvy422",
    "yuyv": "yuyv422",
    "yuy2": "yuyv422",
    "p010": "p010le",
    "grey": "gray",
    "yuv400p": "gray",
}
COMMON_FORMATS = ("yuv420p", "yuv422p", "yuv444p", "gray", "yuv420p10le", "yuv422p10le", *_PACKED)
SUFFIXES = {".yuv", ".raw", ".qcif", ".cif", ".sif"} | {f".{n}" for n in (*_PACKED, *_ALIASES)}
NAMED_SIZES = {
    "sqcif": (128, 96),
    "qcif": (176, 144),
    "cif": (352, 288),
    "4cif": (704, 576),
    "16cif": (1408, 1152),
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "2160p": (3840, 2160),
}
_NUMBER = r"\d{1,3}(?:\.\d+)?"


@dataclass(frozen=True)
class RawHints:
    """What is known of a raw file; None where nothing is."""

    size: tuple[int, int] | None = None
    pix_fmt: str | None = None
    fps: Fraction | None = None

    def over(self, other: "RawHints") -> "RawHints":
        """These hints, with the gaps filled from the others."""
        return RawHints(
            self.size or other.size, self.pix_fmt or other.pix_fmt, self.fps or other.fps
        )


def parse_size(text: str) -> tuple[int, int]:
    if text.lower() in NAMED_SIZES:
        return NAMED_SIZES[text.lower()]
    match = re.fullmatch(r"\s*(\d{1,9})\s*[xX×*]\s*(\d{1,9})\s*", text)
    if match is None:
        raise InputError(f"{text!r} is not a picture size; write it as 352x288")
    return int(match[1]), int(match[2])


def parse_fps(text: str) -> Fraction:
    """25, 29.97 or 30000/1001. The rounded NTSC rates stand for the exact ones."""
    plain = text.strip().replace(":", "/").replace(",", ".")
    if not re.fullmatch(r"\d{1,9}(\.\d{1,20}|/0*[1-9]\d{0,8})?", plain) or not Fraction(plain):
        raise InputError(f"{text!r} is not a frame rate; write it as 25, 29.97 or 30000/1001")
    fps = Fraction(plain)
    ntsc = Fraction(round(fps) * 1000, 1001)
    return ntsc if "." in plain and round(fps) % 3 == 0 and abs(fps - ntsc) < 0.005 else fps


def canonical_pix_fmt(name: str) -> str | None:
    """FFmpeg's spelling of a format that we can read, or None."""
    name = _ALIASES.get(name.lower(), name.lower())
    spellings = (name, name + "le", name + "p")
    return next((n for n in spellings if n in _PACKED or is_planar(n)), None)


def hints_from_name(name: str) -> RawHints:
    """Read such names as foreman_cif.yuv, park_1920x1080_50_10bit.yuv or cam_720p30.nv12."""
    name = name.lower()
    words = re.split(r"[^a-z0-9]+", name)
    size, rate = None, None
    if match := re.search(
        rf"(?<!\d)(\d{{1,5}})[x×](\d{{1,5}})(?:[_p@]({_NUMBER})(?=[_.-]|$))?", name
    ):
        size, rate = (int(match[1]), int(match[2])), match[3]
    elif match := re.search(rf"(?<!\d)(720p|1080p|2160p)({_NUMBER})?", name):
        size, rate = NAMED_SIZES[match[1]], match[2]
    else:
        size = next((NAMED_SIZES[word] for word in words if word in NAMED_SIZES), None)
    if rate in ("400", "420", "422", "444"):
        rate = None
    if match := re.search(rf"(?<![\d.])({_NUMBER})_?(?:fps|hz)", name):
        rate = match[1]
    pix_fmt = next(filter(None, map(canonical_pix_fmt, reversed(words))), None)
    if pix_fmt is None and (chroma := re.search(r"[_.-]p?(400|422|444)p?[_.-]", name)):
        pix_fmt = canonical_pix_fmt(f"yuv{chroma[1]}p")
    if depth := re.search(r"(?<!\d)(10|12|14|16)[_-]?b(?:its?)?(?![a-z])", name):
        pix_fmt = canonical_pix_fmt(f"{pix_fmt or 'yuv420p'}{depth[1]}le") or pix_fmt
    return RawHints(size, pix_fmt, parse_fps(rate) if rate and float(rate) else None)


def hints_from_path(path: Path) -> RawHints:
    folder = hints_from_name(path.resolve().parent.name)
    return hints_from_name(path.name).over(RawHints(folder.size))


class RawClip(StoredClip):
    def __init__(
        self, path: Path, video: VideoFormat, packing: str, warnings: list[str], rate_stated: bool
    ) -> None:
        self._packing = packing
        self._stride = _stored_bytes(video, packing)
        offsets = range(0, path.stat().st_size - self._stride + 1, self._stride)
        self.spare_bytes = path.stat().st_size % self._stride
        super().__init__(path, video, offsets, warnings, rate_stated)

    def read(self, index: int) -> Frame:
        return _unpack(self.read_bytes(index, self._stride), self.format, self._packing)


def open_raw(path: Path, given: RawHints) -> RawClip:
    """A size that only the name suggests must divide the file into whole frames."""
    hints = given.over(hints_from_path(path))
    if hints.size is None:
        raise RawFormatError(
            f"{path}: a raw file does not state its picture size; pass --size WxH "
            "(and --pix-fmt unless it is yuv420p), or put the size in its name"
        )
    packing = canonical_pix_fmt(hints.pix_fmt or "yuv420p")
    if packing is None:
        raise InputError(
            f"{path}: the pixel format {hints.pix_fmt!r} is not known; "
            f"try one of {', '.join(COMMON_FORMATS)}"
        )
    try:
        video = VideoFormat(*hints.size, hints.fps or DEFAULT_FPS, _PACKED.get(packing, packing))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    layout = f"{video.width}×{video.height} {packing}"
    frames, spare = divmod(path.stat().st_size, _stored_bytes(video, packing))
    if not frames or (spare and given.size is None):
        raise RawFormatError(
            f"{path}: its {path.stat().st_size} bytes are not a whole number of {layout} frames; "
            "pass the right --size WxH and --pix-fmt (with --size, a cut-off last frame is dropped)"
        )
    warnings = []
    if not (given.size and given.pix_fmt and given.fps):
        warnings.append(f"raw file read as {layout} at {float(video.fps):.4g} Hz")
    if spare:
        warnings.append(
            f"{spare} bytes after frame {frames - 1} are ignored: "
            f"the file is cut off, or is not {layout}"
        )
    return RawClip(path, video, packing, warnings, hints.fps is not None)


def _stored_bytes(video: VideoFormat, packing: str) -> int:
    if packing in ("uyvy422", "yuyv422"):
        return 4 * video.height * ((video.width + 1) // 2)
    return video.frame_bytes


def _unpack(data: memoryview, video: VideoFormat, packing: str) -> Frame:
    if packing not in _PACKED:
        return Frame.from_bytes(data, video)
    samples = np.frombuffer(data, video.sampling.dtype)
    if packing in ("uyvy422", "yuyv422"):
        rows, luma = samples.reshape(video.height, -1), int(packing == "uyvy422")
        y = rows[:, luma::2][:, : video.width]
        cb, cr = rows[:, 1 - luma :: 4], rows[:, 3 - luma :: 4]
    elif packing == "yv12":
        y, cr, cb = Frame.from_bytes(data, video).planes
    else:
        if packing == "p010le":
            samples = samples >> 6
        count = video.width * video.height
        y, pairs = samples[:count].reshape(video.shapes[0]), samples[count:]
        cb, cr = (pairs[start::2].reshape(video.shapes[1]) for start in (0, 1))
        if packing == "nv21":
            cb, cr = cr, cb
    return Frame(tuple(np.ascontiguousarray(plane) for plane in (y, cb, cr)), video.pix_fmt)
