"""Against sureal's and choix's results on real votes, SciPy, and sums done by hand."""

import csv
import math

import numpy as np
import pytest
from scipy import optimize, stats

from quadcodec import InputError
from quadview.session.analysis.analyse import analyse
from quadview.session.analysis.results import Settings
from quadview.session.analysis.statistics import counts
from quadview.session.planning.methods import NO_DIFFERENCE
from quadview.session.votes.vote_set import Choice, Measures, Rating, VoteSet
from support.clips import data_path

SETS = ("nflx_public", "nflx_public_4outliers")


def expected(folder, name):
    with data_path(f"votes/{folder}/{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def analysed(cli, folder, words):
    path = data_path(f"votes/{folder}/votes.csv")
    return cli("session", "analyse", path, *words.split(), "--json").json


@pytest.mark.parametrize("folder", SETS)
@pytest.mark.parametrize(
    ("words", "file", "score", "ci95"),
    [
        ("", "expected_mos", "mos", "ci95"),
        ("--student", "expected_mos", "mos", "ci95_t_scipy"),
        ("--model dmos", "expected_dmos", "dmos", None),
        ("--model dmos", "derived_dmos_per_observer", "dmos", "ci95"),
        ("--model dmos --crush", "derived_dmos_per_observer", "dmos_crushed", None),
        ("--model p910", "expected_p910_scores", "score", "ci95"),
        ("--screen-like-sureal", "expected_bt500_mos", "mos", "ci95"),
        ("--model p913", "expected_p913_scores", "mos_bias_removed", "ci95_bias_removed"),
        (
            "--model p913 --screen-like-sureal",
            "expected_p913_scores",
            "mos_then_screened",
            "ci95_then_screened",
        ),
    ],
)
def test_scores_of_real_ratings(cli, folder, words, file, score, ci95):
    found = {(s["source"], s["condition"]): s for s in analysed(cli, folder, words)["scores"]}
    rows = expected(folder, file)
    assert len(found) == len(rows) == 79
    for row in rows:
        ours = found[row["source"], row["condition"]]
        assert ours["score"] == pytest.approx(float(row[score]), abs=1e-6)
        assert ci95 is None or ours["ci95"] == pytest.approx(float(row[ci95]), abs=2e-5)


@pytest.mark.parametrize("folder", SETS)
def test_observers_of_real_ratings(cli, folder):
    screened, rows = analysed(cli, folder, "--screen"), expected(folder, "derived_bt500_observers")
    assert screened["rejected"] == [row["observer"] for row in rows if row["rejected"] == "1"]
    assert [(o["p"], o["q"]) for o in screened["observer_details"]] == [
        (int(row["p"]), int(row["q"])) for row in rows
    ]
    modelled = analysed(cli, folder, "--model p910")["observer_details"]
    for ours, row in zip(modelled, expected(folder, "expected_p910_observers"), strict=True):
        for key in ("bias", "inconsistency"):
            assert ours[key] == pytest.approx(float(row[key]), abs=1e-6)


def test_bradley_terry_on_real_pairs(cli):
    result = analysed(cli, "tmo_video_pairs", "--model bradley-terry")
    found = {
        (s["source"] or "ALL", s["condition"]): s for s in result["scores"] + result["overall"]
    }
    rows = expected("tmo_video_pairs", "expected_bradley_terry")
    assert len(found) == len(rows)
    for row in rows:
        ours = found[row["source"], row["condition"]]
        assert ours["score"] == pytest.approx(float(row["theta_choix"]), abs=1e-6)
        assert ours["ci95"] == pytest.approx(1.96 * float(row["se_derived"]), abs=1e-6)


def rated(table, **settings):
    """A row for each condition and a column for each observer; a tuple holds repeats."""
    ratings = [
        Rating(f"o{column}", "s", condition, score)
        for condition, row in table.items()
        for column, cell in enumerate(row)
        for score in (cell if isinstance(cell, tuple) else (cell,))
    ]
    found = analyse(VoteSet(ratings), Settings(**settings))
    return found, {score.condition: score for score in found.scores}


def test_missing_votes_and_repeats():
    table = {"a": [(1, 2), 3, None], "lone": [4, None, None], "none": [None] * 3}
    _, scores = rated(table)
    assert scores["a"][2:5] == (2, pytest.approx(1.96 / math.sqrt(3)), 3)
    assert scores["lone"].score == 4 and math.isnan(scores["lone"].ci95)
    assert math.isnan(scores["none"].score) and scores["none"].n == 0
    _, scores = rated(table, average_repeats=True, student=True)
    assert scores["a"][2:5] == (2.25, pytest.approx(12.7062 * 0.75, abs=1e-4), 2)


def test_a_slip_far_off_the_scale_is_pointed_out():
    table = {"a": [1, 2, 3, 4, 5] * 4, "b": [4, 44] + [5] * 18}
    assert "44 by o1 on s b" in rated(table)[0].notes[0]
    assert rated({"a": [5] * 39 + [1]})[0].notes == []


def test_dmos_pairs_each_vote_with_its_observers_reference():
    found, scores = rated({"REF": [5, (3, 4), None], "a": [2, 4, 1]}, model="dmos")
    assert (scores["a"].score, scores["a"].n) == ((2 + 5.5) / 2, 2)
    assert "1 vote left out" in found.notes[0]
    with pytest.raises(InputError, match="needs a hidden reference"):
        rated({"a": [1], "b": [2]}, model="dmos")
    assert rated({"a": [1], "b": [2]}, model="dmos", reference="b")[1]["a"].score == 4


def test_screening_rejects_the_erratic_and_keeps_the_harsh_and_the_unanimous():
    rng = np.random.default_rng(1)
    votes = 50 + rng.uniform(-10, 10, (60, 20))
    votes[:, 0] -= 17
    votes[:, 1] = 50 + 17 * np.resize([-1, 1], 60)
    votes[:20] = 50
    found, scores = rated({f"c{n}": list(row) for n, row in enumerate(votes)}, screen=True)
    assert found.rejected == ["o1"]
    assert scores["c30"].score == pytest.approx(np.delete(votes[30], 1).mean())


def test_the_subject_model_recovers_a_simulated_panel_with_gaps():
    rng = np.random.default_rng(2)
    quality, bias, noise = rng.uniform(1, 5, 200), np.linspace(-1, 1, 16), np.resize([0.3, 1.2], 16)
    votes = quality[:, None] + bias + noise * rng.standard_normal((200, 16))
    table = {f"c{n}": [v if rng.random() > 0.1 else None for v in r] for n, r in enumerate(votes)}
    found, scores = rated(table, model="p910")
    per_observer = found.details["observer_details"]
    assert [p["bias"] for p in per_observer] == pytest.approx(bias, abs=0.25)
    assert [p["inconsistency"] for p in per_observer] == pytest.approx(noise, rel=0.25)
    errors = [np.std([s.score for s in it.values()] - quality) for it in (scores, rated(table)[1])]
    assert errors[0] < 0.6 * errors[1]


def test_the_subject_model_falls_back_on_mos_when_it_collapses():
    table = {"a": [1, 2, 1], "b": [3, 3, 5], "c": [4, 3, 4], "d": [2, 3, 2]}
    found, scores = rated(table, model="p910")
    assert found.model == "mos" and "collapsed" in found.notes[0]
    assert scores == rated(table)[1]


def paired(*results):
    choices = [
        Choice("o", "s", "", tuple(pair), place) for pair, place, n in results for _ in range(n)
    ]
    found = analyse(VoteSet(choices=choices), Settings())
    return found, {score.condition: score.score for score in found.scores}


def test_bradley_terry_with_ties_and_gaps_is_the_likelihoods_maximum():
    _, scores = paired(
        ("ab", 0, 7),
        ("ab", 1, 2),
        ("cb", NO_DIFFERENCE, 3),
        ("bc", 0, 4),
        ("ac", None, 2),
        ("ca", 0, 1),
    )
    wins = {(0, 1): 7, (1, 0): 2, (1, 2): 5.5, (2, 1): 1.5, (2, 0): 1}

    def cost(x):
        return sum(n * np.logaddexp(0, x[b] - x[a]) for (a, b), n in wins.items()) + x.sum() ** 2

    assert list(scores.values()) == pytest.approx(optimize.minimize(cost, np.zeros(3)).x, abs=1e-4)


def test_an_unbeaten_condition_and_an_unconnected_pair_are_finite_and_noted():
    found, scores = paired(("ab", 0, 4), ("cd", 0, 3), ("cd", 1, 1))
    assert scores["a"] - scores["b"] == pytest.approx(math.log(4.5 / 0.5))
    assert scores["c"] - scores["d"] == pytest.approx(math.log(3))
    assert "unbeaten" in found.notes[0] and "never compared" in found.notes[1]


def test_the_papers_totals_show_no_difference_between_its_filters():
    places = [0] * 14 + [1] * 99 + [2] * 93 + [NO_DIFFERENCE] * 19
    shown = ("decoded", "vm", "adaptive")
    choices = [Choice(f"o{n % 15}", f"s{n // 15}", "", shown, p) for n, p in enumerate(places)]
    found = analyse(VoteSet(choices=choices), Settings())
    assert found.tables[0].rows[-1] == ["Total", "93", "14", "99", "19", "0"]
    interval = stats.binomtest(99, 225).proportion_ci(method="wilson")
    assert found.overall[2][5:7] == pytest.approx(tuple(interval), abs=1e-5)
    tests = {test["names"]: test["p_votes"] for test in found.details["tests"]}
    assert tests["adaptive", "vm"] == pytest.approx(2 * stats.binom.cdf(93, 192, 0.5))
    assert tests["decoded", "vm"] == pytest.approx(3 * 2 * stats.binom.cdf(14, 113, 0.5), abs=0)
    assert math.isnan(found.details["position_bias"]["p"])  # its positions were fixed


def test_position_bias_is_pearsons_test_but_a_room_counts_once():
    orders = [("a", "b", "c"), ("b", "c", "a"), ("c", "a", "b")]
    places = [0] * 20 + [1] * 6 + [2] * 4
    alone = [Choice(f"o{n}", "s", "", orders[n % 3], p) for n, p in enumerate(places)]
    assert counts.position_bias(alone).p == pytest.approx(stats.chisquare([20, 6, 4]).pvalue)
    room = [
        Choice(f"o{n}", f"s{t}", "", orders[t % 3], orders[t % 3].index("a"), True, f"room-{t}")
        for t in range(4)
        for n in range(40)
    ]
    assert counts.position_bias(room) == (
        [80, 40, 40],
        pytest.approx(0.5),
        pytest.approx(math.exp(-0.25)),
    )


def test_correlation_with_psnr():
    psnr, scores = [28, 31, 33, 36, 41], [1, 3, 3, 2, 5]
    votes = VoteSet([Rating("o", "s", f"c{n}", score) for n, score in enumerate(scores)])
    votes.measures = {("s", f"c{n}"): Measures(None, value) for n, value in enumerate(psnr)}
    assert analyse(votes, Settings()).details["psnr_correlation"] == pytest.approx(
        {"plcc": stats.pearsonr(psnr, scores)[0], "srocc": stats.spearmanr(psnr, scores)[0], "n": 5}
    )


def test_a_model_that_does_not_suit_the_votes_is_refused():
    with pytest.raises(InputError, match="bradley-terry does not apply to ratings"):
        rated({"a": [1]}, model="bradley-terry")
