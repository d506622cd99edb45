"""The clips of a workspace. One is on show, and switching to another takes the runs along."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from quadcodec.errors import InputError
from quadcodec.postfilters.catalogue import MSSM_FILTERS
from quadview.model.display.playback import Playback
from quadview.model.display.view_model import ViewModel
from quadview.model.events import Event
from quadview.model.runs.recipes import DEFAULT_SPEC, Coding, Recipe
from quadview.model.runs.run import RunSettings
from quadview.model.runs.run_list import RunList
from quadview.model.runs.source import is_missing
from quadview.model.storage.loading import Contents
from quadview.model.storage.workspace_format import StoredClip
from quadview.model.storage.workspace_reader import open_stored
from quadview.model.storage.workspace_writer import store_clip, store_runs
from quadview.model.tasks import Tasks, report


def _identity(stored: StoredClip) -> list[object]:
    """Equal for two openings of the same files in the same way."""
    return [clip.file or clip for clip in stored.clips]


class ClipList:
    """A clip that is not on show is closed, and keeps only its runs' streams."""

    def __init__(
        self,
        runs: RunList,
        view: ViewModel,
        playback: Playback,
        tasks: Tasks,
        show: Callable[[Contents], None],
    ) -> None:
        self._runs, self._view, self._playback = runs, view, playback
        self._tasks, self._show = tasks, show
        self.others: list[StoredClip] = []
        self.place = 0  # in the list, of the clip on show
        self._keeps_shown = False  # if not, the next clip that is opened replaces it
        self._wanted: StoredClip | None = None  # while it is being opened
        self.changed: Event[[]] = Event()
        self.message: Event[[str]] = Event()
        self.changed.connect(self._protect_files)
        runs.clip.changed.connect(self.changed.emit)

    @property
    def is_switching(self) -> bool:
        return self._wanted is not None

    def names(self) -> list[str]:
        """Clips of the same name are told apart by their folders."""
        firsts = (other.clips[0] for other in self.others)
        listed = [(clip.name, clip.file.absolute if clip.file else "") for clip in firsts]
        for source in self._runs.clip.sources[:1]:
            listed.insert(self.place, (source.name, source.origin.path if source.origin else ""))
        counts = Counter(name for name, _ in listed)
        return [
            f"{name} ({folder})"
            if counts[name] > 1 and (folder := Path(path).parent.name)
            else name
            for name, path in listed
        ]

    def add(self, clips: Sequence[StoredClip]) -> None:
        """List those that are new, and show the first."""
        sources = self._runs.clip.sources
        shown = _identity(store_clip(sources)) if sources else None
        for clip in clips:
            if _identity(clip) not in (shown, *map(_identity, self.others)):
                self.others.append(clip)
        self._keeps_shown = bool(sources and self.others)
        self.changed.emit()
        if first := [other for other in self.others if _identity(other) == _identity(clips[0])]:
            self._switch(first[0])

    def switch_to(self, place: int) -> None:
        self._wanted = None
        if place != self.place:
            self._switch(self.others[place - (place > self.place)])

    def step(self, steps: int) -> None:
        self._need_others()
        self.switch_to((self.place + steps) % (len(self.others) + 1))

    def remove_shown(self) -> None:
        self._need_others()
        self._switch(self.others[min(self.place, len(self.others) - 1)], keep_shown=False)

    def make_way_for(self, contents: Contents) -> None:
        """Called just before the contents are shown. A saved workspace brings its own list."""
        self._wanted = None
        if contents.others is not None:
            self.others, self.place = contents.others, contents.place
            self._keeps_shown = bool(self.others)
            return
        if self._keeps_shown:
            self.others.insert(self.place, self._store_shown())
            self.place = len(self.others)
        if not self.others:
            return
        known, new = list(map(_identity, self.others)), _identity(store_clip(contents.clips))
        self._keeps_shown = new in known
        if self._keeps_shown:
            self.place = known.index(new)
            del self.others[self.place]

    def _protect_files(self) -> None:
        files = [clip.file for other in self.others for clip in other.clips]
        files += [run.file for other in self.others for run in other.runs]
        self._runs.other_inputs = [file.absolute for file in files if file]

    def _need_others(self) -> None:
        if not self.others:
            raise InputError("the workspace has no other clip; choose File ▸ Add clips")

    def _store_shown(self) -> StoredClip:
        return store_runs(self._runs, self._playback.frame)

    def _switch(self, target: StoredClip, keep_shown: bool = True) -> None:
        self._wanted = target

        def opened(contents: Contents) -> None:
            if self._wanted is not target:
                contents.close()
                return
            others = list(self.others)
            if keep_shown and self._runs.clip.sources:
                others.insert(self.place, self._store_shown())
            place = next(number for number, other in enumerate(others) if other is target)
            del others[place]
            self._show(replace(self._with_same_runs(contents), others=others, place=place))

        def failed(error: Exception) -> None:
            self._wanted = None if self._wanted is target else self._wanted
            self.message.emit(f"{target.clips[0].name} could not be shown: {report(error)}")
            self.changed.emit()

        work = partial(open_stored, target)
        self._tasks.submit("opener", work, opened, failed, dropped=Contents.close)

    def _with_same_runs(self, contents: Contents) -> Contents:
        """The codings on show, with the streams that this clip already has for them, and then its
        own runs, such as files made elsewhere. A clip with no original shares no codings."""
        runs, state = self._runs, self._view.state
        own = list(zip(contents.recipes or (), contents.settings, strict=True))
        plans: dict[int, tuple[Recipe, RunSettings]] = {}
        if runs.clip.has_original and not is_missing(contents.clips[0]):
            made = {recipe.label: recipe for recipe, _ in own if isinstance(recipe, Coding)}
            for run in (run for run in runs if isinstance(run.recipe, Coding)):
                label = run.recipe.label
                plans[run.slot] = made.pop(label, Coding(label)), run.settings
            own = [plan for plan in own if not (plans and isinstance(plan[0], Coding))]
        for recipe, settings in own:
            free = next(n for n in (settings.slot, *range(len(plans) + 1)) if n not in plans)
            plans[free] = recipe, settings._replace(slot=free)
        if not plans and not is_missing(contents.clips[0]):
            plans[0] = Coding(DEFAULT_SPEC), RunSettings(0, MSSM_FILTERS)
        alike = set(plans) == {run.slot for run in runs}
        alike &= len(contents.clips) == len(runs.clip.sources)
        return replace(
            contents,
            recipes=[recipe for recipe, _ in plans.values()],
            settings=[settings for _, settings in plans.values()],
            current=runs.current.slot if runs.current else None,
            view=replace(state, selected=None) if alike else None,
        )
