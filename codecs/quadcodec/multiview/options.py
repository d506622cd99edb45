"""The multi-view encoder's options."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from quadcodec.core.options import Options, option
from quadcodec.multiview.quantiser import MAX_QP
from quadcodec.multiview.structure import MAX_ANCHOR_PERIOD, MAX_GOP, MAX_TEMPORAL_REFERENCES

DEFAULT_THD = 0.0125  # the least with a BD-rate under 2% in the benchmark multiview_thd
THD_HELP = (
    "Search every reference where MSN is below this, that is, where a macroblock differs from "
    "a neighbour by more than 1/THD levels a pixel."
)


class MultiviewOptions(Options):
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {},
        "best": {"anchors": 0, "prune_keys": False, "prune_by_cost": True},
    }

    preset: Literal["paper", "best"] = option(
        "paper",
        "Preset",
        "paper ends every group with an anchor, as MVC does. best predicts those pictures in time "
        "too, and prunes the search by cost.",
    )
    qp: int = option(
        32,
        "Quantiser",
        "Of the key pictures, on H.264's scale: 6 more doubles the step.",
        low=0,
        high=MAX_QP,
    )
    gop: int = option(
        15, "Frames per group", "Frames from one key picture to the next.", low=1, high=MAX_GOP
    )
    references: Literal["all", "neighbours", "none"] = option(
        "neighbours",
        "References tried",
        "Search all of them, or only those that the neighbouring blocks used. "
        "none searches all in time, but predicts no view from another.",
    )
    thd: float = option(DEFAULT_THD, "Threshold THD", THD_HELP, low=0, high=1000)
    prune_keys: bool = option(
        True,
        "Prune in key pictures too",
        "Apply the rule to key pictures too, on which a whole group leans.",
    )
    prune_by_cost: bool = option(
        False,
        "Prune by cost",
        "With neighbours, also probe the other references, and refine and split only where the "
        "costs so far are promising.",
    )
    anchors: int = option(
        1,
        "Anchor period",
        "Groups from one anchor, which needs no earlier frame, to the next; 0 for the first only.",
        low=0,
        high=MAX_ANCHOR_PERIOD,
    )
    temporal: int = option(
        2,
        "References per list",
        "Pictures of the same view in each reference list. A neighbouring view comes on top.",
        low=1,
        high=MAX_TEMPORAL_REFERENCES,
    )
    search_range: int = option(
        96, "Search range", "How far from the predicted vector.", low=1, high=512, unit="pixels"
    )
    deblock: bool = option(
        True, "Deblock inside the loop", "Smooth block edges inside the prediction loop."
    )
