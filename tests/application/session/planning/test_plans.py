import itertools
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from quadcodec import InputError
from quadview.session.planning import plan_file, sources
from quadview.session.planning.plan_file import build_plan, read_plan
from quadview.session.planning.trial_order import observer_seed, trials_for
from support.sessions import plan_values, write_flat, write_session

DATA = Path(__file__).parents[3] / "data" / "sessions"


def test_a_committed_plan_still_opens():
    plan = read_plan(DATA / "mssm.toml")
    assert (plan.method, plan.timing.showings, plan.display.enlarge) == ("mssm", 2, "qcif")
    assert [c.post for c in plan.conditions] == ["", "mpeg4", "adaptive"]
    assert sources.check_sources(plan, DATA).trials == 4


@pytest.mark.parametrize("name", plan_file.template_names())
def test_templates_need_no_files_and_survive_saving(name, tmp_path):
    plan = plan_file.read_template(name)
    assert sources.check_sources(plan, tmp_path).warning == ""
    plan_file.write_plan(tmp_path / "p.toml", plan, tmp_path)
    assert read_plan(tmp_path / "p.toml") == plan


def test_the_papers_design_has_its_timing(tmp_path):
    plan = plan_file.read_template("mssm-paper")
    duration = sources.check_sources(plan, tmp_path)
    assert duration.seconds == duration.trials * (2 * (2 + 10) + 10)
    assert (plan.display.least_hz, plan.display.enlarge) == (30, "qcif")


def test_new_writes_relative_paths_and_the_folder_can_move(cli, tmp_path, monkeypatch):
    (tmp_path / "lab" / "plans").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "lab")
    for name in ("한글 clip.y4m", "한글 clip_x.y4m"):
        write_flat(name, 100)
    words = ["--clip", tmp_path / "lab" / "한글 clip.y4m", "--condition", "{clip}_x.y4m"]
    words += ["--condition", "h263:qp=9+mpeg4", "--condition", "low=h263:qp=30"]
    assert cli("session", "new", "plans/a.toml", "--method", "SSM", *words).status == 0
    monkeypatch.chdir(tmp_path)
    shutil.move("lab", "moved")
    plan = read_plan(Path("moved/plans/a.toml"))
    assert plan.clips[0].file == "../한글 clip.y4m"
    assert [(c.name, c.codec, c.post, c.file) for c in plan.conditions] == [
        ("x", "", "", "../{clip}_x.y4m"),
        ("h263:qp=9+mpeg4", "h263:qp=9", "mpeg4", ""),
        ("low", "h263:qp=30", "", ""),
    ]
    assert sources.check_sources(plan, Path("moved/plans")).trials == 7
    assert "exists already" in cli("session", "new", "moved/plans/a.toml").err


def test_a_long_session_is_warned_of(cli, tmp_path):
    many = [word for qp in range(1, 32) for word in ("--condition", f"h263:qp={qp}")]
    result = cli("session", "new", tmp_path / "a.toml", "--method", "dcr", *many, "--json").json
    assert result["minutes"] == pytest.approx(66 * 30 / 60)
    assert "30 minutes" in result["warnings"][0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 2", "version = 3", "version is 3"),
        ("format =", "formt =", "not a session plan"),
        ("vote = 60", "vot = 60", "timing.vot: a plan has no such key"),
        ("vote = 60", "vote = -60", "timing.vote: this should be greater"),
        ('"mssm"', '"msm"', "method: this should be 'mssm'"),
        ('"mssm"', "mssm", r"not valid TOML.*line \d"),
        ('name = "quay"', 'name = "park"', "two clips are named 'park'"),
        ('name = "crisp"', 'name = "reference"', "kept for the clip itself"),
        ('name = "crisp"', 'name = "crisp"\ngroup = "g"', "three conditions at a time"),
        ('name = "crisp"', 'name = "crisp"\ncodec = "h263"', "not both"),
        ('name = "crisp"', 'name = "crisp"\nclips = ["dock"]', "no clip named 'dock'"),
        ("{clip}_crisp", "park_crisp", "one file cannot stand for several clips"),
    ],
)
def test_a_mistake_names_its_file_and_cause(tmp_path, old, new, cause):
    _, path = write_session(tmp_path)
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=f"plan.toml: .*{cause}"):
        read_plan(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_plan_as_notepad_saves_it(tmp_path, encoding):
    plan, path = write_session(tmp_path, title="화질 평가")
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert read_plan(path) == plan


def many_clips(method, count, **changes):
    clips = [{"name": f"c{n}", "file": f"c{n}.y4m"} for n in range(count)]
    return build_plan(plan_values(method, clips=clips, **changes))


@pytest.mark.parametrize("method", ["mssm", "acr", "acr-hr", "dcr", "pairs"])
@pytest.mark.parametrize("clips", [2, 3, 7])
def test_every_case_comes_as_often_as_planned_and_no_source_twice_running(method, clips):
    plan = many_clips(method, clips, repeats=2, training=3, discarded=2)
    cases = {"mssm": 1, "acr": 3, "acr-hr": 4, "dcr": 3, "pairs": 6}[method] * clips
    for seed in range(15):
        trials = trials_for(plan, seed, seed)
        assert [t.role for t in trials] == ["training"] * 3 + ["discarded"] * 2 + [
            "test"
        ] * 2 * cases
        assert all(a.source != b.source for a, b in itertools.pairwise(trials))
        seen = Counter(
            (t.source, t.shown if method == "pairs" else frozenset(t.shown)) for t in trials[5:]
        )
        assert list(seen.values()) == [2] * cases


def test_a_dominant_source_repeats_as_seldom_as_can_be():
    conditions = [{"name": f"q{n}", "codec": "h263", "clips": ["park"]} for n in range(5)]
    conditions.append({"name": "all", "codec": "h263"})
    plan = build_plan(plan_values("acr", conditions=conditions, training=0, discarded=0))
    for seed in range(10):
        pairs = itertools.pairwise(trials_for(plan, seed, 0))
        assert sum(a.source == b.source for a, b in pairs) == 4  # of six, parted once


def test_the_order_follows_from_the_plans_seed_and_the_code():
    plan = many_clips("acr", 4)

    def order(plan, code):
        return trials_for(plan, observer_seed(plan, code), 0)

    assert order(plan, "o01") == order(plan, "O01") != order(plan, "o02")
    assert order(plan, "o01") != order(many_clips("acr", 4, seed=2), "o01")


@pytest.mark.parametrize(("method", "places"), [("mssm", 3), ("pairs", 2)])
def test_positions_balance_within_an_observer_and_across_observers(method, places):
    conditions = plan_values()["conditions"][:places]
    plan = many_clips(method, 12, conditions=conditions, both_orders=False)
    panel = [[t for t in trials_for(plan, n, n) if t.role == "test"] for n in range(6)]
    for trials in panel:
        own = Counter(pair for t in trials for pair in enumerate(t.shown))
        assert list(own.values()) == [12 // places] * places**2
    orders = Counter((t.source, t.shown) for trials in panel for t in trials)
    shared = Counter(
        (source, *pair) for source, shown in orders.elements() for pair in enumerate(shown)
    )
    assert set(shared.values()) == {6 // places}
    assert len({shown for _, shown in orders}) == {3: 6, 2: 2}[places]


def test_fixed_positions_and_training_clips():
    clips = [*plan_values()["clips"], {"name": "warm", "file": "w.y4m", "training": True}]
    trials = trials_for(build_plan(plan_values(positions="fixed", clips=clips)), 5, 1)
    assert {trial.shown for trial in trials} == {("crisp", "middling", "smeared")}
    assert [trial.source == "warm" for trial in trials] == [True, False, False, False]


def test_the_commands_load_nothing_heavy_at_the_start():
    code = (
        "import sys; from quadview.cli.main import build_app; build_app();"
        "print(*[m for m in ('PyQt6', 'quadview.session') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
