"""What tests need of the operating system, and the reason for skipping where it is missing."""

import sys
from contextlib import contextmanager

import pytest

WINDOWS = sys.platform == "win32"


def needs_to_move_open_files():
    if WINDOWS:
        pytest.skip("Windows lets nobody delete, replace or move a file that is open")


def link(path, target):
    try:
        path.symlink_to(target)
    except OSError:
        pytest.skip("this user may not make symbolic links")


@contextmanager
def room_for(size):
    """The system itself refuses to write more, as on a full disk, though with another error."""
    resource = pytest.importorskip("resource", reason="needs POSIX's limit on the size of files")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
