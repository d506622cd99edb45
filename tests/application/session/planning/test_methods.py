"""The designs of DSCQS, CCR and SAMVIQ, long plans, and the MSSM paper's cases."""

from collections import Counter

import pytest

from quadcodec import InputError
from quadview.reproduce.postfilters import _TABLE_2
from quadview.session.planning.plan_file import build_plan, read_plan, read_template
from quadview.session.planning.trial_order import cases_of, trials_for
from quadview.session.planning.trial_script import showings_of
from quadview.ui.session.plan_dialog import PlanDialog
from support.sessions import CONDITIONS, plan_values, write_flat, write_session

SIZES = {"qcif": (176, 144), "cif": (352, 288), "sif": (352, 240)}
PAPER = [
    *(f"{name}_qcif" for name in ("hall_objects", "mother-daughter", "container", "silent")),
    *(f"{name}_{size}" for name in ("foreman", "coastguard") for size in ("qcif", "cif")),
    *("News_cif", "stefan_sif", "mobile_sif"),
]


def panel(method, observers, **changes):
    plan = build_plan(plan_values(method, training=0, discarded=0, **changes))
    return [trials_for(plan, n, n) for n in range(observers)]


@pytest.mark.parametrize("method", ["dscqs", "ccr"])
def test_the_reference_comes_first_in_half_of_the_trials(method):
    observers = panel(method, 4)
    for trials in observers:
        assert 2 <= sum(trial.shown[0] == "reference" for trial in trials) <= 4
    orders = Counter(trial for trials in observers for trial in trials)
    assert list(orders.values()) == [2] * 12


def test_samviq_shuffles_a_hidden_reference_among_all_conditions():
    trials = [trial for trials in panel("samviq", 40) for trial in trials]
    assert {tuple(sorted(trial.shown)) for trial in trials} == {
        tuple(sorted(("reference", *CONDITIONS)))
    }
    assert len({trial.shown for trial in trials}) > 20


@pytest.mark.parametrize("method", ["dscqs", "ccr", "samviq"])
def test_groups_share_the_one_reference(method):
    conditions = [{"name": "x", "codec": "h263", "group": group} for group in "gh"]
    plan = build_plan(plan_values(method, conditions=conditions))
    panes = {p.condition for t in trials_for(plan, 1, 0) for s in showings_of(plan, t) for p in s}
    assert panes == {"reference", "x, g", "x, h"}


@pytest.mark.parametrize(
    ("method", "changes", "cause"),
    [
        ("ccr", {"wording": {"scale": ["better", "worse"]}}, "odd number"),
        ("dscqs", {"conditions": [{"name": "reference"}]}, "by itself"),
        ("samviq", {"conditions": [{"name": n} for n in range(12)]}, "room for 11"),
    ],
)
def test_a_design_that_the_method_cannot_show_is_refused(method, changes, cause):
    with pytest.raises(InputError, match=cause):
        build_plan(plan_values(method, **changes))


def test_samviq_has_no_paper_ballot(cli, tmp_path):
    _, path = write_session(tmp_path, "samviq")
    assert "cannot suit a room" in cli("session", "ballot", path, "-o", tmp_path / "b.html").err


def test_enough_blocks_end_the_warning(cli, tmp_path):
    many = [word for qp in range(1, 32) for word in ("--condition", f"h263:qp={qp}")]
    words = ["--method", "dscqs", *many, "--json"]
    assert "3 blocks" in cli("session", "new", tmp_path / "a.toml", *words).json["warnings"][0]
    assert not cli("session", "new", tmp_path / "b.toml", *words, "--blocks", 3).json["warnings"]


def write_clips(folder, names):
    for name in names:
        write_flat(folder / f"{name}.y4m", 90, SIZES[name.rpartition("_")[2]], 1, 30)
    return [str(folder / f"{name}.y4m") for name in names]


def new_paper_plan(cli, folder, names):
    clips = [word for file in write_clips(folder, names) for word in ("--clip", file)]
    result = cli("session", "new", folder / "p.toml", "--method", "mssm-paper", *clips, "--json")
    return read_plan(folder / "p.toml"), " ".join(result.json["warnings"])


def test_the_papers_clips_give_its_fifteen_cases(cli, tmp_path):
    plan, warnings = new_paper_plan(cli, tmp_path, PAPER)
    assert (len(cases_of(plan)), warnings) == (15, "")
    coded = [(c.clips[0].lower()[:4], c.codec) for c in plan.conditions if c.post == "adaptive"]
    assert sorted(coded) == sorted(
        (name[:4], f"h263:preset=paper,qp={row.qp},fps_divisor={round(30 / row.frame_rate)}")
        for (name, _), rows in _TABLE_2.items()
        for row in rows
    )


def test_the_cases_that_lack_a_clip_are_named(cli, tmp_path):
    plan, warnings = new_paper_plan(cli, tmp_path, ["hall_qcif", "mobile_cif", "marshall_qcif"])
    assert len(cases_of(plan)) == 3
    for words in ("3 of the paper's 15", "Foreman CIF", "mobile_cif is CIF", "out: marshall_qcif"):
        assert words in warnings


def test_the_dialog_gathers_the_papers_cases_as_clips_are_added(qtbot, tmp_path):
    dialog, files = PlanDialog(read_template("mssm-paper")), write_clips(tmp_path, PAPER)
    dialog.add_clips(files[:1])
    assert "2 of the paper's 15" in dialog.notes.text()
    dialog.add_clips(files[1:])
    assert (len(cases_of(dialog.plan())), dialog.notes.text()) == (15, "")
    dialog.reject()
