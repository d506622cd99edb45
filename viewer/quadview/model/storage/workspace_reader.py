"""Opening a workspace file, which may be damaged, or have been moved away from its clip."""

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from quadcodec.conform import ConformSettings
from quadcodec.core.workbench import Edit
from quadcodec.errors import InputError
from quadcodec.metrics.catalogue import METRICS
from quadcodec.opening import reopen
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.streams import qvs
from quadcodec.streams.pipeline import Stream
from quadcodec.video.clip import Clip, Origin
from quadcodec.video.frame import VideoFormat
from quadcodec.video.image_sequence import can_be_found
from quadcodec.video.scenes.scene import DEMO_PREFIX
from quadview.model.display.view_state import (
    PaneChoice,
    PanePixel,
    ViewState,
)
from quadview.model.runs.recipes import Coding, Comparing, Decoding, Recipe
from quadview.model.runs.run import RunSettings
from quadview.model.runs.source import MissingOriginal
from quadview.model.storage.loading import Contents, closing_on_failure
from quadview.model.storage.workspace_format import (
    DESCRIPTION,
    VERSION,
    SavedClip,
    SavedCodedClip,
    SavedFile,
    SavedRun,
    SavedWorkspace,
    Stamp,
    StoredClip,
)

_LARGEST_STREAM, _LARGEST_DESCRIPTION = 4 << 30, 16 << 20
_PIECE = 1 << 20  # bytes
# The other methods can blow a few bytes up to any size before the size can be checked.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def load_workspace(path: Path) -> Contents:
    """A clip that cannot be found is replaced by a blank, so that the runs can still be seen."""
    try:
        with path.open("rb") as file:
            with _reporting_damage():
                archive = zipfile.ZipFile(file)
            text = _member(archive, DESCRIPTION, _LARGEST_DESCRIPTION)
            text = text.removeprefix(b"\xef\xbb\xbf")
            if not 1 <= (version := Stamp.model_validate_json(text).version) <= VERSION:
                raise InputError(f"workspace format {version} needs a newer Quadview")
            saved = SavedWorkspace.model_validate_json(text)
            shown, *others = (_stored(each, archive, path) for each in (saved, *saved.other_clips))
        if saved.view.metric not in METRICS or saved.place > len(others):
            raise InputError("its description contradicts itself")
        contents = open_stored(shown)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or DESCRIPTION
        raise InputError(f"{path}: not a valid workspace: {where}: {first['msg']}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    view: dict[str, Any] = dict(saved.view) | {
        "panes": tuple(PaneChoice(**dict(choice)) for choice in saved.view.panes),
        "automatic": frozenset(saved.view.automatic),
        "overlays": frozenset(saved.view.overlays),
        "selected": _pixel_within(saved.view.selected, contents.clips[0].format),
    }
    contents.current, contents.view = saved.current, ViewState(**view)
    return replace(contents, looping=saved.looping, others=others, place=saved.place)


def open_stored(stored: StoredClip) -> Contents:
    """A clip that cannot be found is replaced by a blank."""
    formats = [stream.header.format for stream in stored.streams.values()]
    recipes = [_load_recipe(run, stored.streams.get(run.slot)) for run in stored.runs]
    with closing_on_failure(reopen) as opener:
        clips = [_load_clip(clip, formats, opener) for clip in stored.clips]
    settings = [RunSettings(run.slot, run.filters, run.channel) for run in stored.runs]
    return Contents(clips, recipes, settings, stored.frame)


def _stored(saved: SavedCodedClip, archive: zipfile.ZipFile, path: Path) -> StoredClip:
    """It is checked now, so that switching to the clip later cannot fail."""
    if len({run.slot for run in saved.runs}) != len(saved.runs):
        raise InputError("its description contradicts itself")
    streams = {run.slot: s for run in saved.runs if (s := _load_stream(run, archive, path))}
    for run in saved.runs:
        _load_recipe(run, streams.get(run.slot))
        list(map(post_filter, run.filters))
    stored = StoredClip(saved.clips, saved.runs, streams, saved.frame)
    return stored.with_files(partial(_located, folder=path.absolute().parent))


def _pixel_within(saved: tuple[int, int, int] | None, video: VideoFormat) -> PanePixel | None:
    return (
        PanePixel(*saved) if saved and saved[1] < video.width and saved[2] < video.height else None
    )


@contextmanager
def _reporting_damage() -> Iterator[None]:
    """zipfile raises any of these on a damaged archive."""
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"not a workspace, or a damaged one ({error})") from None


def _member(archive: zipfile.ZipFile, name: str, largest: int) -> bytes:
    if name not in archive.namelist():
        raise InputError(f"not a workspace, or a damaged one: it has no {name}")
    entry = archive.getinfo(name)
    if entry.compress_type not in _METHODS:
        raise InputError(f"{name} is damaged, or packed by another method than Deflate")
    if max(entry.file_size, entry.compress_size) > largest:
        raise InputError(f"{name} is larger than {largest >> 20} MiB")
    with _reporting_damage(), archive.open(entry) as member:
        # In pieces, or a damaged size would be allocated before it is found to be wrong.
        return b"".join(iter(lambda: member.read(_PIECE), b""))


def _located(file: SavedFile, folder: Path) -> SavedFile:
    near = os.path.normpath(folder / file.path)
    found = next((place for place in (near, file.absolute) if can_be_found(Path(place))), near)
    path = file.path if file.path.startswith(DEMO_PREFIX) else found
    return file.model_copy(update={"path": path, "absolute": path})


def _origin(file: SavedFile) -> Origin:
    fps = Fraction(*file.fps) if file.fps else None
    return Origin(file.path, file.size, file.pix_fmt, fps, file.frames, file.half, file.stream)


def _load_clip(
    saved: SavedClip, coded: list[VideoFormat], opener: Callable[[Origin], Clip]
) -> Clip:
    video = VideoFormat(saved.width, saved.height, Fraction(*saved.fps))
    # The panes take the pixels' shape and the rotation from the clip. A stream of it has them.
    alike = (replace(f, fps=video.fps) for f in coded if f.shapes[0] == video.shapes[0])
    blank = MissingOriginal(saved.name, next(alike, video), saved.frames)
    if saved.file is None:
        return blank
    blank.origin = _origin(saved.file)  # saving again must not forget where it was
    try:
        clip = opener(blank.origin)
    except InputError as error:
        blank.warnings.insert(0, str(error))
        return blank
    if clip.format.shapes[0] == video.shapes[0] and len(clip) == saved.frames:
        return clip
    clip.close()
    blank.warnings.insert(0, f"{blank.origin.path} has another size or length than it had")
    return blank


def _load_stream(saved: SavedRun, archive: zipfile.ZipFile, path: Path) -> Stream | None:
    if saved.file is not None or saved.stream is None:
        return None
    data = _member(archive, saved.stream, _LARGEST_STREAM)
    packets = qvs.QvsPackets(lambda: io.BytesIO(data))
    return Stream(packets.header, packets, f"{path}: {saved.stream}", saved.warnings)


def _load_recipe(saved: SavedRun, stream: Stream | None) -> Recipe:
    if saved.file is not None:
        settings = ConformSettings(saved.offset, **dict(saved.conform))
        return Comparing(_origin(saved.file), settings, saved.group)
    recipe: Recipe
    if saved.spec is None and stream is not None:
        recipe = Decoding(stream, saved.label)
    else:
        recipe = Coding(saved.spec or "", stream)
    recipe.edits = tuple(Edit(**dict(edit)) for edit in saved.edits)
    recipe.edited_from = saved.edited_from
    return recipe
