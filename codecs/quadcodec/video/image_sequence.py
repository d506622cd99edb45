"""A folder of numbered pictures as a clip."""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import av

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.video.clip import Clip
from quadcodec.video.container import open_video, sized_pictures
from quadcodec.video.ffmpeg import format_of, from_av, rgb_of
from quadcodec.video.frame import DEFAULT_FPS, Frame

_SUFFIXES = {
    ".png",
    ".jpg",
    ".jpeg",
    ".bmp",
    ".tif",
    ".tiff",
    ".ppm",
    ".pgm",
    ".webp",
    ".dpx",
    ".tga",
}
_NUMBERS = re.compile(r"([0-9]+)")


def _natural_order(path: Path) -> list[int | str]:
    """frame2 comes before frame10."""
    return [
        int(part) if n % 2 else part for n, part in enumerate(_NUMBERS.split(path.name.lower()))
    ]


def _series_of(path: Path) -> str:
    return _NUMBERS.sub("#", path.stem.lower())


class ImageFolder(Clip):
    def __init__(self, folder: Path, fps: Fraction | None = None) -> None:
        pictures = [
            path
            for path in folder.iterdir()
            if path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")
        ]
        if not pictures:
            raise InputError(f"{folder}: this folder holds no pictures")
        pictures.sort(key=_natural_order)
        series = Counter(map(_series_of, pictures)).most_common(1)[0][0]
        self._files = [path for path in pictures if _series_of(path) == series]
        warnings = [] if fps else [f"pictures have no frame rate; {DEFAULT_FPS} Hz is assumed"]
        if len(self._files) < len(pictures):
            others = len(pictures) - len(self._files)
            warnings.append(f"{others} pictures not named like {self._files[0].name} are left out")
        numbers = [int(n[-1]) for path in self._files if (n := _NUMBERS.findall(path.stem))]
        if numbers and max(numbers) - min(numbers) >= len(numbers):
            warnings.append("the pictures' numbers have gaps; they are played one after another")
        self._rate_stated = fps is not None
        video = format_of(self._files[0], self._picture(0), fps or DEFAULT_FPS, None)
        super().__init__(folder.resolve().name, video, len(self._files), warnings)

    def _picture(self, index: int) -> av.VideoFrame:
        container, stream = open_video(self._files[index])
        with container:
            for picture, _ in sized_pictures(container, stream):
                return picture
        raise InputError(f"{self._files[index]}: this picture cannot be decoded")

    def timestamps(self) -> Sequence[float] | None:
        return super().timestamps() if self._rate_stated else None

    def read_rgb(self, index: int) -> Array | None:
        return rgb_of(self._picture(index), self.format)

    def read(self, index: int) -> Frame:
        picture, video = self._picture(index), self.format
        if (picture.width, picture.height) != (video.width, video.height):
            raise InputError(
                f"{self._files[index]}: it is {picture.width}×{picture.height}, "
                f"but the first picture is {video.width}×{video.height}"
            )
        return from_av(picture, video)
