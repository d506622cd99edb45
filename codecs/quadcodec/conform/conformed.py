"""Two clips that have been made comparable, and what there is to say about them."""

from bisect import bisect_right
from collections import deque
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import attrgetter

from quadcodec.conform.areas import UNTURNED, Area, size_of
from quadcodec.conform.checks import Checks, sample_places
from quadcodec.conform.clips import ConformedClip, cropped, on_black
from quadcodec.conform.matching import Matcher
from quadcodec.conform.scanning import Progress, read_and_match, read_pairs
from quadcodec.conform.settings import ConformSettings, Notes
from quadcodec.conform.slips import Findings, Slip, interpret, slips_text
from quadcodec.conform.timing import Pair, Timing
from quadcodec.video.clip import Clip
from quadcodec.video.frame import Frame, VideoFormat

_MANY = 0.2  # of the frames


@dataclass(eq=False)
class Conformed:
    """``reference`` and ``test`` have one size and pixel format, and keep their frame numbers.
    ``pairs`` rises in both numbers, and never changes.

    ``slips``, ``suggested_offset`` and some of the steps and warnings come from looking at all
    the pictures. They are complete once ``analyse`` has returned or ``frames`` has run out.
    """

    reference: Clip
    test: Clip
    pairs: list[Pair]
    settings: ConformSettings
    _notes: Notes
    _timing: Timing
    _findings: Findings | None = None
    _recoloured: bool = False  # whether range or matrix is converted
    _same_transfer: bool = True
    _signs: list[str] | None = None  # the warnings of the checks, once they have been made

    def frames(
        self, progress: Progress | None = None
    ) -> Generator[tuple[Frame, Frame], None, None]:
        """The frames of each pair, from one pass over the clips that also analyses them.
        To stop early, close the generator, or raise an exception from ``progress``."""
        matcher = None if self._findings else Matcher(self._timing)
        if matcher:
            source = read_and_match(self.reference, self.test, self._timing, matcher, progress)
        else:
            source = read_pairs(self.reference, self.test, self.pairs, progress)
        checks, places = self._new_checks(), sample_places(len(self.pairs))
        with closing(source):
            for number, frames in enumerate(source):
                if number in places:
                    checks.add(*frames)
                yield frames
        if matcher:
            self._findings = interpret(matcher.finish(), self._timing)
        if self._signs is None:
            self._signs = self._check(checks)

    def analyse(self, progress: Progress | None = None) -> None:
        """For a caller that has no use for ``frames``. It does nothing the second time."""
        if self._signs is None:
            deque(self.frames(progress), maxlen=0)

    @property
    def slips(self) -> list[Slip]:
        return list(self._findings.slips) if self._findings else []

    @property
    def suggested_offset(self) -> int | None:
        """An offset that fits clearly better than the pairs in use."""
        offset = self._findings.offset if self._findings and not self._in_step else None
        return None if offset == self.settings.offset else offset

    @property
    def steps(self) -> list[str]:
        clips = (clip for clip in (self.reference, self.test) if isinstance(clip, ConformedClip))
        return self._notes.steps + [change for clip in clips for change in clip.size_changes]

    @property
    def warnings(self) -> list[str]:
        """About the comparison. Those about one file are on the clips that were passed in."""
        return self._notes.warnings + self._time_warnings() + (self._signs or [])

    @property
    def fps(self) -> Fraction:
        """The rate at which the pairs follow one another."""
        slower = self.test if self._timing.test_leads else self.reference
        return (slower if self._timing.rates_differ else self.reference).format.fps

    def partner(self, reference_frame: int) -> int | None:
        """The frame of the test that is measured against this one, if there is any."""
        pair = self.pair_up_to(reference_frame)
        return pair.test if pair and pair.reference == reference_frame else None

    def shown(self, reference_frame: int) -> int | None:
        """The frame of the test that is on the screen with this one: its partner, or the last
        partner before it. None before the test starts and after it ends."""
        pair = self.pair_up_to(reference_frame)
        lasts = max(round(self.reference.format.fps / self.fps), 1)
        return pair.test if pair and reference_frame < self.pairs[-1].reference + lasts else None

    @property
    def picture_format(self) -> VideoFormat:
        """Of ``picture``: the reference's stored size and orientation, with the test's samples."""
        stored = self.reference.source if isinstance(self.reference, ConformedClip) else self.test
        width, height = size_of(stored.format)
        return replace(self.test.format, width=width, height=height, fps=self.reference.format.fps)

    def picture(self, test_frame: int) -> Frame:
        """A frame of the test to lay over the reference as that is stored. It is black outside
        the crop."""
        return self._whole(self.test[test_frame])

    def reference_picture(self, reference_frame: int) -> Frame:
        """What ``picture`` is measured against, laid out in the same way."""
        return self._whole(self.reference[reference_frame])

    def measured_part(self, picture: Frame) -> Frame:
        """A ``picture`` without the black outside the crop."""
        return cropped(picture, self._area)

    @property
    def _area(self) -> Area | None:
        reference = self.reference
        return reference.placement.crop_after if isinstance(reference, ConformedClip) else None

    def _whole(self, frame: Frame) -> Frame:
        return on_black(frame, self._area, self.picture_format) if self._area else frame

    def reading(self, other: "Conformed") -> "Conformed":
        """These pairs and findings, with the pictures of another opening of the same files."""
        return replace(self, reference=other.reference, test=other.test)

    @property
    def blocks_in_place(self) -> bool:
        """Whether the test's blocks and vectors, as they are stored, lie right on ``picture``.
        That never holds for a frame that was coded at another size than the test's first."""
        if not isinstance(self.test, ConformedClip):
            return True
        size, turn, crop_before, _ = self.test.placement
        sizes = {size, size_of(self.test.source.format), size_of(self.picture_format)}
        return len(sizes) == 1 and turn == UNTURNED and crop_before is None

    def pair_up_to(self, reference_frame: int) -> Pair | None:
        """The last pair that has this frame of the reference, or an earlier one."""
        count = bisect_right(self.pairs, reference_frame, key=attrgetter("reference"))
        return self.pairs[count - 1] if count else None

    @property
    def _in_step(self) -> bool:
        return self._findings is None or self._findings.pairs == self.pairs

    def _new_checks(self) -> Checks:
        return Checks((self.reference.name, self.test.name), self.reference.format)

    def _check(self, checks: Checks) -> list[str]:
        assert self._findings
        if not self._in_step:  # only frames that belong together tell anything
            checks, pairs = self._new_checks(), self._findings.pairs
            for first, second in (pairs[n] for n in sorted(sample_places(len(pairs)))):
                checks.add(self.reference[first], self.test[second])
        signs = checks.orientation()
        if not signs and not self._findings.alike:
            signs = [
                f"{self.test.name} does not look like {self.reference.name}; if it shows another "
                f"part of the picture give --crop, and if it is more than {self._timing.reach} "
                "frames out of step give --offset"
            ]
        elif not signs and self._same_transfer:
            signs = checks.encoding(self._recoloured)
        return signs + (checks.bars() if self.settings.crop is None else [])

    def _time_warnings(self) -> list[str]:
        findings, name, warnings = self._findings, self.test.name, []
        if findings is None:
            return []
        if self.suggested_offset is not None:
            warnings.append(
                f"the clips look out of step: an offset of {self.suggested_offset} fits better; "
                f"give --offset {self.suggested_offset} or --align content"
            )
        if findings.slips and self._in_step:
            warnings.append(f"{name} has {slips_text(findings.slips)}; the pairs allow for that")
        elif findings.slips:
            warnings.append(
                f"{name} has {slips_text(findings.slips)}, so some frames are compared with the "
                "wrong ones; --align content pairs across that"
            )
            if len(findings.slips) > _MANY * len(self.pairs) > 1:
                warnings.append(
                    "so many slips suggest that the frame rates differ; give --align time, "
                    "with --fps if a file states no rate"
                )
        elif not self._in_step and self.suggested_offset is None:
            warnings.append(
                f"some frames of {name} match a neighbour of their partner better, as happens "
                "after a change of frame rate; --align content pairs them so"
            )
        return warnings
