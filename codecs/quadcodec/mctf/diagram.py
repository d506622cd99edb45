"""The block diagram of the paper's codec. Nothing decoded goes back into its encoder."""

from quadcodec.core.diagram import Diagram, Signal, Stage

_STAGES = (
    Stage(
        "input",
        "Input",
        (0, 0),
        Signal("original"),
        "The frames are coded in groups, each of which stands alone.",
        options=("preset", "gop"),
    ),
    Stage(
        "motion",
        "Motion search",
        (0, 1),
        Signal("decoded", overlays=("splits", "vectors")),
        "Finds the motion between the frames of each pair. MBMA splits a block where that "
        "saves more bits than it costs. The best preset departs from this diagram, and predicts "
        "from decoded frames.",
        inputs=("input",),
        options=("motion", "depth"),
    ),
    Stage(
        "connections",
        "Connections",
        (1, 1),
        Signal("study", "Connections"),
        "Pairs the pixels of two frames along the vectors. Some get no partner, and some get "
        "several.",
        inputs=("motion",),
    ),
    Stage(
        "high",
        "H frames",
        (2, 1),
        Signal("study", "H frame"),
        "The difference of each pair of frames, taken along the motion.",
        inputs=("input", "connections"),
        options=("overlap",),
    ),
    Stage(
        "low",
        "L frames",
        (2, 0),
        Signal("study", "L frame"),
        "The mean of each pair, taken along the motion. The L frames are paired again until "
        "one is left.",
        inputs=("input", "high"),
    ),
    Stage(
        "wavelet",
        "Spatial wavelet",
        (3, 0),
        Signal("study", "Wavelet subbands"),
        "Splits the last L frame and every H frame into subbands, with the lowest at the top left.",
        inputs=("low", "high"),
    ),
    Stage(
        "coder",
        "Bit-plane coder",
        (4, 0),
        Signal("study", "Significance map"),
        "Sends the largest coefficients first, and stops at the quality or the rate that was "
        "asked for.",
        inputs=("wavelet",),
        options=("psnr", "kbps", "coder", "arithmetic"),
    ),
    Stage(
        "cut",
        "Cut the stream",
        (4, 1),
        Signal("study", "Cut stream"),
        "Drops bytes to get a lower rate, frame rate or size, without coding again.",
        inputs=("coder",),
    ),
    Stage(
        "decoder",
        "Decoder",
        (3, 1),
        Signal("decoded"),
        "Undoes the spatial wavelet and then the temporal one, here on the whole stream.",
        inputs=("coder",),
    ),
)
DIAGRAM = Diagram(_STAGES)
