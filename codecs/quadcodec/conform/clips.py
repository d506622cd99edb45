"""A clip that is turned, cropped, scaled and converted as its frames are read."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import NamedTuple

import av
import numpy as np

from quadcodec.arrays import Array
from quadcodec.conform.areas import UNTURNED, Area, Orientation, Size, size_of, size_text
from quadcodec.conform.filters import Encoding, Scaler
from quadcodec.errors import InputError
from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.ffmpeg import to_av
from quadcodec.video.frame import Frame, VideoFormat


class Placement(NamedTuple):
    """What happens to the pictures of one clip, in this order."""

    size: Size  # that they are scaled to
    turn: Orientation = UNTURNED
    crop_before: Area | None = None  # before scaling
    crop_after: Area | None = None

    @property
    def final_size(self) -> Size:
        return self.crop_after.size if self.crop_after else self.size


class Conversion(NamedTuple):
    """What happens to the samples of one clip."""

    pix_fmt: str
    source: Encoding
    target: Encoding
    from_rgb: bool = False


def planar_format(chroma: str | None, depth: int) -> str:
    """``chroma`` is such as "420", or None for grey. FFmpeg lacks some; 4:4:4 then stands in."""
    suffix = f"{depth}le" if depth > 8 else ""
    if chroma is None:
        return f"gray{suffix}"
    name = f"yuv{chroma}p{suffix}"
    return name if name in av.video.format.names else f"yuv444p{suffix}"


class ConformedClip(Clip):
    """It keeps the frame numbers of its source, and leaves closing that to its owner."""

    def __init__(
        self,
        source: Clip,
        like: VideoFormat,
        placement: Placement,
        conversion: Conversion,
        scaler: str,
    ) -> None:
        width, height = placement.final_size
        video = replace(
            like, width=width, height=height, pix_fmt=conversion.pix_fmt, fps=source.format.fps
        )
        super().__init__(source.name, video, len(source))
        self.source, self.placement, self.conversion = source, placement, conversion
        self._scaler_name = scaler
        self._other_sizes: dict[Size, int] = {}  # the first frame that was met at each
        # FFmpeg takes all grey for full range, so grey goes through it as the luma of 4:2:0.
        self._grey = video.sampling.chroma_shift is None
        pix_fmt = planar_format("420", video.sampling.depth) if self._grey else video.pix_fmt
        siting = source.format.chroma_location
        scaled = VideoFormat(*placement.size, pix_fmt=pix_fmt, chroma_location=siting)
        self._scaler = Scaler(scaled, conversion.source, conversion.target, scaler)

    def timestamps(self) -> Sequence[float] | None:
        return self.source.timestamps()

    def in_one_pass(self, clips: int) -> AbstractContextManager[None]:
        return self.source.in_one_pass(clips)

    @property
    def size_changes(self) -> list[str]:
        """A sentence for each other size that reading has met in mid-stream."""
        return [
            f"{self.name} changes to {size_text(size)} at frame {index}; such frames are "
            f"scaled to {size_text(self.placement.size)} ({self._scaler_name})"
            for size, index in self._other_sizes.copy().items()
        ]

    def read(self, index: int) -> Frame:
        size, turn, crop_before, crop_after = self.placement
        rgb = self.source.read_rgb(index) if self.conversion.from_rgb else None
        if rgb is not None:
            rgb = turn.apply(rgb)
            frame = self._scaled(_rgb_to_av(crop_before.of(rgb) if crop_before else rgb))
        else:
            # A crop is given for the first size, to which plain reading scales every frame.
            frame = self.source.read(index) if crop_before else self.source.read_as_coded(index)
            if (coded := size_of(frame)) != size_of(self.source.format):
                self._other_sizes[coded] = min(index, self._other_sizes.get(coded, index))
            frame = cropped(_turned(_luma(frame) if self._grey else frame, turn), crop_before)
            pix_fmt, source, target, _ = self.conversion
            if (size_of(frame), frame.pix_fmt, source) != (size, pix_fmt, target):
                frame = self._scaled(to_av(_with_chroma(frame)))
        return cropped(frame, crop_after)

    def _scaled(self, picture: av.VideoFrame) -> Frame:
        frame = self._scaler(picture)
        return _luma(frame) if self._grey else frame


class CroppedClip(DerivedClip):
    """One area of each picture. ``shown`` gives it as a player shows the picture."""

    def __init__(self, source: Clip, shown: Area) -> None:
        upright = Orientation.of(source.format)
        size = upright.size(size_of(source.format))
        if not shown.lies_in(size):
            raise InputError(
                f"the crop {shown} reaches outside {source.name}, which is {size_text(size)}"
            )
        self._area = area = upright.inverse().area(shown, size)
        super().__init__(source, replace(source.format, width=area.width, height=area.height))

    def read(self, index: int) -> Frame:
        return cropped(self.source.read(index), self._area)

    def read_rgb(self, index: int) -> Array | None:
        rgb = self.source.read_rgb(index)
        return None if rgb is None else self._area.of(rgb)


def on_black(frame: Frame, area: Area, video: VideoFormat) -> Frame:
    """A picture of this format that is black, but for the frame in that area."""
    step = 1 << (video.sampling.depth - 8)
    levels = (0 if video.full_range else 16 * step, 128 * step, 128 * step)
    planes = zip(video.shapes, levels, strict=False)
    black = Frame(tuple(np.full(s, level, frame.y.dtype) for s, level in planes), frame.pix_fmt)
    for place, plane in zip(area.planes_of(black), frame.planes, strict=True):
        place[:] = plane
    return black


def _rgb_to_av(rgb: Array) -> av.VideoFrame:
    pix_fmt = "rgb24" if rgb.dtype == np.uint8 else "rgb48le"
    return av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), pix_fmt)


def _luma(frame: Frame) -> Frame:
    return Frame((frame.y,), planar_format(None, frame.sampling.depth))


def _with_chroma(frame: Frame) -> Frame:
    depth, shift = frame.sampling
    if shift is not None:
        return frame
    shape = (frame.height + 1) // 2, (frame.width + 1) // 2
    neutral = np.full(shape, 1 << (depth - 1), frame.y.dtype)
    return Frame((frame.y, neutral, neutral), planar_format("420", depth))


def cropped(frame: Frame, area: Area | None) -> Frame:
    if area is None:
        return frame
    return Frame(tuple(plane.copy() for plane in area.planes_of(frame)), frame.pix_fmt)


def _turned(frame: Frame, turn: Orientation) -> Frame:
    if turn == UNTURNED:
        return frame
    depth, shift = frame.sampling
    if turn.transposes and shift and shift[0] != shift[1]:  # 4:2:2 cannot stand on its side
        chroma = (p.repeat(1 << shift[1], 0).repeat(1 << shift[0], 1) for p in frame.planes[1:])
        planes = (frame.y, *(plane[: frame.height, : frame.width] for plane in chroma))
        frame = Frame(planes, planar_format("444", depth))
    return Frame(tuple(turn.apply(plane) for plane in frame.planes), frame.pix_fmt)
