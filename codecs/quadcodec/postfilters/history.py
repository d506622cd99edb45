"""Earlier pictures, moved along the motion so that they lie over the current one.

Their coding errors differ from the current picture's wherever the scene has moved. The motion is
OpenCV's DIS optical flow (Kroeger, Timofte, Dai and Van Gool, *Fast Optical Flow using Dense
Inverse Search*). A codec's vectors are coarser, may point to a later picture, and are often absent.
"""

from typing import NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane

LEAST_SIDE = 48  # the flow needs a pyramid
_MEMORY = 0.85  # the weight of the past in the running mean, where it matches perfectly
_MATCH_WINDOW = (5, 5)


class Past(NamedTuple):
    """Arrays of float32 with the picture's rows and columns."""

    previous: Array  # the previous picture, less the current one
    mean: Array  # the running mean of the earlier pictures, less the current one
    flow: Array  # (rows, columns, 2): dx and dy towards the previous picture


class History:
    """The luma of one stream."""

    def __init__(self, rows: int, columns: int) -> None:
        self.shape, self.length = (rows, columns), 0
        self._places = np.dstack(np.meshgrid(range(columns), range(rows))).astype(np.float32)
        self._search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        self._search.setFinestScale(1)
        self._search.setPatchStride(7)
        self._search.setGradientDescentIterations(6)
        self._guide: Plane
        self._earlier: tuple[Array, Array]

    def advance(self, decoded: Array, guide: Plane, quantiser: float) -> Past:
        """Enter the next picture. The motion is found on ``guide``, a copy with less blocking."""
        if self.length:
            flow = self._search.calc(guide, self._guide, None)  # type: ignore[call-overload]
            places = self._places + flow
            previous, mean = (_moved(plane, places) - decoded for plane in self._earlier)
        else:
            flow = np.zeros_like(self._places)
            previous = mean = np.zeros_like(decoded)
        mismatch = cv2.blur(mean * mean, _MATCH_WINDOW) * (2 / quantiser) ** 2
        self._earlier = decoded, decoded + mean * (_MEMORY / (1 + mismatch))
        self._guide, self.length = guide, self.length + 1
        return Past(previous, mean, flow)


def _moved(plane: Array, places: Array) -> Array:
    mode = cv2.BORDER_REPLICATE
    return cv2.remap(plane, places, None, cv2.INTER_CUBIC, borderMode=mode)
