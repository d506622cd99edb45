"""The test methods: what a trial shows, and what the observer is asked.

MSSM is from Lee, Kim and Park, "Post-filtering in Low Bit Rate Moving Picture Coding, and
Subjective and Objective Evaluation of Post-filtering". The others follow ITU-T P.910 and
ITU-R BT.500.

To add a test method, add its name to ``MethodName``, an entry to ``METHODS``, and a template of
the same name to assets/sessions. Trials, the voting screen, the ballot and the default analysis
follow from the entry.
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

MethodName = Literal["mssm", "acr", "acr-hr", "dcr", "pairs"]
REFERENCE = "reference"  # the condition that is the clip itself
LETTERS = "ABC"
MOST_GRADES = 9  # on a rating scale, since each grade has a digit key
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

    @property
    def candidates(self) -> int:
        """How many conditions one trial tests."""
        return len(set("".join(self.showings)) & set(LETTERS))

    @property
    def is_rating(self) -> bool:
        """A single condition is rated on a scale. Of several, the observer chooses the best."""
        return self.candidates == 1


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
}


def full_name(group: str, name: str) -> str:
    """A condition's name, or a clip's, made unique by its group."""
    return f"{name}, {group}" if group else name
