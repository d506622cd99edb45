"""How soon a session is ready, what its stimuli take on disk, and whether 1080p60 plays on time."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import Result, best_seconds, speed_result, write_resized
from quadcodec import VideoFormat, open_clip
from quadcodec.video.colour import to_bgra
from quadcodec.video.ffmpeg import to_av
from quadcodec.warmup import SCREEN_KERNELS
from quadview.session.planning.plan_file import build_plan, read_template, write_plan
from quadview.session.presenting.preparation import Preparation
from support import containers, ffmpeg
from support.clips import data_path, scene_clip

FRAMES, TRIALS = 240, 3  # of each stimulus
FILES = {"full": (1920, 1080, 8000), "small": (640, 360, 800)}  # width, height and kbit/s


def folder_size(folder):
    return sum(file.stat().st_size for file in folder.iterdir())


def preparing(folder):
    path, file = folder / "plan.toml", str(data_path("clips/foreman-long_cif.mp4"))
    clips = [{"name": f"clip {n}", "file": file, "start": n, "seconds": 0} for n in range(5)]
    plan = build_plan(read_template("mssm").model_dump() | {"clips": clips})
    warm = plan.model_copy(update={"clips": (plan.clips[0].model_copy(update={"seconds": 0.1}),)})
    Preparation(warm, folder / "warm.toml").run()
    for title in ("prepare five CIF clips × six conditions", "check the same stimuli"):
        (seconds,) = best_seconds(lambda: Preparation(plan, path).run(), rounds=1)
        yield Result(title, seconds, "s")
    yield Result("their folder", folder_size(folder / "plan.stimuli") / 1e6, "MB")


def converting():
    SCREEN_KERNELS.load()
    clip = scene_clip(1920, 1080, 20)
    ours, theirs = list(clip), ffmpeg.av_frames(clip)
    yield speed_result(
        "convert 1080p for the screen, against FFmpeg",
        len(clip),
        lambda: [to_bgra(frame, clip.format).size for frame in ours],
        lambda: [frame.reformat(format="bgra").width for frame in theirs],
    )


def write_study(folder, pix_fmt):
    """Foreman at 1080p60 in H.264, as the source and its own encode, and a 360p rendition."""
    for name, (width, height, kbps) in FILES.items():
        write_resized(folder / "plain.y4m", VideoFormat(width, height, 60), 30)
        with open_clip(folder / "plain.y4m") as clip:
            there = [to_av(frame).reformat(format=pix_fmt) for frame in clip]
        frames = (there + there[::-1]) * (FRAMES // 60)
        options = {"preset": "veryfast", "b": f"{kbps}k"}
        containers.write(folder / f"{name}.mp4", options=options, frames=frames, rate=60)
    conditions = [{"name": name, "file": f"{name}.mp4"} for name in FILES]
    values = {"method": "acr", "training": 0, "discarded": 0, "repeats": TRIALS}
    values |= {"clips": [{"name": "hd", "file": "full.mp4"}], "conditions": conditions}
    write_plan(folder / "plan.toml", build_plan(values | {"display": {"unpack": "never"}}), folder)
    return folder / "plan.toml"


def sit_through(path):
    """In a child, on a real window: vote at once on every trial, and print each one's log."""
    from PyQt6.QtCore import QTimer
    from PyQt6.QtWidgets import QApplication

    from quadview.session.planning.plan_file import read_plan
    from quadview.session.planning.trial_script import answers_of
    from quadview.session.presenting.presenter import Phase
    from quadview.ui.qt_application import application
    from quadview.ui.session.launch import run_operator_dialog
    from quadview.ui.session.operator_dialog import OperatorDialog

    def act():
        (operator,) = (w for w in QApplication.topLevelWidgets() if isinstance(w, OperatorDialog))
        if operator.observer_window is None:
            if operator.prepared and operator.playback.run_window is None:
                started.append(time.process_time())
                operator.start_button.click()
            return
        presenter = operator.observer_window.presenter
        presenter.vote(answers_of(plan)[0])
        presenter.proceed()  # also after bad trials
        if presenter.phase is Phase.FINISHED:
            outcomes = operator.votes.outcomes(presenter.session)
            logs = [(presenter.trials[o.trial].shown[0], *o[4:7]) for o in outcomes]
            print(json.dumps({"logs": logs, "seconds": time.process_time() - started[-1]}))
            operator.reject()

    plan, started, timer = read_plan(path), [], QTimer(application())
    timer.timeout.connect(act)
    timer.start(250)
    run_operator_dialog(plan, path, path.with_suffix(".votes"), None, 1, False)


def playing(folder, pix_fmt, title):
    folder.mkdir()
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1920x1080x24"] if shutil.which("xvfb-run") else []
    command = [*screen, sys.executable, "-m", __spec__.name, write_study(folder, pix_fmt)]
    env = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    env.pop("QT_QPA_PLATFORM", None)
    done = json.loads(subprocess.run(command, env=env, stdout=subprocess.PIPE, check=True).stdout)
    for name, (_, height, _) in FILES.items():
        logs = [log[1:] for log in done["logs"] if log[0] == name]
        frames, late, dropped = map(sum, zip(*logs, strict=True))
        what = f"1080p60 at {title} from {height}p H.264, late or dropped"
        detail = f"{late} late and {dropped} dropped of {frames}"
        yield Result(what, 100 * (late + dropped) / frames, "%", at_most=1, detail=detail)
    each = 1000 * done["seconds"] / sum(log[1] for log in done["logs"])
    yield Result(f"1080p60 at {title}, processor time a frame", each, "ms")


def run():
    with tempfile.TemporaryDirectory() as name:
        yield from preparing(Path(name))
        yield from converting()
        yield from playing(Path(name) / "8", "yuv420p", "8 bits")
        yield from playing(Path(name) / "10", "yuv420p10le", "10 bits")


if __name__ == "__main__":
    sit_through(Path(sys.argv[1]))
