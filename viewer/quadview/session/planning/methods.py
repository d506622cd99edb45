"""The test methods: what a trial shows, and what the observer is asked.

MSSM is from Lee, Kim and Park, "Post-filtering in Low Bit Rate Moving Picture Coding, and
Subjective and Objective Evaluation of Post-filtering". SAMVIQ follows ITU-R BT.1788, and the
others ITU-T P.910, ITU-T P.913 and ITU-R BT.500.

To add a test method, add its name to ``MethodName``, an entry to ``METHODS``, and a template of
the same name to assets/sessions. Trials, the voting screen, the ballot and the default analysis
follow from the entry.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

MethodName = Literal[
    "mssm", "acr", "acr-hr", "dcr", "pairs", "continuous", "dscqs", "ccr", "samviq"
]
REFERENCE = "reference"  # the condition that is the clip itself
EXPLICIT_REFERENCE = "explicit reference"  # the same, where SAMVIQ names it to the observer
LETTERS = "ABCDEFGHIJKL"
MOST_GRADES = 9  # on a rating scale, since each grade has a digit key
CONTINUOUS_TOP = 100  # a continuous scale starts at 0
NO_DIFFERENCE = -1  # the answer that chooses no position
ALIASES = {"ssm": "acr", "dsis": "dcr", "pc": "pairs", "pair": "pairs", "acr_hr": "acr-hr"}


class Method(NamedTuple):
    """A test method. A showing is one playback of a trial's clips, after a grey screen."""

    title: str
    # A trial's showings, each with a letter for each of its panes: R is the reference, and A, B
    # and C are the conditions under test.
    showings: tuple[str, ...]
    instructions: str
    question: str
    scale: tuple[str, ...] = ()  # best first
    hidden_reference: bool = False  # each source is also rated, unannounced
    ties: bool = False  # "no difference" is an answer, whatever the plan says
    defaults: Mapping[str, Mapping[str, object]] = {}  # for a plan's keys, by section
    continuous: bool = False  # the scale's words label equal bands of a line from 0 to 100
    shows_reference: bool = False  # one of a trial's letters is the reference, unannounced
    free_replay: bool = False  # a trial has all of a source's conditions, played at will

    @property
    def candidates(self) -> int:
        """How many letters a trial has, unless the method has free replay."""
        return len(set("".join(self.showings)) & set(LETTERS))

    @property
    def is_rating(self) -> bool:
        """The vote is on a scale. Otherwise the observer chooses the best candidate."""
        return bool(self.scale)

    @property
    def is_paired(self) -> bool:
        """A trial is one condition and the reference, in either order."""
        return self.shows_reference and not self.free_replay

    @property
    def grades(self) -> range:
        """The scale's values, from worst to best. A comparison scale is centred on zero."""
        if self.continuous:
            return range(CONTINUOUS_TOP + 1)
        lowest = -(len(self.scale) // 2) if self.is_paired else 1
        return range(lowest, lowest + len(self.scale))


_ACR = Method(
    "Absolute category rating (ACR, SSM)",
    ("A",),
    "You will see short videos, one at a time. Watch each to its end, then rate the quality of "
    "its picture. Judge the picture, not what it shows.",
    "How good was the picture?",
    ("Excellent", "Good", "Fair", "Poor", "Bad"),
)

METHODS: dict[str, Method] = {
    "mssm": Method(
        "Modified single stimulus method (MSSM)",
        ("RABC",),
        "You will see four versions of a video at once. The original is at the top left; the "
        "others are A, B and C. Watch to the end, then choose the one of A, B and C that looks "
        "best, or say that you saw no difference.",
        "Which looked best?",
        ties=True,
        defaults={"timing": {"showings": 2}, "display": {"enlarge": "qcif", "least_hz": 30}},
    ),
    "acr": _ACR,
    "acr-hr": _ACR._replace(
        title="Absolute category rating with hidden reference (ACR-HR)", hidden_reference=True
    ),
    "dcr": Method(
        "Degradation category rating (DCR, DSIS)",
        ("R", "A"),
        "You will see each video first as the original, then as a test version. Watch both to "
        "the end, then rate how much the test version is impaired.",
        "How was the impairment of the test version?",
        (
            "Imperceptible",
            "Perceptible but not annoying",
            "Slightly annoying",
            "Annoying",
            "Very annoying",
        ),
    ),
    "pairs": Method(
        "Pair comparison",
        ("AB",),
        "You will see two versions of a video, A and B. Watch both to the end, then choose the "
        "one that looks better.",
        "Which looked better?",
    ),
    "continuous": _ACR._replace(
        title="Single stimulus with a continuous quality scale (0 to 100)", continuous=True
    ),
    "dscqs": Method(
        "Double stimulus continuous quality scale (DSCQS)",
        ("A", "B"),
        "You will see two versions of a video, A and B, one after the other. Watch to the end, "
        "then mark the quality of each on its own line. You may mark anywhere on a line.",
        "How good was each picture?",
        _ACR.scale,
        defaults={"timing": {"showings": 2, "grey": 3, "vote": 11}},
        continuous=True,
        shows_reference=True,
    ),
    "ccr": Method(
        "Comparison category rating (CCR)",
        ("A", "B"),
        "You will see two versions of a video, first A and then B. Watch both to the end, then "
        "say how the picture of B compares with that of A.",
        "How was B, compared with A?",
        (
            "Much better",
            "Better",
            "Slightly better",
            "The same",
            "Slightly worse",
            "Worse",
            "Much worse",
        ),
        shows_reference=True,
    ),
    "samviq": Method(
        "Subjective assessment of multimedia video quality (SAMVIQ)",
        ("A",),
        "Each video comes in several versions. R is the original. Play them in any order and as "
        "often as you like, and mark the quality of each on its own line. Watch a version to its "
        "end once before you mark it. You may change your marks until you go on.",
        "How good is each picture?",
        _ACR.scale,
        defaults={"timing": {"grey": 0.5}},
        continuous=True,
        shows_reference=True,
        free_replay=True,
    ),
}


def full_name(group: str, name: str) -> str:
    """A condition's name, or a clip's, made unique by its group."""
    return f"{name}, {group}" if group else name
