"""Tables with one vote a row, read by their headings: ratings, pairs, MSSM and AVRateNG."""

import re
from collections.abc import Callable, Iterator

from quadview.session.planning.methods import ALIASES, LETTERS, METHODS, NO_DIFFERENCE, full_name
from quadview.session.text import listed
from quadview.session.votes.readers.cells import Row, heading, is_missing, measures, number
from quadview.session.votes.readers.names import NameSplitter
from quadview.session.votes.readers.summary_rows import without_summary_rows
from quadview.session.votes.vote_set import Choice, Pair, Rating, VoteSet

# For each column, the headings that it goes by, the likeliest first.
HEADINGS = {
    "observer": "observer observerid subject subjectid user userid participant rater viewer",
    "source": "source src scene content clip sequence",
    "condition": "condition hrc",
    "stimulus": "stimulus stimulifile videoname pvsid pvs video filename file",
    "score": "score rating vote opinionscore",
    "group": "group",
    "showing": "showing",
    "winner": "winner",
    "loser": "loser",
    "a": "conditiona",
    "b": "conditionb",
    "c": "conditionc",
    "choice": "choice vote",
    "a_chosen": "isaselected",
    "form": "ratingtype",
    "kbps": "kbps",
    "psnr": "psnr psnry",
    "test_method": "testmethod",
    **{name: name.replace("_", "") for name in Pair._fields},
}
_NAME_COLUMNS = ("observer", "source", "condition", "stimulus", "winner", "loser", "a", "b", "c")
_TIES = {"n", "nodifference", "tie", "same", "equal"}
_TRUTHS = {"true": "1", "false": "0", "yes": "1", "no": "0"}


def columns_of(row: Row) -> dict[str, int]:
    found = [heading(cell) for cell in row.cells]
    columns = {}
    for column, names in HEADINGS.items():
        if name := next((name for name in names.split() if name in found), None):
            columns[column] = found.index(name)
    return columns


def is_header(row: Row) -> bool:
    """Whether this heads a long table. An incomplete header counts, so that a table that lacks a
    column is reported and not read as a matrix."""
    known = set(columns_of(row))
    return len(known) > 1 and bool(known & {"observer", "score", "winner", "a"})


class LongTable:
    def __init__(self, header: Row, rows: list[Row], splitter: NameSplitter) -> None:
        self._header, self._columns, self._splitter = header, columns_of(header), splitter
        titles = [heading(cell) for cell in header.cells[: header.width]]
        for column in self._columns.values():
            if titles.count(titles[column]) > 1:
                raise header.error(f"two columns are headed {header.cells[column]!r}")
        self.votes = VoteSet()
        body = [r for r in rows if [heading(c) for c in r.cells[: r.width]] != titles]
        names = {self._columns[column] for column in _NAME_COLUMNS if column in self._columns}
        self._rows = without_summary_rows(body, names, self.votes.notes)
        for row in self._rows:
            if row.width > header.width:
                raise row.error(
                    f"it has {row.width} cells, but the header has {header.width}; a name or a "
                    "number with a comma in it must be in quotation marks"
                )
            if len(row.cells) <= max(self._columns.values()):
                raise row.error(f"it has {len(row.cells)} of the header's {header.width} cells")

    def read(self) -> VoteSet:
        self._need("observer")
        if not self._rows:
            raise self._header.error("there are no votes below this header")
        if self._columns.keys() & {"winner", "loser"}:
            self._need("winner", "loser")
            self.votes.choices = [self._choice(row, ("winner", "loser"), 0) for row in self._rows]
        elif "a" in self._columns:
            self._read_choices()
        else:
            self._need("score")
            self._read_ratings()
        return self.votes

    def _need(self, *columns: str) -> None:
        for column in columns:
            if column not in self._columns:
                names = " or ".join(map(repr, HEADINGS[column].split()[:3]))
                found = listed([cell for cell in self._header.cells if cell], 12)
                raise self._header.error(f"no column is headed {names}; there are: {found}")

    def _cell(self, row: Row, column: str) -> str:
        return row.cell(self._columns.get(column))

    def _name(self, row: Row, column: str) -> str:
        if column in self._columns and not self._cell(row, column):
            raise row.error(f"the {self._header.cells[self._columns[column]]!r} cell is empty")
        return self._cell(row, column)

    def _read_ratings(self) -> None:
        rows = list(self._avrateng_rows()) if "form" in self._columns else self._rows
        key_of = self._stimulus_reader(rows)
        for row in rows:
            key, score = key_of(row), number(row, self._cell(row, "score"), "the score")
            skipped = "form" in self._columns and score == -1
            observer = self._name(row, "observer")
            rating = Rating(observer, *key, None if skipped else score)
            self.votes.ratings.append(self._with_method(row, rating))
            self._measure(row, key, self._cell(row, "kbps"), self._cell(row, "psnr"))

    def _with_method(self, row: Row, rating: Rating) -> Rating:
        """Our own exports name the method, which says what a score means."""
        name = self._cell(row, "test_method").casefold()
        if (name := ALIASES.get(name, name)) not in METHODS:
            return rating
        position, *marks = (self._cell(row, column) for column in Pair._fields)
        reference, test = (number(row, mark, "the mark") for mark in marks)
        pair = Pair(position.upper(), reference, test) if METHODS[name].is_paired else None
        return rating._replace(method=name, pair=pair)

    def _stimulus_reader(self, rows: list[Row]) -> Callable[[Row], tuple[str, str]]:
        if "condition" in self._columns:
            source = "source" if "source" in self._columns else "stimulus"
            if any(self._cell(row, "condition") for row in rows):
                return lambda row: (self._name(row, source), self._cell(row, "condition"))
        column = "stimulus" if "stimulus" in self._columns else "source"
        if column not in self._columns:
            self._need("condition" if "condition" not in self._columns else "source")
        if column == "source" and "condition" not in self._columns:
            others = self._header.width - len(set(self._columns.values()))
            self._need(*["condition"] * bool(others))  # one of them may be it, by another name

        def name(row: Row) -> str:
            # AVRateNG prints a Python list of files; the last is the one under test.
            files = re.findall(r"""['"](.+?)['"]\s*[,\]]""", self._name(row, column))
            return re.sub(r"\\+", "/", files[-1] if files else self._name(row, column))

        names_source = column == "stimulus" and "source" in self._columns
        if names_source and not self._splitter.rule:
            return lambda row: (self._name(row, "source"), name(row))
        keys = self._splitter.split(map(name, rows))
        if names_source:
            return lambda row: (self._name(row, "source"), keys[name(row)][1])
        return lambda row: keys[name(row)]

    def _avrateng_rows(self) -> Iterator[Row]:
        """It writes a row for every field of its form, and only one field is the vote."""
        forms = {heading(self._cell(row, "form")) for row in self._rows}
        sliders = {form for form in forms if form.startswith("range")}
        wanted = forms & {"acr", "radio"} or (sliders if len(sliders) == 1 else set())
        if not wanted:
            raise self._header.error(
                "the votes must be of rating_type acr, radio or one range_…; "
                f"there are: {listed(sorted(forms), 12)}"
            )
        return (row for row in self._rows if heading(self._cell(row, "form")) in wanted)

    def _measure(self, row: Row, key: tuple[str, str], kbps: str, psnr: str) -> None:
        if kbps or psnr:
            self.votes.measures[key] = measures(row, kbps, psnr)

    def _read_choices(self) -> None:
        self._need("b", "a_chosen" if "a_chosen" in self._columns else "choice")
        places = tuple(place for place in "abc" if place in self._columns)
        titles = {heading(cell): column for column, cell in enumerate(self._header.cells)}
        for row in self._rows:
            choice = self._choice(row, places, self._position(row, places))
            self.votes.choices.append(choice)
            for place, name in zip(places, choice.shown, strict=True):
                kbps, psnr = (row.cell(titles.get(what + place)) for what in ("kbps", "psnr"))
                self._measure(row, (choice.source, full_name(choice.group, name)), kbps, psnr)

    def _position(self, row: Row, places: tuple[str, ...]) -> int | None:
        if "a_chosen" in self._columns:
            cell = self._cell(row, "a_chosen")
            share = number(row, _TRUTHS.get(cell.casefold(), cell), "is_A_selected")
            if share not in (1, 0, 0.5, None):
                raise row.error(f"is_A_selected is {cell!r}; it must be 1, 0 or 0.5")
            return None if share is None else {1: 0, 0: 1, 0.5: NO_DIFFERENCE}[share]
        cell = self._cell(row, "choice")
        for options in (places, [self._cell(row, place).casefold() for place in places]):
            if cell.casefold() in options:
                return options.index(cell.casefold())
        if heading(cell) in _TIES:
            return NO_DIFFERENCE
        if is_missing(cell) and cell.casefold() != "none":  # which could as well mean a tie
            return None
        allowed = ", ".join(LETTERS[: len(places)])
        raise row.error(f"the choice {cell!r} is not {allowed}, N for no difference, or empty")

    def _choice(self, row: Row, places: tuple[str, ...], position: int | None) -> Choice:
        shown = tuple(self._name(row, place) for place in places)
        if len({name.casefold() for name in shown}) < len(shown):
            raise row.error(f"a condition is compared with itself: {', '.join(shown)}")
        case = self._name(row, "source"), self._cell(row, "group")
        placed, showing = places[0] == "a", self._cell(row, "showing")
        return Choice(self._name(row, "observer"), *case, shown, position, placed, showing)
