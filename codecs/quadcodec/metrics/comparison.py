"""Comparing two clips frame by frame. Frames are paired by index, never by time."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from quadcodec.errors import InputError
from quadcodec.metrics.alignment import likely_offset
from quadcodec.metrics.psnr import mean_squared_error
from quadcodec.video.clip import Clip
from quadcodec.video.convert import to_coding_clip
from quadcodec.video.frame import Frame


@dataclass
class Pairing:
    """Frame n of ``test`` goes with frame n + offset of ``reference``."""

    reference: Clip
    test: Clip
    offset: int = 0
    warnings: list[str] = field(default_factory=list)
    suggested_offset: int | None = None

    def __post_init__(self) -> None:
        first, second = self.reference.format, self.test.format
        names = self.reference.name, self.test.name
        if (first.width, first.height) != (second.width, second.height):
            raise InputError(
                f"the sizes differ: {names[0]} is {first.width}×{first.height} "
                f"and {names[1]} is {second.width}×{second.height}"
            )
        if first.pix_fmt != second.pix_fmt:
            self.warnings.append(
                f"the pixel formats differ: {names[0]} is {first.pix_fmt} and "
                f"{names[1]} is {second.pix_fmt}; they are compared as 8-bit 4:2:0"
            )
            self.reference, self.test = to_coding_clip(self.reference), to_coding_clip(self.test)
        if first.full_range != second.full_range:
            self.warnings.append(
                "one is full range and one limited; samples are compared as stored"
            )
        if not self.indices:
            raise InputError(f"an offset of {self.offset} leaves {names[1]} no frame to compare")
        if len(self.reference) != len(self.test):
            self.warnings.append(
                f"the lengths differ: {names[0]} has {len(self.reference)} frames and "
                f"{names[1]} has {len(self.test)}; {len(self)} are compared"
            )
        if first.fps != second.fps:
            self.warnings.append(
                f"the rates differ: {names[0]} is {float(first.fps):.5g} Hz and "
                f"{names[1]} is {float(second.fps):.5g} Hz; frames are paired by index"
            )

    def suggest_offset(self) -> None:
        """Add a warning if another offset would pair the frames clearly better."""
        better = likely_offset(self.reference, self.test, self.offset)
        self.suggested_offset = better
        if better is not None:
            self.warnings.append(f"the clips look out of step: an offset of {better} fits better")

    @property
    def indices(self) -> range:
        """The frames of ``test`` that have a partner."""
        return range(max(-self.offset, 0), min(len(self.test), len(self.reference) - self.offset))

    def __len__(self) -> int:
        return len(self.indices)

    def __iter__(self) -> Iterator[tuple[Frame, Frame]]:
        return ((self.reference[n + self.offset], self.test[n]) for n in self.indices)


def plane_errors(reference: Frame, test: Frame) -> list[float]:
    """The mean squared error of each plane."""
    return [mean_squared_error(*pair) for pair in zip(reference.planes, test.planes, strict=True)]
