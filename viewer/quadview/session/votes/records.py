"""The rows of a vote file. The names of the fields are those of its columns."""

import json
from datetime import UTC, datetime
from typing import Annotated, Literal, NamedTuple

from pydantic import BeforeValidator, Field, FiniteFloat, TypeAdapter, ValidationError

from quadview.session.planning.ballot import Vote, ballot_of
from quadview.session.planning.methods import LETTERS, REFERENCE
from quadview.session.planning.plan import Plan
from quadview.session.planning.trial_order import Trial

# A "room" only logs its trials; each of its observers then has a paper "ballot" or a "phone".
Mode = Literal["single", "room", "ballot", "phone"]
BAD_SHARE = 0.02  # of a trial's frames, late or dropped
Count = Annotated[int, Field(ge=0)]
Treatment = tuple[list[str], list[str]]  # of a stimulus: the steps taken, and the warnings
_SCHEDULE = TypeAdapter(list[Trial])


class ObserverSession(NamedTuple):
    """One observer's or one room's session: a row of the table ``visits``."""

    id: Annotated[str, Field(pattern="^[0-9a-f]{32}$")]  # unique over all stations
    observer: str
    mode: Mode
    room: str  # for a ballot or a phone, the id of its room
    seed: int
    station: str
    display: str
    started: str
    schedule: str  # the trials as JSON, so that resuming does not depend on a shuffle's code

    @property
    def trials(self) -> list[Trial]:
        return _SCHEDULE.validate_json(self.schedule)

    @property
    def has_valid_schedule(self) -> bool:
        """The schedule is checked because the file may have been edited by hand."""
        try:
            shown = [trial.shown for trial in self.trials]
        except ValidationError:
            return False
        return all(1 <= len(set(names)) == len(names) <= len(LETTERS) for names in shown)


def _decoded(answer: object) -> object:
    """The file holds the marks of several lines as a JSON list."""
    return json.loads(answer[:200]) if isinstance(answer, str) else answer


class Outcome(NamedTuple):
    """One trial's vote and playback log: a row of the table ``votes``."""

    visit: str  # the id of its ObserverSession
    trial: int  # counted from 0 in the session's schedule
    answer: Annotated[Vote | None, BeforeValidator(_decoded)]  # None if the vote was missed
    response_seconds: FiniteFloat | None
    frames: Count
    late: Count
    dropped: Count
    pauses: Count
    recorded: str

    @property
    def is_bad(self) -> bool:
        return self.late + self.dropped > BAD_SHARE * self.frames

    def suits(self, plan: Plan, trials: list[Trial]) -> bool:
        """Whether the trial is one of these and of the plan's method, and can have this answer."""
        if self.trial not in range(len(trials)):
            return False
        trial, method = trials[self.trial], plan.test_method
        return (
            (method.free_replay or len(trial.shown) == method.candidates)
            and (REFERENCE in trial.shown or not method.shows_reference)
            and (self.answer is None or ballot_of(plan, trial).accepts(self.answer))
        )


class StimulusRecord(NamedTuple):
    """A stimulus's checksum, rate in kbit/s and luma PSNR in dB: a row of ``stimuli``."""

    source: str
    condition: str
    sha256: str
    kbps: FiniteFloat | None
    psnr: FiniteFloat | None


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")
