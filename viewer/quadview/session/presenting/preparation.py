"""Getting every stimulus ready before the session starts, and saying what is done to each."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Self

from quadcodec.core.registry import resolve_codec
from quadcodec.video.tone_mapping import HLG, PQ, tone_map_for
from quadcodec.warmup import SCREEN_KERNELS, KernelSet, kernels_for
from quadview.model.runs.frame_store import FrameStore
from quadview.model.runs.source import Source
from quadview.model.tools.sweep import codecs_digest
from quadview.session.planning import sources
from quadview.session.planning.plan import ORIGINAL, Condition, Plan, SourceClip
from quadview.session.planning.plan_file import is_demo, locate, stimuli_path
from quadview.session.planning.trial_script import duration_of
from quadview.session.presenting.making import Maker
from quadview.session.presenting.stimuli import Stimuli, Stimulus, stamp_of
from quadview.session.presenting.store import Recipe, Store
from quadview.session.presenting.unpacking import Unpacker
from quadview.session.text import errors_naming

_ORIGINALS_BUDGET = 256 << 20  # a clip is read once for all its conditions, if it fits
_TALLEST_WITHOUT_KERNELS = 288  # beyond it, converting for the screen could make frames late
# Version 1 lacks these keys, so a recipe has them only where they are set.
_FILE_KEYS = {"stream", "crop", "deinterlace"}
_MAKING = 0.9  # of the progress; unpacking has the rest


class Preparation:
    """Makes a plan's stimuli, or finds them in the store.

    ``progress`` is given the share done, from 0 to 1, after every frame, and can raise to cancel.
    ``ready`` must return only when the given kernels are loaded. ``announce`` is told how much
    will be unpacked to disk, before any of it is written.
    """

    def __init__(
        self,
        plan: Plan,
        plan_path: Path,
        progress: Callable[[float], object] = lambda share: None,
        ready: Callable[[list[KernelSet]], object] = lambda sets: None,
        announce: Callable[[str], object] = lambda text: None,
    ) -> None:
        self.stimuli: Stimuli = {}
        self.made = 0  # the others came from the store
        self._plan, self._folder = plan, plan_path.parent
        self._store = Store(stimuli_path(plan_path))
        self._progress, self._ready = progress, ready
        self.unpacker = Unpacker(plan, self._store, announce)
        self._work = {
            source: list(dict.fromkeys([ORIGINAL, *plan.conditions_of(source)]))
            for source in plan.clips
        }
        self._checked, self._share = False, 0.0

    def run(self) -> Self:
        try:
            for source, conditions in self._work.items():
                self._prepare(source, conditions)
            if any(self._needs_kernels(stimulus) for stimulus in self.stimuli.values()):
                self._ready([SCREEN_KERNELS])
            played = self.unpacker.run(
                self.stimuli, lambda share: self._progress(_MAKING + (1 - _MAKING) * share)
            )
        finally:
            self._store.save_checks()
        self.stimuli = {
            key: replace(each, steps=each.steps + self._playing_steps(self.stimuli[key], each))
            for key, each in played.items()
        }
        seconds = {source: stimulus.seconds for (source, _), stimulus in self.stimuli.items()}
        self.duration = duration_of(self._plan, seconds)
        self._progress(1)
        return self

    @property
    def warnings(self) -> list[str]:
        return self._sentences(lambda stimulus: stimulus.warnings)

    @property
    def steps(self) -> list[str]:
        return self._sentences(lambda stimulus: stimulus.steps)

    def _sentences(self, of: Callable[[Stimulus], list[str]]) -> list[str]:
        """What holds for every stimulus is said once."""
        stimuli = self.stimuli.items()
        shared = [
            s for s in of(next(iter(stimuli))[1]) if all(s in of(each) for _, each in stimuli)
        ]
        return [f"every stimulus: {sentence}" for sentence in shared] + [
            f"{source}, {condition}: {sentence}"
            for (source, condition), stimulus in stimuli
            for sentence in of(stimulus)
            if sentence not in shared
        ]

    def _needs_kernels(self, stimulus: Stimulus) -> bool:
        display, is_large = self._plan.display, stimulus.height > _TALLEST_WITHOUT_KERNELS
        return display.player != "mpv" and (display.fit or is_large or _is_tone_mapped(stimulus))

    def _report(self, share: float) -> None:
        done = (len(self.stimuli) + share) / sum(map(len, self._work.values()))
        self._share = max(self._share, _MAKING * done)
        self._progress(self._share)

    def _check_once(self) -> None:
        """Mistakes are found before any long work. Unchanged stimuli need no file to be opened."""
        if not self._checked:
            sources.check_sources(self._plan, self._folder)
            self._checked = True

    def _identity(self, file: str) -> str:
        try:
            return self._store.identity(file)
        except OSError:
            self._check_once()  # it names the clip or the condition
            raise

    def _prepare(self, source: SourceClip, conditions: list[Condition]) -> None:
        origin = source.model_dump(exclude={"name", "training", *_FILE_KEYS})
        origin |= source.model_dump(include=_FILE_KEYS, exclude_defaults=True)
        origin["file"] = self._identity(locate(source.file, self._folder))
        with ExitStack() as stack:

            @cache
            def maker() -> Maker:
                part = sources.open_source(source, self._folder)
                clip = stack.enter_context(Source(part, FrameStore(_ORIGINALS_BUDGET)))
                return Maker(source, clip, part.source, self._plan.display, self._report)

            for condition in conditions:
                stimulus = self._fetch(source, condition, origin, maker)
                self.stimuli[source.name, condition.label] = replace(
                    stimulus,
                    kbps=condition.kbps or stimulus.kbps,
                    stamp=() if is_demo(str(stimulus.path)) else stamp_of(stimulus.path),
                )
                self._report(0)

    def _fetch(
        self, source: SourceClip, condition: Condition, origin: Recipe, maker: Callable[[], Maker]
    ) -> Stimulus:
        store = self._store
        file = condition.file and sources.ready_made_path(condition, source, self._folder)
        content = condition.model_dump(include={"codec", "post"})
        content |= condition.model_dump(include=_FILE_KEYS, exclude_defaults=True)
        content |= {"clip": origin, "file": file and self._identity(file)}
        recipe = content | self._plan.display.model_dump(include={"enlarge", "fit", "scaler"})
        path = Path(file or locate(source.file, self._folder))
        if condition.codec:
            path = store.file_for({"clip": origin, "codec": condition.codec}, ".qvs")
            recipe["library"] = self._library  # after an update, the stream is decoded anew
        if (stimulus := store.find(recipe, path)) is not None:
            if condition.codec:
                self._load_decoder(condition)
            return stimulus
        self._check_once()
        earlier = self._version_1(content, maker())
        if earlier and condition.codec:  # today's encoder might give other pictures
            return earlier
        with errors_naming(f"{source.name}, condition {condition.label!r}"):
            if condition.codec:
                stimulus = self._coded(maker(), condition, path)
            else:
                stimulus = maker().ready_made(path, condition) if file else maker().original(path)
        if earlier:  # it is the same stimulus, measured again
            stimulus = replace(stimulus, sha256=earlier.sha256)
        store.keep(recipe, stimulus)
        self.made += not earlier
        return stimulus

    @cached_property
    def _library(self) -> str:
        return codecs_digest().hex()

    def _version_1(self, content: Recipe, maker: Maker) -> Stimulus | None:
        path = self._store.file_for(content | {"enlarged": maker.enlarged}, ".y4m", version=1)
        if (found := self._store.version_1(path)) is None:
            return None
        video, route = maker.clip.format, found.route._replace(scaler=maker.display.scaler)
        return replace(found, route=route, transfer=video.transfer, primaries=video.primaries)

    def _load_decoder(self, condition: Condition) -> None:
        self._ready(kernels_for(resolve_codec(condition.codec)[0], None, bool(condition.post)))

    def _coded(self, maker: Maker, condition: Condition, path: Path) -> Stimulus:
        """A stream has a record of its own, and serves all the conditions that post-filter it."""
        recipe = {"stream": path.name}
        self._load_decoder(condition)
        if (plain := self._store.find(recipe, path)) is None:
            self._ready(kernels_for(*resolve_codec(condition.codec)))
            self._store.folder.mkdir(exist_ok=True)
            stimulus = maker.coded(path, condition.post, maker.encode(condition.codec, path))
            self._store.keep(recipe, stimulus)
            return stimulus
        return maker.coded(path, condition.post, plain.warnings)

    def _playing_steps(self, stimulus: Stimulus, played: Stimulus) -> list[str]:
        by_mpv, steps = self._plan.display.player == "mpv", []
        if _is_tone_mapped(stimulus):
            kind = {PQ: "HDR (PQ)", HLG: "HDR (HLG)"}.get(stimulus.transfer or "", "a wide gamut")
            fate = "mpv adapts to the display" if by_mpv else "is tone-mapped to BT.709 SDR"
            steps.append(f"it is in {kind}, which {fate}")
        if stimulus.route.file.has_sound:
            heard = by_mpv and played.route.file.has_sound  # an unpacked copy has none
            steps.append("mpv plays its sound" if heard else "its sound is not played")
        return steps


def _is_tone_mapped(stimulus: Stimulus) -> bool:
    return tone_map_for(stimulus.video) is not None
