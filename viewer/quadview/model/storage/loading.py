"""From the files that a user names to what a workspace should hold."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from quadcodec.core.registry import available_codecs
from quadcodec.errors import InputError, RawFormatError
from quadcodec.streams.pipeline import check_views, is_stream, read_stream
from quadcodec.video.clip import Clip, Origin
from quadcodec.video.scenes.scene import CAMERAS, DEMO_PREFIX
from quadcodec.video.stereo import split_side_by_side
from quadview.model.display.view_state import ViewChanges, ViewState
from quadview.model.runs.recipes import Coding, Comparing, Decoding, Recipe
from quadview.model.runs.run import RunSettings
from quadview.model.runs.source import CancelledError
from quadview.model.storage.folders import original_among, videos_in
from quadview.model.storage.workspace_format import StoredClip

Opener = Callable[[str], Clip]
Name = TypeVar("Name")
_LARGE_PICTURE = 1280 * 720  # pixels


@dataclass
class Contents:
    """Gathered off the window's thread, and then handed to ``Workspace.show``."""

    clips: list[Clip]
    recipes: list[Recipe] | None = None  # None: code the clip as the last one was
    settings: list[RunSettings] = field(default_factory=list)  # none, or one for each recipe
    frame: int = 0
    view_changes: ViewChanges = field(default_factory=ViewChanges)  # from the command line
    # Only a saved workspace has these.
    current: int | None = None
    view: ViewState | None = None
    looping: bool | None = None
    others: list[StoredClip] | None = None  # the clips not on show. None: those listed stay
    place: int = 0  # how many of them come before this one

    def close(self) -> None:
        """For contents that no workspace is going to show."""
        for clip in self.clips:
            clip.close()


@contextmanager
def closing_on_failure(opener: Callable[[Name], Clip]) -> Iterator[Callable[[Name], Clip]]:
    """Gives an opener whose clips are closed if the block raises."""
    with ExitStack() as opened:
        yield lambda name: opened.enter_context(opener(name))
        opened.pop_all()


def load_files(
    names: Sequence[str],
    codings: Sequence[Coding],
    open_clip: Opener,
    side_by_side: bool = False,
    frames: int | None = None,
) -> Contents:
    """The first file is the original and the others are compared with it; but for a codec that
    takes several views, they are the views. Streams on their own are shown with no original."""
    with closing_on_failure(open_clip) as opener:
        if side_by_side:
            clips = [half for name in names for half in split_side_by_side(opener(name))]
            return Contents(clips, list(codings) or [_multiview_coding()])
        if any(coding.codec.max_views > 1 for coding in codings):
            return Contents(list(map(opener, names)), list(codings))
        if not codings and all(is_stream(Path(name)) for name in names):
            streams = [Decoding(read_stream(name)) for name in names]
            return Contents(streams[0].placeholders(frames), list(streams))
        if videos := videos_in(names[0]):
            names = [_original_in(names[0], videos), *names]
        clip = opener(names[0])
        others = recipes_for(names[1:], clip, open_clip)
        contents = Contents([clip], [*others, *codings] or None)
        files_only = others and not codings and all(isinstance(r, Comparing) for r in others)
        if files_only and clip.format.width * clip.format.height >= _LARGE_PICTURE:
            # Overlays and error maps of such pictures would slow playback down.
            contents.view_changes.update(ViewChanges(layout="two", overlays=frozenset()))
        return contents


def _original_in(folder: str, videos: Sequence[str]) -> str:
    if (original := original_among(videos)) is None:
        raise InputError(
            f"{folder}: it is not clear which of these videos is the original; open the original "
            "first, or name it before the folder"
        )
    return original


def recipes_for(names: Sequence[str], original: Clip, open_clip: Opener) -> list[Recipe]:
    """A folder of encodes gives one for each, except the original. A file that was named raises
    InputError if it cannot be opened; one in a folder becomes a run that says so."""
    recipes, own = [], Path(original.origin.path).resolve() if original.origin else None
    for name in names:
        if not (videos := videos_in(name)):
            recipes.append(_recipe_for_file(name, original, open_clip))
        for video in (video for video in videos if Path(video).resolve() != own):
            try:
                recipes.append(_recipe_for_file(video, original, open_clip))
            except (RawFormatError, CancelledError):
                raise
            except InputError:
                recipes.append(Comparing(Origin(str(Path(video).absolute()))))
    return recipes


def _recipe_for_file(name: str, original: Clip, open_clip: Opener) -> Recipe:
    if is_stream(Path(name)):
        decoding = Decoding(read_stream(name))
        if decoding.can_be_measured_against(original):
            return decoding
    with open_clip(name) as clip:
        assert clip.origin is not None
        return Comparing(clip.origin)


def _multiview_coding() -> Coding:
    return Coding(max(available_codecs().values(), key=lambda codec: codec.max_views).name)


def load_views(
    names: Sequence[str], specs: Sequence[str], open_clip: Opener, side_by_side: bool
) -> Contents:
    """Raises InputError now if the views do not match, before the open clip is given up."""
    codings = list(map(Coding, specs)) or [_multiview_coding()]
    contents = load_files(names, codings, open_clip, side_by_side)
    try:
        for coding in codings:
            check_views(coding.codec, contents.clips)
    except Exception:
        contents.close()
        raise
    return contents


def camera_names(scene: str) -> list[str]:
    return [f"{DEMO_PREFIX}{scene}:{camera}" for camera in CAMERAS]


def in_camera_order(names: Sequence[str]) -> list[str]:
    """A file dialog gives no order. Numbers count by value, and left comes before centre."""
    words = {"left": "0", "centre": "1", "center": "1", "middle": "1", "right": "2"}

    def key(name: str) -> str:
        numbered = re.sub("|".join(words), lambda word: words[word[0]], name.lower())
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), numbered)

    return sorted(names, key=key)
