"""How much an 8×8 grid shows in a picture. It needs no reference."""

import numpy as np

from quadcodec.video.frame import Frame

_BLOCK = 8
_STABILISER = 0.5  # in 8-bit levels; it keeps the ratio finite on flat blocks


def blockiness(frame: Frame) -> float:
    """The mean luma step across block edges, over that elsewhere: about 1 if no grid shows."""
    luma = frame.y.astype(np.float32) / (1 << (frame.sampling.depth - 8))
    on_edges, elsewhere = [], []
    for lines in (luma, luma.T):
        steps = abs(np.diff(lines, axis=0)).mean(axis=1)
        is_edge = np.arange(1, len(lines)) % _BLOCK == 0
        on_edges += steps[is_edge].tolist()
        elsewhere += steps[~is_edge].tolist()
    if not on_edges:
        return 1.0
    return float((np.mean(on_edges) + _STABILISER) / (np.mean(elsewhere) + _STABILISER))
