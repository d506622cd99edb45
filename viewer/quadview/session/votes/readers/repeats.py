"""Noticing rows that were pasted into a table of votes twice."""

from collections import Counter
from collections.abc import Hashable, Sequence

from quadview.session.text import counted, listed
from quadview.session.votes.vote_set import Choice, Rating, VoteSet

_SHORTEST_BLOCK = 4  # shorter ones also come by chance, in a test with repeats
_RARE_REPEATS = 0.1


def check_repeats(votes: VoteSet) -> None:
    """Note a block of votes that comes twice. A real repetition differs in some of its votes."""
    every = [vote for vote in votes.all if _answer(vote) is not None]
    trials, answers = list(map(_trial, every)), list(map(_answer, every))
    if blocks := _copied_blocks(trials, answers):
        first = every[blocks[0].start]
        votes.notes.append(
            f"{counted(sum(map(len, blocks)), 'vote')} repeat earlier rows exactly, starting with "
            f"{first.observer} on {_stimulus(first)}; were they pasted twice? They count twice"
        )
        return
    uses = Counter(trials[: len(votes.ratings)] if votes.ratings else [])
    again = list({t: v for t, v in zip(trials, every, strict=True) if uses[t] > 1}.values())
    if 0 < len(again) <= _RARE_REPEATS * len(uses):
        examples = listed([f"{vote.observer} on {_stimulus(vote)}" for vote in again])
        votes.notes.append(f"only a few trials have more than one vote, and all count: {examples}")


def _copied_blocks(trials: Sequence[Hashable], answers: Sequence[object]) -> list[range]:
    first: dict[Hashable, int] = {}
    latest: dict[Hashable, int] = {}
    blocks, start = [], 0
    while start < len(trials):
        step = 1
        for earlier in {seen[trials[start]] for seen in (first, latest) if trials[start] in seen}:
            length, most = 0, min(start - earlier, len(trials) - start)
            while length < most and trials[earlier + length] == trials[start + length]:
                length += 1
            step = max(step, length)
            same = answers[earlier : earlier + length] == answers[start : start + length]
            if same and length >= min(_SHORTEST_BLOCK, max(len(trials) / 2, 2)):
                blocks.append(range(start, start + length))
                break
        for place in range(start, start + step):
            first.setdefault(trials[place], place)
            latest[trials[place]] = place
        start += step
    return blocks


def _trial(vote: Rating | Choice) -> Hashable:
    if isinstance(vote, Rating):
        return vote[:3]
    return vote.observer, vote.source, vote.group, frozenset(vote.shown)


def _answer(vote: Rating | Choice) -> object:
    if isinstance(vote, Rating):
        return vote.score
    return None if vote.position is None else (vote.shown, vote.position)


def _stimulus(vote: Rating | Choice) -> str:
    shown = vote.condition if isinstance(vote, Rating) else " against ".join(vote.shown)
    return f"{vote.source} {shown}".strip()
