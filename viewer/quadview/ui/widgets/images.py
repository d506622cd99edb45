"""Arrays as Qt's images and shapes, without a Python loop."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PyQt6 import sip
from PyQt6.QtCore import QBuffer, QLineF, QRectF
from PyQt6.QtGui import QColor, QImage

from quadcodec.arrays import Array
from quadcodec.files import atomic_write

_Format = QImage.Format


def to_qimage(pixels: Array, kind: QImage.Format | None = None) -> QImage:
    """Grey (rows, columns) or BGRA (rows, columns, 4). The image shares the array's memory."""
    pixels = np.ascontiguousarray(pixels)
    kind = kind or (_Format.Format_Grayscale8 if pixels.ndim == 2 else _Format.Format_RGB32)
    rows, columns = pixels.shape[:2]
    memory: Any = sip.voidptr(pixels.ctypes.data)
    image = QImage(memory, columns, rows, pixels.strides[0], kind)
    image.pixels = pixels  # type: ignore[attr-defined]  # Qt does not keep them alive
    return image


def to_array(image: QImage) -> Array:
    """A copy, as BGRA."""
    image = image.convertToFormat(_Format.Format_RGB32)
    memory: Any = image.constBits()
    pixels = np.frombuffer(memory.asstring(image.sizeInBytes()), np.uint8)
    return pixels.reshape(image.height(), image.width(), 4)


def indexed_image(classes: Array, colours: Sequence[QColor]) -> QImage:
    """Each uint8 class in its colour, which may be translucent."""
    table = np.zeros(256, np.uint32)
    table[: len(colours)] = [colour.rgba() for colour in colours]
    return to_qimage(table.take(classes)[..., None].view(np.uint8), _Format.Format_ARGB32)


def _shapes(kind: Any, rows: Array) -> Any:
    shapes: Any = sip.array(kind, len(rows))  # type: ignore[call-arg]
    if len(rows):
        np.frombuffer(shapes, np.float64).reshape(-1, 4)[:] = rows
    return shapes


def rectangles(rows: Array) -> Any:
    """For ``drawRects``, from rows of x, y, width and height."""
    return _shapes(QRectF, rows)


def lines(rows: Array) -> Any:
    """For ``drawLines``, from rows of x1, y1, x2 and y2."""
    return _shapes(QLineF, rows)


def save_png(image: QImage, path: Path) -> None:
    buffer = QBuffer()
    image.save(buffer, "PNG")
    with atomic_write(path) as file:
        file.write(buffer.data().data())
