"""The model of the residual's bits, held against the bits that the stream really spends."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.workbench import Root

# A root's bits of luma residual, as predicted and as spent.
COST = np.dtype([("frame", int), ("x", int), ("y", int), ("predicted", float), ("spent", float)])


class Fit(NamedTuple):
    """A figure is NaN where the bits do not define it."""

    predicted: float
    spent: float
    ratio: float  # predicted over spent
    correlation: float  # Pearson's
    unforeseen: float  # the share of the spent bits that lie where the model predicts none


def costs_of(roots: Iterable[Root]) -> Array:
    """COST records."""
    rows = [(r.frame, *r.nodes[0][:2], r.rates.residual, r.nodes[0].spent) for r in roots]
    return np.array(rows, COST)


def by_frame(costs: Array) -> Array:
    """COST records of whole frames."""
    frames, places = np.unique(costs["frame"], return_inverse=True)
    sums = np.zeros(len(frames), COST)
    sums["frame"] = frames
    for name in ("predicted", "spent"):
        sums[name] = np.bincount(places, costs[name])
    return sums


def fit_of(costs: Array) -> Fit:
    predicted, spent = costs["predicted"], costs["spent"]
    varies = len(costs) > 2 and np.ptp(predicted) > 0 and np.ptp(spent) > 0
    correlation = float(np.corrcoef(predicted, spent)[0, 1]) if varies else math.nan
    whole = float(spent.sum()) or math.nan
    ratio, unforeseen = (float(part.sum()) / whole for part in (predicted, spent[predicted == 0]))
    return Fit(float(predicted.sum()), float(spent.sum()), ratio, correlation, unforeseen)
