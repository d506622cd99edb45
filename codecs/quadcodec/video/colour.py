"""YCbCr to the screen's RGB and back, by the BT.601, BT.709 and BT.2020 matrices."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.video.frame import Frame, Matrix, VideoFormat
from quadcodec.video.tone_mapping import HLG, PQ, SIGNAL_PEAK, ToneMap, tone_map_for, tone_mapped

_RED_AND_BLUE_WEIGHTS = {
    "bt601": (0.299, 0.114),
    "bt709": (0.2126, 0.0722),
    "bt2020": (0.2627, 0.0593),
}
_TALLEST_STANDARD_DEFINITION = 576
_compiled: Callable[[Frame, Array, ToneMap | None], Plane] | None = None


def matrix_of(video: VideoFormat) -> Matrix:
    """An untagged clip is taken as BT.709 from high definition upwards, as players do."""
    if video.matrix:
        return video.matrix
    if video.primaries == "bt2020" or video.transfer in (PQ, HLG):
        return "bt2020"
    return "bt709" if min(video.width, video.height) > _TALLEST_STANDARD_DEFINITION else "bt601"


def tagged_like(video: VideoFormat, original: VideoFormat) -> VideoFormat:
    """A coded version takes the colour tags that it lacks from its original."""
    if video.transfer and original.transfer and video.transfer != original.transfer:
        return replace(video, matrix=matrix_of(video))  # it was converted to other colours
    return replace(
        video,
        matrix=video.matrix or matrix_of(original),
        transfer=video.transfer or original.transfer,
        primaries=video.primaries or original.primaries,
    )


@cache
def _from_bgr(matrix: Matrix, full_range: bool, depth: int) -> Array:
    """The 4×4 affine map from 8-bit (B, G, R, 1) to (Y, Cb, Cr, 1)."""
    red, blue = _RED_AND_BLUE_WEIGHTS[matrix]
    luma = np.array([blue, 1 - red - blue, red])
    step, peak = 1 << (depth - 8), (1 << depth) - 1
    black, luma_span, chroma_span = (
        (0, peak, peak) if full_range else (16 * step, 219 * step, 224 * step)
    )
    affine = np.eye(4)
    affine[0, :3] = luma * luma_span / 255
    affine[1, :3] = (np.array([1, 0, 0]) - luma) / (2 - 2 * blue) * chroma_span / 255
    affine[2, :3] = (np.array([0, 0, 1]) - luma) / (2 - 2 * red) * chroma_span / 255
    affine[:3, 3] = black, 128 * step, 128 * step
    return affine


@cache
def _to_bgr(matrix: Matrix, full_range: bool, depth: int) -> Array:
    return np.linalg.inv(_from_bgr(matrix, full_range, depth))[:3]


def to_bgra(frame: Frame, video: VideoFormat) -> Plane:
    """The frame for the screen, tone-mapped if it is HDR or of a wide gamut.

    Shape (rows, columns, 4): the byte order of Qt's RGB32. Chroma samples are repeated.
    """
    depth, shift = frame.sampling
    affine, tables = _to_bgr(matrix_of(video), video.full_range, depth), tone_map_for(video)
    if tables is not None:
        affine = affine * (SIGNAL_PEAK / 255)
    if _compiled is not None and shift is not None and shift[0] <= 1:
        return _compiled(frame, affine, tables)
    if shift is None:
        chroma = [np.full_like(frame.y, 1 << (depth - 1))] * 2
    else:
        chroma = [
            _repeat(plane, shift)[: frame.height, : frame.width] for plane in frame.planes[1:]
        ]
    samples = cv2.merge([frame.y, *chroma])
    bgr: Array
    if tables is not None:
        bgr = tone_mapped(cv2.transform(samples.astype(np.uint16, copy=False), affine), tables)
    else:
        bgr = cv2.transform(samples, affine)
        bgr = cv2.convertScaleAbs(bgr) if depth > 8 else bgr
    return np.asarray(cv2.cvtColor(bgr, cv2.COLOR_BGR2BGRA), np.uint8)


def load_kernels() -> None:
    """Compile or load the kernels that make ``to_bgra`` several times faster."""
    from quadcodec.video.colour_kernels import converted  # numba is slow to import

    global _compiled
    for pix_fmt in ("yuv420p", "yuv420p10le"):
        video = VideoFormat(2, 2, pix_fmt=pix_fmt, transfer=PQ)
        for tables in (None, tone_map_for(video)):
            converted(Frame.from_bytes(bytes(video.frame_bytes), video), np.zeros((3, 4)), tables)
    _compiled = converted


def halved(frame: Frame) -> Frame:
    """Half as wide and high, by averaging. Chroma that is that small already stays as it is."""
    size = (max(frame.width // 2, 1), max(frame.height // 2, 1))
    planes = tuple(
        plane
        if plane.shape == size[::-1]
        else cv2.resize(plane, size, interpolation=cv2.INTER_AREA)
        for plane in frame.planes
    )
    return Frame(planes, re.sub(r"\d{3}", "444", frame.pix_fmt, count=1))


def from_bgr(bgr: Array, video: VideoFormat) -> Frame:
    """An 8-bit picture of shape (rows, columns, 3) as an 8-bit 4:2:0 frame."""
    y, *chroma = cv2.split(cv2.transform(bgr, _from_bgr(matrix_of(video), video.full_range, 8)[:3]))
    size = ((y.shape[1] + 1) // 2, (y.shape[0] + 1) // 2)
    return Frame((y, *(cv2.resize(plane, size, interpolation=cv2.INTER_AREA) for plane in chroma)))


def _repeat(plane: Array, shift: tuple[int, int]) -> Array:
    """Interleaving a plane with itself is several times quicker than OpenCV's resizing."""
    for _ in range(shift[0]):
        plane = cv2.merge([plane, plane]).reshape(len(plane), -1)
    return plane.repeat(1 << shift[1], axis=0) if shift[1] else plane
