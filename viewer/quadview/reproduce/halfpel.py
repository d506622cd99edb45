"""Yoon and Lee's four tables, reproduced by predicting from original and from coded frames."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from quadcodec.metrics.psnr import decibels, mean_psnr
from quadcodec.prediction.motion_search import MotionEstimator
from quadcodec.prediction.options import MotionOptions
from quadcodec.prediction.references import reference_frames
from quadcodec.video.clip import Clip
from quadview.model.tools.search_statistics import measure_frames, summarise
from quadview.reproduce.claims import Claim, EveryCaseRule
from quadview.reproduce.clips import QCIF, ClipRequirements
from quadview.reproduce.coding import frames_panel, ratio
from quadview.reproduce.experiment import ClipResults, Experiment, Table

Reference = Literal["original", "coded"]
_REFERENCES: dict[Reference, str] = {"original": "from originals", "coded": "from coded frames"}
_SEARCHES = {"full": "FS", "diamond": "DS"}
_METHODS = {"full": "FHSM", "fast": "fast"}
_QP = 10


class _Published(NamedTuple):
    """The paper's results for a clip, after full search."""

    stays_zero: float = math.nan  # Table 1: % of zero integer-pel vectors that stay zero
    integer_zero: float = math.nan  # Table 2: % of integer-pel vectors that are zero
    loss: float = math.nan  # Table 3: dB lost by the fast method
    points: float = math.nan  # Table 4: its half-pel points per block


_PUBLISHED = {
    "akiyo": _Published(96, 98, 0.69, 0.14),
    "claire": _Published(95, 95, 0.27, 0.48),
    "container": _Published(97, 98, 0.64, 0.39),
    "foreman": _Published(78, 45, 0.14, 3.45),
    "mother": _Published(91, 93, 0.35, 0.70),
    "news": _Published(93, 93, 0.40, 0.54),
    "salesman": _Published(95, 97, 0.31, 0.22),
    "silent": _Published(92, 98, 0.31, 0.90),
    "stefan": _Published(77, 32, 0.10, 3.8),
    "suzie": _Published(84, 72, 0.18, 2.26),
    "tennis": _Published(93, 73, 0.14, 1.84),
}


def _claims(
    name: str, statement: str, measure: str, rule: EveryCaseRule, unit: str, digits: int
) -> dict[Reference, Claim]:
    return {
        key: Claim(
            f"halfpel-{name}-{key}", f"{statement} (tested {how}).", measure, rule, unit, digits
        )
        for key, how in _REFERENCES.items()
    }


STAYS_ZERO = _claims(
    "zero",
    "Where the whole-pixel vector is zero, so is the half-pel one in 77 to 97% of blocks",
    "That share, after full search",
    EveryCaseRule("≥", 77),
    "%",
    1,
)
POINTS = _claims(
    "points",
    "Half-pel points a block fall from 9 to between 0.14 and 3.8",
    "The fast method's points, after full and after diamond search",
    EveryCaseRule("≤", 3.8),
    "",
    2,
)
LOSS = _claims(
    "loss",
    "The prediction loses only 0.07 to 0.69 dB",
    "FHSM's PSNR less the fast method's, after full and after diamond search",
    EveryCaseRule("≤", 0.69),
    "dB",
    2,
)

_SHARE_COLUMNS = (("Paper", 0), *((how.capitalize(), 1) for how in _REFERENCES.values()))
_METHOD_COLUMNS = tuple((f"{s}, {m}", 2) for s, m in product(_SEARCHES.values(), _METHODS.values()))
_TABLE_1 = Table("Table 1: zero whole-pixel vectors that stay zero at half-pel (%)", _SHARE_COLUMNS)
_TABLE_2 = Table("Table 2: whole-pixel vectors that are zero (%)", _SHARE_COLUMNS)
_TABLE_3 = Table(
    "Table 3: PSNR of the prediction (dB)", (*_METHOD_COLUMNS, ("FS loss", 2), ("In the paper", 2))
)
_TABLE_4 = Table(
    "Table 4: half-pel points a block", (*_METHOD_COLUMNS, ("FS, fast in the paper", 2))
)


def zero_shares(clip: Clip, reference: Reference) -> tuple[float, float]:
    """The percentages of Tables 1 and 2."""
    options = MotionOptions(reference=reference, qp=_QP)
    shape = clip.format.shapes[0]
    estimators = [MotionEstimator(shape, each) for each in (MotionOptions(subpel="none"), options)]
    zeros = []
    for frame, before in zip(list(clip)[1:], reference_frames(clip, options), strict=False):
        fields = (estimator.estimate(frame.y, before.y).blocks for estimator in estimators)
        zeros.append([(blocks["vx"] == 0) & (blocks["vy"] == 0) for blocks in fields])
    integer_zero, half_pel_zero = np.concatenate(zeros, axis=1)
    stays_zero = ratio((integer_zero & half_pel_zero).sum(), integer_zero.sum())
    return 100 * stays_zero, 100 * integer_zero.mean()


def _compare_methods(
    clip: Clip, reference: Reference, published: _Published, results: ClipResults
) -> None:
    psnrs, points, series = [], [], {}
    for search, subpel in product(_SEARCHES, _METHODS):
        values = {"search": search, "subpel": subpel, "reference": reference, "qp": _QP}
        frames = list(measure_frames(clip, MotionOptions.model_validate(values)))
        # A repeated frame is predicted perfectly, and would make the mean infinite.
        errors = [frame.error for frame in frames if frame.error]
        psnrs.append(mean_psnr(errors) if errors else math.inf)
        points.append(summarise(frames)["subpel_points_with_centre"])
        if search == "full":
            series[f"FS, {_METHODS[subpel]}"] = [decibels(frame.error) for frame in frames]
        if subpel == "fast":
            results.record(POINTS[reference], points[-1], _SEARCHES[search])
            results.record(LOSS[reference], psnrs[-2] - psnrs[-1], _SEARCHES[search])
    how = _REFERENCES[reference]
    results.row(_TABLE_3, *psnrs, psnrs[0] - psnrs[1], published.loss, variant=how)
    results.row(_TABLE_4, *points, published.points, variant=how)
    results.panels.append(
        frames_panel(results.label(how), "luma PSNR (dB)", range(1, len(clip)), series)
    )


def _measure(views: Sequence[Clip], results: ClipResults) -> None:
    clip, published = views[0], _PUBLISHED.get(results.sequence.title, _Published())
    shares = (zero_shares(clip, reference) for reference in _REFERENCES)
    stays_zero, integer_zero = zip(*shares, strict=True)
    results.row(_TABLE_1, published.stays_zero, *stays_zero)
    results.row(_TABLE_2, published.integer_zero, *integer_zero)
    for reference, share in zip(_REFERENCES, stays_zero, strict=True):
        results.record(STAYS_ZERO[reference], share)
        _compare_methods(clip, reference, published, results)


HALFPEL = Experiment(
    "halfpel",
    "Fast half-pel search",
    "H. Yoon and G. Lee, A Fast Half Pixel Motion Estimation Method based on the Correlations "
    "between Integer pixel MVs and Half pixel MVs",
    "16×16 blocks are matched by SAD within ±7, by full search (FS) or diamond search (DS). FHSM "
    "then tries nine half-pel points; the fast method five, or none after a zero vector. The paper "
    "does not say what it predicts from, so each frame is predicted from the previous original, "
    f"and again from that frame coded at QP {_QP}. Frames predicted perfectly are left out of the "
    "mean PSNR.",
    [claim for claims in (STAYS_ZERO, POINTS, LOSS) for claim in claims.values()],
    ClipRequirements([(title, QCIF) for title in _PUBLISHED]),
    ("motion",),
    _measure,
)
