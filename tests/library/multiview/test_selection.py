"""The RPN/MSN rule, beside the paper's equations written out, and what the window is told."""

import math
from dataclasses import replace

import numpy as np
import pytest

from quadcodec import InputError
from quadcodec.core.explanation import Table
from quadcodec.core.registry import codec_named
from quadcodec.multiview.dpb import numbered_references
from quadcodec.multiview.header import parse_setup
from quadcodec.multiview.reference_selection import VERDICTS
from quadcodec.multiview.structure import PictureId
from quadcodec.multiview.studies import ThresholdControls, threshold_study
from support.clips import flat_clip, luma_psnrs
from support.multiview import cameras, outcome

THD = 0.02
CODEC = codec_named("multiview")


def pictures_used(anatomy, row, column):
    blocks = anatomy.blocks
    blocks = blocks[(blocks["y"] // 16 == row) & (blocks["x"] // 16 == column)]
    pairs = zip(blocks["reference"].ravel(), blocks["reference_view"].ravel(), strict=True)
    return {(int(frame), int(view)) for frame, view in pairs if frame >= 0}


def papers_rule(luma, anatomy, row, column):
    """RPN, or None for all references."""

    def pixels(y, x):
        return luma[16 * y : 16 * y + 16, 16 * x : 16 * x + 16].astype(float)

    if column == 0:
        return None
    around = [(row, column - 1), (row - 1, column), (row - 1, column + 1)]
    around = [(y, x) for y, x in around if y >= 0 and x < luma.shape[1] // 16]
    differences = [np.abs(pixels(row, column) - pixels(y, x)).mean() for y, x in around]
    msn = min(1 / difference if difference else math.inf for difference in differences)
    rpn = set().union(*(pictures_used(anatomy, y, x) for y, x in around))
    return None if msn < THD or not rpn else rpn


def test_the_encoder_searches_what_the_paper_says():
    run, pruned = outcome(cameras(), f"thd={THD}"), 0
    for (frame, view), trace in run.traces.items():
        listed = numbered_references(parse_setup(run.header).plan_for(PictureId(frame, view)))
        anatomy = run.pictures[frame, view].anatomy
        for (row, column), mask in np.ndenumerate(trace.allowed):
            searched = {place for number, place in listed.items() if mask >> number & 1}
            rpn = papers_rule(run.views[view][frame].y, anatomy, row, column)
            assert searched == (rpn or set(listed.values()))
            pruned += len(searched) < len(listed)
    assert pruned > 500


def test_blocks_with_vectors_of_their_own_use_only_the_references_allowed():
    run = outcome(cameras(), f"thd={THD}")
    for trace in run.traces.values():
        searched_won = np.isin(np.nanargmin(trace.costs, axis=2), (3, 4, 5, 6))
        assert not (trace.used & ~trace.allowed)[searched_won].any()


def test_the_rule_saves_searches_for_few_bits():
    full, ruled = (outcome(cameras(), f"references={name}") for name in ("all", "neighbours"))
    searches = [sum(trace.searches for trace in run.traces.values()) for run in (full, ruled)]
    assert searches[1] < 0.7 * searches[0]
    assert sum(map(ruled.size, range(3))) < 1.04 * sum(map(full.size, range(3)))
    for view, clip in enumerate(cameras()):
        psnrs = [luma_psnrs(clip, run.frames(view)).mean() for run in (full, ruled)]
        assert psnrs[1] > psnrs[0] - 0.2


def test_pruning_by_cost_searches_less_than_the_papers_rule_and_recovers_dropped_references():
    full, paper, best = (
        outcome(cameras(), f"preset=best,{options}")
        for options in ("references=all", "prune_by_cost=false", "prune_by_cost=true")
    )

    def searches(run):
        return sum(trace.searches for trace in run.traces.values())

    def found_outside_rpn(trace):
        searched_won = np.isin(np.nanargmin(trace.costs, axis=2), (3, 4, 5, 6))
        return (trace.used & ~trace.allowed)[searched_won].any()

    assert searches(best) < min(0.45 * searches(full), searches(paper))
    assert any(map(found_outside_rpn, best.traces.values()))
    assert sum(map(best.size, range(3))) < 1.03 * sum(map(full.size, range(3)))
    for view, clip in enumerate(cameras()):
        psnrs = [luma_psnrs(clip, run.frames(view)).mean() for run in (full, best)]
        assert psnrs[1] > psnrs[0] - 0.15


def test_the_full_search_is_never_pruned_by_cost():
    plain, asked = (outcome(cameras(), f"references=all{m}") for m in ("", ",prune_by_cost=true"))
    assert plain.packets == asked.packets


def test_a_huge_threshold_is_the_full_search():
    assert outcome(cameras(), "thd=1000").packets == outcome(cameras(), "references=all").packets


def test_equal_neighbours_are_as_similar_as_can_be():
    run = outcome((flat_clip(90, 48, 32, 3),) * 3, "thd=1000")
    verdicts = {VERDICTS[verdict - 1] for verdict in run.traces[1, 1].verdicts[:, 1:].ravel()}
    assert verdicts == {"pruned to RPN"}


@pytest.mark.parametrize("options", [f"thd={THD}", "preset=best"])
def test_the_overlay_shows_what_the_encoder_did(options):
    run, seen = outcome(cameras(170, 100), options), set()
    for place, trace in run.traces.items():
        shown = CODEC.trace_maps(run.subject(*place))["search"]
        if trace.verdicts.any():
            assert shown.labels == VERDICTS and np.array_equal(shown.classes, trace.verdicts)
        else:
            label = "pruned only by cost" if "best" in options else "in full, without the rule"
            assert shown.labels == (label,)
        seen.update(trace.verdicts.ravel().tolist())
    assert seen >= {0, 1, 2, 4}


def test_the_study_prunes_less_as_the_threshold_rises():
    subject = outcome(cameras()).subject(3, 1)
    study_images = [threshold_study(subject, ThresholdControls(thd=thd)) for thd in (0, 0.03, 0.25)]
    pruned = [
        (study_image.anatomy.maps["search"].classes == 1).sum() for study_image in study_images
    ]
    assert pruned[0] > pruned[1] > pruned[2]
    with pytest.raises(InputError, match="original"):
        threshold_study(replace(subject, originals=()), ThresholdControls())


@pytest.mark.parametrize("place", [(0, 0), (8, 1), (3, 1), (4, 2)])
def test_a_block_is_explained_with_the_costs_that_chose_its_mode(place):
    run = outcome(cameras(170, 100))
    anatomy = run.pictures[place].anatomy
    row = anatomy.block_at(100, 70)
    parts = {part.title: part for part in CODEC.explain(run.subject(*place), row).parts}
    assert isinstance(parts["Modes weighed"], Table)
    (chosen,) = (line for line in parts["Modes weighed"].rows if line.stressed)
    assert chosen.cells == (
        anatomy.modes[anatomy.blocks["mode"][row]].name,
        f"{np.nanmin(run.traces[place].costs[4, 6]):,.0f}",
    )
    assert ("Rule" in parts) == (place != (0, 0))


def test_an_explanation_says_what_it_cannot_know():
    subject = outcome(cameras()).subject(3, 1)
    for changes, words in (
        ({"originals": ()}, "Open the original"),
        ({"decoded": lambda *place: None}, "until frame 2 is decoded"),
        ({"originals": cameras(scene="calm")}, "another picture"),
    ):
        assert words in CODEC.explain(replace(subject, **changes), 0).parts[-1].text
