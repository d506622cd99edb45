"""The multi-view codec's block diagram: a hybrid loop whose buffer holds other views as well."""

from quadcodec.core.diagram import (
    DECODED_ERROR,
    PREDICTION_ERROR,
    REFERENCE_PICTURE,
    Diagram,
    Signal,
    Stage,
)
from quadcodec.multiview.anatomy import SEARCH_MAP

_STAGES = (
    Stage(
        "input",
        "Input",
        (0, 0),
        Signal("original"),
        "One camera's picture.",
        options=("preset", "gop", "anchors"),
    ),
    Stage(
        "selection",
        "Select references",
        (0, 1),
        Signal("decoded", overlays=(SEARCH_MAP,)),
        "A macroblock that looks like its neighbours searches only the references that they used.",
        inputs=("input",),
        options=("references", "thd", "prune_keys"),
    ),
    Stage(
        "search",
        "Search",
        (1, 1),
        Signal("decoded", overlays=("vectors",)),
        "Finds each block in those references: motion in the same view, and disparity in another.",
        inputs=("selection", "buffer"),
        options=("search_range",),
    ),
    Stage(
        "compensation",
        "Compensation",
        (2, 1),
        Signal("plane", "prediction"),
        "Copies each block from one reference, or takes the mean of two. That is the prediction.",
        inputs=("search", "buffer"),
    ),
    Stage(
        "subtract",
        "Subtract",
        (2, 0),
        Signal("study", PREDICTION_ERROR.title),
        "Leaves what the prediction missed.",
        inputs=("input", "compensation"),
    ),
    Stage(
        "quantiser",
        "Transform, quantise",
        (3, 0),
        Signal("study", DECODED_ERROR.title),
        "Transforms the error and rounds the coefficients. The picture is what the decoder "
        "adds to the prediction.",
        inputs=("subtract",),
        options=("qp",),
    ),
    Stage(
        "coder",
        "Range coder",
        (4, 0),
        Signal("decoded", overlays=("bits",)),
        "Writes the modes, vectors and levels, learning their odds as it goes. Bright blocks "
        "cost the most bits.",
        inputs=("quantiser", "search"),
    ),
    Stage(
        "add",
        "Add, deblock",
        (4, 1),
        Signal("decoded"),
        "Undoes the transform, adds the prediction and smooths the block edges, just as the "
        "decoder will.",
        inputs=("quantiser", "compensation"),
        options=("deblock",),
    ),
    Stage(
        "buffer",
        "Picture buffer",
        (3, 1),
        Signal("study", REFERENCE_PICTURE.title),
        "Holds decoded pictures of other times and other views. The one shown predicts the "
        "most of this picture.",
        inputs=("add",),
        options=("temporal",),
    ),
)
DIAGRAM = Diagram(_STAGES, (PREDICTION_ERROR, DECODED_ERROR, REFERENCE_PICTURE))
