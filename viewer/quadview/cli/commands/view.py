"""``quadview view``."""

from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from quadcodec.errors import InputError, RawFormatError
from quadcodec.files import refuse_overwriting
from quadcodec.video.raw import RawHints, parse_fps, parse_size
from quadview.cli.arguments import Fps, Frames, Json, PixFmt, Reading, SideBySide, Size, Track
from quadview.cli.output import print_result, warn, warnings_of
from quadview.model.display.overlays import overlay_names
from quadview.model.display.view_state import Layout
from quadview.model.runs.file_run import FileRun
from quadview.model.runs.frame_store import DEFAULT_BUDGET, FrameStore
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import Run
from quadview.model.storage.open_request import OpenRequest
from quadview.model.storage.preferences import remember_file
from quadview.model.workspace import Workspace
from quadview.ui import system

# Smooth shading, a coarse quantiser and an I picture each second make the blocks plain to see.
DEMO, DEMO_SPEC = "demo:presenter", "h263:qp=20,gop=30"
_DEMO_SCREENSHOT, _DEMO_FRAME = Path("quadview-demo.png"), 45


def view(
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE]...", help="The original, then files or folders to compare."),
    ] = None,
    specs: Annotated[
        list[str] | None, typer.Option("--codec", metavar="SPEC", help="Start a run; repeatable.")
    ] = None,
    overlays: Annotated[
        list[str] | None, typer.Option("--overlay", metavar="NAME", help="Show it; repeatable.")
    ] = None,
    frame: Annotated[int | None, typer.Option(metavar="N", min=0, help="Pause on frame N.")] = None,
    layout: Annotated[Layout | None, typer.Option(help="How the panes are arranged.")] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Finish the runs, save the window, and exit.")
    ] = None,
    memory: Annotated[
        int, typer.Option(metavar="MIB", min=16, help="Keep this much in memory; the rest on disk.")
    ] = DEFAULT_BUDGET >> 20,
    side_by_side: SideBySide = False,
    size: Size = None,
    pix_fmt: PixFmt = None,
    fps: Fps = None,
    frames: Frames = None,
    stream: Track = None,
    as_json: Json = False,
) -> None:
    """Open the window, on a clip or on the demo."""
    request = OpenRequest(
        names=files or [DEMO],
        codings=[Coding(spec) for spec in specs or (() if files else [DEMO_SPEC])],
        side_by_side=side_by_side,
        hints=RawHints(
            parse_size(size) if size else None, pix_fmt, parse_fps(fps) if fps else None
        ),
        frames=frames,
        stream=stream,
        frame=frame,
        overlays=None if overlays is None else overlay_names(overlays),
        layout=layout,
    )
    if screenshot is not None:
        refuse_overwriting(screenshot, files or ())
    try:
        contents = request.load(Reading(size, pix_fmt, fps, frames, stream).open)
    except RawFormatError:
        if screenshot is not None or not system.has_display():
            raise
        _ask_in_window(request, memory)
        return
    with ExitStack() as on_failure:
        on_failure.callback(contents.close)
        if screenshot is None and not system.has_display():
            if files:
                raise InputError(
                    f"{files[0]}: there is no display to open a window on; "
                    "pass --screenshot PNG to save a picture of it instead"
                )
            warn("there is no display, so the demo runs off screen")
            screenshot = _DEMO_SCREENSHOT
            if frame is None:
                request = replace(request, frame=min(_DEMO_FRAME, len(contents.clips[0]) - 1))
        system.prepare_qt(off_screen=screenshot is not None)
        workspace = Workspace(FrameStore(memory << 20))
        on_failure.pop_all()

    with closing(workspace):
        workspace.show(contents)
        from quadview.ui import app  # Qt loads while the runs get ready

        if screenshot is None:
            if files and Path(files[0]).exists():
                remember_file(Path(files[0]))
            app.show_window(workspace, playing=request.plays(contents))
        else:
            app.save_screenshot(workspace, screenshot, warn)
            _report(workspace, screenshot, as_json)


def _ask_in_window(request: OpenRequest, memory: int) -> None:
    """The window can show what each layout makes of a raw file."""
    system.prepare_qt(off_screen=False)
    from quadview.ui import app

    with closing(Workspace(FrameStore(memory << 20))) as workspace:
        app.show_window(workspace, playing=False, still_to_open=request)


def _report(workspace: Workspace, screenshot: Path, as_json: bool) -> None:
    runs = workspace.runs
    notes = warnings_of(*workspace.clip.sources) + [note for run in runs for note in run.warnings]
    if as_json:
        print_result(
            {"runs": list(map(_results, runs)), "screenshot": str(screenshot)}, True, notes
        )
    else:
        for run in runs:
            results = _results(run)
            print_result(results, False, results.pop("steps", []))
        print_result({"screenshot": str(screenshot)}, False, notes)
    for run in runs:
        if run.error:
            raise InputError(
                f"{workspace.clip.sources[0].name}: {run.recipe.label} failed: {run.error}"
            )


def _results(run: Run) -> dict[str, Any]:
    results = {"codec": run.recipe.label, "frames": run.frames_done, "kbps": run.kbps()}
    results["psnr_y"] = run.mean_psnr()
    if isinstance(run, FileRun):
        results |= {"frames": len(run.pairs), "steps": run.steps}
    return results | {f"psnr_y_{name}": run.mean_psnr(name) for name in run.filter_names}


def register(app: typer.Typer) -> None:
    app.command()(view)
