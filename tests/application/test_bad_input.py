"""Files that are damaged or oddly typed: one test for each cause of failure that was found."""

import io
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import quadcodec
from quadcodec import InputError, Stream, StreamError
from quadcodec.core.codec import Subject
from quadcodec.core.registry import codec_named
from quadview.model.lessons.lesson_file import read_lesson
from quadview.model.storage.workspace_reader import load_workspace
from quadview.model.tools import sweep
from quadview.session.planning.plan_file import parse_plan, read_plan
from quadview.session.planning.sources import check_sources
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.store import Store
from quadview.session.votes.merging import merge
from quadview.session.votes.readers.loading import load_votes
from quadview.session.votes.vote_file import VoteFile
from support.clips import scene_clip
from support.sessions import write_session

DATA = Path(__file__).parents[1] / "data"
IN_DISPLAY_ORDER = ["h263-baseline.qvs", "fractal-paper.qvs", "motion.qvs"]
# Long enough to notice, but it ends, so that a test fails rather than hangs.
SLOW = "WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n LIMIT 9999) SELECT max(i) FROM n"


def sample(name):
    stream = quadcodec.read_stream(DATA / name)
    return stream.header, list(stream.packets)


@pytest.mark.parametrize("name", ["h263-baseline.qvs", "standard/x264.qvs"])
def test_a_header_that_the_codec_cannot_have_written(name):
    header, packets = sample(name)
    grey = replace(header.format, pix_fmt="gray")
    for wrong in (replace(header, format=grey), replace(header, views=2)):
        with pytest.raises(StreamError, match="has one view of yuv420p"):
            next(quadcodec.decode(Stream(wrong, packets)))
    with pytest.raises(StreamError, match=r"out of place|a picture for every frame"):
        list(quadcodec.decode(Stream(replace(header, frame_step=2), packets)))


def test_a_header_cannot_ask_for_gigabytes_of_figures(tmp_path):
    header = replace(sample("h263-baseline.qvs")[0], frames=10_000_000, views=64)
    quadcodec.write_stream(tmp_path / "a.qvs", Stream(header, []))
    with pytest.raises(StreamError, match="out of range"):
        quadcodec.read_stream(tmp_path / "a.qvs")


@pytest.mark.parametrize("name", IN_DISPLAY_ORDER)
def test_a_packet_that_comes_twice(name):
    header, packets = sample(name)
    with pytest.raises(StreamError, match="frame 0: its packet is out of place"):
        list(quadcodec.decode(Stream(header, [packets[0], *packets])))


def test_the_inspector_finds_its_packet_when_an_earlier_one_is_missing():
    def explained(packets):
        last = list(quadcodec.decode(Stream(header, packets)))[-1]
        subject = Subject(last, header, packets, None, [], lambda frame, view: None)
        return repr(codec_named("motion").explain(subject, 0))

    header, packets = sample("motion.qvs")
    assert explained(packets[1:]) == explained(packets)


@pytest.mark.parametrize(
    ("tag", "cause"), [("F1:9999999999", "frame rate"), ("A1:9999999999", "pixel aspect")]
)
def test_a_y4m_ratio_that_no_clip_has(tmp_path, tag, cause):
    (tmp_path / "a.y4m").write_bytes(f"YUV4MPEG2 W1 H1 {tag} Cmono\nFRAME\nx".encode())
    with pytest.raises(InputError, match=f"a.y4m: a {cause} cannot be 1/9999999999"):
        quadcodec.open_clip(tmp_path / "a.y4m")


@pytest.mark.parametrize("read", [read_plan, read_lesson])
@pytest.mark.parametrize(("value", "cause"), [("9", "too many digits"), ("[", "too deeply")])
def test_toml_that_is_beyond_its_reader(tmp_path, read, value, cause):
    (tmp_path / "a.toml").write_text(f"version = {value * 5000}")
    with pytest.raises(InputError, match=f"a.toml: not valid TOML: .*{cause}"):
        read(tmp_path / "a.toml")


def test_a_lesson_as_it_is_typed_or_pasted(tmp_path):
    def read(old, new):
        text = (DATA / "lesson-1.toml").read_text("utf-8").replace(old, new)
        (tmp_path / "a.toml").write_text(text, "utf-8")
        return read_lesson(tmp_path / "a.toml")

    assert read("version = 1", 'version = "1"') == read_lesson(DATA / "lesson-1.toml")
    assert read("frames = 4", "fps = 29.97").steps[0].fps == "29.97"
    with pytest.raises(InputError, match=r"line 10, .*no-break"):
        read("frames = 4", "frames =\N{NO-BREAK SPACE}4")
    with pytest.raises(InputError, match=r"line 3, .*curly"):
        read('"Stored"', "“Stored”")


@pytest.mark.parametrize(
    ("name", "cause"), [("a\\u0000b", "a zero byte"), ("~no one/a.y4m", "a.y4m: No such file")]
)
def test_a_plan_that_names_an_impossible_file(tmp_path, name, cause):
    text = (DATA / "sessions" / "mssm.toml").read_text("utf-8").replace("demo:calm", name)
    with pytest.raises(InputError, match=f"clip 'calm': .*{cause}"):
        check_sources(parse_plan(text), tmp_path)


def archive(text, method):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as packed:
        packed.writestr("workspace.json", text)
    return file.getvalue()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[100:], "damaged"),  # which puts its members before the start
        (lambda data: archive("{}", zipfile.ZIP_BZIP2), "another method"),
        (lambda data: archive(" " * 2**25, zipfile.ZIP_DEFLATED), "larger than 16 MiB"),
    ],
)
def test_a_workspace_whose_archive_is_unsound(tmp_path, damage, cause):
    (tmp_path / "a.qvw").write_bytes(damage((DATA / "workspace-1.qvw").read_bytes()))
    with pytest.raises(InputError, match=f"a.qvw: .*{cause}"):
        load_workspace(tmp_path / "a.qvw")


@pytest.mark.parametrize(
    "change", [{"kbps": -1}, {"psnr_y": "NaN"}, {"psnr_y": 1e308}, {"spec": "h263:qp=9"}]
)
def test_a_sweep_point_that_cannot_be_right_is_measured_again(tmp_path, change):
    def point():
        clips = [("clip", [scene_clip(32, 16, 2)])]
        return next(sweep.sweep(clips, sweep.steps_of("h263:qp=8"), tmp_path))

    first, (file,) = point(), tmp_path.iterdir()
    file.write_text(json.dumps(json.loads(file.read_text("utf-8")) | change))
    assert point() == first


@pytest.mark.parametrize("change", [{"width": 7}, {"matrix": "x"}, {"kbps": []}, {"seconds": 0}])
def test_a_stimulus_whose_record_cannot_be_right_is_not_used(tmp_path, change):
    record = json.loads((DATA / "sessions" / "stimulus-1.json").read_text("utf-8"))
    record["stimulus"] |= change
    (tmp_path / "a.json").write_text(json.dumps(record))
    video = shutil.copy(DATA / "sessions" / "stimulus-1.y4m", tmp_path / "a.y4m")
    assert Store(tmp_path).version_1(video) is None


def test_a_plan_finds_its_stimuli_again_once_it_is_read_from_its_file(tmp_path):
    plan, path = write_session(tmp_path)
    assert Preparation(plan, path).run().made
    assert not Preparation(read_plan(path), path).run().made


def edited_votes(folder, script):
    path = shutil.copy(DATA / "sessions" / "mssm.votes", folder / "a.votes")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("ALTER TABLE stimuli DROP COLUMN psnr", "no such column: psnr"),
        ("UPDATE stimuli SET kbps = 'fast'", "in its stimuli, kbps cannot be 'fast'"),
        ("UPDATE visits SET mode = 'x'", "in its visits, mode cannot be 'x'"),
        ("UPDATE visits SET id = 'x' WHERE rowid = 1", "in its visits, id cannot be 'x'"),
        ("UPDATE visits SET schedule = '[[1, 2, 3, [4]]]'", "are unreadable"),
        ("UPDATE votes SET late = -1", "in its votes, late cannot be -1"),
        ("UPDATE about SET value = x'00' WHERE key = 'plan'", "the plan inside it is damaged"),
        (
            f"ALTER TABLE votes RENAME TO t; CREATE VIEW votes AS SELECT * FROM t WHERE ({SLOW})",
            "a view or a trigger",
        ),
    ],
)
def test_a_vote_file_that_was_edited_by_hand(tmp_path, script, cause):
    with pytest.raises(InputError, match=f"a.votes: .*{cause}"):
        load_votes([edited_votes(tmp_path, script)])


def test_a_column_added_to_a_vote_file_does_no_harm(tmp_path):
    path = edited_votes(tmp_path, "ALTER TABLE visits ADD COLUMN remark")
    assert load_votes([path]).choices == load_votes([edited_votes(tmp_path, "")]).choices


def test_a_trigger_in_a_vote_file_is_not_run(tmp_path):
    script = "CREATE TRIGGER t AFTER INSERT ON about BEGIN DELETE FROM votes; END"
    with VoteFile(edited_votes(tmp_path, script)) as votes:
        with pytest.raises(InputError, match="a view or a trigger"):
            votes.check_writable()
        assert votes.has_votes()


def test_a_vote_that_the_index_gives_to_another_visit(tmp_path):
    path = edited_votes(tmp_path, "")
    with VoteFile(path) as votes:
        name = votes.sessions()[0].id.encode()
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT rootpage FROM sqlite_master WHERE tbl_name = 'votes' AND type = 'index'"
        (page,) = database.execute(query)
    data = path.read_bytes()
    start = (page[0] - 1) * int.from_bytes(data[16:18])
    path.write_bytes(data[:start] + data[start:].replace(name, b"0" * len(name), 1))
    with pytest.raises(InputError, match="damaged"):
        merge([path], tmp_path / "merged.votes")


def test_a_session_is_not_resumed_on_trials_that_its_plan_lacks(tmp_path):
    script = "UPDATE visits SET schedule = replace(schedule, 'calm', 'gone')"
    with VoteFile(edited_votes(tmp_path, script)) as votes:
        visit = votes.sessions()[0]
        with pytest.raises(InputError, match="not those of the plan"):
            votes.session_for(votes.plan(), visit.observer, visit.mode)
