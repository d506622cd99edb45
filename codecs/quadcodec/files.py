"""Finding the bundled assets, and writing files so that a failure leaves nothing half done."""

import errno
import os
import secrets
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from quadcodec.errors import InputError
from quadcodec.scratch import PARTIAL_SUFFIX, scratch_folder

PathLike = str | os.PathLike[str]
_WINDOWS = sys.platform == "win32"
_FORBIDDEN_ON_WINDOWS = '<>:"|?*'
_RENAME_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6)  # seconds


def asset_path(*parts: str) -> Path:
    """A wheel carries the assets inside this package; a checkout has them at its root."""
    package = Path(__file__).resolve().parent
    root = package / "assets" if (package / "assets").is_dir() else package.parents[1] / "assets"
    return root.joinpath(*parts)


def refuse_overwriting(output: PathLike, inputs: Iterable[PathLike]) -> None:
    target = Path(output)
    for source in map(Path, inputs):
        if target.exists() and source.exists() and target.samefile(source):
            raise InputError(f"{target}: this is also an input; choose another name for the output")


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes its name only once it is complete."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target}: this is a folder; give a file name")
    if target.exists() and not target.is_file():
        # Renaming would replace a device or pipe such as /dev/null.
        with target.open("wb") as device:
            yield device
        return
    if _WINDOWS and (signs := [sign for sign in _FORBIDDEN_ON_WINDOWS if sign in target.name]):
        raise InputError(f"{target}: Windows allows no {' or '.join(signs)} in a file's name")
    real = target.resolve()
    partial = real.with_name(f".{secrets.token_hex(6)}{PARTIAL_SUFFIX}")
    watch = ExitStack()
    with suppress(OSError):  # a full temporary folder must not stand in the way of saving
        watch.enter_context(scratch_folder("writing", partial))
    try:
        with partial.open("xb") as file:
            yield file
            _flush_to_disk(file)
        _replace(partial, real)
    except OSError as error:
        if error.filename not in (None, str(partial)):
            raise
        raise InputError(f"{target}: cannot be written: {error.strerror or error}") from error
    finally:
        with watch, suppress(OSError):
            partial.unlink()


def _flush_to_disk(file: BinaryIO) -> None:
    """Otherwise a power cut can leave the name on an empty file, with the old one gone."""
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some file systems cannot
            raise


def _replace(partial: Path, target: Path) -> None:
    """Windows refuses while either file is open. A virus scanner soon lets go, so try again."""
    if not _WINDOWS:
        partial.replace(target)
        return
    for pause in (0, *_RENAME_PAUSES):
        time.sleep(pause)
        with suppress(PermissionError):
            partial.replace(target)
            return
    raise PermissionError(errno.EACCES, "it is open, here or in another program, or is read-only")
