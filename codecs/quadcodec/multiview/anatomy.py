"""Builds a picture's Anatomy, which overlays and the inspector read, from its decoded cells."""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy, LabelMap, Mode, new_blocks
from quadcodec.multiview.dpb import numbered_references
from quadcodec.multiview.records import (
    INTER_8X8,
    INTER_8X16,
    INTER_16X8,
    INTRA,
    MAX_REFERENCES,
    MB_SIZE,
    MB_TYPES,
    QUARTER_PELS_PER_PIXEL,
    UNUSED,
)
from quadcodec.multiview.structure import PictureId, PicturePlan

MODES = (  # by macroblock type, from SKIP on
    Mode("skipped", "skip"),
    Mode("direct", "other"),
    Mode("16×16", "inter"),
    Mode("16×8", "inter"),
    Mode("8×16", "inter"),
    Mode("8×8", "inter"),
    Mode("intra", "intra"),
)
SOURCES_MAP, PICTURES_MAP, SEARCH_MAP = "sources", "pictures", "search"
_SOURCES = ("motion", "disparity", "motion and disparity")
_MOTION, _DISPARITY = 1, 2  # as bits, so that both together give the third of _SOURCES
_USES = ("prediction", "coefficients")
_WIDTHS = np.where(np.isin(range(MB_TYPES), (INTER_8X16, INTER_8X8, INTRA)), 8, 16)
_HEIGHTS = np.where(np.isin(range(MB_TYPES), (INTER_16X8, INTER_8X8, INTRA)), 8, 16)


class Statistics(NamedTuple):
    """What the decoder keeps of a picture besides its cells."""

    bits: Array  # [row, column, use]: the information content that the range coder measured
    prediction: Plane


def new_statistics(rows: int, columns: int) -> Statistics:
    return Statistics(
        np.zeros((rows, columns, len(_USES))), np.zeros((MB_SIZE * rows, MB_SIZE * columns), "u1")
    )


def reference_name(plan: PicturePlan, reference: PictureId) -> str:
    frame, view = reference
    return f"frame {frame}" if view == plan.id.view else f"view {view}"


def _pictures_map(plan: PicturePlan, references: Array) -> LabelMap:
    """A cell with two predictions has the first in its upper half and the second in its lower."""
    halves = np.where(references == UNUSED, references[..., ::-1], references) + 1
    rows = halves.astype(np.uint8).transpose(0, 2, 1).reshape(2 * len(halves), -1)
    names = {
        n: reference_name(plan, picture_id) for n, picture_id in numbered_references(plan).items()
    }
    return LabelMap(
        rows.repeat(2, axis=1), 4, tuple(names.get(n, "") for n in range(MAX_REFERENCES))
    )


def build_anatomy(
    plan: PicturePlan, qp: int, bits: int, cells: Array, statistics: Statistics, luma: Plane
) -> Anatomy:
    """One block for each partition. A macroblock's partitions share its bits equally."""
    inner = np.asarray(cells)[1:, 1:-1]
    # These have a spare last entry, which the index UNUSED (−1) selects.
    frames = np.full(MAX_REFERENCES + 1, NO_REFERENCE)
    views = np.zeros(MAX_REFERENCES + 1, np.uint8)
    source_bits = np.zeros(MAX_REFERENCES + 1, np.uint8)
    for number, picture_id in numbered_references(plan).items():
        frames[number], views[number] = picture_id
        source_bits[number] = _MOTION if picture_id.view == plan.id.view else _DISPARITY
    sources = source_bits[inner["reference"][..., 0]] | source_bits[inner["reference"][..., 1]]

    y, x = np.mgrid[: 8 * inner.shape[0] : 8, : 8 * inner.shape[1] : 8]
    is_corner = (x % _WIDTHS[inner["mb_type"]] == 0) & (y % _HEIGHTS[inner["mb_type"]] == 0)
    y, x, mb_types = y[is_corner], x[is_corner], inner["mb_type"][is_corner]
    references, vectors = inner["reference"][is_corner], inner["vector"][is_corner]
    backward = references[:, 0] == UNUSED  # a block's only prediction is listed first
    references[backward], vectors[backward] = references[backward, ::-1], vectors[backward, ::-1]

    blocks = new_blocks(len(mb_types))
    blocks["x"], blocks["y"], blocks["mode"], blocks["quantiser"] = x, y, mb_types - 1, qp
    blocks["width"], blocks["height"] = _WIDTHS[mb_types], _HEIGHTS[mb_types]
    blocks["vector"] = vectors / QUARTER_PELS_PER_PIXEL
    blocks["reference"], blocks["reference_view"] = frames[references], views[references]
    areas = _WIDTHS[mb_types] * _HEIGHTS[mb_types] / MB_SIZE**2
    spent = statistics.bits[y // MB_SIZE, x // MB_SIZE] * areas[:, None]
    blocks["bits"] = spent.sum(axis=1)

    prediction = statistics.prediction[: luma.shape[0], : luma.shape[1]]
    shares = 100 * np.bincount(sources.ravel(), minlength=4) / sources.size
    return Anatomy(
        plan.picture_type,
        bits,
        blocks,
        MODES,
        quantiser_scale="h264",
        details={
            "intra direction": np.where(mb_types == INTRA, inner["intra_mode"][is_corner], np.nan),
            "prediction bits": spent[:, 0].astype(np.float32),
            "coefficient bits": spent[:, 1].astype(np.float32),
        },
        planes={
            "prediction": prediction,
            "residual": np.subtract(luma, prediction, dtype=np.int16),
        },
        maps={
            SOURCES_MAP: LabelMap(sources, 8, _SOURCES),
            PICTURES_MAP: _pictures_map(plan, inner["reference"]),
        },
        charts={
            "Bits by use (kbit)": dict(zip(_USES, (spent.sum(0) / 1000).tolist(), strict=True)),
            "Area predicted by (%)": dict(zip(("intra", *_SOURCES), shares.tolist(), strict=True)),
        },
    )
