"""Sources that change in mid-run, full disks, homes that cannot be written, and crashes."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import quadcodec
from quadcodec import InputError, open_clip
from quadcodec.scratch import scratch_folder
from quadview.model.runs.frame_store import FrameStore, SpillCache
from quadview.model.runs.recipes import Coding
from quadview.model.runs.run import State
from quadview.model.runs.source import Source
from quadview.model.storage import exports
from quadview.model.storage.workspace_reader import load_workspace
from quadview.session.votes.database import StorageError
from quadview.session.votes.records import Outcome
from support import ffmpeg
from support.clips import flat_clip, noise_clip, same_frames, scene_clip
from support.driving import GatedClip, settle, wait_until
from support.sessions import Station
from support.systems import WINDOWS, needs_to_move_open_files, room_for

FRAMES = 12
NAMES = ["a.y4m", "a_64x48.yuv", "a.mkv", "a.qvs", "a.263"]


def write_source(path, seed=0):
    """Noise, so that the file is larger than any reader's buffer."""
    clip = noise_clip(64, 48, FRAMES, seed)
    if path.suffix == ".y4m":
        quadcodec.write_y4m(path, clip.format, clip)
    elif path.suffix == ".yuv":
        path.write_bytes(b"".join(frame.to_bytes() for frame in clip))
    elif path.suffix == ".mkv":
        ffmpeg.write_file(path, clip, "ffv1")
    else:
        quadcodec.write_stream(path, quadcodec.encode(clip, "h263:qp=1"))
    os.utime(path, (seed, seed))  # the clock may not tick between two writes
    return path


def another(path):
    return write_source(path.with_stem(f"other_{path.stem}"), seed=1)


CHANGES = {
    "deleted": (lambda path: path.unlink(), "No such file"),
    "replaced": (lambda path: another(path).replace(path), "while it was in use"),
    "cut": (lambda path: os.truncate(path, path.stat().st_size // 2), "(became shorter|cut off)"),
    "written over": (lambda path: shutil.copyfile(another(path), path), "while it was in use"),
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", NAMES)
def test_a_source_that_changes_gives_its_own_frames_or_says_why_not(tmp_path, name, change):
    if change in ("deleted", "replaced"):
        needs_to_move_open_files()
    path = write_source(tmp_path / name)
    with open_clip(path, pix_fmt="yuv420p") as clip:
        before = list(clip)
    with open_clip(path, pix_fmt="yuv420p") as clip:
        read, (act, cause) = [clip[0]], CHANGES[change]
        act(path)
        if path.suffix in (".y4m", ".yuv") and change in ("deleted", "replaced"):
            assert same_frames(clip, before)  # the open file lives on
            return
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            read.extend(clip[n % FRAMES] for n in range(1, 2 * FRAMES))
        assert same_frames(read, (2 * before)[: len(read)])


@pytest.mark.parametrize("name", NAMES[:3])
def test_a_source_that_grows_or_is_touched_is_still_read(tmp_path, name):
    path = write_source(tmp_path / name)
    with open_clip(path, pix_fmt="yuv420p") as clip:
        path.touch()
        assert same_frames([clip[0]], [noise_clip(64, 48)[0]])
        with path.open("ab") as file:
            file.write(bytes(100))
        assert same_frames(clip, noise_clip(64, 48, FRAMES))


def test_a_run_whose_source_is_cut_keeps_its_pictures(workspace, tmp_path):
    path = write_source(tmp_path / "a.y4m")
    clip = GatedClip(open_clip(path), open_until=4)
    workspace.set_clips([clip], [Coding("h263")])
    wait_until(workspace, lambda: workspace.runs.current.frames_done >= 2)
    os.truncate(path, 100)
    clip.gate.set()
    settle(workspace)
    run = workspace.runs.current
    assert run.state is State.FAILED and "a.y4m: the file became shorter" in run.error
    assert run.frame_result(1) is not None
    workspace.playback.seek(FRAMES - 1)
    settle(workspace)
    assert "became shorter" in workspace.panes.content(0).status


def test_a_spill_that_is_refused_half_way_loses_no_picture(tmp_path):
    cache = SpillCache(FrameStore(1500, tmp_path))
    with room_for(2500), pytest.raises(InputError, match="cannot take them: File too large"):
        for key in range(4):
            cache.put(key, np.full(1000, key, np.uint8))
    cache.put(4, np.full(1000, 4, np.uint8))
    assert [set(cache.get(key)) for key in range(5)] == [{key} for key in range(5)]
    cache.close()


def test_a_full_disk_does_not_stop_what_can_be_read_again(tmp_path):
    store = FrameStore(1500, tmp_path)
    cache, source = SpillCache(store), Source(flat_clip(7), store)
    for key in range(2):
        cache.put(key, np.full(1000, key, np.uint8))
    with room_for(1000):
        assert (source[0].y == 7).all() and (cache.get(0) == 0).all()
    assert store.used <= store.budget and (cache.get(1) == 1).all()
    cache.close()


WRITERS = {
    "a.qvw": lambda path, workspace: workspace.prepare_saving(path)(),
    "a.qvs": lambda path, workspace: exports.export_stream(path, workspace.runs.current),
    "a.y4m": lambda path, workspace: exports.export_decoded(path, workspace.runs.current),
    "a.csv": lambda path, workspace: exports.export_blocks(path, workspace.runs.current),
}


def test_a_file_that_cannot_be_written_leaves_the_old_one(workspace, tmp_path):
    workspace.set_clips([scene_clip(64, 48)], [Coding("h263:qp=2")])
    settle(workspace)
    for name, write in WRITERS.items():
        (tmp_path / name).write_text("old")
        with room_for(500), pytest.raises(InputError, match=f"{name}: .*File too large"):
            write(tmp_path / name, workspace)
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == dict.fromkeys(WRITERS, "old")
    WRITERS["a.qvw"](tmp_path / "a.qvw", workspace)
    assert load_workspace(tmp_path / "a.qvw").recipes[0].label == "h263:qp=2"


def test_a_vote_that_cannot_be_written_leaves_those_before_it(tmp_path):
    station = Station(tmp_path)
    with station.votes as votes:
        visit = votes.session_for(station.plan, "o1", "single")
        first, second = (Outcome(visit.id, n, 1, 1.0, 3, 0, 0, 0, "noon") for n in (0, 1))
        votes.record(visit, first, False)
        with room_for(1000), pytest.raises(StorageError, match="votes cannot be saved"):
            votes.record(visit, second, False)
        assert votes.outcomes(visit) == [first]
        votes.record(visit, second, False)
        assert votes.outcomes(visit) == [first, second]


KERNEL_USER = """
import resource
from quadcodec.jit import cache, kernel
def run():
    return kernel(lambda x: x + 1)(1)
usual = resource.getrlimit(resource.RLIMIT_FSIZE)
cache.cache_root()
resource.setrlimit(resource.RLIMIT_FSIZE, (100, usual[1]))
assert run() == 2
resource.setrlimit(resource.RLIMIT_FSIZE, usual)
for damaged in ("*.nbi", "*.nbc", "*.nbi"):
    assert run() == 2
    (file,) = cache.cache_root().rglob(damaged)
    assert file.stat().st_size
    file.write_bytes(b"")
"""


@pytest.mark.skipif(WINDOWS, reason="needs POSIX's limit on the size of files")
def test_a_kernel_cache_that_is_full_or_damaged_is_no_obstacle(tmp_path):
    (tmp_path / "user.py").write_text(KERNEL_USER)
    environment = os.environ | {"QUADVIEW_CACHE": str(tmp_path / "cache")}
    done = subprocess.run(
        [sys.executable, tmp_path / "user.py"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "cannot be kept in" in done.stderr and "File too large" in done.stderr


WRITER = """
import sys
from quadcodec.files import atomic_write
from quadcodec.jit.cache import cache_root
with atomic_write(sys.argv[1]) as file:
    print(cache_root(), flush=True)
    file.write(sys.stdin.buffer.read())
"""


@pytest.fixture
def homeless(tmp_path):
    """An environment whose home is a file, which not even root can write into."""
    (tmp_path / "home").touch()
    (tmp_path / "temporary").mkdir()
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("QUADVIEW_", "XDG_"))}
    if WINDOWS:  # its cache is not found through a variable
        kept["QUADVIEW_CACHE"] = str(tmp_path / "home" / "cache")
    return kept | {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "temporary")}


def test_the_next_start_clears_up_after_a_crash_but_not_after_the_living(tmp_path, homeless):
    def start(name):
        command = [sys.executable, "-c", WRITER, tmp_path / name / "output"]
        (tmp_path / name).mkdir()
        return subprocess.Popen(
            command, env=homeless, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    with start("killed") as killed, start("living") as living:
        caches = [Path(process.stdout.readline().strip()) for process in (killed, living)]
        killed.kill()
        assert killed.wait() == (1 if WINDOWS else -signal.SIGKILL)
        assert caches[0].is_dir() and list((tmp_path / "killed").iterdir())
        command = [sys.executable, "-m", "quadview", "codecs"]
        said = subprocess.run(
            command, env=homeless, capture_output=True, encoding="utf-8", check=True
        )
        assert "h263" in said.stdout and f"cannot be kept in {homeless['HOME']}" in said.stderr
        assert not caches[0].exists() and not list((tmp_path / "killed").iterdir())
        assert caches[1].is_dir()
        living.communicate("whole")
    assert [path.read_text() for path in (tmp_path / "living").iterdir()] == ["whole"]
    assert not list((tmp_path / "temporary").iterdir())


def test_a_scratch_folder_goes_when_its_work_fails():
    with pytest.raises(InputError), scratch_folder("test") as folder:
        (folder / "half").touch()
        raise InputError("called off")
    assert not folder.exists()
