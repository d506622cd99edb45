"""The fractal codec's block diagram. A block goes along the top row until a class suits it."""

from functools import partial
from typing import Any

import cv2
import numpy as np

from quadcodec.core.codec import Study, Subject
from quadcodec.core.diagram import REFERENCE_PICTURE, Diagram, Signal, Stage, main_reference
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options
from quadcodec.fractal.anatomy import MODES
from quadcodec.fractal.studies import CONVERGENCE


def _blocks_of(mode: int, subject: Subject[Any], controls: Options) -> StudyImage:
    """The decoded luma where the blocks are of this class, and black elsewhere."""
    blocks, luma = subject.picture.anatomy.blocks, subject.picture.frame.y
    chosen = np.zeros(luma.shape, bool)
    for x, y, size in blocks[blocks["mode"] == mode][["x", "y", "width"]].tolist():
        chosen[y : y + size, x : x + size] = True
    return StudyImage(luma * chosen, caption=f"{chosen.mean():.0%} of the area")


def _domain_pool(subject: Subject[Any], controls: Options) -> StudyImage:
    """The first picture takes its domains from itself."""
    picture = subject.picture
    source = picture if picture.anatomy.picture_type == "I" else main_reference(subject)
    half = [-(-side // 2) for side in source.frame.y.shape[::-1]]
    shrunk = cv2.resize(source.frame.y, half, interpolation=cv2.INTER_AREA)
    return StudyImage(shrunk, caption=f"frame {source.index}, at half its size")


_CLASSES = {
    mode.name: Study(f"{mode.name.capitalize()} blocks", partial(_blocks_of, number))
    for number, mode in enumerate(MODES)
}
_DOMAIN_POOL = Study("Domain pool", _domain_pool)

_STAGES = (
    Stage(
        "input",
        "Input",
        (0, 0),
        Signal("original"),
        "The picture that is to be coded.",
        options=("preset",),
    ),
    Stage(
        "quadtree",
        "Quadtree",
        (0, 1),
        Signal("decoded", overlays=("splits",)),
        "A block that no class codes within its threshold is split into four, which try again.",
        inputs=("input",),
        options=("tolerance", "kbps", "rd"),
    ),
    Stage(
        "background",
        "Background",
        (1, 0),
        Signal("study", _CLASSES["background"].title),
        "Blocks that have hardly changed are kept from the picture before.",
        inputs=("quadtree", "memory"),
        options=("background", "background_ratio"),
    ),
    Stage(
        "motion",
        "Motion",
        (2, 0),
        Signal("study", _CLASSES["motion"].title),
        "Of the rest, those that have only moved are copied along a vector.",
        inputs=("background", "memory"),
        options=("motion_ratio", "half_pel"),
    ),
    Stage(
        "domains",
        "Domain pool",
        (2, 1),
        Signal("study", _DOMAIN_POOL.title),
        "The picture before, shrunk to half its size. The first picture uses itself.",
        inputs=("memory",),
        options=("classes", "subclasses"),
    ),
    Stage(
        "fractal",
        "Fractal",
        (3, 0),
        Signal("study", _CLASSES["fractal"].title),
        "Each remaining block is a domain, turned and changed in contrast and brightness.",
        inputs=("motion", "domains"),
        options=("tolerance", "kbps", "chroma_ratio"),
    ),
    Stage(
        "coder",
        "Entropy coder",
        (4, 0),
        Signal("decoded", overlays=("bits",)),
        "Writes each block's class and its parameters. Bright blocks cost the most bits.",
        inputs=("fractal",),
        options=("predict_offsets", "huffman_vectors"),
    ),
    Stage(
        "iteration",
        "Iteration",
        (3, 1),
        Signal("study", CONVERGENCE.title),
        "The first picture is decoded by applying its copies again and again, from any start.",
        inputs=("coder",),
        options=("iterations",),
    ),
    Stage(
        "decoder",
        "Decoder",
        (4, 1),
        Signal("decoded"),
        "Every later picture takes one pass, because its copies come from the picture before.",
        inputs=("coder", "iteration"),
    ),
    Stage(
        "memory",
        "Frame memory",
        (1, 1),
        Signal("study", REFERENCE_PICTURE.title),
        "Holds the last decoded picture, from which all three classes copy.",
        inputs=("decoder",),
    ),
)
DIAGRAM = Diagram(_STAGES, (*_CLASSES.values(), _DOMAIN_POOL, REFERENCE_PICTURE))
