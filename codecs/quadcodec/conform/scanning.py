"""Reading two clips from start to end, each on a thread of its own."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from itertools import islice

from quadcodec.arrays import Array
from quadcodec.conform.matching import Matcher
from quadcodec.conform.slips import Findings, interpret
from quadcodec.conform.thumbnails import luma_thumbnail
from quadcodec.conform.timing import Pair, Timing
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame

# Called with the frames done and their total. To cancel the work, raise an exception from it.
Progress = Callable[[int, int], None]
_READ_AHEAD = 3  # frames


class _Reader:
    """Reads the given frames in order, a few ahead, and hands each thumbnail to ``watch``."""

    def __init__(
        self, clip: Clip, frames: Iterable[int], watch: Callable[[Array], None] | None = None
    ) -> None:
        self._clip, self._frames, self._watch = clip, iter(frames), watch
        self._thread = ThreadPoolExecutor(1, "reading")
        self._held = ExitStack()
        self._held.enter_context(clip.in_one_pass(2))
        self._coming: deque[tuple[int, Future[tuple[Frame, Array | None]]]] = deque()
        self._frame: Frame | None = None
        self._request(_READ_AHEAD)

    def _request(self, count: int) -> None:
        for index in islice(self._frames, count):
            self._coming.append((index, self._thread.submit(self._read, index)))

    def _read(self, index: int) -> tuple[Frame, Array | None]:
        frame = self._clip.read(index)
        return frame, luma_thumbnail(frame) if self._watch else None

    def advance(self, index: int, tick: Callable[[], None]) -> Frame | None:
        """The last frame up to ``index``, if there is any."""
        while self._coming and self._coming[0][0] <= index:
            self._frame, thumbnail = self._coming.popleft()[1].result()
            self._request(1)
            if self._watch and thumbnail is not None:
                self._watch(thumbnail)
            tick()
        return self._frame

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        self._held.close()


def _ticker(progress: Progress | None, total: int) -> Callable[[], None]:
    done = 0

    def tick() -> None:
        nonlocal done
        done += 1
        if progress:
            progress(done, total)

    return tick


def read_pairs(
    reference: Clip, test: Clip, pairs: Sequence[Pair], progress: Progress | None
) -> Generator[tuple[Frame, Frame], None, None]:
    tick = _ticker(progress, 2 * len(pairs))
    with (
        closing(_Reader(reference, (pair.reference for pair in pairs))) as references,
        closing(_Reader(test, (pair.test for pair in pairs))) as tests,
    ):
        for pair in pairs:
            first, second = references.advance(pair.reference, tick), tests.advance(pair.test, tick)
            assert first and second
            yield first, second


def read_and_match(
    reference: Clip, test: Clip, timing: Timing, matcher: Matcher, progress: Progress | None
) -> Generator[tuple[Frame, Frame], None, None]:
    """The frames of the timing's pairs. The matcher sees them, and those within reach."""
    leading, following = (test, reference) if timing.test_leads else (reference, test)
    tick = _ticker(progress, len(matcher.leaders) + len(matcher.followers))
    last = -1
    with (
        closing(_Reader(leading, matcher.leaders, matcher.add_leader)) as leaders,
        closing(_Reader(following, matcher.followers, matcher.add_follower)) as followers,
    ):
        for index in matcher.leaders:
            partner = int(timing.partners[index])
            follower, leader = followers.advance(partner, tick), leaders.advance(index, tick)
            if last < partner < timing.followers:
                assert leader and follower
                last = partner
                yield (follower, leader) if timing.test_leads else (leader, follower)
        followers.advance(timing.followers, tick)


def match_content(
    reference: Clip, test: Clip, timing: Timing, progress: Progress | None, most: int | None = None
) -> Findings:
    """A pass over the clips, or over their first ``most`` pairs, only to match their frames."""
    matcher = Matcher(timing, most)
    deque(read_and_match(reference, test, timing, matcher, progress), maxlen=0)
    return interpret(matcher.finish(), timing)
