"""Making every stimulus before the session starts, so that playback only has to read files."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import fmean
from typing import Any, Self

import numpy as np

from quadcodec.core.codec import Packet
from quadcodec.core.registry import resolve_codec
from quadcodec.errors import InputError
from quadcodec.metrics.psnr import decibels, mean_squared_error
from quadcodec.opening import StreamClip
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.streams.measuring import DECODED, RoundTrip, tapped
from quadcodec.streams.pipeline import Stream, encode
from quadcodec.video.clip import Clip, Excerpt
from quadcodec.video.colour import matrix_of, tagged_like
from quadcodec.video.container import ContainerClip
from quadcodec.video.convert import CODING_FORMAT, to_coding_frame
from quadcodec.video.frame import Frame, VideoFormat
from quadcodec.video.tone_mapping import tone_map_for
from quadcodec.video.y4m import write_y4m
from quadcodec.warmup import SCREEN_KERNELS, KernelSet, kernels_for
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.source import Source
from quadview.session.planning import sources
from quadview.session.planning.plan import ORIGINAL, Condition, Plan, SourceClip
from quadview.session.planning.plan_file import is_demo, locate, stimuli_path
from quadview.session.planning.sources import checksum
from quadview.session.presenting.stimuli import (
    Stimuli,
    Stimulus,
    cache_file,
    cached,
    keep,
)
from quadview.session.presenting.upsampling import QCIF, enlarge
from quadview.session.text import errors_naming

_ORIGINALS_BUDGET = 256 << 20  # a clip is read once for all its conditions, if it fits
_TALLEST_WITHOUT_KERNELS = 720  # beyond it, converting for the screen could drop frames
_Y4M_CHROMA = (None, (0, 0), (1, 0), (1, 1))
_MeasuredFrame = tuple[int, Frame, float]  # the original's index, the frame, and their luma MSE


@dataclass
class _PendingStimulus:
    """A stimulus that is yet to be written. Its rate is known once its frames are read."""

    video: VideoFormat
    frames: Iterator[_MeasuredFrame]
    kbps: Callable[[], float | None] = lambda: None
    warnings: list[str] = field(default_factory=list)


class Preparation:
    """Makes a plan's stimuli, or finds them in the cache.

    ``progress`` is given the share done, from 0 to 1, after every frame, and can raise to cancel.
    ``ready`` must return only when the given kernels are loaded.
    """

    def __init__(
        self,
        plan: Plan,
        plan_path: Path,
        progress: Callable[[float], object] = lambda share: None,
        ready: Callable[[list[KernelSet]], object] = lambda sets: None,
    ) -> None:
        self.stimuli: Stimuli = {}
        self.made = 0  # the others came from the cache
        self._plan, self._folder, self._cache = plan, plan_path.parent, stimuli_path(plan_path)
        self._progress, self._ready = progress, ready
        self._work = {
            source: list(dict.fromkeys([ORIGINAL, *plan.conditions_of(source)]))
            for source in plan.clips
        }
        self._streams: dict[str, Stream] = {}  # of the current clip; post-filters share them

    def run(self) -> Self:
        self.duration = sources.check_sources(self._plan, self._folder)
        for source, conditions in self._work.items():
            origin = source.model_dump(exclude={"name", "training"})
            origin["file"] = _identity(locate(source.file, self._folder))
            opened = sources.open_source(source, self._folder)
            with Source(opened, FrameStore(_ORIGINALS_BUDGET)) as clip:
                if tone_map_for(clip.format) or clip.format.height > _TALLEST_WITHOUT_KERNELS:
                    self._ready([SCREEN_KERNELS])
                for condition in conditions:
                    with errors_naming(f"{source.name}, condition {condition.label!r}"):
                        stimulus = self._fetch(source, clip, condition, origin)
                    kbps = condition.kbps or stimulus.kbps
                    self.stimuli[source.name, condition.label] = replace(stimulus, kbps=kbps)
                    self._report(0)
            self._streams.clear()
        return self

    @property
    def warnings(self) -> list[str]:
        return [
            f"{source}, {condition}: {warning}"
            for (source, condition), stimulus in self.stimuli.items()
            for warning in stimulus.warnings
        ]

    def _report(self, share: float) -> None:
        self._progress((len(self.stimuli) + share) / sum(map(len, self._work.values())))

    def _fetch(
        self, source: SourceClip, clip: Clip, condition: Condition, origin: dict[str, Any]
    ) -> Stimulus:
        file = condition.file and sources.ready_made_path(condition, source, self._folder)
        small = clip.format.width <= QCIF[0] and clip.format.height <= QCIF[1]
        enlarged = {"never": False, "qcif": small, "always": True}[self._plan.display.enlarge]
        recipe = condition.model_dump(include={"codec", "post"})
        recipe |= {"clip": origin, "file": file and _identity(file), "enlarged": enlarged}
        if tone_map_for(clip.format):
            recipe["tone_mapped"] = True  # a record without the colour tags must not be reused
        path = cache_file(self._cache, recipe)
        if (stimulus := cached(path)) is not None:
            return stimulus
        self._cache.mkdir(exist_ok=True)
        with ExitStack() as stack:
            if condition.codec:
                pending = self._coded(clip, condition)
            elif file:
                made = stack.enter_context(sources.open_ready_made(file, source, clip))
                pending = _ready_made(made, Path(file), clip)
            else:
                frames = _compared(enumerate(clip), clip.format, clip)
                pending = _PendingStimulus(clip.format, frames, warnings=clip.warnings)
            stimulus = self._record(pending, clip, enlarged, path)
        keep(stimulus, recipe)
        self.made += 1
        return stimulus

    def _coded(self, clip: Clip, condition: Condition) -> _PendingStimulus:
        self._ready(kernels_for(*resolve_codec(condition.codec), bool(condition.post)))
        stream = self._streams.get(condition.codec) or encode(clip, condition.codec, bare=True)
        header, packets = stream.header, list[Packet]()
        filters = [condition.post] if condition.post else []
        name = post_filter(condition.post).name if filters else DECODED
        trip = RoundTrip(tapped(stream, packets.append), [clip], filters)

        def frames() -> Iterator[_MeasuredFrame]:
            for picture, filtered, mse in trip:
                if name not in mse:
                    raise InputError(f"the {name} filter does not suit {header.codec}")
                frame = filtered[name].frame if filters else picture.frame
                yield picture.index, frame, mse[name]
            self._streams[condition.codec] = replace(stream, packets=packets)

        # Not every stream can carry the clip's colour tags, but its samples are still the clip's.
        video = replace(clip.format, pix_fmt=CODING_FORMAT, fps=clip.format.fps / header.frame_step)
        return _PendingStimulus(video, frames(), lambda: trip.kbps, stream.warnings)

    def _record(
        self, pending: _PendingStimulus, original: Clip, enlarged: bool, path: Path
    ) -> Stimulus:
        video, turns, errors = pending.video, pending.video.rotation // 90, list[float]()
        # Y4M cannot hold every layout, and a quarter turn would change that of 4:2:2.
        kept = video.sampling.chroma_shift in _Y4M_CHROMA and not turns
        size = [side * (1 + enlarged) for side in (video.width, video.height)]
        width, height = size[::-1] if turns % 2 else size
        pix_fmt = video.pix_fmt if kept else CODING_FORMAT

        def shown() -> Iterator[Frame]:
            for index, frame, mse in pending.frames:
                self._report(index / len(original))
                errors.append(mse)
                if not kept:
                    plain = to_coding_frame(frame, video.full_range)
                    frame = Frame(tuple(np.rot90(plane, -turns) for plane in plain.planes))
                yield enlarge(frame) if enlarged else frame

        write_y4m(path, replace(video, width=width, height=height, pix_fmt=pix_fmt), shown())
        # One perfect frame, such as a black one, would make the mean infinite.
        finite = [decibels(error) for error in errors if error]
        return Stimulus(
            path,
            checksum(path),
            width,
            height,
            sources.seconds_of(original),
            matrix_of(video),
            pending.kbps(),
            fmean(finite) if finite else None,
            list(pending.warnings),
            video.transfer,
            video.primaries,
        )


def _ready_made(made: Excerpt, file: Path, original: Clip) -> _PendingStimulus:
    step, last = original.format.fps / made.format.fps, len(original) - 1
    frames = ((min(round(n * step), last), frame) for n, frame in enumerate(made))
    kbps = None
    if isinstance(made.source, ContainerClip | StreamClip):
        kbps = 8 * file.stat().st_size / sources.seconds_of(made.source) / 1000
    video = tagged_like(made.format, original.format)
    return _PendingStimulus(video, _compared(frames, video, original), lambda: kbps, made.warnings)


def _compared(
    frames: Iterable[tuple[int, Frame]], video: VideoFormat, original: Clip
) -> Iterator[_MeasuredFrame]:
    """Measure frames that no codec of ours made. They may have any format, so convert both."""
    for index, frame in frames:
        reference = to_coding_frame(original[index], original.format.full_range)
        plain = to_coding_frame(frame, video.full_range)
        yield index, frame, mean_squared_error(reference.y, plain.y)


def _identity(file: str) -> str:
    """A file is known by its content, so that a copied folder keeps its stimuli."""
    return file if is_demo(file) else checksum(Path(file))
