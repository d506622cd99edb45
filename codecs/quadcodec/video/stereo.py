"""The two views of a side-by-side stereo clip."""

from dataclasses import replace

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.frame import Frame


class _Half(DerivedClip):
    def __init__(self, source: Clip, right: bool) -> None:
        super().__init__(source, replace(source.format, width=source.format.width // 2))
        self.name = f"{source.name}, {'right' if right else 'left'}"
        self._right = right
        if source.origin is not None:
            self.origin = source.origin._replace(half="right" if right else "left")

    def read(self, index: int) -> Frame:
        frame = self.source.read(index)
        halves = (
            plane[:, -columns:] if self._right else plane[:, :columns]
            for plane, (_, columns) in zip(frame.planes, self.format.shapes, strict=True)
        )
        return Frame(tuple(half.copy() for half in halves), frame.pix_fmt)

    def read_rgb(self, index: int) -> Array | None:
        rgb, width = self.source.read_rgb(index), self.format.width
        return None if rgb is None else (rgb[:, width:] if self._right else rgb[:, :width]).copy()

    def coded_sizes(self) -> None:
        """The packets hold both views."""


def split_side_by_side(clip: Clip) -> list[Clip]:
    """The left and the right view. Closing either closes the clip."""
    if clip.format.width % 2:
        raise InputError(
            f"{clip.name}: {clip.format.width} pixels cannot be two views side by side"
        )
    return [_Half(clip, right=False), _Half(clip, right=True)]
