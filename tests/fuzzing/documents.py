"""Targets: workspaces, lessons, plans, and the records that sweeps and sessions read back."""

import io
import json
import time
import tomllib
import zipfile
from contextlib import closing

import tomli_w

import quadcodec
from fuzzing.mutations import mutate_bytes, mutate_json, mutate_toml
from fuzzing.streams import mutate_qvs
from fuzzing.target import Target
from quadcodec import InputError, open_clip
from quadview.model.display.view_state import PaneChoice, PanePixel
from quadview.model.lessons.knobs import read_knob
from quadview.model.lessons.lesson_file import Lesson
from quadview.model.lessons.live_values import fill_in
from quadview.model.lessons.player import LessonPlayer
from quadview.model.runs.recipes import Coding
from quadview.model.storage.loading import load_files
from quadview.model.storage.workspace_reader import load_workspace
from quadview.model.tools import sweep
from quadview.model.workspace import Workspace
from quadview.session.planning import sources
from quadview.session.planning.plan_file import parse_plan, plan_text, read_plan
from quadview.session.planning.trial_order import trial_names, trials_for
from quadview.session.planning.trial_script import answers_of, showings_of
from quadview.session.presenting.preparation import Preparation
from quadview.session.votes.vote_file import VoteFile
from support.clips import scene_clip
from support.sessions import write_session


def _settle(workspace):
    while not workspace.is_settled():
        workspace.tick()
        time.sleep(0.0005)


def _write_clip(folder):
    clip = scene_clip(32, 16, 2)
    quadcodec.write_y4m(folder / "clip.y4m", clip.format, clip)
    return clip


def _shown_problem(workspace):
    if errors := [run.error for run in workspace.runs if run.error]:
        raise InputError(errors[0])


def workspace_seeds(folder):
    quadcodec.write_stream(folder / "ours.263", quadcodec.encode(_write_clip(folder), "h263"))
    files, seeds = [str(folder / name) for name in ("clip.y4m", "clip.y4m", "ours.263")], {}
    for number, (names, specs) in enumerate([(files[:1], ["h263"]), (files, ["mjpeg"])]):
        with closing(Workspace()) as workspace:
            workspace.show(load_files(names, list(map(Coding, specs)), open_clip))
            workspace.view.show_in_pane(3, PaneChoice("study", "Difference", 0))
            workspace.view.change(zoom=2.0, controls={"Difference": {"gain": 3}})
            _settle(workspace)
            workspace.prepare_saving(folder / "made")()
        members = _members((folder / "made").read_bytes())
        # The folder's name differs from run to run, and a case must not.
        text = members["workspace.json"].replace(json.dumps(str(folder))[1:-1].encode(), b"gone")
        seeds[f"{number}.qvw"] = _archive(members | {"workspace.json": text}, zipfile.ZIP_STORED)
    return seeds


def _members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _archive(members, method):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return file.getvalue()


def mutate_workspace(dice, data):
    members, chance = _members(data), dice.random()
    if chance < 0.2:  # the archive itself, packed again as another tool might
        methods = [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
        packed = _archive(members, dice.choice(methods))
        directory = dice.choice([0, packed.index(b"PK\x01\x02"), packed.rindex(b"PK\x05\x06")])
        return packed[:directory] + mutate_bytes(dice, packed[directory:])
    name = "workspace.json" if chance < 0.8 else dice.choice(list(members)[1:])
    members[name] = (mutate_qvs if name.endswith(".qvs") else mutate_json)(dice, members[name])
    return _archive(members, zipfile.ZIP_STORED)


def use_workspace(path, dice):
    contents = load_workspace(path)
    with closing(Workspace()) as workspace:
        workspace.show(contents)
        workspace.view.change(selected=PanePixel(dice.randrange(4), 0, 0))
        _settle(workspace)
        _shown_problem(workspace)
        workspace.prepare_saving(path.with_stem("again"))()


def lesson_seeds(folder):
    _write_clip(folder)
    step = {
        "title": "A step",
        "text": "{kbps 0} {psnr 0} {gain 0 mpeg4} {extra 0 0} {damaged 0 0} {pane 1}",
        "clips": ["clip.y4m"],
        "size": [32, 16],
        "pix_fmt": "yuv420p",
        "fps": "25",
        "frames": 2,
        "runs": [{"codec": "h263:qp=9", "filters": ["mpeg4"], "channel": {"frame": 1}}],
        "panes": [{"show": "decoded"}, {"show": "study", "name": "Difference"}],
        "layout": "wipe",
        "overlays": ["vectors"],
        "zoom": 2.0,
        "centre": [0.5, 0.5],
        "select": {"pane": 0, "block": "most bits"},
        "controls": {"Difference": {"gain": 3}},
    }
    knobs = [{"option": "qp"}, {"of": "study", "name": "Difference", "option": "gain"}]
    goal = [{"value": "gain 0 mpeg4", "at_least": 0.1, "below": "better 0 0"}]
    step |= {
        "stage": "dct",
        "question": {"text": "Which?", "choices": [{"text": "A", "when": goal}, {"text": "B"}]},
        "task": {"text": "Try", "goal": goal, "solution": [{"option": "qp", "value": 20}]},
    }
    start = {"format": "quadview-lesson", "version": 2, "title": "A lesson"}
    lessons = (Lesson(**start, steps=[step | {"knob": knob}]) for knob in knobs)
    texts = (tomli_w.dumps(lesson.model_dump(mode="json", exclude_none=True)) for lesson in lessons)
    return {f"{number}.toml": text.encode() for number, text in enumerate(texts)}


def use_lesson(path, dice):
    with closing(Workspace()) as workspace:
        player = LessonPlayer(workspace)
        player.start(path)
        while player.is_busy:
            workspace.tick()
            time.sleep(0.0005)
        if player.problem:
            raise InputError(player.problem)
        player.answer(0)
        _settle(workspace)
        player.verdict()
        player.checks()
        fill_in(player.step.text, workspace)
        if player.step.knob:
            read_knob(player.step.knob, workspace)
        _shown_problem(workspace)


def plan_seeds(folder):
    seeds = {}
    for method in ("mssm", "acr-hr", "dcr", "pairs"):
        plan, _ = write_session(folder, method, frames=2, wording={"scale": ["Good", "Bad"]})
        values = tomllib.loads(plan_text(plan))
        values["clips"][0] = plan.clips[0].model_dump(exclude_none=True)
        values["clips"][0] |= {"size": "48x32", "fps": "60"}
        values["conditions"][0] = {"name": "coded", "codec": "h263:qp=9", "post": "mpeg4"}
        values["conditions"][1] |= {"group": "", "clips": ["park", "quay"]}
        seeds[f"{method}.toml"] = tomli_w.dumps(values).encode()
    return seeds


def use_plan(path, dice):
    plan = read_plan(path)
    assert parse_plan(plan_text(plan)) == plan  # a vote file keeps it so
    str(sources.check_sources(plan, path.parent))
    trials = trials_for(plan, dice.randrange(99), dice.randrange(6))
    assert len(trial_names(plan, trials)) == len(trials) and answers_of(plan)
    assert all(showings_of(plan, trial) for trial in trials)


def stimulus_seeds(folder):
    plan, path = write_session(
        folder, "acr", frames=1, clips=[{"name": "park", "file": "park.y4m"}]
    )
    sha256 = Preparation(plan, path).run().stimuli["park", "crisp"].sha256
    records = sorted(path.with_suffix(".stimuli").glob("*.json"), key=lambda file: len(file.name))
    record = next(file for file in reversed(records) if sha256 in file.read_text("utf-8"))
    return {record.name: record.read_bytes()}


def use_stimulus(path, dice):
    (seed,) = (path.parent / "seeds").iterdir()
    (path.parent / "plan.stimuli" / seed.name).write_bytes(path.read_bytes())
    plan = read_plan(path.with_name("plan.toml"))
    preparation = Preparation(plan, path.with_name("plan.toml")).run()
    assert all(isinstance(warning, str) for warning in preparation.warnings)
    stimulus = preparation.stimuli["park", "crisp"]
    with stimulus.open() as clip:
        assert (clip.format.width, clip.format.height) == (stimulus.width, stimulus.height)
        assert clip.format.matrix in ("bt601", "bt709", "bt2020") and stimulus.seconds > 0
    path.with_name("bound").unlink(missing_ok=True)
    with VoteFile(path.with_name("bound"), create=True) as votes:
        votes.bind(plan, preparation.stimuli)


def _sweep(folder):
    steps = [*sweep.steps_of("h263:qp=4/8/14/24"), *sweep.steps_of("h263:gop=1,qp=4/8/14/24")]
    return list(sweep.sweep([("clip", [scene_clip(32, 16, 2)])], steps, folder / "points", 1))


def point_seeds(folder):
    _sweep(folder)
    first = min((folder / "points").iterdir())
    return {first.name: first.read_bytes()}


def use_point(path, dice):
    (seed,) = (path.parent / "seeds").iterdir()
    (path.parent / "points" / seed.name).write_bytes(path.read_bytes())
    points = _sweep(path.parent)
    assert all(point.measured.kbps > 0 and point.measured.psnr_y >= 0 for point in points)
    assert all(row.cells() for row in sweep.compare_curves(points, "h263"))


TARGETS = {
    "workspace": Target(workspace_seeds, mutate_workspace, use_workspace),
    "lesson": Target(lesson_seeds, mutate_toml, use_lesson),
    "plan": Target(plan_seeds, mutate_toml, use_plan),
    "stimulus": Target(stimulus_seeds, mutate_json, use_stimulus),
    "sweep-point": Target(point_seeds, mutate_json, use_point),
}
