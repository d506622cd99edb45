"""Saving a workspace file."""

import zipfile
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path

from quadcodec.errors import InputError
from quadcodec.files import atomic_write
from quadcodec.streams import qvs
from quadcodec.streams.pipeline import Stream
from quadcodec.video.clip import Clip, Origin
from quadview.model.display.playback import Playback
from quadview.model.display.view_state import (
    ViewState,
)
from quadview.model.runs.recipes import Coding, Comparing
from quadview.model.runs.run import Run, State
from quadview.model.runs.run_list import RunList
from quadview.model.storage.exports import stream_of
from quadview.model.storage.file_names import relative_name
from quadview.model.storage.workspace_format import (
    DESCRIPTION,
    VERSION,
    SavedClip,
    SavedCodedClip,
    SavedConform,
    SavedEdit,
    SavedFile,
    SavedRun,
    SavedView,
    SavedWorkspace,
    StoredClip,
)


def store_clip(views: Sequence[Clip]) -> StoredClip:
    return StoredClip(list(map(_describe_clip, views)), [], {})


def store_runs(runs: RunList, frame: int) -> StoredClip:
    """The open clip and its runs, with copies of their packets, which outlive them."""
    saved_runs, streams = [], {}
    for run in runs:
        saved = _describe_run(run)
        try:
            if saved.file is None and (stream := _stream_to_store(run)) is not None:
                streams[run.slot] = replace(stream, packets=list(stream.packets))
        except InputError:
            continue  # a stream that cannot be read or cut, as its run will have said
        saved_runs.append(saved)
    return replace(store_clip(runs.clip.sources), runs=saved_runs, streams=streams, frame=frame)


def prepare_saving(
    runs: RunList,
    state: ViewState,
    playback: Playback,
    others: Sequence[StoredClip],
    place: int,
    path: Path,
) -> Callable[[], None]:
    """Note the workspace as it is now. The function returned writes it, on any thread."""
    folder, members = path.absolute().parent, dict[str, Stream]()

    def relative(file: SavedFile) -> SavedFile:
        return file.model_copy(update={"path": relative_name(file.absolute, folder)})

    def describe(stored: StoredClip, prefix: str) -> SavedCodedClip:
        stored = stored.with_files(relative)
        for run in stored.runs:
            if (stream := stored.streams.get(run.slot)) is not None:
                run.stream, run.warnings = f"{prefix}run-{run.slot}.qvs", list(stream.warnings)
                members[run.stream] = stream
        return SavedCodedClip(clips=list(stored.clips), runs=list(stored.runs), frame=stored.frame)

    coded = (run for run in runs if not isinstance(run.recipe, Comparing))
    streams = {run.slot: stream for run in coded if (stream := _finished_stream(run))}
    clips = store_clip(runs.clip.sources).clips
    shown = StoredClip(clips, list(map(_describe_run, runs)), streams, playback.frame)
    view = vars(state) | {
        "panes": [choice._asdict() for choice in state.panes],
        "automatic": sorted(state.automatic),
        "overlays": sorted(state.overlays),
        "controls": state.plain_controls(),
    }
    description = SavedWorkspace(
        format="quadview-workspace",
        version=VERSION,
        **dict(describe(shown, "")),
        current=runs.current.slot if runs.current else None,
        looping=playback.looping,
        view=SavedView.model_validate(view),
        other_clips=[describe(other, f"clip-{n}/") for n, other in enumerate(others)],
        place=place,
    )

    def write() -> None:
        with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr(DESCRIPTION, description.model_dump_json(indent=1))
            for name, stream in members.items():
                with archive.open(name, "w", force_zip64=True) as member:
                    member.writelines(qvs.file_chunks(stream.header, stream.packets))

    return write


def _describe_file(origin: Origin) -> SavedFile:
    fps = origin.fps.as_integer_ratio() if origin.fps else None
    return SavedFile.model_validate(origin._asdict() | {"absolute": origin.path, "fps": fps})


def _describe_clip(clip: Clip) -> SavedClip:
    return SavedClip(
        file=_describe_file(clip.origin) if clip.origin else None,
        name=clip.name,
        width=clip.format.width,
        height=clip.format.height,
        fps=clip.format.fps.as_integer_ratio(),
        frames=len(clip),
    )


def _describe_run(run: Run) -> SavedRun:
    recipe = run.recipe
    saved = SavedRun(slot=run.slot, label=recipe.label, filters=run.filters, channel=run.channel)
    saved.edits = [SavedEdit(**edit._asdict()) for edit in recipe.edits]
    saved.edited_from = recipe.edited_from
    if isinstance(recipe, Comparing):
        saved.file, saved.offset = _describe_file(recipe.origin), recipe.settings.offset
        saved.conform, saved.group = SavedConform(**asdict(recipe.settings)), recipe.group
    elif isinstance(recipe, Coding):
        saved.spec = recipe.label
    return saved


def _stream_to_store(run: Run) -> Stream | None:
    """A stream or a cut that is still being decoded must not hold up a switch of clips."""
    if run.state is State.DONE or isinstance(run.recipe, Coding):
        return _finished_stream(run)
    return run.recipe.stream(run.originals)


def _finished_stream(run: Run) -> Stream | None:
    """None if it is still to be coded, which then happens when the workspace opens."""
    if run.state is State.DONE:
        return replace(stream_of(run), warnings=run.stream_warnings)
    if isinstance(run.recipe, Coding):
        return run.recipe.made
    raise InputError(f"{run.recipe.label} is not complete; let it finish, or remove it, to save")
