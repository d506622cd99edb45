"""Numbered pictures as a clip: those in a folder, or those named by a pattern like f%03d.png."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.video.clip import Clip
from quadcodec.video.demuxing import open_video, packets_of, sized_pictures
from quadcodec.video.ffmpeg import format_change, format_of, from_av, rgb_of
from quadcodec.video.frame import DEFAULT_FPS, Frame

_NUMBERS = re.compile(r"([0-9]+)")
_PATTERN = re.compile(r"((?:[^%]|%%)*)%([0-9]{0,2})d((?:[^%]|%%)*)")
# FFmpeg's demuxers for single pictures, besides those called *_pipe.
_PICTURE_FORMATS = {"image2", "alias_pix", "apng", "brender_pix", "fits", "gif", "ico", "webp_anim"}
_HEIF_BRANDS = {"avif", "heic", "heix", "mif1"}
_MOST_SERIES_TRIED = 50


def is_pattern(path: Path) -> bool:
    return _PATTERN.fullmatch(path.name) is not None and not path.exists()


def can_be_found(path: Path) -> bool:
    """Whether there is such a file or folder, or any file that fits such a pattern."""
    return path.exists() or (is_pattern(path) and path.parent.is_dir() and bool(_fitting(path)))


def _fitting(pattern: Path) -> list[tuple[int, Path]]:
    """As in FFmpeg, %03d is a number padded to three digits, and %% is a per cent sign."""
    parts = _PATTERN.fullmatch(pattern.name)
    assert parts is not None
    before, digits, after = (part.replace("%%", "%") for part in parts.groups())
    name = re.compile(f"{re.escape(before)}([0-9]+){re.escape(after)}")
    return sorted(
        (int(match[1]), path)
        for path in pattern.parent.iterdir()
        if (match := name.fullmatch(path.name))
        and match[1] == str(int(match[1])).zfill(int(digits or 0))
    )


def open_pattern(pattern: Path, fps: Fraction | None) -> "ImageSequence":
    if not (numbered := _fitting(pattern)):
        raise InputError(f"{pattern}: no file's name fits this pattern")
    numbers, files = zip(*numbered, strict=True)
    if not _is_picture(files[0]):
        raise InputError(f"{files[0]}: this is not a single picture, as a pattern's files must be")
    return ImageSequence(pattern.name, files, fps, _gaps_in(numbers))


def open_folder(folder: Path, fps: Fraction | None) -> "ImageSequence":
    """The longest series of pictures whose names differ only in their numbers."""
    series = picture_series(folder)
    if not series:
        raise InputError(f"{folder}: this folder holds no pictures")
    files, warnings = series[0], []
    if others := sum(map(len, series[1:])):
        warnings.append(f"{others} pictures not named like {files[0].name} are left out")
    numbers = [int(found[-1]) for path in files if (found := _NUMBERS.findall(path.stem))]
    return ImageSequence(folder.resolve().name, files, fps, warnings + _gaps_in(numbers))


def picture_series(folder: Path) -> list[list[Path]]:
    """The folder's series of pictures, each in order, the longest first. Videos are in none."""
    series: dict[tuple[str, str], list[Path]] = {}
    for path in sorted(folder.iterdir(), key=natural_order):
        if path.is_file() and not path.name.startswith("."):
            suffix = path.suffix.lower().replace("jpeg", "jpg").replace("tiff", "tif")
            name = _NUMBERS.sub("#", path.stem.lower()), "#" if suffix[1:].isdigit() else suffix
            series.setdefault(name, []).append(path)
    longest = sorted(series.values(), key=len, reverse=True)[:_MOST_SERIES_TRIED]
    # A damaged first picture must not hide its series.
    return [files for files in longest if any(map(_is_picture, files[:2]))]


def natural_order(path: Path) -> list[int | str]:
    """frame2 comes before frame10."""
    return [
        int(part) if n % 2 else part for n, part in enumerate(_NUMBERS.split(path.name.lower()))
    ]


def _gaps_in(numbers: Sequence[int]) -> list[str]:
    gaps = numbers and max(numbers) - min(numbers) >= len(numbers)
    return ["the pictures' numbers have gaps; they are played one after another"] if gaps else []


def _is_picture(path: Path) -> bool:
    try:
        container, stream = open_video(path)
    except InputError:
        return False
    with container:
        name, brand = container.format.name, container.metadata.get("major_brand")
        still = name.endswith("_pipe") or name in _PICTURE_FORMATS or brand in _HEIF_BRANDS
        return still and len(list(islice(packets_of(container, stream), 2))) == 1


class ImageSequence(Clip):
    def __init__(
        self, name: str, files: Sequence[Path], fps: Fraction | None, warnings: Sequence[str]
    ) -> None:
        self._files, self._rate_stated = [path.absolute() for path in files], fps is not None
        assumed = [] if fps else [f"pictures have no frame rate; {DEFAULT_FPS} Hz is assumed"]
        video = format_of(files[0], _decoded(files[0]), fps or DEFAULT_FPS, None)
        super().__init__(name, video, len(files), [*assumed, *warnings])

    def timestamps(self) -> Sequence[float] | None:
        return super().timestamps() if self._rate_stated else None

    def read_rgb(self, index: int) -> Array | None:
        return rgb_of(self._picture(index), self.format)

    def read(self, index: int) -> Frame:
        return from_av(self._picture(index), self.format)

    def _picture(self, index: int) -> av.VideoFrame:
        picture, video = _decoded(self._files[index]), self.format
        if (picture.width, picture.height) != (video.width, video.height):
            raise InputError(
                f"{self._files[index]}: it is {picture.width}×{picture.height}, "
                f"but the first picture is {video.width}×{video.height}"
            )
        self.warn(format_change(picture, video))
        return picture


def _decoded(path: Path) -> av.VideoFrame:
    container, stream = open_video(path)
    with container:
        for picture, _ in sized_pictures(container, stream):
            return picture
    raise InputError(f"{path}: this picture cannot be decoded")
