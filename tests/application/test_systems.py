"""Windows' and macOS's ways, played on whatever system runs the tests."""

import errno
import io
import mmap
import os
import runpy
import shutil
import sqlite3
import tempfile
import threading
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import numpy as np
import pytest

from quadcodec import InputError, files
from quadcodec.metrics import vmaf_log
from quadcodec.metrics.vmaf import vmaf
from quadview.cli import terminal
from quadview.model.runs.frame_store import FrameStore, SpillCache
from quadview.model.storage.file_names import portable_stem
from quadview.session.votes.database import StorageError, sqlite_uri
from quadview.session.votes.vote_file import VoteFile
from quadview.ui.commands.key_help import keys_as_html
from quadview.ui.widgets import mac_keys
from support.clips import noise_clip
from support.systems import WINDOWS, room_for

ROOT = Path(__file__).parents[2]


def test_mapping_a_spilled_item_does_not_disturb_one_that_is_being_written(tmp_path, monkeypatch):
    real_map, real_file, readers = mmap.mmap, tempfile.TemporaryFile, []

    def map_as_windows_does(number, *arguments, **options):
        os.lseek(number, 0, os.SEEK_SET)
        return real_map(number, *arguments, **options)

    class InterruptedFile:
        """Just before each write, another thread asks for an item."""

        def __init__(self, **options):
            self._file = real_file(**options)

        def __getattr__(self, name):
            return getattr(self._file, name)

        def write(self, data):
            readers.append(threading.Thread(target=cache.get, args=[len(readers) - 1]))
            readers[-1].start()
            readers[-1].join(0.05)
            return self._file.write(data)

    monkeypatch.delattr(os, "pwrite", raising=False)
    monkeypatch.setattr(mmap, "mmap", map_as_windows_does)
    monkeypatch.setattr(tempfile, "TemporaryFile", InterruptedFile)
    with closing(SpillCache(FrameStore(1500, tmp_path))) as cache:
        for key in range(6):
            cache.put(key, np.full(1001, key, np.uint8))
        assert [set(cache.get(key)) for key in range(6)] == [{key} for key in range(6)]
    assert len(readers) == 5


def test_a_large_item_is_spilled_whole_without_pwrite(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "pwrite", raising=False)
    items = np.random.default_rng(0).integers(0, 256, (3, 2_500_001), np.uint8)
    with closing(SpillCache(FrameStore(1500, tmp_path))) as cache:
        for key, item in enumerate(items):
            cache.put(key, (item, item[:0]))
        assert np.array_equal([cache.get(key)[0] for key in range(3)], items)


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.votes"), "file:////server/share/a%20b.votes"),
        (PureWindowsPath(r"C:\Jürgen\#1.votes"), "file:///C:/J%C3%BCrgen/%231.votes"),
        (PurePosixPath("/lab/50%?.votes"), "file:///lab/50%25%3F.votes"),
    ],
)
def test_a_vote_files_uri_names_no_host(path, uri):
    assert sqlite_uri(path) == uri


@pytest.mark.skipif(WINDOWS, reason="two leading slashes would name a real server")
def test_sqlite_opens_a_path_that_has_the_form_of_a_share(tmp_path):
    share = PureWindowsPath(f"/{tmp_path}/투표 #1.votes")
    assert share.drive.startswith("\\\\")
    with closing(sqlite3.connect(sqlite_uri(share), uri=True)) as database:
        database.execute("CREATE TABLE t (a)")
    assert (tmp_path / share.name).stat().st_size


def test_votes_are_flushed_as_far_as_sqlite_can(tmp_path):
    with VoteFile(tmp_path / "투표 50%.votes", create=True) as votes:
        assert votes._rows("PRAGMA synchronous") == [(3,)]  # EXTRA
        assert votes._rows("PRAGMA fullfsync") == [(1,)]


def test_neither_a_share_without_sizes_nor_a_lock_is_called_a_full_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(total=0, free=0))
    with VoteFile(tmp_path / "a.votes", create=True) as votes, VoteFile(votes.path) as other:
        votes.check_writable()
        votes._rows("PRAGMA busy_timeout = 0")
        with other.transaction(), pytest.raises(StorageError, match="keeps the file locked"):
            votes.check_writable()


def write(path, data=b"new"):
    with files.atomic_write(path) as file:
        file.write(data)


def test_an_output_is_on_the_disk_before_it_takes_its_name(tmp_path, monkeypatch):
    path, seen = tmp_path / "a", []
    monkeypatch.setattr(os, "fsync", lambda n: seen.append((os.fstat(n).st_size, path.exists())))
    write(path)
    assert seen == [(3, False)]


@pytest.mark.parametrize(("number", "kept"), [(errno.EINVAL, b"new"), (errno.EIO, b"old")])
def test_only_a_flush_that_truly_fails_keeps_the_old_file(tmp_path, monkeypatch, number, kept):
    def refuse(file):
        raise OSError(number, "refused")

    write(tmp_path / "a", b"old")
    monkeypatch.setattr(os, "fsync", refuse)
    if kept == b"old":
        with pytest.raises(InputError, match="cannot be written: refused"):
            write(tmp_path / "a")
    else:
        write(tmp_path / "a")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [kept]


def test_windows_waits_a_moment_for_an_open_file_and_then_says_so(tmp_path, monkeypatch):
    real, refusals = Path.replace, [1, 1]

    def replace(self, target):
        if refusals and refusals.pop():
            raise PermissionError(errno.EACCES, "Access is denied", str(self))
        return real(self, target)

    monkeypatch.setattr(files, "_WINDOWS", True)
    monkeypatch.setattr(files, "_RENAME_PAUSES", (0, 0))
    monkeypatch.setattr(Path, "replace", replace)
    write(tmp_path / "a.csv", b"old")
    refusals += [1, 1, 1]
    with pytest.raises(InputError, match=r"a\.csv: cannot be written: it is open"):
        write(tmp_path / "a.csv")
    with pytest.raises(InputError, match="Windows allows no : in"):
        write(tmp_path / "h263:qp=8.qvs")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    ("text", "stem"),
    [
        ("h263:qp=8", "h263-qp=8"),
        ('../a\\b\t"c"? ', "-a-b--c--"),
        ("Aux", "Aux_"),
        ("com1.old", "com1_.old"),
        ("Contrast", "Contrast"),
        ("가" * 100, "가" * 66),
    ],
)
def test_names_made_from_text_suit_every_system(text, stem):
    assert portable_stem(text) == stem


def test_vmaf_keeps_its_log_under_an_ascii_name_on_windows(tmp_path, monkeypatch):
    pairs = list(zip(noise_clip(48, 48), noise_clip(48, 48, seed=1), strict=True))
    expected, home, public = vmaf(pairs), tmp_path / "사용자 a=b,c'", tmp_path / "Public"
    home.mkdir(), public.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(home))
    assert vmaf(pairs) == expected
    if not str(public).isascii():
        pytest.skip("the rest needs a temporary folder with an ASCII name")
    monkeypatch.setattr(vmaf_log, "_WINDOWS", True)
    monkeypatch.setattr(vmaf_log, "_short_name", lambda folder: folder)
    monkeypatch.setenv("PUBLIC", str(public))
    with vmaf_log.log_file() as log:
        assert log.parent == public
    assert vmaf(pairs) == expected and not [*home.iterdir(), *public.iterdir()]
    monkeypatch.delenv("PUBLIC")
    with pytest.raises(InputError, match="not ASCII; set TEMP"):
        vmaf(pairs)


def test_a_missing_vmaf_log_is_blamed_on_the_disk_only_if_that_refuses(tmp_path):
    with pytest.raises(InputError, match="although that folder can be written"):
        vmaf_log.read_scores(tmp_path / "log")
    pairs = [(frame, frame) for frame in noise_clip(48, 48)]
    with room_for(200), pytest.raises(InputError, match="cannot be written: File too large"):
        vmaf(pairs)


def test_redirected_output_on_windows_is_utf_8(monkeypatch):
    monkeypatch.setattr(terminal, "_WINDOWS", True)
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    streams = {name: io.TextIOWrapper(io.BytesIO(), "cp1252") for name in ("stdout", "stderr")}
    monkeypatch.setattr(terminal, "sys", SimpleNamespace(**streams))
    terminal.prepare_output()
    for stream in streams.values():
        print("사진 −1\udcff", end="", file=stream, flush=True)
        assert stream.buffer.getvalue().decode() == "사진 −1\\udcff"
    assert terminal.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    assert not terminal.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.y4m"))


def test_wildcards_are_expanded_on_windows_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("[b]2.votes", "[b]1.votes", "b3.votes"):
        Path(name).touch()
    words = ["[b]*.votes", "--pattern", "(?P<source>.*)"]
    monkeypatch.setattr(terminal, "_WINDOWS", True)
    assert terminal.expand_wildcards(words) == ["[b]1.votes", "[b]2.votes", *words[1:]]
    monkeypatch.setattr(terminal, "_WINDOWS", False)
    assert terminal.expand_wildcards(words) == words


def test_a_mac_has_its_own_keys_and_names_for_them(monkeypatch, request):
    monkeypatch.setattr(mac_keys, "_MACOS", True)
    menus = request.getfixturevalue("window").menus
    keys = [key.toString() for key in menus.actions["Remove this run"].shortcuts()]
    assert keys == ["Del", "Ctrl+Backspace"]
    assert "Command and an arrow" in keys_as_html(menus.commands) and "Option+1" in keys_as_html(
        menus.commands
    )
    assert mac_keys.native_words("Ctrl+R or Ctrl+Tab") == "Command+R or Ctrl+Tab"


def test_the_windows_launcher_installs_once_and_passes_on_its_arguments(tmp_path, monkeypatch):
    root = tmp_path / "Jürgen & (사진)"
    packages = root / ".venv" / "Lib" / "site-packages"
    packages.mkdir(parents=True)
    for name in ("run.py", "pyproject.toml"):
        shutil.copy(ROOT / name, root)
    calls = []

    def call(command, **options):
        calls.append([str(word) for word in command[1:]])
        if "pip" in command:  # it prints the folder's name, which a code page may lack
            assert options["env"]["PYTHONIOENCODING"] == ":backslashreplace"
        if "install" in command:
            (packages / "_quadview.pth").write_text(str(root / "codecs"), "utf-8")
        return 7 if command[2] in ("quadview", "pytest") else 0

    monkeypatch.setattr("subprocess.call", call)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.delenv("QUADVIEW_VENV", raising=False)
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as briefly:
        briefly.setattr("sys.platform", "win32")
        main = runpy.run_path(str(root / "run.py"))["main"]
    for words in (["a b.y4m"], [], ["test", "-k", "x"], ["test"], ["info", "é"]):
        assert main(words) == 7
    assert [words[-1] for words in calls if "install" in words] == [".", ".[dev]"]
    assert ["-m", "quadview", "a b.y4m"] in calls and ["-m", "pytest", "-k", "x"] in calls
    listed = (packages / "_quadview.pth").read_text("ascii").splitlines()
    assert [(packages / line).resolve() for line in listed] == [root / "codecs", root / "viewer"]
    batch = (ROOT / "run.cmd").read_bytes()
    assert batch.isascii() and batch.count(b"\n") == batch.count(b"\r\n")


def test_a_status_message_names_a_macs_keys(monkeypatch, window, workspace):
    monkeypatch.setattr(mac_keys, "_MACOS", True)
    workspace.split_finder.message.emit("Go to it with Ctrl and an arrow key.")
    assert window.statusBar().currentMessage() == "Go to it with Command and an arrow key."
