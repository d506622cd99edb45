"""Several clips in one workspace."""

import json
import shutil
import zipfile

import pytest

import quadcodec
from quadcodec import InputError, open_clip
from quadcodec.video.y4m import write_y4m
from quadview.model.runs.recipes import Coding, Comparing
from quadview.model.runs.run import State
from quadview.model.storage.workspace_reader import load_workspace
from quadview.model.storage.workspace_writer import store_clip
from support.clips import scene_clip
from support.driving import settle

SIZES = {"a": (64, 48, 4), "b": (48, 32, 3), "c": (32, 32, 2)}


@pytest.fixture
def files(tmp_path):
    (tmp_path / "work").mkdir()
    for name, size in SIZES.items():
        clip = scene_clip(*size)
        write_y4m(tmp_path / "work" / f"{name}.y4m", clip.format, clip)
    return {name: tmp_path / "work" / f"{name}.y4m" for name in SIZES}


def add(workspace, *paths):
    stored = []
    for path in paths:
        with open_clip(path) as clip:
            stored.append(store_clip([clip]))
    workspace.clip_list.add(stored)
    settle(workspace)


def switch(workspace, place):
    workspace.clip_list.switch_to(place)
    settle(workspace)


def names(workspace):
    """The one on show is in capitals."""
    letters = [name[-5] for name in workspace.clip_list.names()]
    letters[workspace.clip_list.place] = workspace.clip.sources[0].name[-5].upper()
    return "".join(letters)


def packets(run):
    return [packet.data for packet in run.packets]


@pytest.fixture
def listed(workspace, files):
    workspace.set_clips([open_clip(files["a"])], [Coding("h263:qp=9"), Coding("mpeg2:qp=5")])
    settle(workspace)
    add(workspace, files["b"], files["c"], files["a"], files["b"])
    return workspace


def test_the_runs_and_the_view_go_along_and_only_what_changed_is_coded_again(listed, files):
    assert names(listed) == "aBc"
    with open_clip(files["b"]) as clip:
        coded = quadcodec.encode(clip, "h263:qp=9", bare=True)
        assert packets(listed.runs[0]) == [packet.data for packet in coded.packets]
    listed.runs.set_spec("mpeg2:qp=20")
    listed.view.change(layout="wipe")
    listed.playback.seek(2)
    switch(listed, 0)
    assert names(listed) == "Abc" and listed.view.state.layout == "wipe"
    assert [run.title for run in listed.runs] == ["h263:qp=9", "mpeg2:qp=20"]
    assert [run.recipe.made is not None for run in listed.runs] == [True, False]
    assert [(run.state, run.frames_done) for run in listed.runs] == [(State.DONE, 4)] * 2
    switch(listed, 1)
    assert listed.playback.frame == 2


def test_a_file_made_elsewhere_stays_with_its_clip_even_if_its_slot_is_taken(listed, files):
    with open_clip(files["b"]) as clip:
        listed.runs.add(Comparing(clip.origin))
    switch(listed, 0)
    assert len(listed.runs) == 2
    listed.runs.add(Coding("h263:qp=30"))
    switch(listed, 1)
    assert [(run.slot, run.title) for run in listed.runs][2:] == [(2, "h263:qp=30"), (3, "b.y4m")]
    assert str(files["a"]) in listed.runs.input_files()


def test_opening_another_file_loses_no_listed_clip_and_closing_takes_one_out(listed, files):
    for scene in ("calm", "busy"):
        listed.set_clips([open_clip(f"demo:{scene}", size=(32, 32), frames=2)])
    assert listed.clip_list.names()[3:] == ["demo:busy"]
    listed.set_clips([open_clip(files["a"])])
    assert names(listed) == "Abc"
    for left in ("Bc", "C"):
        listed.clip_list.remove_shown()
        settle(listed)
        assert names(listed) == left
    with pytest.raises(InputError, match="no other clip"):
        listed.clip_list.remove_shown()


def test_all_are_saved_and_open_after_a_move_even_with_one_missing(listed, files, tmp_path):
    switch(listed, 0)
    before = list(map(packets, listed.runs))
    switch(listed, 1)
    listed.prepare_saving(tmp_path / "work" / "all.qvw")()
    moved = shutil.copytree(tmp_path / "work", tmp_path / "moved")
    files["a"].unlink()
    (moved / "a.y4m").unlink()
    listed.show(load_workspace(moved / "all.qvw"))
    assert names(listed) == "aBc"
    switch(listed, 0)
    assert not listed.clip.has_original and list(map(packets, listed.runs)) == before
    switch(listed, 1)
    switch(listed, 2)
    assert listed.clip.origins[0].path == str(moved / "c.y4m")
    assert [run.frames_done for run in listed.runs] == [2, 2]


@pytest.mark.parametrize(
    "damage",
    [
        lambda saved: saved.update(place=3),
        lambda saved: saved["other_clips"][0]["runs"][0].update(spec="nonsense"),
        lambda saved: saved["other_clips"][0]["runs"][0].update(slot=1),
        lambda saved: saved["other_clips"][0]["runs"][0].update(stream="absent.qvs"),
    ],
)
def test_damage_to_a_clip_that_is_not_on_show_is_reported_on_opening(listed, tmp_path, damage):
    listed.prepare_saving(tmp_path / "good.qvw")()
    with (
        zipfile.ZipFile(tmp_path / "good.qvw") as good,
        zipfile.ZipFile(tmp_path / "bad.qvw", "w") as bad,
    ):
        saved = json.loads(good.read("workspace.json"))
        damage(saved)
        for name in good.namelist():
            bad.writestr(name, json.dumps(saved) if name.endswith("json") else good.read(name))
    with pytest.raises(InputError, match=r"bad\.qvw"):
        load_workspace(tmp_path / "bad.qvw")
