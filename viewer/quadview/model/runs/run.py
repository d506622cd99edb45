"""One run: packets, decoded pictures, post-filters and metrics, made on a thread of its own."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, NamedTuple, overload

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Packet, Picture, StreamHeader, Subject
from quadcodec.errors import InputError
from quadcodec.postfilters.base import Filtered
from quadcodec.streams.channel import Channel
from quadcodec.streams.measuring import MeasuredPicture, measure_pictures, tapped
from quadcodec.streams.pipeline import Stream
from quadcodec.video.clip import Clip
from quadcodec.video.convert import to_coding_clip
from quadcodec.video.frame import Frame
from quadview.model.runs.compiler import Compiler
from quadview.model.runs.frame_store import FrameStore, SpillCache
from quadview.model.runs.recipes import Coding, Recipe
from quadview.model.runs.series import DECODED, Series
from quadview.model.runs.source import CancelledError, Interruptible, is_missing
from quadview.model.tasks import lower_thread_priority, report


class State(Enum):
    PREPARING = "preparing"
    RUNNING = "coding"
    DONE = "done"
    CANCELLED = "cancelled"
    FAILED = "failed"


@dataclass(frozen=True, eq=False)
class FrameResult:
    """All that a run made of one frame."""

    picture: Picture
    filtered: Mapping[str, Filtered]


class RunSettings(NamedTuple):
    """What a run has besides its recipe."""

    slot: int  # decides its colour and its place in the list; a restarted run keeps it
    filters: tuple[str, ...]  # SPECs
    channel: Channel = Channel()


class StoredPackets(Sequence[Packet]):
    """A run's packets, kept under the same memory budget as its pictures."""

    def __init__(self, store: FrameStore) -> None:
        self._cache: SpillCache[Array] = SpillCache(store)
        self._places: list[tuple[int, int]] = []

    def append(self, packet: Packet) -> None:
        self._cache.put(len(self._places), np.frombuffer(packet.data, np.uint8))
        self._places.append((packet.frame, packet.view))

    def close(self) -> None:
        self._cache.close()

    def __len__(self) -> int:
        return len(self._places)

    @overload
    def __getitem__(self, index: int) -> Packet: ...
    @overload
    def __getitem__(self, index: slice) -> list[Packet]: ...
    def __getitem__(self, index: int | slice) -> Packet | list[Packet]:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        place, data = self._places[index], self._cache.get(index % len(self))
        if data is None:
            raise FileNotFoundError(2, "the run has been removed")
        return Packet(data.tobytes(), *place)


class Run:
    """One recipe applied to the open clip. ``work`` fills it in while other threads read it."""

    def __init__(
        self,
        recipe: Recipe,
        settings: RunSettings,
        originals: Sequence[Clip],
        store: FrameStore,
    ) -> None:
        self.recipe, self.settings = recipe, settings
        self.slot, self.filters, self.channel = settings
        self.title = recipe.title + ", lossy" * self.channel.is_lossy
        self.losses: list[range] = []  # the frames of each packet that the channel lost
        self.originals = originals
        self.state = State.PREPARING
        self.error = ""
        self.stream_warnings: list[str] = []  # an encoder adds to them as it goes
        self._notes: list[str] = []
        self.steps: list[str] = []  # what was done to make its pictures comparable with the clip's
        self.preparing = "getting ready…"
        self.why_no_blocks = ""  # if that holds for all its pictures
        self.revision = 0  # rises if a frame of the clip gets another picture than it had
        self.header: StreamHeader | None = None
        self.packets = StoredPackets(store)
        clip = originals[0]
        self.series = [Series(len(clip), float(clip.format.fps))]
        # The filters and extra planes seen in this run's pictures so far.
        self.filter_names: tuple[str, ...] = ()
        self.plane_names: tuple[str, ...] = ()
        self._store = store
        self._frame_results: SpillCache[FrameResult] = SpillCache(store)
        self._cancelled = threading.Event()

    @property
    def warnings(self) -> list[str]:
        return self.stream_warnings + self._notes

    @property
    def is_active(self) -> bool:
        return self.state in (State.PREPARING, State.RUNNING)

    @property
    def frames_done(self) -> int:
        """The number of frames, from the first, for which every view has its picture."""
        return min(series.frames_done for series in self.series)

    def kbps(self) -> float:
        """The mean rate so far of all views together, in kbit/s."""
        return sum(series.kbps() for series in self.series)

    def mean_psnr(self, name: str = DECODED) -> float:
        """The mean luma PSNR so far over all views, in dB, as decoded or after the named filter."""
        return sum(series.mean_psnr(name) for series in self.series) / len(self.series)

    def frame_result(self, frame: int, view: int = 0) -> FrameResult | None:
        """None until it is made. At a reduced frame rate, the picture shown during that frame."""
        return self._frame_results.get(self._key(frame, view))

    def pictures(self, view: int | None = None) -> Iterator[Picture]:
        """All that are made, of one view or of each in turn. Not for the window's thread."""
        for index in range(max(series.frames_done for series in self.series)):
            for number in range(len(self.series)) if view is None else [view]:
                if not np.isnan(self.series[number].bits[index]):
                    if (frame_result := self.frame_result(index, number)) is None:
                        raise InputError(
                            f"{self.recipe.label} was removed while it was being exported"
                        )
                    yield frame_result.picture

    def expect(self, frame: int) -> None:
        """Start reading this frame's results from disk, since they will soon be wanted."""
        for view in range(len(self.series)):
            self._frame_results.prefetch(self._key(frame, view))

    def _key(self, frame: int, view: int) -> tuple[int, int]:
        step = self.header.frame_step if self.header else 1
        return frame - frame % step, view

    def again(self) -> Recipe:
        """A recipe for the same pictures, which reuses the finished stream if there is one."""
        if self.state is State.DONE and self.header and isinstance(self.recipe, Coding):
            made = Stream(self.header, list(self.packets), warnings=self.stream_warnings)
            return Coding(self.recipe.label, made)
        return self.recipe

    def reference(self, picture: Picture, original: Frame | None = None) -> Frame | None:
        """The frame that a picture is measured against, or None if there is none of its size. The
        original is read from the clip unless it is given."""
        if picture.view >= len(self.originals) or is_missing(clip := self.originals[picture.view]):
            return None
        original = original or clip[picture.index]
        reference = self.recipe.reference_for(picture, original, clip.format.full_range)
        return reference if reference.y.shape == picture.frame.y.shape else None

    def measured_part(self, frame: Frame) -> Frame:
        """Of a picture or its reference: all of it, unless the run has a crop."""
        return frame

    def subject(self, picture: Picture) -> Subject[Any]:
        """What a codec needs to explain this picture."""

        def decoded(frame: int, view: int) -> Picture | None:
            frame_result = self.frame_result(frame, view)
            return frame_result.picture if frame_result else None

        assert self.header is not None
        clip, size = self.originals[0], picture.frame.y.shape
        known = not is_missing(clip) and clip.format.shapes[0] == size
        originals = [to_coding_clip(view) for view in self.originals] if known else []
        return Subject(picture, self.header, self.packets, self.recipe.options, originals, decoded)

    def cancel(self) -> None:
        """Stop after the current picture. The results so far are kept."""
        self._cancelled.set()

    def discard(self) -> None:
        self.cancel()
        self._frame_results.close()
        self.packets.close()

    def work(self, compiler: Compiler) -> None:
        try:
            self._make_results(compiler)
            self.state = State.DONE
        except Exception as error:
            if self._cancelled.is_set():
                self.state = State.CANCELLED
            else:
                self.error, self.state = report(error), State.FAILED

    def _make_results(self, compiler: Compiler) -> None:
        compiler.wait_for(self.recipe.kernels(bool(self.filters)), self._cancelled.is_set)
        lower_thread_priority()
        self._check_cancelled()
        originals = [Interruptible(clip, self._cancelled.is_set) for clip in self.originals]
        stream = self.recipe.stream(originals)
        frames = self.recipe.codec.working_frames(stream.header)
        with self._store.reserving(frames * stream.header.format.frame_bytes):
            self._make_pictures(stream)

    def _make_pictures(self, stream: Stream) -> None:
        header, first = stream.header, self.series[0]
        self.series = [Series(len(first.bits), first.fps) for _ in range(header.views)]
        self.header, self.stream_warnings, self.state = header, stream.warnings, State.RUNNING
        if self.channel.frame is not None and self.channel.frame >= header.frames:
            self._notes.append(f"frame {self.channel.frame} is not lost, as there is no such frame")

        def lost(packet: Packet) -> None:
            frames = self.recipe.codec.frames_in(header, packet)
            self.losses.append(frames)
            self.series[packet.view].lost_bits += 8 * len(packet.data)

        sent = tapped(stream, self._keep).packets
        received = self.channel.carry(self.recipe.codec, header, sent, lost)
        pictures = self._within_clip(self.recipe.pictures(replace(stream, packets=received)))
        for measured in measure_pictures(pictures, self.reference, self.filters, explain=True):
            self._record(measured, header.frame_step)

    def _keep(self, packet: Packet) -> None:
        self._check_cancelled()
        self.packets.append(packet)

    def _within_clip(self, pictures: Iterable[Picture]) -> Iterator[Picture]:
        for picture in pictures:
            self._check_cancelled()
            if picture.index < len(self.originals[0]):
                yield picture

    def _record(self, measured: MeasuredPicture, frame_step: int) -> None:
        picture, filtered, mse = measured
        codec = self.recipe.codec
        if mse and codec.overlays and (traced := codec.trace_maps(self.subject(picture))):
            maps = {**picture.anatomy.maps, **traced}
            picture = replace(picture, anatomy=replace(picture.anatomy, maps=maps))
        self._frame_results.put(
            (picture.index, picture.view), FrameResult(self.recipe.on_screen(picture), filtered)
        )
        self.filter_names = tuple(dict.fromkeys((*self.filter_names, *filtered)))
        self.plane_names = tuple(dict.fromkeys((*self.plane_names, *picture.anatomy.planes)))
        psnr = {name: measured.psnr(name) for name in mse}
        self.series[picture.view].record(picture, psnr, frame_step)

    def _check_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise CancelledError("the run was cancelled")


def renumbered_settings(runs: Sequence[Run]) -> list[RunSettings]:
    """The runs' settings with slots counted from 0, to repeat the runs on another clip."""
    return [run.settings._replace(slot=slot) for slot, run in enumerate(runs)]
