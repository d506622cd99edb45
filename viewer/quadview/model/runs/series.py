"""A run's bits and metrics frame by frame, for one view. NaN marks a frame with no picture yet."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy
from quadcodec.core.codec import Picture
from quadcodec.metrics.catalogue import LUMA_PSNR, METRICS
from quadcodec.streams.measuring import DECODED as DECODED


class Series:
    """Written by the run's thread and read by any."""

    def __init__(self, frames: int, fps: float) -> None:
        self.fps = fps
        self.bits = np.full(frames, np.nan)
        self.types = np.full(frames, "", "U4")
        self.psnr: dict[str, Array] = {}  # of luma, for DECODED and for each filter
        # The curves of each other metric, or the message with which it failed.
        self.metrics: dict[str, dict[str, Array] | str] = {}
        self.charts: dict[str, dict[str, Array]] = {}
        self.references: dict[int, frozenset[tuple[int, int]]] = {}  # (frame, view) predicted from
        self.lost_bits = 0  # of the packets that the channel lost
        self.frames_done = 0  # every frame before this one has its picture

    def record(self, picture: Picture, psnr: Mapping[str, float], span: int) -> None:
        """Add a picture, with its luma PSNRs in dB by name. It is shown for ``span`` frames."""
        self.record_frame(picture.index, picture.anatomy, psnr, span)

    def record_frame(
        self, index: int, anatomy: Anatomy, psnr: Mapping[str, float], span: int
    ) -> None:
        self.bits[index], self.types[index] = anatomy.bits, anatomy.picture_type
        # Dictionaries are replaced, not changed, so that a reader can iterate over them.
        self.psnr = self._with(self.psnr, psnr, index)
        self.charts = self.charts | {
            title: self._with(self.charts.get(title, {}), values, index)
            for title, values in anatomy.charts.items()
        }
        frames, views = anatomy.blocks["reference"], anatomy.blocks["reference_view"]
        used = set((frames.astype(np.int64) << 8 | views)[frames != NO_REFERENCE].tolist())
        self.references[index] = frozenset(divmod(both, 256) for both in used)
        self.frames_done = max(self.frames_done, min(index + span, len(self.bits)))

    def _with(
        self, curves: dict[str, Array], values: Mapping[str, float], index: int
    ) -> dict[str, Array]:
        grown = defaultdict(lambda: np.full(len(self.bits), np.nan), curves)
        for name, value in values.items():
            grown[name][index] = value
        return dict(grown)

    def curves(self, metric: str) -> dict[str, Array]:
        """A metric's value for each frame, under DECODED and each filter. Empty until measured."""
        found = self.psnr if metric == LUMA_PSNR else self.metrics.get(metric, {})
        return {} if isinstance(found, str) else found

    def mean_psnr(self, name: str = DECODED) -> float:
        """The mean of the frames' PSNRs so far; NaN if there are none."""
        values = self.psnr.get(name, self.bits[:0])
        values = values[~np.isnan(values)]
        return float(values.mean()) if len(values) else math.nan

    def score(self, metric: str) -> float:
        """A metric of the decoded pictures, pooled as ``compare`` does it; NaN until measured."""
        values = self.curves(metric).get(DECODED, self.bits[:0])
        values = values[~np.isnan(values)]
        return METRICS[metric].pool(values.tolist()) if len(values) else math.nan

    def kbps(self) -> float:
        """The mean rate so far in kbit/s, including lost packets."""
        reached = self.frames_done
        sent = float(np.nansum(self.bits[:reached])) + self.lost_bits
        return sent * self.fps / reached / 1000 if reached else 0.0

    def running_bits(self) -> Array:
        """For each frame so far, the mean bits a frame over the second that ends with it."""
        spent = np.concatenate([[0], np.nancumsum(self.bits[: self.frames_done])])
        ends = np.arange(1, len(spent))
        starts = np.maximum(ends - max(round(self.fps), 1), 0)
        return np.asarray((spent[ends] - spent[starts]) / (ends - starts))
