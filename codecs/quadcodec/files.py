"""Finding the bundled assets, and writing files so that a failure leaves nothing half done."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from quadcodec.errors import InputError
from quadcodec.scratch import PARTIAL_SUFFIX, scratch_folder

PathLike = str | os.PathLike[str]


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
    real = target.resolve()
    partial = real.with_name(f".{secrets.token_hex(6)}{PARTIAL_SUFFIX}")
    watch = ExitStack()
    with suppress(OSError):  # a full temporary folder must not stand in the way of saving
        watch.enter_context(scratch_folder("writing", partial))
    try:
        with partial.open("xb") as file:
            yield file
        partial.replace(real)
    except OSError as error:
        if error.filename not in (None, str(partial)):
            raise
        raise InputError(f"{target}: cannot be written: {error.strerror or error}") from error
    finally:
        with watch, suppress(OSError):
            partial.unlink()
