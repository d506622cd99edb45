"""Votes as the analysis sees them, wherever they were collected."""

from dataclasses import dataclass, field
from typing import NamedTuple

from quadview.session.planning.methods import CONTINUOUS_TOP, METHODS
from quadview.session.planning.plan import Plan
from quadview.session.votes.details import Detail
from quadview.session.votes.records import ObserverSession, Outcome, Treatment

Key = tuple[str, str]  # a stimulus: its source and its condition
_USUAL_TOPS = (5, 9, 10, 11, 100)


class Pair(NamedTuple):
    """What lies behind a DSCQS or CCR score. The names are those of the export's columns."""

    reference_position: str  # A or B
    reference_mark: float | None = None  # these two are for DSCQS
    test_mark: float | None = None


class Rating(NamedTuple):
    observer: str
    source: str
    condition: str
    score: float | None  # None if the vote was missed
    log: tuple[ObserverSession, Outcome] | None = None
    method: str = ""  # a key of METHODS, if it is known
    pair: Pair | None = None


class Choice(NamedTuple):
    observer: str
    source: str
    group: str
    shown: tuple[str, ...]
    position: int | None  # of the one chosen; NO_DIFFERENCE; or None if the vote was missed
    placed: bool = True  # whether `shown` is in the order of the screen
    showing: str = ""  # shared by those who watched one screen together
    log: tuple[ObserverSession, Outcome] | None = None


class Measures(NamedTuple):
    """A stimulus's rate in kbit/s and mean luma PSNR in dB, where they are known."""

    kbps: float | None = None
    psnr: float | None = None


@dataclass
class VoteSet:
    """Holds either ratings or choices. The other fields are filled if the files provide them."""

    ratings: list[Rating] = field(default_factory=list)
    choices: list[Choice] = field(default_factory=list)
    measures: dict[Key, Measures] = field(default_factory=dict)
    checksums: dict[Key, str] = field(default_factory=dict)
    treatments: dict[Key, Treatment] = field(default_factory=dict)
    plans: list[Plan] = field(default_factory=list)
    details: dict[str, list[Detail]] = field(default_factory=dict)  # by observer
    top_score: float | None = None
    split_names: dict[str, Key] = field(default_factory=dict)  # where one name held both parts
    files: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def all(self) -> list[Rating | Choice]:
        return [*self.ratings, *self.choices]

    @property
    def observers(self) -> list[str]:
        return list(dict.fromkeys(vote.observer for vote in self.all))

    @property
    def missing(self) -> int:
        return sum(r.score is None for r in self.ratings) + sum(
            c.position is None for c in self.choices
        )

    @property
    def top(self) -> float:
        """The top of the rating scale: from the files, or else the lowest usual one that fits."""
        if any(METHODS[name].continuous for name in self.methods):
            return CONTINUOUS_TOP
        highest = max(rating.score for rating in self.ratings if rating.score is not None)
        return self.top_score or next((top for top in _USUAL_TOPS if top >= highest), highest)

    @property
    def methods(self) -> set[str]:
        return {rating.method for rating in self.ratings} - {""}

    @property
    def kinds(self) -> set[str]:
        """Votes of different kinds cannot be analysed together."""
        names = {2: "pair comparisons", 3: "MSSM votes"}
        kinds = {names[len(choice.shown)] for choice in self.choices}
        paired = {name for name in self.methods if METHODS[name].is_paired}
        kinds |= {f"{name.upper()} votes" for name in paired}
        if any(rating.method not in paired for rating in self.ratings):
            kinds.add("ratings")
        if len({METHODS[name].continuous for name in self.methods - paired}) > 1:
            kinds.add("marks from 0 to 100")
        return kinds

    def extend(self, other: "VoteSet") -> None:
        self.ratings += other.ratings
        self.choices += other.choices
        self.measures |= other.measures
        self.checksums |= other.checksums
        self.treatments |= other.treatments
        self.plans += other.plans
        self.details |= other.details
        self.top_score = self.top_score or other.top_score
        self.notes += other.notes
