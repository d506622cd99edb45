"""A study that decodes the first picture from any starting picture, one iteration at a time.

The transform is contractive, so every start converges to the same attractor (equations 1 to 4).
"""

from pathlib import Path
from typing import Literal

import cv2
import numpy as np

from quadcodec.core.codec import Study, Subject
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options, option
from quadcodec.errors import InputError
from quadcodec.fractal.decoder import PictureDecoder
from quadcodec.fractal.options import FractalOptions
from quadcodec.fractal.reference import GREY, load_plane
from quadcodec.video.colour import from_bgr
from quadcodec.video.convert import to_coding_clip
from quadcodec.video.frame import Frame, VideoFormat

_CHESSBOARD_SQUARE = 24  # pixels
_GREY_LEVELS = {"grey": GREY, "black": 0, "white": 255}
Start = Literal["chessboard", "grey", "black", "white", "noise", "this frame", "upside down"]


class ConvergenceControls(Options):
    passes: int = option(
        1, "Passes", "How often the first picture's map is applied.", low=0, high=24
    )
    start: Start = option(
        "chessboard",
        "Start from",
        "The picture before the first pass. The last two are the frame at the playhead.",
    )
    picture: str | None = option(
        None,
        "Picture",
        "Start from a picture file, stretched to fit.",
        replaces="start",
        files="*.png *.jpg *.jpeg *.bmp *.tif *.tiff *.webp",
    )


def read_picture(path: Path, video: VideoFormat) -> Frame:
    if not path.is_file():
        raise InputError(f"{path}: there is no such file")
    data = np.fromfile(path, np.uint8)
    pixels = cv2.imdecode(data, cv2.IMREAD_COLOR) if len(data) else None
    if pixels is None:
        raise InputError(f"{path}: this is not a picture that can be read")
    size = (video.width, video.height)
    return from_bgr(cv2.resize(pixels, size, interpolation=cv2.INTER_AREA), video)


def start_picture(start: Start, shown: Frame) -> Frame:
    if start == "this frame":
        return shown
    if start == "upside down":
        return Frame(tuple(plane[::-1] for plane in shown.planes))
    if start == "noise":
        rng = np.random.default_rng(0)
        return Frame(tuple(rng.integers(0, 256, p.shape, np.uint8) for p in shown.planes))
    squares = (np.indices(shown.y.shape) // _CHESSBOARD_SQUARE).sum(axis=0) % 2 * 255
    luma = np.full(shown.y.shape, _GREY_LEVELS.get(start, squares), np.uint8)
    return Frame((luma, *(np.full_like(plane, GREY) for plane in shown.planes[1:])))


def converge(subject: Subject[FractalOptions], controls: ConvergenceControls) -> StudyImage:
    decoder, data = PictureDecoder(subject.header), subject.packets[0].data
    if controls.picture:
        start = read_picture(Path(controls.picture), subject.header.format)
    else:
        start = start_picture(controls.start, subject.picture.frame)
    if not data:
        return StudyImage(start, caption="the first picture was lost")
    header, trees = decoder.parse(data)
    for reference, plane in zip(decoder.reconstructor.planes, start.planes, strict=True):
        load_plane(reference, plane)
    for _ in range(controls.passes):
        decoder.reconstructor.apply(trees, header.tools.rounding)
    frame, caption = decoder.reconstructor.frame(), f"frame 0, pass {controls.passes}"
    if subject.originals:
        original = to_coding_clip(subject.originals[0])[0].y
        if original.shape == frame.y.shape and not np.array_equal(original, frame.y):
            caption += f"  {cv2.PSNR(original, frame.y):.2f} dB"
    return StudyImage(frame, caption=caption)


CONVERGENCE = Study("First frame converging", converge, ConvergenceControls)
