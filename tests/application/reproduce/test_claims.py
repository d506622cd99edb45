import pytest

from quadview.reproduce.claims import Case, Claim, ClaimResult, EveryCaseRule, most_of
from quadview.reproduce.running import EXPERIMENTS


@pytest.mark.parametrize(
    ("rule", "values", "verdict"),
    [
        (most_of(60), [48], "held"),
        (most_of(60), [90], "held"),
        (most_of(60), [60, 35], "partly held"),
        (most_of(60), [0], "not held"),
        (most_of(50, no_effect=100), [60], "held"),
        (most_of(50, no_effect=100), [61], "partly held"),
        (most_of(50, no_effect=100), [101], "not held"),
        (most_of(73, best=True), [1, 59], "held"),
        (most_of(-73, best=True), [-1, -59], "held"),
        (EveryCaseRule("≤", 1), [1, 0], "held"),
        (EveryCaseRule("<", 1), [1, 0], "partly held"),
        (EveryCaseRule("≥", 1), [1, 0, 0], "not held"),
        (EveryCaseRule(">", 1), [2, 3], "held"),
    ],
)
def test_a_rule_gives_the_verdict(rule, values, verdict):
    assert rule.judge(values) == verdict


def test_a_rule_states_its_own_limits():
    assert most_of(60).words("%") == "held if the mean is ≥ 48%; partly if > 0%"
    assert most_of(50, 100).words("%") == "held if the mean is ≤ 60%; partly if < 100%"
    assert (
        EveryCaseRule("≥", -0.07).words("dB")
        == "held if every case is ≥ −0.07 dB; partly if half are"
    )


def test_the_papers_own_clips_decide_where_there_are_any():
    claim = Claim("c", "", "", most_of(60), "%")
    others = [Case("a", 90), Case("b", 70)]
    assert ClaimResult(claim, others).verdict == "held"
    mixed = ClaimResult(claim, [*others, Case("own", -1, in_paper=True)])
    assert (mixed.verdict, mixed.measured) == ("not held", "−1.0% (own)")
    assert mixed.on_other_clips == "mean 80.0% (2 cases, 70.0% to 90.0%)"
    assert ClaimResult(claim, []).verdict == "not tested"


def test_the_help_and_the_manual_name_everything(cli, pytestconfig):
    manual, help = (
        (pytestconfig.rootpath / "docs/reproduce.md").read_text("utf-8"),
        cli("reproduce", "-h"),
    )
    for name, experiment in EXPERIMENTS.items():
        assert name in help.out and f"`{name}`" in manual
        for claim in experiment.claims:
            assert claim.statement in manual
