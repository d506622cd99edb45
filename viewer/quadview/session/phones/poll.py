"""The phones of one room and their votes. The server's threads and the window's share it."""

import hashlib
import secrets
import threading
import time
from itertools import count
from pathlib import Path
from typing import NamedTuple

from quadview.session.planning.ballot import Ballot, Vote
from quadview.session.planning.plan import Plan
from quadview.session.text import printable
from quadview.session.votes.records import ObserverSession, Outcome, timestamp
from quadview.session.votes.vote_file import VoteFile

MOST_PHONES, LONGEST_NAME = 300, 24
_SECRET_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none that can be misread from a screen
_SECRET_LENGTH = 10


class RefusedError(Exception):
    """A request that the rules do not allow. Its message is a word that the page knows."""


class Question(NamedTuple):
    key: str  # a vote names it, so that a late one cannot count for the next trial
    trial: int | None  # in the room's schedule; None for a warm-up, which is not stored
    name: str
    ballot: Ballot


class Poll:
    """Each change is in the vote file before it is acknowledged. The room's secret and the digests
    of the phones' tokens are there too, so a new Poll carries on where a killed one stopped."""

    def __init__(self, plan: Plan, votes_path: Path, room: ObserverSession) -> None:
        self.plan, self.room, self._path = plan, room, votes_path
        self.question: Question | None = None  # while voting is open
        self.is_finished = False
        self.problem = ""  # why a vote could not be stored; the presenter takes it
        self._opened = 0.0
        self._writing = threading.Lock()
        self._votes: dict[tuple[str, str], Vote] = {}  # by the phone's id and the question's key
        with VoteFile(votes_path) as file:
            fresh = "".join(secrets.choice(_SECRET_LETTERS) for _ in range(_SECRET_LENGTH))
            self.secret = file.room_setting(room, "secret") or fresh
            file.set_room_setting(room, "secret", self.secret)
            self._phones = file.phones(room)
            for phone in self._phones.values():
                for outcome in file.outcomes(phone):
                    if outcome.answer is not None:
                        self._votes[phone.id, str(outcome.trial)] = outcome.answer

    @property
    def phones(self) -> list[ObserverSession]:
        return list(self._phones.values())

    def phone_with(self, token: str) -> ObserverSession | None:
        return self._phones.get(_digest(token))

    def vote_of(self, phone: ObserverSession, key: str) -> Vote | None:
        return self._votes.get((phone.id, key))

    def votes_on(self, key: str) -> list[Vote]:
        return [vote for phone in self.phones if (vote := self.vote_of(phone, key)) is not None]

    def open(self, question: Question) -> None:
        self._opened, self.question = time.monotonic(), question

    def close(self) -> None:
        """Once this returns, no further vote is stored."""
        if self.question is not None:
            self.question = None
            with self._writing:
                pass

    def join(self, token: str, name: str) -> ObserverSession:
        """Joining again with the same token changes nothing."""
        with self._writing:
            if (phone := self.phone_with(token)) is not None:
                return phone
            if self.is_finished or len(self._phones) >= MOST_PHONES:
                raise RefusedError("full")
            with VoteFile(self._path) as file:
                taken = {session.observer.casefold() for session in file.sessions()}
                phone = file.add_phone(self.room, _free_code(name, taken), _digest(token))
            self._phones = self._phones | {_digest(token): phone}  # others read it without the lock
            return phone

    def vote(self, phone: ObserverSession, key: str, marks: list[int]) -> None:
        """A vote that is sent again, because its acknowledgement was lost, is not refused."""
        vote = marks[0] if len(marks) == 1 else tuple(marks)
        with self._writing:
            if (earlier := self.vote_of(phone, key)) is not None:
                if earlier != vote:
                    raise RefusedError("voted")
                return
            question = self.question
            if question is None or question.key != key:
                raise RefusedError("closed")
            if not question.ballot.accepts(vote):
                raise RefusedError("invalid")
            if question.trial is not None:
                seconds = time.monotonic() - self._opened
                # The playback's log is in the room's own row.
                outcome = Outcome(phone.id, question.trial, vote, seconds, 0, 0, 0, 0, timestamp())
                with VoteFile(self._path) as file:
                    file.record(phone, outcome, self.plan.test_method.is_rating)
            self._votes[phone.id, key] = vote


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _free_code(name: str, taken: set[str]) -> str:
    name = " ".join(printable(name).split())[:LONGEST_NAME].strip()
    codes = ((f"{name} ({n})" if n > 1 else name) if name else f"o{n:02}" for n in count(1))
    return next(code for code in codes if code.casefold() not in taken)
