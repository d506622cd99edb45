"""Rectangles in a picture, and the eight ways to turn and mirror one."""

import re
from typing import NamedTuple

import cv2

from quadcodec.arrays import Array
from quadcodec.errors import OptionError
from quadcodec.video.frame import Frame, VideoFormat

Size = tuple[int, int]  # width, height
_ROTATIONS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}


class Area(NamedTuple):
    width: int
    height: int
    x: int = 0
    y: int = 0

    @classmethod
    def parse(cls, text: str) -> "Area":
        number = "([0-9]{1,6})"
        match = re.fullmatch(rf"{number}[xX×]{number}\+{number}\+{number}", text.strip())
        if match is None or not (int(match[1]) and int(match[2])):
            raise OptionError(f"{text!r} is not a crop such as 1920x800+0+140 (WxH+X+Y)")
        return cls(*map(int, match.groups()))

    def __str__(self) -> str:
        return f"{self.width}x{self.height}+{self.x}+{self.y}"

    @property
    def size(self) -> Size:
        return self.width, self.height

    def lies_in(self, size: Size) -> bool:
        return self.x + self.width <= size[0] and self.y + self.height <= size[1]

    def of(self, samples: Array, shift: tuple[int, int] = (0, 0)) -> Array:
        """A view of this part of a plane that is subsampled by ``shift``."""
        left, top = self.x >> shift[0], self.y >> shift[1]
        columns, rows = -(-self.width >> shift[0]), -(-self.height >> shift[1])
        return samples[top : top + rows, left : left + columns]

    def planes_of(self, frame: Frame) -> tuple[Array, ...]:
        shift = frame.sampling.chroma_shift or (0, 0)
        return self.of(frame.y), *(self.of(plane, shift) for plane in frame.planes[1:])


class Orientation(NamedTuple):
    """A flip from left to right, if any, and then a clockwise rotation in degrees."""

    mirrored: bool = False
    rotation: int = 0

    @classmethod
    def of(cls, video: VideoFormat) -> "Orientation":
        return cls(video.mirrored, video.rotation % 360)

    def __str__(self) -> str:
        flips = {0: "flipped left to right", 180: "flipped top to bottom"}
        turned = f"rotated by {self.rotation}°"
        return flips.get(self.rotation, f"mirrored and {turned}") if self.mirrored else turned

    @property
    def transposes(self) -> bool:
        return self.rotation % 180 == 90

    def inverse(self) -> "Orientation":
        return self if self.mirrored else Orientation(False, -self.rotation % 360)

    def then(self, other: "Orientation") -> "Orientation":
        rotation = other.rotation + (-self.rotation if other.mirrored else self.rotation)
        return Orientation(self.mirrored != other.mirrored, rotation % 360)

    def size(self, size: Size) -> Size:
        return (size[1], size[0]) if self.transposes else size

    def area(self, area: Area, picture: Size) -> Area:
        """Where an area comes to lie when a picture of this size is turned."""
        width, height, x, y = area
        if self.mirrored:
            x = picture[0] - x - width
        for _ in range(self.rotation // 90):
            width, height, x, y = height, width, picture[1] - y - height, x
            picture = picture[1], picture[0]
        return Area(width, height, x, y)

    def apply(self, samples: Array) -> Array:
        if self.mirrored:
            samples = cv2.flip(samples, 1)
        return cv2.rotate(samples, _ROTATIONS[self.rotation]) if self.rotation else samples


UNTURNED = Orientation()


def size_of(picture: Frame | VideoFormat) -> Size:
    return picture.width, picture.height


def size_text(size: Size) -> str:
    return f"{size[0]}×{size[1]}"
