"""A decoded picture's cells as the anatomy that overlays and the inspector read."""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import NO_REFERENCE, Anatomy, LabelMap, Mode, new_blocks
from quadcodec.multiview.records import INTRA, KINDS, QUARTERS, REFERENCES, TALL, UNUSED, WIDE
from quadcodec.multiview.store import numbered_references
from quadcodec.multiview.structure import Place, Step

MODES = (  # by kind, from SKIP on
    Mode("skipped", "skip"),
    Mode("direct", "other"),
    Mode("16×16", "inter"),
    Mode("16×8", "inter"),
    Mode("8×16", "inter"),
    Mode("8×8", "inter"),
    Mode("intra", "intra"),
)
SOURCES_MAP, PICTURES_MAP = "sources", "pictures"
_SOURCES = ("motion", "disparity", "motion and disparity")
_USES = ("prediction", "coefficients")
_WIDTHS = np.where(np.isin(range(KINDS), (TALL, QUARTERS, INTRA)), 8, 16)
_HEIGHTS = np.where(np.isin(range(KINDS), (WIDE, QUARTERS, INTRA)), 8, 16)


class Notes(NamedTuple):
    """What the decoder keeps of a picture besides its cells."""

    bits: Array  # [row, column, use]: the information that the range coder found
    prediction: Plane


def new_notes(rows: int, columns: int) -> Notes:
    return Notes(np.zeros((rows, columns, len(_USES))), np.zeros((16 * rows, 16 * columns), "u1"))


def reference_name(step: Step, place: Place) -> str:
    return f"frame {place.frame}" if place.view == step.place.view else f"view {place.view}"


def _pictures_map(step: Step, references: Array) -> LabelMap:
    """A cell with two predictions has the first in its upper half and the second in its lower."""
    halves = np.where(references == UNUSED, references[..., ::-1], references) + 1
    rows = halves.astype(np.uint8).transpose(0, 2, 1).reshape(2 * len(halves), -1)
    names = {n: reference_name(step, place) for n, place in numbered_references(step).items()}
    return LabelMap(rows.repeat(2, axis=1), 4, tuple(names.get(n, "") for n in range(REFERENCES)))


def describe(step: Step, qp: int, bits: int, cells: Array, notes: Notes, luma: Plane) -> Anatomy:
    """A macroblock's partitions share its bits equally."""
    own = np.asarray(cells)[1:, 1:-1]
    # One entry more than there are references, which UNUSED picks.
    frames, views = np.full(REFERENCES + 1, NO_REFERENCE), np.zeros(REFERENCES + 1, np.uint8)
    sorts = np.zeros(REFERENCES + 1, np.uint8)
    for number, place in numbered_references(step).items():
        frames[number], views[number] = place
        sorts[number] = 1 if place.view == step.place.view else 2
    sources = sorts[own["reference"][..., 0]] | sorts[own["reference"][..., 1]]

    y, x = np.mgrid[: 8 * own.shape[0] : 8, : 8 * own.shape[1] : 8]
    first = (x % _WIDTHS[own["kind"]] == 0) & (y % _HEIGHTS[own["kind"]] == 0)
    y, x, kinds = y[first], x[first], own["kind"][first]
    references, vectors = own["reference"][first], own["vector"][first]
    backward = references[:, 0] == UNUSED  # a block's only prediction comes first
    references[backward], vectors[backward] = references[backward, ::-1], vectors[backward, ::-1]

    blocks = new_blocks(len(kinds))
    blocks["x"], blocks["y"], blocks["mode"], blocks["quantiser"] = x, y, kinds - 1, qp
    blocks["width"], blocks["height"], blocks["vector"] = (
        _WIDTHS[kinds],
        _HEIGHTS[kinds],
        vectors / 4,
    )
    blocks["reference"], blocks["reference_view"] = frames[references], views[references]
    spent = notes.bits[y // 16, x // 16] * (_WIDTHS[kinds] * _HEIGHTS[kinds] / 256)[:, None]
    blocks["bits"] = spent.sum(axis=1)

    prediction = notes.prediction[: luma.shape[0], : luma.shape[1]]
    shares = 100 * np.bincount(sources.ravel(), minlength=4) / sources.size
    return Anatomy(
        step.picture_type,
        bits,
        blocks,
        MODES,
        details={
            "intra direction": np.where(kinds == INTRA, own["direction"][first], np.nan),
            "prediction bits": spent[:, 0].astype(np.float32),
            "coefficient bits": spent[:, 1].astype(np.float32),
        },
        planes={
            "prediction": prediction,
            "residual": np.subtract(luma, prediction, dtype=np.int16),
        },
        maps={
            SOURCES_MAP: LabelMap(sources, 8, _SOURCES),
            PICTURES_MAP: _pictures_map(step, own["reference"]),
        },
        charts={
            "Bits by use (kbit)": dict(zip(_USES, (spent.sum(0) / 1000).tolist(), strict=True)),
            "Area predicted by (%)": dict(zip(("intra", *_SOURCES), shares.tolist(), strict=True)),
        },
    )
