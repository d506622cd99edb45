"""What lies behind DSCQS and CCR scores: the two marks, and the effect of the order."""

from collections import defaultdict
from statistics import fmean

from quadview.session.analysis.results import Analysis, Table, number_text


def add_pair_tables(analysis: Analysis) -> None:
    marks: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    orders: dict[str, list[float]] = defaultdict(list)
    for rating in analysis.votes.ratings:
        if rating.pair and rating.score is not None and rating.observer not in analysis.rejected:
            position, reference, test = rating.pair
            orders[position].append(rating.score)
            if reference is not None and test is not None:
                marks[rating.source, rating.condition].append((reference, test))
    if marks:
        means = {key: list(map(fmean, zip(*pairs, strict=True))) for key, pairs in marks.items()}
        keys = ("source", "condition", "reference", "test")
        analysis.details["marks"] = [
            dict(zip(keys, (*key, *both), strict=True)) for key, both in means.items()
        ]
        rows = [[*key, *map(number_text, both)] for key, both in means.items()]
        caption = "BT.500 advises against reading these as absolute quality."
        analysis.tables.append(Table("Mean marks", caption, list(map(str.title, keys)), rows, 2))
    if orders["A"] and orders["B"]:
        rows = [
            [when, number_text(fmean(orders[position])), str(len(orders[position]))]
            for position, when in (("A", "First"), ("B", "Second"))
        ]
        caption = "Over all stimuli. In a large panel, a gap means that the order swayed the votes."
        header = ("The reference came", analysis.axis, "Votes")
        analysis.tables.append(Table("Order of presentation", caption, header, rows))
