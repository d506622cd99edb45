"""The first picture growing out of any other: the contraction theorem, one pass at a time."""

from typing import Literal

import numpy as np

from quadcodec.codec import Study, Subject
from quadcodec.explanation import Sight
from quadcodec.fractal.decoder import PictureDecoder
from quadcodec.fractal.options import FractalOptions
from quadcodec.fractal.painting import GREY
from quadcodec.fractal.reference import load_plane
from quadcodec.metrics.psnr import psnr
from quadcodec.options import Options, option
from quadcodec.video.convert import to_coding_clip
from quadcodec.video.frame import Frame
from quadcodec.video.scenes.scene import open_demo

_SQUARE = 24  # pixels, on the chessboard
_LEVELS = {"grey": GREY, "black": 0, "white": 255}
Start = Literal[
    "chessboard", "grey", "black", "white", "noise", "demo scene", "this frame", "upside down"
]


class ConvergenceControls(Options):
    passes: int = option(
        1, "Passes", "How often the first picture's map is applied.", low=0, high=24
    )
    start: Start = option(
        "chessboard",
        "Start from",
        "The picture before the first pass. The last two are the frame at the playhead.",
    )


def start_picture(start: Start, shown: Frame) -> Frame:
    if start == "this frame":
        return shown
    if start == "upside down":
        return Frame(tuple(plane[::-1] for plane in shown.planes))
    if start == "demo scene":
        return open_demo("demo:busy", (shown.width, shown.height))[0]
    if start == "noise":
        rng = np.random.default_rng(0)
        return Frame(tuple(rng.integers(0, 256, p.shape, np.uint8) for p in shown.planes))
    squares = (np.indices(shown.y.shape) // _SQUARE).sum(axis=0) % 2 * 255
    luma = np.full(shown.y.shape, _LEVELS.get(start, squares), np.uint8)
    return Frame((luma, *(np.full_like(plane, GREY) for plane in shown.planes[1:])))


def converge(subject: Subject[FractalOptions], controls: ConvergenceControls) -> Sight:
    decoder, data = PictureDecoder(subject.header), subject.packets[0].data
    start = start_picture(controls.start, subject.picture.frame)
    if not data:
        return Sight(start, caption="the first picture was lost")
    header, trees = decoder.parse(data)
    for reference, plane in zip(decoder.painter.planes, start.planes, strict=True):
        load_plane(reference, plane)
    for _ in range(controls.passes):
        decoder.painter.apply(trees, header.syntax.rounding)
    frame, caption = decoder.painter.frame(), f"frame 0, pass {controls.passes}"
    if subject.originals:
        caption += f"  {psnr(to_coding_clip(subject.originals[0])[0], frame):.2f} dB"
    return Sight(frame, caption=caption)


CONVERGENCE = Study("First frame converging", converge, ConvergenceControls)
