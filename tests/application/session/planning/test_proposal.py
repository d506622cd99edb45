"""From a folder of sources and encodes to a plan."""

import pytest
from PyQt6.QtWidgets import QAbstractButton, QFileDialog

from quadcodec import InputError
from quadview.session import proposal
from quadview.session.planning.plan_file import read_plan, read_template
from quadview.ui.session.folder_dialog import FolderDialog
from quadview.ui.session.plan_dialog import PlanDialog
from support.observing import wait_for
from support.sessions import write_flat


def touch(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"x" * (9 if "big" in name else 1))


def study(source, encode, conditions, sources=("park", "park_2", "old_town")):
    table = {source.format(s=s): (s, "reference") for s in sources}
    return table | {encode.format(s=s, c=c): (s, c) for s in sources for c in conditions}


RATES = ("500k_360p", "2000k_720p")
LAYOUTS = [
    (study("{s}.y4m", "{s}_{c}.mp4", RATES), None),
    (study("{s}.mkv", "{s}_{c}.mp4", RATES, ("park", "old_town")), None),
    (study("{s}_ref.mp4", "{s}_{c}.mp4", ("low", "very_low")), None),
    (study("src/{s}.mov", "coded/{c}-{s}.webm", ("x264", "vp9")), None),
    (study("{s}.mp4", "{c}/{s}.mp4", ("x264 1M", "x265 1M"), ("park", "공원")), None),
    (study("{s}/original.mkv", "{s}/{c}.mp4", ("qp22", "qp37")), None),
    (study("{s}_1080p50.y4m", "{s}_{c}.mp4", RATES, ("crowd_run", "park_joy")), None),
    (study("ref/{s}_25fps.yuv", "dis/{s}_{c}.yuv", ("20_288", "90_1080"), ("Fox", "Tennis")), None),
    (study("{s}_hrc00.avi", "{s}_{c}.avi", ("hrc01", "hrc02"), ("src01", "src02")), None),
    (study("{s}.y4m", "{c}of{s}.mp4", ("best", "worst")), "{condition}of{source}"),
    (study("{s}.y4m", "{c}/a{s}.mp4", ("x", "y")), "{condition}/a{source}"),
    (study("{s}.y4m", "{s}{c}.mp4", ("Q1", "Q2")), r"(?P<source>.+)(?P<condition>Q\d)"),
]


@pytest.mark.parametrize(("wanted", "rule"), LAYOUTS)
def test_the_usual_layouts_give_their_tables(tmp_path, wanted, rule):
    touch(tmp_path, [*wanted, "notes.txt", "._park.mp4", "old.stimuli/a.y4m"])
    entries, notes = proposal.propose(tmp_path, rule)
    assert {entry.file: entry[1:] for entry in entries} == wanted and not notes
    (clips, conditions), gaps = proposal.plan_items(entries, tmp_path)
    assert not gaps and len(conditions) == 2
    assert {
        each["file"].replace("{clip}", clip["name"]) for each in conditions for clip in clips
    } | {clip["file"] for clip in clips} == {(tmp_path / name).as_posix() for name in wanted}


def test_a_sources_own_words_stay_out_of_the_conditions_and_guesses_are_told(tmp_path):
    names = ["sea_big1.mp4", "city_big1.mp4", "city_750kbps_60fps.mp4", "city_2000kbps_60fps.mp4"]
    touch(tmp_path, [*names, "sea_8bit_750kbps_59.94fps.mp4", "stray.mp4"])
    entries, notes = proposal.propose(tmp_path)
    assert proposal.grid_of(entries)[1] == ["reference", "750kbps", "2000kbps"]
    assert "the largest is taken: city_big1.mp4, sea_big1.mp4" in notes[-1]
    _, gaps = proposal.plan_items(entries, tmp_path)
    assert "left out: stray.mp4" in gaps[0] and "no file for sea (2000kbps)" in gaps[1]
    with pytest.raises(InputError, match="are all 'city' in the condition 'reference'"):
        proposal.plan_items([*entries, proposal.Entry("b.mp4", "city", "reference")], tmp_path)
    with pytest.raises(InputError, match="no name fits"):
        proposal.propose(tmp_path, "{source}+{condition}")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "clips").mkdir()
    for name in ("park", "quay"):
        write_flat(tmp_path / "clips" / f"{name}.y4m", 200)
        for side in (16, 32):
            write_flat(tmp_path / "clips" / f"{name}_{side}p.y4m", 99, (side * 3 // 2, side))
    return tmp_path / "clips"


def test_the_command_proposes_a_table_that_can_be_corrected(cli, folder):
    (folder / "quay_16p.y4m").rename(folder / "=odd one.y4m")
    table, path = folder / "t.csv", folder.with_name("plan.toml")
    assert cli("session", "new", path, "--from", folder, "--table", table).status == 0
    assert not path.exists()
    lines = [line for line in table.read_text("utf-8-sig").splitlines() if "odd" not in line]
    table.write_text("\n".join([*lines, "'=odd one.y4m,quay,16p"]))
    words = ("--from", folder, "--names", table, "--fit", "--scaler", "lanczos", "--json")
    assert len(cli("session", "new", path, *words).json["table"]) == 6
    plan = read_plan(path)
    assert (plan.method, plan.display.fit, plan.display.scaler) == ("acr-hr", True, "lanczos")
    assert [(c.name, c.file, c.clips) for c in plan.conditions] == [
        ("16p", "clips/{clip}_16p.y4m", ("park",)),
        ("16p", "clips/=odd one.y4m", ("quay",)),
        ("32p", "clips/{clip}_32p.y4m", ()),
    ]
    stimuli = cli("session", "prepare", path, "--json").json["stimuli"]
    assert stimuli[1]["steps"] == ["park_16p.y4m is scaled from 24×16 to 48×32 (lanczos)"]


def test_the_dialog_proposes_it_too(qtbot, folder, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *words: str(folder))
    dialog = PlanDialog(read_template("mssm"))
    next(b for b in dialog.findChildren(QAbstractButton) if "folder" in b.text()).click()
    table = dialog.findChild(FolderDialog)
    assert table.message.text() == "2 sources and 2 conditions."
    table.files.cell(1, "condition").setText("32p")
    assert "are all 'park'" in table.message.text() and not table.use_button.isEnabled()
    table.files.cell(1, "condition").setText("small")
    assert "no file for park (16p), quay (small)" in table.message.text()
    table.use_button.click()
    wait_for(lambda: dialog.duration is not None)
    plan = dialog.plan()
    assert plan.method == "acr-hr"
    assert [c.name for c in plan.conditions_of(plan.clips[0])] == ["reference", "32p", "small"]
    dialog.reject()
