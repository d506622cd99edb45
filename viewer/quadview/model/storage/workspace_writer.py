"""Saving a workspace file."""

import zipfile
from collections.abc import Callable
from dataclasses import replace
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
    SavedFile,
    SavedRun,
    SavedView,
    SavedWorkspace,
)


def prepare_saving(
    runs: RunList, state: ViewState, playback: Playback, path: Path
) -> Callable[[], None]:
    """Note the workspace as it is now. The function returned writes it, on any thread."""
    folder, streams, saved_runs = path.absolute().parent, {}, []
    for run in runs:
        saved = _describe_run(run, folder)
        if saved.file is None and (stream := _finished_stream(run)) is not None:
            saved.stream, saved.warnings = f"run-{run.slot}.qvs", list(stream.warnings)
            streams[saved.stream] = stream
        saved_runs.append(saved)
    view = vars(state) | {
        "panes": [choice._asdict() for choice in state.panes],
        "overlays": sorted(state.overlays),
        "controls": state.plain_controls(),
    }
    description = SavedWorkspace(
        format="quadview-workspace",
        version=VERSION,
        clips=[_describe_clip(source, folder) for source in runs.clip.sources],
        runs=saved_runs,
        current=runs.current.slot if runs.current else None,
        frame=playback.frame,
        looping=playback.looping,
        view=SavedView.model_validate(view),
    )

    def write() -> None:
        with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
            archive.writestr(DESCRIPTION, description.model_dump_json(indent=1))
            for name, stream in streams.items():
                with archive.open(name, "w", force_zip64=True) as member:
                    member.writelines(qvs.file_chunks(stream.header, stream.packets))

    return write


def _describe_file(origin: Origin, folder: Path) -> SavedFile:
    path = relative_name(origin.path, folder)
    fps = origin.fps.as_integer_ratio() if origin.fps else None
    return SavedFile.model_validate(
        origin._asdict() | {"path": path, "absolute": origin.path, "fps": fps}
    )


def _describe_clip(clip: Clip, folder: Path) -> SavedClip:
    return SavedClip(
        file=_describe_file(clip.origin, folder) if clip.origin else None,
        name=clip.name,
        width=clip.format.width,
        height=clip.format.height,
        fps=clip.format.fps.as_integer_ratio(),
        frames=len(clip),
    )


def _describe_run(run: Run, folder: Path) -> SavedRun:
    recipe = run.recipe
    saved = SavedRun(slot=run.slot, label=recipe.label, filters=run.filters, channel=run.channel)
    if isinstance(recipe, Comparing):
        saved.file, saved.offset = _describe_file(recipe.origin, folder), recipe.offset
    elif isinstance(recipe, Coding):
        saved.spec = recipe.label
    return saved


def _finished_stream(run: Run) -> Stream | None:
    """None if it is still to be coded, which then happens when the workspace opens."""
    if run.state is State.DONE:
        return replace(stream_of(run), warnings=run.stream_warnings)
    if isinstance(run.recipe, Coding):
        return run.recipe.made
    raise InputError(f"{run.recipe.label} is not complete; let it finish, or remove it, to save")
