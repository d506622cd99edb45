"""The ``shifted-dct`` filter: thresholding in shifted DCTs, then a small network for the luma.

``quantisers`` sets the thresholds for ``thresholding``. ``features`` gathers what the decoder
knows, with the earlier pictures from ``history``, and ``network`` turns that into a correction.
"""

from typing import Literal

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import LabelMap
from quadcodec.core.codec import Picture
from quadcodec.core.options import Options, option
from quadcodec.postfilters.base import Filtered, PostFilter
from quadcodec.postfilters.estimation import is_intra
from quadcodec.postfilters.features import LEAST_QUANTISER, FeatureExtractor, Features
from quadcodec.postfilters.network import Network
from quadcodec.postfilters.quantisers import block_quantisers, crispness_of, trust_in_estimate
from quadcodec.postfilters.stages import PlaneJob, Stages, grids_of
from quadcodec.postfilters.thresholding import threshold_plane
from quadcodec.video.frame import Frame

_TRAINED_STRENGTH = 0.9
# H.264 encoders give coarse quantisers to pictures that mostly copy a finer one. So a quantiser
# counts as at most this multiple of the finest recent one, whose memory fades with each picture.
_MOST_RISE, _FADING = 1.5, 1.03
_CHROMA_RATIO = 0.6  # outside H.263's family, chroma has smaller errors than luma


class ShiftedDctOptions(Options):
    strength: float = option(
        _TRAINED_STRENGTH,
        "Strength",
        "The threshold, as a multiple of the quantiser.",
        low=0,
        high=4,
    )
    shifts: Literal[16, 32, 64] = option(
        32, "Shifts", "How many windows cover each pixel. More are slower and a little better."
    )
    network: bool = option(
        True, "Network", "Refine the luma with a small trained network that sees earlier pictures."
    )


class ShiftedDctFilter(PostFilter[ShiftedDctOptions]):
    name = "shifted-dct"
    title = "Shifted DCT"
    options_type = ShiftedDctOptions
    reads_coefficients = False

    def __init__(self, options: ShiftedDctOptions) -> None:
        super().__init__(options)
        self._stages = Stages(read_margin=True)
        self._extractor = FeatureExtractor()
        self._network = Network()
        # Of the last intra picture. A predicted picture's few bits would suggest a coarse QP.
        self._crispness, self._trust = 1.0, 0.0
        self._finest = np.inf

    def apply(self, picture: Picture, explain: bool = False) -> Filtered:
        if not (self.options.network and self.options.strength):
            return self._threshold(picture, [g.quantiser for g in grids_of(picture)], explain)
        decoded, (thresholded, features) = picture.frame, self.prepare(picture)
        exact = features.quantiser <= LEAST_QUANTISER
        luma = decoded.y.copy() if exact else self._network.corrected(decoded.y, features)
        share = _share_kept(decoded.y, thresholded.y, luma)
        pairs = zip(decoded.planes[1:], thresholded.planes[1:], strict=True)
        chroma = (cv2.addWeighted(before, 1 - share, after, share, 0) for before, after in pairs)
        frame = Frame((luma, *chroma), decoded.pix_fmt)
        if not explain:
            return Filtered(frame)
        last_stage = np.maximum(np.uint8(2) * (luma != thresholded.y), luma != decoded.y)
        return Filtered(frame, {"changed": LabelMap(last_stage, 1, ("thresholding", "network"))})

    def prepare(self, picture: Picture) -> tuple[Frame, Features]:
        """The thresholded frame and the network's input. Training calls this in place of apply."""
        anatomy, (grid, *chroma) = picture.anatomy, grids_of(picture)
        if is_intra(anatomy) or (anatomy.bits <= 0 and not self._trust):  # a raw file has no bits
            self._crispness = crispness_of(picture.frame.y)
            self._trust = trust_in_estimate(self._crispness, anatomy.bits / picture.frame.y.size)
        luma = block_quantisers(anatomy, grid, self._trust)
        if anatomy.quantiser_scale == "h264":
            remembered = np.inf if is_intra(anatomy) else _FADING * self._finest
            self._finest = min(float(luma.mean()), remembered)
            luma = np.minimum(luma, _MOST_RISE * self._finest)
        ratio = 1 if anatomy.quantiser_scale == "h263" else _CHROMA_RATIO
        others = [
            np.full(each.quantiser.shape, ratio * luma.mean()) if each.estimated else each.quantiser
            for each in chroma
        ]
        frame = self._threshold(picture, [luma, *others], False).frame
        scaled = luma * (self.options.strength / _TRAINED_STRENGTH)
        return frame, self._extractor.extract(picture, frame.y, scaled, self._crispness)

    def _threshold(self, picture: Picture, quantisers: list[Array], explain: bool) -> Filtered:
        def filter_planes(jobs: tuple[PlaneJob, ...]) -> None:
            for job, quantiser in zip(jobs, quantisers, strict=True):
                thresholds = quantiser * np.float32(self.options.strength)
                threshold_plane(job, thresholds, self.options.shifts)

        grids = grids_of(picture)
        return self._stages.run(picture.frame, grids, filter_planes, ["thresholding"], explain)


def _share_kept(decoded: Plane, thresholded: Plane, corrected: Plane) -> float:
    """How far the network went along with the thresholding, from 0 to 1, by least squares."""
    offered, made, apart = (
        cv2.norm(*pair, cv2.NORM_L2SQR)
        for pair in ((thresholded, decoded), (corrected, decoded), (corrected, thresholded))
    )
    return min(max((offered + made - apart) / (2 * offered), 0), 1) if offered else 0
