"""H.263's block diagram: the hybrid loop of motion compensation and the DCT."""

from typing import Any

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Study, Subject
from quadcodec.core.diagram import (
    DECODED_ERROR,
    PREDICTION_ERROR,
    REFERENCE_PICTURE,
    Diagram,
    Signal,
    Stage,
    plane_of,
    prediction_error,
)
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options, option
from quadcodec.dct import BASIS

_BRIGHTNESS = 40  # grey levels for each doubling of a coefficient


class CoefficientControls(Options):
    by_frequency: bool = option(
        True,
        "Group by frequency",
        "Gather each of the 64 frequencies into a small picture of its own.",
    )


def block_dct(samples: Array) -> Array:
    """The DCT of each 8×8 block, as [row, column, v, u]. Blocks at the edge are filled out."""
    padded = np.pad(samples, [(0, -side % 8) for side in samples.shape], "edge")
    blocks = padded.reshape(len(padded) // 8, 8, -1, 8).swapaxes(1, 2)
    return np.asarray(BASIS @ blocks @ BASIS.T)


def _magnitudes(coefficients: Array, controls: CoefficientControls) -> Array:
    """As a picture, on a logarithmic scale."""
    order = (2, 0, 3, 1) if controls.by_frequency else (0, 2, 1, 3)
    plane = coefficients.transpose(order).reshape(8 * len(coefficients), -1)
    return cv2.convertScaleAbs(np.log2(1 + np.abs(plane)), alpha=_BRIGHTNESS)


def _transformed(subject: Subject[Any], controls: CoefficientControls) -> StudyImage:
    coefficients = block_dct(prediction_error(subject))
    return StudyImage(_magnitudes(coefficients, controls), caption="log scale")


def _quantised(subject: Subject[Any], controls: CoefficientControls) -> StudyImage:
    """The stream says which levels are not zero. Their sizes come from the decoded residual."""
    coefficients = block_dct(plane_of(subject.picture, "residual"))
    assert subject.picture.anatomy.dct is not None
    rows, columns = coefficients.shape[:2]
    support = subject.picture.anatomy.dct[0].support[:rows, :columns]
    sent = (support[..., None] >> np.arange(64) & 1).reshape(coefficients.shape)
    caption = f"{sent.mean():.1%} not zero; log scale"
    return StudyImage(_magnitudes(coefficients * sent, controls), caption=caption)


_TRANSFORMED = Study("DCT coefficients", _transformed, CoefficientControls)
_QUANTISED = Study("Quantised coefficients", _quantised, CoefficientControls)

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
        "search",
        "Motion search",
        (0, 1),
        Signal("decoded", overlays=("vectors",)),
        "Finds where each macroblock lies in the picture before.",
        inputs=("input", "memory"),
        options=("search", "subpel", "annex_d"),
    ),
    Stage(
        "compensation",
        "Compensation",
        (1, 1),
        Signal("plane", "prediction"),
        "Copies each block from where its vector points. That is the prediction.",
        inputs=("search", "memory"),
        options=("annex_f",),
    ),
    Stage(
        "subtract",
        "Subtract",
        (1, 0),
        Signal("study", PREDICTION_ERROR.title),
        "Leaves what the prediction missed. An intra block has no prediction, and stays whole.",
        inputs=("input", "compensation"),
        options=("gop", "rd"),
    ),
    Stage(
        "dct",
        "DCT",
        (2, 0),
        Signal("study", _TRANSFORMED.title),
        "Turns each 8×8 block into 64 frequencies, with the lowest at the top left. It loses "
        "nothing.",
        inputs=("subtract",),
    ),
    Stage(
        "quantiser",
        "Quantiser",
        (3, 0),
        Signal("study", _QUANTISED.title),
        "Rounds the coefficients, so that most become zero. Only this stage loses anything.",
        inputs=("dct",),
        options=("qp", "kbps", "intra_ratio", "trellis"),
    ),
    Stage(
        "coder",
        "Entropy coder",
        (4, 0),
        Signal("decoded", overlays=("bits",)),
        "Writes the modes, vectors and levels, with short codewords for the common ones. "
        "Bright blocks cost the most bits.",
        inputs=("quantiser", "search"),
    ),
    Stage(
        "inverse",
        "Inverse DCT",
        (4, 1),
        Signal("study", DECODED_ERROR.title),
        "Turns the quantised coefficients back into pixels, just as the decoder will.",
        inputs=("quantiser",),
    ),
    Stage(
        "add",
        "Add",
        (3, 1),
        Signal("decoded"),
        "Adds the prediction again. The sum is the picture that the decoder shows.",
        inputs=("inverse", "compensation"),
    ),
    Stage(
        "memory",
        "Frame memory",
        (2, 1),
        Signal("study", REFERENCE_PICTURE.title),
        "Holds the last decoded picture. The encoder predicts from this, because the decoder "
        "has no original.",
        inputs=("add",),
    ),
)
DIAGRAM = Diagram(
    _STAGES, (PREDICTION_ERROR, DECODED_ERROR, _TRANSFORMED, _QUANTISED, REFERENCE_PICTURE)
)
