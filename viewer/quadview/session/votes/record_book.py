"""The records of observers and rooms at one station, by the observer's code."""

from quadview.session.planning.plan import Plan
from quadview.session.votes.details import Detail, planned_room
from quadview.session.votes.records import ObserverSession
from quadview.session.votes.vote_file import VoteFile


class RecordBook:
    """A record for a code that has not started yet waits here until it does."""

    def __init__(self, plan: Plan, votes: VoteFile) -> None:
        self._plan, self._votes = plan, votes
        self._waiting: dict[str, list[Detail]] = {}

    def is_new(self, code: str) -> bool:
        return _key(code) not in self._waiting and self._votes.find(code) is None

    def get(self, code: str) -> list[Detail]:
        """A new observer is in the plan's room, or else in that of the observer before."""
        if _key(code) in self._waiting:
            return self._waiting[_key(code)]
        if (session := self._votes.find(code)) is not None:
            return self._votes.details(session)
        seated = [session for session in self._votes.sessions() if not session.room]
        last = [d for s in seated[-1:] for d in self._votes.details(s) if d.about == "room"]
        return list({d.item: d for d in (*last, *planned_room(self._plan))}.values())

    def put(self, code: str, details: list[Detail]) -> None:
        if (session := self._votes.find(code)) is None:
            self._waiting[_key(code)] = details
        else:
            logged = [d for d in self._votes.details(session) if d.about == "session"]
            self._votes.set_details(session, [d for d in details if d not in logged] + logged)

    def file(self, session: ObserverSession, details: list[Detail]) -> None:
        """Write the record of a session that has now started."""
        self._votes.set_details(session, details)
        self._waiting.pop(_key(session.observer), None)


def _key(code: str) -> str:
    return code.strip().casefold()
