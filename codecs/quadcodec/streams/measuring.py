"""Decoding, post-filtering and measuring: the one loop behind every PSNR of a coded clip.

``measure_pictures`` is the loop itself, for pictures from any source. ``RoundTrip`` runs it on a
stream and keeps the totals: ``RoundTrip(encode(clip, spec), [clip]).run()`` is one point of a
rate-distortion curve.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

from quadcodec.core.codec import Packet, Picture
from quadcodec.metrics.psnr import decibels, mean_psnr, mean_squared_error, pooled_psnr
from quadcodec.postfilters.base import Filtered, PostFilter
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.streams.pipeline import Stream, decode, kilobits_per_second
from quadcodec.video.clip import Clip
from quadcodec.video.convert import CODING_FORMAT, to_coding_clip
from quadcodec.video.frame import Frame

DECODED = "decoded"  # stands beside the post-filters' names for the unfiltered picture


class MeasuredPicture(NamedTuple):
    picture: Picture
    filtered: Mapping[str, Filtered]  # by name, for the post-filters that suit the picture
    mse: Mapping[str, float]  # of luma, for DECODED and each filter; empty with no reference

    def psnr(self, name: str = DECODED) -> float:
        """The luma PSNR in dB, as decoded or after the named post-filter."""
        return decibels(self.mse[name], self.picture.frame.sampling.peak)


def measure_pictures(
    pictures: Iterable[Picture],
    reference_of: Callable[[Picture], Frame | None],
    filters: Sequence[str] = (),
    explain: bool = False,
) -> Iterator[MeasuredPicture]:
    """Apply each post-filter SPEC to each decoded picture, and compare all with its reference.

    The filters are alternatives, not a chain. ``explain`` also makes their overlay maps.
    """
    # A filter may remember earlier pictures, so each view has its own.
    by_view: dict[int, list[PostFilter[Any]]] = defaultdict(lambda: list(map(post_filter, filters)))
    for picture in pictures:
        filtered = {
            each.name: each.apply(picture, explain)
            for each in by_view[picture.view]
            if picture.frame.pix_fmt == CODING_FORMAT and each.suits(picture)
        }
        mse = {}
        if (reference := reference_of(picture)) is not None:
            frames = {DECODED: picture.frame} | {name: f.frame for name, f in filtered.items()}
            mse = {name: mean_squared_error(reference.y, f.y) for name, f in frames.items()}
        yield MeasuredPicture(picture, filtered, mse)


def tapped(stream: Stream, receive: Callable[[Packet], object]) -> Stream:
    """The same stream, which also hands each packet to ``receive`` as it is read."""

    def packets() -> Iterator[Packet]:
        for packet in stream.packets:
            receive(packet)
            yield packet

    return replace(stream, packets=packets())


class RoundTrip:
    """A stream measured against the clips that it was coded from, one for each view.

    Iterate over it once, or call ``run``. No picture is kept, and the totals grow as it goes.
    """

    def __init__(self, stream: Stream, originals: Sequence[Clip], filters: Sequence[str] = ()):
        self._stream, self._filters = stream, filters
        self._originals = [to_coding_clip(clip) for clip in originals]
        self.bytes = 0  # of the packets, without any container
        self.mse_by_view: list[list[float]] = [[] for _ in originals]  # of luma, unfiltered

    def __iter__(self) -> Iterator[MeasuredPicture]:
        pictures = decode(tapped(self._stream, self._count))
        for measured in measure_pictures(pictures, self._original, self._filters):
            self.mse_by_view[measured.picture.view].append(measured.mse[DECODED])
            yield measured

    def run(self) -> Self:
        for _ in self:
            pass
        return self

    @property
    def mse(self) -> list[float]:
        """The luma MSE of every decoded picture, one view after another."""
        return [mse for view in self.mse_by_view for mse in view]

    @property
    def kbps(self) -> float:
        return kilobits_per_second(self.bytes, self._stream.header)

    def _count(self, packet: Packet) -> None:
        self.bytes += len(packet.data)

    def _original(self, picture: Picture) -> Frame:
        return self._originals[picture.view][picture.index]


def psnr_summary(mse: Sequence[float]) -> dict[str, float]:
    """Both averages of 8-bit luma PSNR in dB, under the keys that the commands print."""
    return {"psnr_y": mean_psnr(mse), "psnr_y_pooled": pooled_psnr(mse)}
