"""Tiny viewing sessions, and a scripted observer who sits through them."""

import time
from pathlib import Path

import av
import numpy as np

from quadcodec import Frame, VideoFormat, write_y4m
from quadview.session.planning.plan_file import build_plan, votes_path, write_plan
from quadview.session.planning.trial_script import answers_of
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.presenter import Phase, Presenter
from quadview.session.votes.vote_file import VoteFile

# Each stimulus is flat, at a level that tells its condition: so a test can vote on what it sees.
LEVELS = {"reference": 200, "crisp": 170, "middling": 80, "smeared": 40}
CONDITIONS = ("crisp", "middling", "smeared")
SOURCES = ("park", "quay")
WAITING = (Phase.INSTRUCTIONS, Phase.TRAINED, Phase.BREAK)


def write_flat(path, level, size=(48, 32), frames=3, fps=60):
    video = VideoFormat(*size, fps)
    planes = [np.full(shape, 128, np.uint8) for shape in video.shapes]
    write_y4m(path, video, [Frame((np.full_like(planes[0], level), *planes[1:]))] * frames)


def condition_at(grey):
    """From a level on the screen, where 16 to 235 has become 0 to 255."""
    return min(LEVELS, key=lambda name: abs(16 + int(grey) * 219 / 255 - LEVELS[name]))


def plan_values(method="mssm", **changes):
    return {
        "title": "crisp against smeared",
        "method": method,
        "training": 1,
        "discarded": 1,
        "warm_up": 0,
        "timing": {"grey": 0, "vote": 60},
        "display": {"enlarge": "never"},
        "clips": [{"name": name, "file": f"{name}.y4m"} for name in SOURCES],
        "conditions": [
            {"name": name, "file": f"{{clip}}_{name}.y4m", "kbps": LEVELS[name]}
            for name in CONDITIONS
        ],
    } | changes


def write_session(folder, method="mssm", frames=3, **changes):
    folder.mkdir(exist_ok=True)
    for source in SOURCES:
        write_flat(folder / f"{source}.y4m", LEVELS["reference"], frames=frames)
        for name in CONDITIONS:
            write_flat(folder / f"{source}_{name}.y4m", LEVELS[name], frames=frames)
    path = folder / "plan.toml"
    return write_plan(path, build_plan(plan_values(method, **changes)), folder), path


class Station:
    """A session without widgets, on a clock that the test moves."""

    def __init__(self, folder: Path, method="mssm", **changes):
        self.plan, self.path = write_session(folder, method, **changes)
        self.stimuli = Preparation(self.plan, self.path).run().stimuli
        self.votes = VoteFile(votes_path(self.path), create=True)
        self.votes.bind(self.plan, self.stimuli)
        self.time = 0.0

    def seat(self, observer, mode="single"):
        session = self.votes.session_for(self.plan, observer, mode)
        return Presenter(self.plan, self.stimuli, self.votes, session, lambda: self.time)

    def run_until(self, presenter, *phases, step=1 / 240):
        deadline = time.monotonic() + 300
        while time.monotonic() < deadline:
            if presenter.phase in phases:
                return
            if presenter.phase in WAITING:
                presenter.proceed()
            if presenter.tick():
                presenter.painted()
            elif presenter.phase is Phase.GREY:
                time.sleep(0.0005)  # the reader's thread needs the GIL
            self.time += step
        raise AssertionError(f"stuck in {presenter.phase}")

    def sit(self, observer, trials=None, favourite="crisp"):
        presenter = self.seat(observer)
        while trials is None or presenter.number < trials:
            self.run_until(presenter, Phase.VOTING, Phase.FINISHED)
            if presenter.phase is Phase.FINISHED:
                break
            shown = presenter.trials[presenter.number].shown
            presenter.vote(
                answers_of(self.plan)[shown.index(favourite) if favourite in shown else 1]
            )
            self.time += 1
            presenter.tick()
        presenter.close()


def one_file_plan(condition=None, **changes):
    """The source a.mp4 in the one condition b, which is b.mp4."""
    conditions = [{"name": "b", "file": "b.mp4"} | (condition or {})]
    lists = {"clips": [{"name": "a", "file": "a.mp4"}], "conditions": conditions}
    return build_plan(plan_values("acr", **lists | changes))


def add_sound(path):
    silent = path.rename(path.with_stem("silent"))
    with av.open(str(silent)) as source, av.open(str(path), "w") as target:
        video = target.add_stream_from_template(source.streams.video[0])
        audio = target.add_stream("aac", 8000, layout="mono")
        for packet in source.demux(video=0):
            if packet.size:
                packet.stream = video
                target.mux(packet)
        noise = np.random.default_rng(0).uniform(-0.1, 0.1, (1, 2048)).astype(np.float32)
        samples = av.AudioFrame.from_ndarray(noise, "fltp", "mono")
        samples.sample_rate, samples.pts = 8000, 0
        target.mux([*audio.encode(samples), *audio.encode(None)])
    silent.unlink()
