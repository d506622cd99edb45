"""How soon a session is ready, and how fast its pictures can be fed to the screen."""

import tempfile
import time
from pathlib import Path

from benchmarks.measuring import Result, best_seconds, speed_result
from quadcodec import write_y4m
from quadview.session.planning.plan_file import build_plan, read_template
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.stimulus_reader import StimulusReader
from support import ffmpeg
from support.clips import data_path, scene_clip


def play_out(stimuli):
    reader, tick = StimulusReader(stimuli, 0), 0
    while not reader.ticks or tick < reader.ticks:
        assert not reader.error
        if reader.take(tick) is None:
            time.sleep(0.002)
        else:
            tick += 1


def run():
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "plan.toml"
        file = str(data_path("clips/foreman-long_cif.mp4"))
        clips = [{"name": f"clip {n}", "file": file, "start": n, "seconds": 0} for n in range(5)]
        plan = build_plan(read_template("mssm").model_dump() | {"clips": clips})
        warm = plan.model_copy(
            update={"clips": (plan.clips[0].model_copy(update={"seconds": 0.1}),)}
        )
        Preparation(warm, path).run()
        for title in ("prepare five CIF clips × six conditions", "the same, from the cache"):
            (seconds,) = best_seconds(lambda: Preparation(plan, path).run(), rounds=1)
            yield Result(title, seconds, "s")

        clip = scene_clip(1920, 1080, 40)
        write_y4m(path.with_name("hd.y4m"), clip.format, clip)
        lists = {"clips": [{"name": "hd", "file": "hd.y4m"}], "conditions": [{"name": "same"}]}
        stimulus = (
            Preparation(build_plan({"method": "acr"} | lists), path).run().stimuli["hd", "same"]
        )
        frames = ffmpeg.av_frames(clip)
        yield speed_result(
            "read and convert 1080p, against FFmpeg's conversion alone",
            len(clip),
            lambda: play_out([stimulus]),
            lambda: [frame.reformat(format="bgra").width for frame in frames],
        )
