"""Writing uncompressed copies of the stimuli that this machine cannot decode while they play."""

import math
import shutil
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from quadcodec.conform.areas import UNTURNED
from quadcodec.errors import InputError
from quadcodec.video.convert import CODING_FORMAT, to_coding_frame
from quadcodec.video.frame import Frame
from quadcodec.video.y4m import open_y4m, write_y4m
from quadview.session.planning.plan import Plan
from quadview.session.presenting.fingerprint import Y4M_CHROMA
from quadview.session.presenting.stimuli import Route, Stimuli, Stimulus, stamp_of
from quadview.session.presenting.stimulus_reader import MEMORY_LIMIT, frames_ahead
from quadview.session.presenting.store import Recipe, Store
from quadview.session.text import byte_size

_SAMPLE_FRAMES = 60
_DECODING_SHARE = 0.8  # of the time; converting and drawing need the rest
_SPARE_BYTES = 256 << 20  # stay free, for the votes among other things


def decoding_seconds(stimulus: Stimulus) -> float:
    """How long all its frames take to read, judged by the first ones. Other programs inflate the
    time on the clock, and threads the processor time, so the lesser of the two counts."""
    with stimulus.open() as clip:
        if stimulus.route.frames[0]:
            clip[0]  # seeking is done before a showing starts
        clocks = time.perf_counter, time.process_time
        count, starts = min(len(clip), _SAMPLE_FRAMES), [clock() for clock in clocks]
        for index in range(count):
            clip[index]
        taken = min(clock() - start for clock, start in zip(clocks, starts, strict=True))
        return taken * len(clip) / count


class Unpacker:
    def __init__(self, plan: Plan, store: Store, announce: Callable[[str], object]) -> None:
        self._plan, self._store, self._announce = plan, store, announce
        self.costs: dict[tuple[str, str], float] = {}  # only for telling which is the heaviest
        self.unpacked = 0

    def run(self, stimuli: Stimuli, progress: Callable[[float], object]) -> Stimuli:
        """The stimuli, with unpacked ones in place of those that need it."""
        wanted: Stimuli = {}
        for key, stimulus in stimuli.items():
            progress(0)
            if self._needs_unpacking(key, self._before_fitting(stimulus)):
                wanted[key] = stimulus
        missing = {self._path(s): s for s in wanted.values() if self._found(s) is None}
        self._check_room(missing)
        for number, stimulus in enumerate(missing.values()):
            self._write(stimulus, lambda share: progress((number + share) / len(missing)))  # noqa: B023
        self.unpacked, result = len(wanted), dict(stimuli)
        for key, stimulus in wanted.items():
            if (copy := self._found(stimulus)) is None:
                raise InputError(f"{self._path(stimulus)}: it changed as soon as it was written")
            result[key] = replace(
                stimulus, path=copy.path, route=copy.route, stamp=stamp_of(copy.path)
            )
            self.costs[key] = self._cost(self._before_fitting(result[key])) / stimulus.seconds
        return result

    def _before_fitting(self, stimulus: Stimulus) -> Stimulus:
        """With `display.fit` the final size is not known yet, so a rendition keeps its own."""
        if not self._plan.display.fit:
            return stimulus
        width, height = stimulus.route.turn.size(stimulus.route.file.size)
        return replace(stimulus, width=width, height=height)

    def _recipe(self, stimulus: Stimulus) -> Recipe:
        pictures = stimulus.sha256, repr(stimulus.route), stimulus.width, stimulus.height
        return {"unpacked": pictures, "fit": self._plan.display.fit}

    def _path(self, stimulus: Stimulus) -> Path:
        return self._store.file_for(self._recipe(stimulus), ".y4m")

    def _found(self, stimulus: Stimulus) -> Stimulus | None:
        return self._store.find(self._recipe(stimulus), self._path(stimulus))

    def _cost(self, stimulus: Stimulus) -> float:
        name = self._path(stimulus).stem
        if name not in self._store.costs:
            self._store.costs[name] = decoding_seconds(stimulus)
        return self._store.costs[name]

    def _needs_unpacking(self, key: tuple[str, str], stimulus: Stimulus) -> bool:
        plan, route, choice = self._plan, stimulus.route, self._plan.display.unpack
        if plan.display.player == "mpv":  # it decodes for itself, perhaps in hardware
            self.costs[key] = math.prod(route.file.size) * (stimulus.kbps or 0)
            can_open = route.file.is_common and not route.enlarged
            return not can_open or (choice == "always" and not _is_finished(stimulus))
        cost = self._cost(stimulus)
        self.costs[key] = cost / stimulus.seconds
        if choice == "never" or _is_finished(stimulus):
            return False
        # A showing waits for its first frames, and the grey gives time for as many more as fit.
        total, frames = cost * plan.panes, len(route.numbers)
        waited = frames_ahead([stimulus] * plan.panes) / frames
        held = MEMORY_LIMIT / (plan.panes * stimulus.video.frame_bytes * frames)
        lead = max(waited * total, min(held * total, plan.timing.grey))
        return choice == "always" or total - lead > _DECODING_SHARE * stimulus.seconds

    def _check_room(self, missing: dict[Path, Stimulus]) -> None:
        if not missing:
            return
        written, folder = map(self._before_fitting, missing.values()), self._store.folder
        size = sum(len(each.route.numbers) * each.video.frame_bytes for each in written)
        folder.mkdir(exist_ok=True)
        usage, display = shutil.disk_usage(folder), self._plan.display
        why = "mpv cannot open them" if display.player == "mpv" else "they decode too slowly here"
        why = "the plan asks for that" if display.unpack == "always" else why
        count = f"{len(missing)} {'stimulus' if len(missing) == 1 else 'stimuli'}"
        need = f"{count} must be unpacked, because {why}. That takes {byte_size(size)} in {folder}"
        if usage.total and size > usage.free - _SPARE_BYTES:  # some network folders give no sizes
            others = (
                ', let mpv play them (display.player = "mpv"), or play them as they are '
                '(display.unpack = "never")'
            ) * (display.player != "mpv")
            raise InputError(
                f"{need}, which has {byte_size(usage.free)} free. Move the plan to a larger disk "
                f"or shorten the clips{others}"
            )
        self._announce(f"{need}, which has {byte_size(usage.free)} free")

    def _write(self, stimulus: Stimulus, progress: Callable[[float], object]) -> None:
        path = self._path(stimulus)
        with self._before_fitting(stimulus).open() as clip:
            kept = clip.format.sampling.chroma_shift in Y4M_CHROMA
            video = clip.format if kept else replace(clip.format, pix_fmt=CODING_FORMAT)

            def frames() -> Iterator[Frame]:
                for index, frame in enumerate(clip):
                    progress(index / len(clip))
                    yield frame if kept else to_coding_frame(frame, video.full_range)

            write_y4m(path, video, frames())
        with open_y4m(path) as copy:
            route = Route.direct(copy, video, range(len(copy)))
        route = route._replace(scaler=stimulus.route.scaler)
        self._store.keep(self._recipe(stimulus), replace(stimulus, path=path, route=route))


def _is_finished(stimulus: Stimulus) -> bool:
    """Whether its file holds the finished pictures already, so that a copy would gain nothing."""
    route, size = stimulus.route, (stimulus.width, stimulus.height)
    same = route.conversion.source == route.conversion.target and route.turn == UNTURNED
    return route.file.is_uncompressed and route.file.size == size and same
