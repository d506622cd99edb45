"""Finding the clips in a folder, and choosing among them for an experiment."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import cv2

from quadcodec.errors import InputError, RawFormatError, explain
from quadcodec.opening import open_clip
from quadcodec.video.clip import Clip, MemoryClip
from quadcodec.video.convert import to_coding_clip
from quadcodec.video.frame import Frame
from quadcodec.video.scenes.scene import CAMERAS, DEMO_PREFIX

QCIF, CIF, SD = 176 * 144, 352 * 288, 720 * 576  # in pixels
LONGEST = 150  # frames
_DEMO_SIZE = (352, 288)
_DEMO_SCENES = ("busy", "calm")  # not the presenter, who was drawn to show the post-filters at work
_ENOUGH_CLIPS = 6
_VIEW = re.compile(r"(.+)_view(\d+)", re.IGNORECASE)
_FORMAT_WORDS = {"qcif", "cif", "sif", "luma", "grey", "gray", "yuv", "fps", "hz", "x", "p", "i"}
# The test sequences of the papers, and other names that they go by.
_TITLES = {
    name: names.split()[0]
    for names in (
        *("akiyo", "claire", "coastguard coast", "container containership", "football", "foreman"),
        *("garden flower flowergarden", "hall hallmonitor hallobjects", "missamerica missam missa"),
        *("mobile", "mother motherdaughter motheranddaughter mthrdotr", "news", "salesman"),
        *("silent", "stefan", "suzie susie", "tennis table tabletennis"),
    )
    for name in names.split()
}


class ClipRequirements(NamedTuple):
    """What an experiment asks of its clips."""

    paper_clips: Sequence[tuple[str, int]] = ()  # each with its title and its area in pixels
    least_frames: int = 2
    most_frames: int = LONGEST
    most_pixels: int = SD  # larger pictures are scaled down
    views: bool = False


@dataclass(frozen=True)
class SourceSequence:
    """One clip, or the views of one scene."""

    name: str
    paths: tuple[str, ...]
    width: int
    height: int
    frames: int
    title: str = ""  # of the papers' test sequence that it is, judging by its name
    in_paper: bool = False  # whether this experiment's paper used it
    frame_limit: int = LONGEST

    def load(self, requirements: ClipRequirements) -> list[Clip]:
        """Read the views into memory, so that no timing includes reading."""
        views: list[Clip] = []
        for path in self.paths:
            with _open(path, min(self.frames, requirements.most_frames)) as opened:
                clip = to_coding_clip(opened)
                scale = min(math.sqrt(requirements.most_pixels / (self.width * self.height)), 1)
                width, height = (max(round(scale * s), 1) for s in (self.width, self.height))
                views.append(resized(clip, width, height))
                views[-1].warnings = clip.warnings
                if scale < 1:
                    views[-1].warnings.append(f"scaled down from {self.width}×{self.height}")
        return views


@dataclass
class ClipCatalogue:
    """The clips and multi-view sets that were found, and the files that were skipped."""

    clips: list[SourceSequence] = field(default_factory=list)
    view_sets: list[SourceSequence] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)  # why, by file name

    def choose(self, requirements: ClipRequirements) -> list[SourceSequence]:
        """The paper's own clips, each at the size nearest to the paper's, then some others."""
        offered = self.view_sets if requirements.views else self.clips
        fit = [sequence for sequence in offered if sequence.frames >= requirements.least_frames]
        chosen: dict[str, SourceSequence] = {}
        for title, pixels in requirements.paper_clips:
            if versions := [sequence for sequence in fit if sequence.title == title]:
                nearest = min(versions, key=lambda s: (abs(s.width * s.height - pixels), -s.frames))
                chosen[nearest.name] = replace(nearest, in_paper=True)
        for sequence in sorted(
            fit, key=lambda sequence: (not sequence.title, -len(sequence.paths))
        ):
            repeated = sequence.title and any(sequence.title == s.title for s in chosen.values())
            if len(chosen) < _ENOUGH_CLIPS and not repeated:
                chosen[sequence.name] = sequence
        return list(chosen.values())


def resized(clip: Clip, width: int, height: int) -> MemoryClip:
    video = replace(clip.format, width=width, height=height)
    how = cv2.INTER_AREA if width <= clip.format.width else cv2.INTER_LANCZOS4

    def fitted(frame: Frame) -> Frame:
        planes = zip(frame.planes, video.shapes, strict=True)
        return Frame(tuple(cv2.resize(p, shape[::-1], interpolation=how) for p, shape in planes))

    return MemoryClip([fitted(frame) for frame in clip], video, clip.name)


def title_of(stem: str) -> str:
    """The name of the papers' test sequence that a file's name refers to; empty if none."""
    words = re.findall("[a-z]+", stem.lower())
    return _TITLES.get("".join(word for word in words if word not in _FORMAT_WORDS), "")


def find_clips(folder: Path | None, frames: int | None = None) -> ClipCatalogue:
    """The clips in a folder, or the demo scenes if there is none. The demo scenes' cameras are also
    added if the folder has no set of three views."""
    limit, catalogue = min(frames or LONGEST, LONGEST), ClipCatalogue()
    demos = [DEMO_PREFIX + name for name in _DEMO_SCENES]
    if folder is None:
        catalogue.clips = [_probe(name, name, limit) for name in demos]
    else:
        _search(folder, limit, catalogue)
    if not any(len(sequence.paths) == 3 for sequence in catalogue.view_sets):
        for name in demos:
            cameras = tuple(f"{name}:{camera}" for camera in CAMERAS)
            catalogue.view_sets.append(replace(_probe(name, name, limit), paths=cameras))
    return catalogue


def printable(text: str) -> str:
    """Replace unprintable characters, such as a file name's undecodable bytes."""
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in text)


def _open(path: str, frames: int) -> Clip:
    return open_clip(path, size=_DEMO_SIZE if path.startswith(DEMO_PREFIX) else None, frames=frames)


def _probe(name: str, path: str, limit: int) -> SourceSequence:
    with _open(path, limit) as clip:
        video = clip.format
        return SourceSequence(
            name, (path,), video.width, video.height, len(clip), frame_limit=limit
        )


def _search(folder: Path, limit: int, catalogue: ClipCatalogue) -> None:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder of clips")
    files = sorted(path for path in folder.absolute().iterdir() if not path.name.startswith("."))
    stems = [printable(path.stem) for path in files]
    cameras: dict[str, list[tuple[int, SourceSequence]]] = defaultdict(list)
    for path, stem in zip(files, stems, strict=True):
        try:
            sequence = _probe(
                stem if stems.count(stem) == 1 else printable(path.name), str(path), limit
            )
            if sequence.frames < 2:
                raise InputError("it has fewer than two frames")
        except RawFormatError:  # its message suggests flags that this command does not have
            why = "a raw file needs its right size and format in its name, as in a_352x288.yuv"
            catalogue.skipped[printable(path.name)] = why
            continue
        except (InputError, OSError) as error:
            reason = explain(error).removeprefix(f"{path}: ")
            catalogue.skipped[printable(path.name)] = printable(reason)
            continue
        if view := _VIEW.fullmatch(stem):
            cameras[view[1]].append((int(view[2]), sequence))
        else:
            catalogue.clips.append(replace(sequence, title=title_of(stem)))
    for name, numbered in cameras.items():
        _add_views(name, numbered, catalogue)
    if not catalogue.clips:
        reasons = "".join(f"\n  {name}: {why}" for name, why in catalogue.skipped.items())
        raise InputError(f"{folder}: there is no clip in it to measure{reasons}")


def _add_views(
    name: str, numbered: Iterable[tuple[int, SourceSequence]], catalogue: ClipCatalogue
) -> None:
    """The first view is also a clip in its own right."""
    views: dict[int, SourceSequence] = {}
    for number, view in sorted(numbered, key=lambda pair: pair[0]):
        first = next(iter(views.values()), view)
        if (view.width, view.height) != (first.width, first.height):
            catalogue.skipped[view.name] = f"it is not of the size of {first.name}"
        elif number in views:
            catalogue.skipped[view.name] = f"{views[number].name} is the same view"
        elif len(views) == 3:
            catalogue.skipped[view.name] = "only the first three views are used"
        else:
            views[number] = view
    catalogue.clips.append(first)
    if len(views) > 1:
        paths = tuple(view.paths[0] for view in views.values())
        frames = min(view.frames for view in views.values())
        catalogue.view_sets.append(replace(first, name=name, paths=paths, frames=frames))
