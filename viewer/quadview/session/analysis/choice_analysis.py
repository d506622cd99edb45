"""The analysis of choices: the MSSM paper's table of votes, and Bradley-Terry scores for pairs."""

import math
from collections import Counter
from collections.abc import Sequence

from quadview.session.analysis.results import Analysis, Score, Table, number_text, p_value
from quadview.session.analysis.statistics import counts
from quadview.session.analysis.statistics.pairs import bradley_terry
from quadview.session.analysis.statistics.ratings import Z95
from quadview.session.planning.methods import LETTERS, NO_DIFFERENCE, full_name
from quadview.session.text import listed
from quadview.session.votes.vote_set import Choice, VoteSet

_TIE = "No difference"
_LEVEL = 0.05


def _by_case(choices: Sequence[Choice]) -> dict[tuple[str, str], list[Choice]]:
    cases: dict[tuple[str, str], list[Choice]] = {}
    for choice in choices:
        cases.setdefault((choice.source, choice.group), []).append(choice)
    return cases


def _candidates(votes: VoteSet) -> list[str]:
    """In the plan's order, if there is a plan."""
    seen = {name for choice in votes.choices for name in choice.shown}
    planned = [c.name for plan in votes.plans for c in plan.conditions if c.name in seen]
    return list(dict.fromkeys([*planned, *sorted(seen)]))


def _shares(choices: list[Choice], names: list[str], source: str, group: str) -> list[Score]:
    scores = []
    for name in names:
        if offered := [choice for choice in choices if name in choice.shown]:
            total = sum(choice.position is not None for choice in offered)
            won = sum(counts.chosen(choice) == name for choice in offered)
            low, high = counts.wilson(won, total)
            share, case = won / total if total else math.nan, full_name(group, source)
            label = full_name(group, name)
            scores.append(
                Score(source, label, share, (high - low) / 2, total, low, high, name, case)
            )
    return scores


def analyse_mssm(votes: VoteSet) -> Analysis:
    analysis, names = Analysis(votes, "mssm", "Share of votes"), _candidates(votes)

    def tally(choices: list[Choice]) -> dict[str, object]:
        won = Counter(map(counts.chosen, choices))
        return {
            "votes": {n: won[n] for n in names if any(n in choice.shown for choice in choices)},
            "no_difference": sum(choice.position == NO_DIFFERENCE for choice in choices),
            "missing": sum(choice.position is None for choice in choices),
        }

    cases, rows = [], []
    for (source, group), choices in _by_case(votes.choices).items():
        analysis.scores += _shares(choices, names, source, group)
        cases.append({"source": source, "group": group} | tally(choices))
        rows.append([group, source, *_cells(tally(choices), names)])
    analysis.details = {"cases": cases, "totals": tally(votes.choices)}
    rows.append(["", "Total", *_cells(analysis.details["totals"], names)])
    start = 0 if any(choice.group for choice in votes.choices) else 1
    header = ("Setting", "Source", *names, _TIE, "Missed")[start:]
    caption = "How many votes named each candidate as the best."
    analysis.tables.append(
        Table("Votes", caption, header, [row[start:] for row in rows], 2 - start)
    )
    analysis.overall = _shares(votes.choices, names, "", "")
    analysis.tables.append(_share_table(analysis))
    analysis.method.append(
        "A score is a candidate's share of the votes given, those for no difference included. "
        "Its 95% interval is Wilson's, which takes votes as independent."
    )
    _add_sign_tests(analysis, names)
    _add_positions(analysis)
    return analysis


def _cells(tally: dict[str, object], names: list[str]) -> list[str]:
    won = tally["votes"]
    assert isinstance(won, dict)
    numbers = *(won.get(name, "–") for name in names), tally["no_difference"], tally["missing"]
    return list(map(str, numbers))


def _share_table(analysis: Analysis) -> Table:
    given = [choice for choice in analysis.votes.choices if choice.position is not None]
    ties = sum(choice.position == NO_DIFFERENCE for choice in given)
    shares = [(s.condition, s.score, s.low, s.high) for s in analysis.overall]
    shares.append((_TIE, ties / len(given), *counts.wilson(ties, len(given))))
    rows = [
        [
            name,
            number_text(100 * share, 1),
            f"{number_text(100 * low, 1)} to {number_text(100 * high, 1)}",
        ]
        for name, share, low, high in shares
    ]
    return Table("Totals", "", ("Candidate", "Share of votes (%)", "95% interval"), rows)


def _add_sign_tests(analysis: Analysis, names: list[str]) -> None:
    sign_tests = counts.sign_tests(analysis.votes.choices, names)
    analysis.details["tests"] = [test._asdict() for test in sign_tests]
    rows = [
        [
            " : ".join(test.names),
            "{} : {}".format(*test.votes),
            p_value(test.p_votes),
            "{} : {}".format(*test.observers),
            p_value(test.p_observers),
        ]
        for test in sign_tests
    ]
    caption = (
        "Exact two-sided sign tests, with Holm's correction. The test on observers counts each "
        "once, for the candidate that they chose more often: it is the one that speaks for other "
        "viewers."
    )
    header = ("Candidates", "Votes", "p (votes)", "Observers", "p (observers)")
    analysis.tables.append(Table("Differences between candidates", caption, header, rows))


def _add_positions(analysis: Analysis) -> None:
    placed = [choice for choice in analysis.votes.choices if choice.placed]
    if not placed:
        return
    bias = counts.position_bias(placed)
    analysis.details["position_bias"] = bias._asdict()
    verdict = "Position cannot be tested: the order never changed, or no candidate was chosen."
    if not math.isnan(bias.p):
        test = f"χ²({len(bias.votes) - 1}) = {bias.chi_square:.2f}, p = {p_value(bias.p)}"
        test = test.replace("= <", "<")
        verdict = f"{'Position swayed' if bias.p < _LEVEL else 'No sign that position swayed'} "
        verdict += f"the votes: {test}."
        if bias.p < _LEVEL:
            analysis.notes.append(f"some positions were chosen more than others ({test})")
    header = ("Position", *LETTERS[: len(bias.votes)])
    analysis.tables.append(
        Table("Position bias", verdict, header, [["Votes", *map(str, bias.votes)]])
    )


def analyse_pairs(votes: VoteSet) -> Analysis:
    analysis = Analysis(votes, "bradley-terry", "Bradley-Terry score (log odds)")
    order, cases = _candidates(votes), _by_case(votes.choices)
    regularised, split = [], []

    def fitted(choices: list[Choice], source: str, group: str) -> tuple[list[Score], list[float]]:
        fit, case = bradley_terry(choices), full_name(group, source)
        regularised.extend([case or "all sources"] * fit.regularised)
        split.extend([case or "all sources"] * (fit.components > 1))
        numbers = {name: fit.names.index(name) for name in order if name in fit.names}
        scores = [
            Score.around(
                source, full_name(group, name), fit.score[n], Z95 * fit.error[n], fit.comparisons[n]
            )._replace(series=name, case=case)
            for name, n in numbers.items()
        ]
        return scores, [fit.wins[n] for n in numbers.values()]

    def rows(scores: list[Score], wins: list[float]) -> list[list[str]]:
        return [
            [s.source, s.condition, number_text(s.score), number_text(s.ci95), f"{won:g}", str(s.n)]
            for s, won in zip(scores, wins, strict=True)
        ]

    header, table = ("Source", "Condition", "Score", "± 95%", "Wins", "Comparisons"), []
    for (source, group), choices in cases.items():
        scores, wins = fitted(choices, source, group)
        analysis.scores += scores
        table += rows(scores, wins)
    analysis.tables.append(Table("Scores", "", header, table, 2))
    if len(cases) > 1:
        analysis.overall, wins = fitted(votes.choices, "", "")
        table = [row[1:] for row in rows(analysis.overall, wins)]
        analysis.tables.append(Table("Conditions over all sources", "", header[1:], table))
    analysis.method.append(
        "Bradley-Terry scores were fitted to each source by maximum likelihood and centred on "
        "zero; a tie is half a win each. A lead of 1 is a 73% chance of being chosen. The 95% "
        "intervals reach 1.96 standard errors each way, and take votes as independent."
    )
    if regularised:
        analysis.notes.append(
            f"in {listed(regularised)}, a condition or a set of them is unbeaten or never won, "
            "and so has no finite score; one tie was added to each pair there, which narrows "
            "the gaps"
        )
    if split:
        analysis.notes.append(
            f"in {listed(split)}, some conditions were never compared, even through others; each "
            "connected set is centred by itself, and scores of different sets are not comparable"
        )
    _add_positions(analysis)
    return analysis
