"""The test methods: what a trial shows, and what the observer is asked.

MSSM is from Lee, Kim and Park, "Post-filtering in Low Bit Rate Moving Picture Coding, and
Subjective and Objective Evaluation of Post-filtering". The others follow ITU-T P.910 and
ITU-R BT.500.
"""

from typing import Literal, NamedTuple

MethodName = Literal["mssm", "acr", "acr-hr", "dcr", "pairs"]
REFERENCE = "reference"  # the condition that is the clip itself
LETTERS = "ABC"
MOST_GRADES = 9  # of a scale: each has a digit key
NO_DIFFERENCE = -1  # in place of a position
ALIASES = {"ssm": "acr", "dsis": "dcr", "pc": "pairs", "pair": "pairs", "acr_hr": "acr-hr"}


class Method(NamedTuple):
    title: str
    candidates: int  # conditions in one trial. One is rated; of several, the best is chosen
    instructions: str
    question: str
    scale: tuple[str, ...] = ()  # best first

    @property
    def rates(self) -> bool:
        return self.candidates == 1


_ACR = Method(
    "Absolute category rating (ACR, SSM)",
    1,
    "You will see short videos, one at a time. Watch each to its end, then rate the quality of "
    "its picture. Judge the picture, not what it shows.",
    "How good was the picture?",
    ("Excellent", "Good", "Fair", "Poor", "Bad"),
)

METHODS: dict[str, Method] = {
    "mssm": Method(
        "Modified single stimulus method (MSSM)",
        3,
        "You will see four versions of a video at once. The original is at the top left; the "
        "others are A, B and C. Watch to the end, then choose the one of A, B and C that looks "
        "best, or say that you saw no difference.",
        "Which looked best?",
    ),
    "acr": _ACR,
    "acr-hr": _ACR._replace(title="Absolute category rating with hidden reference (ACR-HR)"),
    "dcr": Method(
        "Degradation category rating (DCR, DSIS)",
        1,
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
        2,
        "You will see two versions of a video, A and B. Watch both to the end, then choose the "
        "one that looks better.",
        "Which looked better?",
    ),
}


def full_name(group: str, name: str) -> str:
    """A condition's name, or a clip's, made unique by its group."""
    return f"{name}, {group}" if group else name
