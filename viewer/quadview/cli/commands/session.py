"""``quadview session new``, ``prepare``, ``run`` and ``ballot``: from a plan to votes.

Every command's module is loaded at each start, so these import their work only when they run.
"""

from pathlib import Path
from typing import Annotated

import typer

from quadcodec.errors import InputError
from quadview.cli.arguments import Fps, Json, PixFmt, Size, Track
from quadview.cli.output import load_kernels, print_result, progress_bar, warn
from quadview.ui import system

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A session's TOML file.")]


def new(
    path: PlanFile = Path("session.toml"),
    method: Annotated[
        str | None,
        typer.Option(
            "--method",
            metavar="NAME",
            help="A template: mssm, mssm-paper, acr, acr-hr, dcr, pairs, continuous, dscqs, ccr "
            "or samviq.",
        ),
    ] = None,
    files: Annotated[
        list[str] | None, typer.Option("--clip", metavar="FILE", help="A source; repeatable.")
    ] = None,
    conditions: Annotated[
        list[str] | None,
        typer.Option(
            "--condition",
            metavar="[NAME=]WHAT",
            help="SPEC, SPEC+FILTER, original, or a file such as coded/{clip}.mp4; repeatable.",
        ),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option("--from", metavar="DIR", help="Find the sources and their encodes in DIR."),
    ] = None,
    names: Annotated[
        str | None,
        typer.Option(
            metavar="RULE",
            help="With --from: a pattern such as {source}-{condition}, a regular expression or "
            "a CSV table.",
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="With --from: write only the table, for correcting."),
    ] = None,
    fit: Annotated[bool, typer.Option("--fit", help="Scale each video to the display.")] = False,
    scaler: Annotated[
        str, typer.Option(metavar="NAME", help="FFmpeg's filter for scaling, such as lanczos.")
    ] = "bicubic",
    mpv: Annotated[bool, typer.Option("--mpv", help="Have mpv play the videos.")] = False,
    seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Use this much of each clip; 0 for all.")
    ] = None,
    blocks: Annotated[
        int, typer.Option(metavar="N", min=1, max=50, help="Split the test by N - 1 breaks.")
    ] = 1,
    size: Size = None,
    pix_fmt: PixFmt = None,
    fps: Fps = None,
    stream: Track = None,
    crop: Annotated[
        str | None, typer.Option(metavar="WxH+X+Y", help="Use only this area of each source.")
    ] = None,
    deinterlace: Annotated[
        bool, typer.Option("--deinterlace", help="Deinterlace each source.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write a plan: the method's template on the demo scenes, your own clips or a folder."""
    from quadview.session import proposal
    from quadview.session.planning import drafting, paper_cases, plan_file, sources

    if folder is None and (names or table):
        raise InputError("--names and --table describe the files of a folder; give --from DIR")
    if (taken := table or path).exists():
        raise InputError(f"{taken}: it exists already; choose another name for the new file")
    found, notes, result = None, list[str](), dict[str, object]()
    if folder is not None:
        entries, notes = proposal.propose(folder, names, files or ())
        if as_json:
            result["table"] = [entry._asdict() for entry in entries]
        else:
            print(proposal.table_text(entries))
        if table is not None:
            proposal.write_table(table, entries)
            notes.append(f"correct {table}, and then give --names {table} in place of --table")
            print_result(result | {"written": str(table)}, as_json, notes)
            return
        found, gaps = proposal.plan_items(entries, folder)
        notes, method = notes + gaps, method or drafting.FOLDER_METHOD
    given = {"seconds": seconds, "size": size, "pix_fmt": pix_fmt, "fps": fps}
    given |= {"stream": stream, "crop": crop, "deinterlace": deinterlace or None}
    reading = {key: value for key, value in given.items() if value is not None}
    template = plan_file.read_template(method or ("mssm" if files or conditions else "mssm-paper"))
    plan = drafting.draft(template, files or (), conditions or (), reading, found)
    title = path.stem if files or conditions or found else plan.title
    values = plan.model_dump()
    values["display"] |= {"fit": fit, "scaler": scaler, "player": "mpv" if mpv else "quadview"}
    plan = plan_file.build_plan(values | {"title": title, "blocks": blocks})
    if (method or "").lower() == paper_cases.TEMPLATE and not (conditions or found):
        plan, notes = paper_cases.with_paper_cases(plan, Path())
    duration = sources.check_sources(plan, Path())
    plan_file.write_plan(path, plan, Path())
    result |= {"plan": str(path), "method": plan.method, "trials": duration.trials}
    notes.append(duration.warning)
    print_result(result | {"minutes": duration.seconds / 60}, as_json, filter(None, notes))


def prepare(path: PlanFile, as_json: Json = False) -> None:
    """Make the stimuli now, without a window. `session run` would otherwise do it."""
    from quadview.session.planning import plan_file
    from quadview.session.presenting.preparation import Preparation
    from quadview.session.text import errors_naming

    plan = plan_file.read_plan(path)
    with progress_bar("Preparing", 1) as update, errors_naming(path):
        done = Preparation(plan, path, lambda s: update(completed=s), load_kernels, warn).run()
    result: dict[str, object] = {"stimuli": len(done.stimuli), "made": done.made}
    result["unpacked"] = done.unpacker.unpacked
    result |= {"trials": done.duration.trials, "minutes": done.duration.seconds / 60}
    if as_json:
        result["stimuli"] = [
            {"source": source, "condition": condition, "file": str(item.path)}
            | {"sha256": item.sha256, "kbps": item.kbps, "psnr_y": item.psnr, "steps": item.steps}
            for (source, condition), item in done.stimuli.items()
        ]
    notes = [done.duration.warning, *([] if as_json else done.steps), *done.warnings]
    print_result(result, as_json, filter(None, notes))


def player(
    program: Annotated[
        str | None, typer.Argument(metavar="[PROGRAM]", help="mpv, or the path to it.")
    ] = None,
) -> None:
    """Show or choose the mpv program that plays the videos where a plan asks for mpv."""
    from quadview.model.storage import preferences

    chosen = preferences.remember_mpv(program) if program else preferences.mpv_program()
    own = preferences.config_folder() / "mpv.conf"
    print_result({"mpv": str(chosen or "none is chosen"), "options": str(own)}, False)


def run(
    path: PlanFile,
    observer: Annotated[
        str | None, typer.Option(metavar="CODE", help="Start or resume this observer at once.")
    ] = None,
    votes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default PLAN, ending in .votes.")
    ] = None,
    display: Annotated[int, typer.Option(metavar="N", min=1, help="Present on display N.")] = 1,
    room: Annotated[
        bool, typer.Option("--room", help="A room watches and votes on paper.")
    ] = False,
    phones: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A room votes by phone, at this machine's IP[:PORT]."),
    ] = None,
    reveal: Annotated[
        bool, typer.Option("--reveal", help="With --phones, let R show each trial's result.")
    ] = False,
) -> None:
    """Prepare the stimuli, then present the session to one observer after another."""
    from quadview.session.phones.addresses import parse_address
    from quadview.session.planning import plan_file
    from quadview.session.planning.paper_ballot import check_shared_screen
    from quadview.session.votes import vote_file

    plan, votes = plan_file.read_plan(path), votes or plan_file.votes_path(path)
    if phones is not None:
        parse_address(phones)
        check_shared_screen(plan)
    elif reveal:
        raise InputError("--reveal needs --phones, since only phones give a result at once")
    if votes.exists():
        with vote_file.VoteFile(votes, create=True) as file:
            file.check_plan(plan)
    if not system.has_display():
        raise InputError(f"{path}: there is no display to present the session on")
    system.prepare_qt(off_screen=False)
    from quadview.ui.session.launch import run_operator_dialog

    run_operator_dialog(plan, path, votes, observer, display, room or bool(phones), phones, reveal)


def ballot(
    path: PlanFile,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="HTML")] = Path("ballot.html"),
) -> None:
    """Write a ballot to print, for a room that watches one screen."""
    from quadview.session.planning import plan_file
    from quadview.session.planning.paper_ballot import write_ballot
    from quadview.session.votes import export

    export.check_output(output, [path])
    write_ballot(output, plan_file.read_plan(path))
    print_result({"ballot": str(output)}, False)


def session_group(app: typer.Typer) -> typer.Typer:
    for group in app.registered_groups:
        if group.name == "session" and group.typer_instance is not None:
            return group.typer_instance
    commands = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    app.add_typer(commands, name="session", help="Plan, run and analyse viewing sessions.")
    return commands


def register(app: typer.Typer) -> None:
    for command in (new, prepare, player, run, ballot):
        session_group(app).command()(command)
