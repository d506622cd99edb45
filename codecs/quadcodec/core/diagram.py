"""A codec's block diagram, as data: its stages, the signal that leaves each, and their options.

A codec has one if its class has a ``diagram``. The signals that any predictive codec has are
here as well.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import NO_REFERENCE
from quadcodec.core.codec import Codec, Picture, Study, Subject
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options
from quadcodec.errors import InputError


class Signal(NamedTuple):
    """The picture that stands for a stage's output."""

    kind: Literal["original", "decoded", "plane", "study"]
    name: str = ""  # of one of the anatomy's planes, or a study's title
    overlays: tuple[str, ...] = ()


class Stage(NamedTuple):
    name: str  # lessons point at a stage by this, so it must not change
    title: str
    place: tuple[int, int]  # column and row; there are two rows
    signal: Signal
    help: str
    inputs: tuple[str, ...] = ()  # the stages from which an arrow comes
    options: tuple[str, ...] = ()  # those of the codec's options that act here


class Diagram(NamedTuple):
    stages: tuple[Stage, ...]  # in the order in which one would explain them
    studies: tuple[Study, ...] = ()  # the signals that the codec does not list itself

    def stage(self, name: str) -> Stage | None:
        return next((stage for stage in self.stages if stage.name == name), None)


def diagram_of(codec: Codec[Any]) -> Diagram | None:
    diagram = getattr(codec, "diagram", None)
    return diagram if isinstance(diagram, Diagram) else None


def plane_of(picture: Picture, name: str) -> Array:
    if name not in picture.anatomy.planes:
        raise InputError("This picture was lost")
    return picture.anatomy.planes[name]


def prediction_error(subject: Subject[Any]) -> Array:
    """The original's luma less its prediction, as int16. It is what the transform is given."""
    if not subject.originals:
        raise InputError("This needs the original; open it too")
    picture = subject.picture
    original = subject.originals[picture.view][picture.index].y
    return np.subtract(original, plane_of(picture, "prediction"), dtype=np.int16)


def main_reference(subject: Subject[Any]) -> Picture:
    """The decoded picture from which the largest area of this one is predicted."""
    blocks = subject.picture.anatomy.blocks
    used = blocks["reference"] != NO_REFERENCE
    if not used.any():
        raise InputError("This picture uses no other")
    areas = (blocks["width"].astype(int) * blocks["height"])[:, None] * used
    sources = np.stack([blocks["reference"][used], blocks["reference_view"][used]], axis=1)
    found, which = np.unique(sources, axis=0, return_inverse=True)
    frame, view = found[np.bincount(which.ravel(), areas[used]).argmax()].tolist()
    if (reference := subject.decoded(frame, view)) is None:
        raise InputError(f"Frame {frame} has not been decoded")
    return reference


def _error_image(picture: Picture, error: Array) -> StudyImage:
    if not plane_of(picture, "prediction").any():  # about grey, all of it would be white
        return StudyImage(error.clip(0, 255).astype(np.uint8), caption="not predicted")
    rms = np.sqrt(np.mean(np.square(error, dtype=float)))
    return StudyImage(error, caption=f"RMS {rms:.1f}; 0 is grey")


def _error_study(subject: Subject[Any], controls: Options) -> StudyImage:
    return _error_image(subject.picture, prediction_error(subject))


def _decoded_error_study(subject: Subject[Any], controls: Options) -> StudyImage:
    return _error_image(subject.picture, plane_of(subject.picture, "residual"))


def _reference_study(subject: Subject[Any], controls: Options) -> StudyImage:
    reference = main_reference(subject)
    view = f" of view {reference.view}" if subject.header.views > 1 else ""
    return StudyImage(reference.frame, caption=f"frame {reference.index}{view}")


PREDICTION_ERROR = Study("Prediction error", _error_study)
DECODED_ERROR = Study("Decoded error", _decoded_error_study)
REFERENCE_PICTURE = Study("Reference picture", _reference_study)
