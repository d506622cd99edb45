"""A small paint box: smooth shapes, lettering and fractal noise, in a layer's own units."""

from collections.abc import Sequence

import cv2
import numpy as np

from quadcodec.arrays import Array

Point = tuple[float, float]
_FINE = 3  # shapes are drawn this much larger and averaged down, which gives true coverage
_FONT = cv2.FONT_HERSHEY_DUPLEX


def colour(code: str) -> Array:
    """``#rrggbb`` as blue, green, red."""
    return np.array([int(code[i : i + 2], 16) for i in (5, 3, 1)], np.float32)


def blend(first: Array, second: Array, share: Array | float) -> Array:
    """From the first colour to the second as ``share`` goes from 0 to 1."""
    weight = np.clip(np.asarray(share, np.float32), 0, 1)[..., None]
    return np.asarray(first + (second - first) * weight, np.float32)


def gradient(colours: Sequence[Array], position: Array) -> Array:
    stops = np.linspace(0, 1, len(colours))
    channels = [np.interp(position, stops, values) for values in np.transpose(colours)]
    return np.stack(channels, axis=-1).astype(np.float32)


def shade(paint: Array, light: Array | float) -> Array:
    return np.asarray(paint * np.asarray(light, np.float32)[..., None], np.float32)


class Canvas:
    """Premultiplied BGRA. Coordinates are in picture heights from the top left corner."""

    def __init__(self, width: float, height: float, scale: float, rng: np.random.Generator) -> None:
        self.width, self.height, self.scale, self.rng = width, height, scale, rng
        rows, columns = max(round(height * scale), 1), max(round(width * scale), 1)
        self.pixels = np.zeros((rows, columns, 4), np.float32)
        self.x = ((np.arange(columns, dtype=np.float32) + 0.5) / scale)[None, :]
        self.y = ((np.arange(rows, dtype=np.float32) + 0.5) / scale)[:, None]

    def noise(self, across: float, down: float, octaves: int = 5, falloff: float = 0.55) -> Array:
        """About −1 to 1. The coarsest features measure ``across`` × ``down``; each octave halves
        them. The random grid does not depend on the scale, so every size shows the same scene."""
        rows, columns = self.pixels.shape[:2]
        result = np.zeros((rows, columns), np.float32)
        for octave, rng in enumerate(self.rng.spawn(octaves)):
            cells = [
                int(2**octave * side / size) + 2
                for side, size in ((self.height, down), (self.width, across))
            ]
            if cells[0] * cells[1] > 4 * rows * columns:
                break  # finer than the pixels
            grid = rng.standard_normal(cells, np.float32) * (0.45 * falloff**octave)
            result += cv2.resize(grid, (columns, rows), interpolation=cv2.INTER_CUBIC)
        return result

    def below(self, line: Array | float) -> Array:
        """Coverage of all that lies under a height, which may vary with x."""
        return np.asarray(np.clip((self.y - line) * self.scale + 0.5, 0, 1) + 0 * self.x)

    def fill(
        self, paint: Array, coverage: Array | float = 1.0, top: int = 0, left: int = 0
    ) -> None:
        """Lay paint (one colour, or one for each pixel of the canvas) over what is there."""
        rows, columns = self.pixels.shape[:2]
        cover = np.asarray(coverage, np.float32)
        cover = np.broadcast_to(cover, (rows, columns)) if cover.ndim == 0 else cover
        window = np.s_[top : top + cover.shape[0], left : left + cover.shape[1]]
        target, cover = self.pixels[window], cover[..., None]
        target *= 1 - cover
        target[..., :3] += np.broadcast_to(paint, (rows, columns, 3))[window] * cover
        target[..., 3:] += 255 * cover

    def light(self, factor: Array) -> None:
        """Brighten or darken what has been painted."""
        self.pixels[..., :3] *= factor[..., None]

    def polygon(self, points: Sequence[Point] | Array, paint: Array, opacity: float = 1.0) -> None:
        corners = np.asarray(points) * self.scale
        left, top = np.maximum(np.floor(corners.min(axis=0)), 0).astype(int)
        right, bottom = np.minimum(np.ceil(corners.max(axis=0)), self.pixels.shape[1::-1]).astype(
            int
        )
        if right > left and bottom > top:
            fine = np.zeros((_FINE * (bottom - top), _FINE * (right - left)), np.uint8)
            sixteenths = np.round(((corners - (left, top)) * _FINE - 0.5) * 16).astype(np.int32)
            cv2.fillPoly(fine, [sixteenths], (255,), shift=4)
            cover = cv2.resize(fine, (right - left, bottom - top), interpolation=cv2.INTER_AREA)
            self.fill(paint, cover * np.float32(opacity / 255), top, left)

    def box(
        self, x: float, y: float, width: float, height: float, paint: Array, opacity: float = 1.0
    ) -> None:
        corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
        self.polygon(corners, paint, opacity)

    def ellipse(
        self, x: float, y: float, across: float, down: float, paint: Array, opacity: float = 1.0
    ) -> None:
        angles = np.linspace(0, 2 * np.pi, 32, endpoint=False)
        outline = np.stack([x + across * np.cos(angles), y + down * np.sin(angles)], axis=1)
        self.polygon(outline, paint, opacity)

    def line(self, start: Point, end: Point, thickness: float, paint: Array) -> None:
        first, last = np.array(start), np.array(end)
        side = (last - first)[::-1] * (1, -1) * thickness / 2 / np.hypot(*(last - first))
        self.polygon(np.array([first + side, last + side, last - side, first - side]), paint)

    def text(self, words: str, x: float, y: float, width: float, paint: Array) -> None:
        """Lettering ``width`` wide, centred on (x, y)."""
        (across, up), down = cv2.getTextSize(words, _FONT, 3, 7)
        large = np.zeros((up + 2 * down + 8, across + 8), np.uint8)
        cv2.putText(large, words, (4, up + down + 4), _FONT, 3, (255,), 7, cv2.LINE_AA)
        columns = max(round(width * self.scale), 1)
        rows = max(round(columns * large.shape[0] / large.shape[1]), 1)
        top, left = (
            max(round(y * self.scale - rows / 2), 0),
            max(round(x * self.scale - columns / 2), 0),
        )
        cover = cv2.resize(large, (columns, rows), interpolation=cv2.INTER_AREA)
        room = self.pixels[top:, left:].shape
        self.fill(paint, cover[: room[0], : room[1]] / np.float32(255), top, left)
