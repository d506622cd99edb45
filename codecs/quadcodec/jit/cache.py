"""Where compiled kernels are kept.

numba notices an edit to a kernel's own file, but not to a function or table that the kernel
takes from another. So each module's folder is named after a digest of its source and of all the
library source that it imports.
"""

import hashlib
import inspect
import logging
import os
import pickle
import secrets
import shutil
import sys
import time
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

from quadcodec.jit.digest import source_digest
from quadcodec.scratch import scratch_folder

CACHE_VARIABLE = "QUADVIEW_CACHE"
_UNUSED_SECONDS = 30 * 24 * 3600
_WRITING_SECONDS = 60
_INDEX_PARAMETERS = ["cache_path", "filename_base", "source_stamp"]
_until_exit = ExitStack()


@cache
def cache_root() -> Path:
    """The user's cache folder, or a temporary one where that cannot be written."""
    root = Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("quadview"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        # Not with tempfile, which tries name after name where Windows denies access.
        probe = root / f"probe-{secrets.token_hex(6)}"
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        _warn_once(root, error.strerror)
        root = _until_exit.enter_context(scratch_folder("cache"))
        os.environ[CACHE_VARIABLE] = str(root)  # child processes must fill the same one
        # Matplotlib would make a temporary folder of its own, which nothing clears after a crash.
        os.environ.setdefault("MPLCONFIGDIR", str(root / "matplotlib"))
    return root


@cache
def module_cache(module: str) -> Path:
    """The cache folder for this version of a module and of everything it imports."""
    # Bounds checks change the machine code, but numba leaves them out of its own key.
    setting = (sys.version, numba.__version__, os.environ.get("NUMBA_BOUNDSCHECK"))
    digest = hashlib.sha256(repr(setting).encode() + source_digest(module))
    return cache_root() / "kernels" / f"{module}-{digest.hexdigest()[:12]}"


class _KernelFiles:
    """Takes the place of numba's index of a function's signatures. Two compiling processes can
    overwrite that for each other, and it lapses when the source file's date changes.

    A kernel that cannot be kept, or was not kept whole, is just compiled again.
    """

    def __init__(self, index_type: Any, folder: Path, kernel_name: str) -> None:
        self._index_type, self._folder, self._kernel_name = index_type, folder, kernel_name

    def _index(self, key: object) -> Any:
        name = f"{self._kernel_name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:12]}"
        return self._index_type(str(self._folder), name, source_stamp=0)

    def load(self, key: object) -> Any:
        try:
            return self._index(key).load(key)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None

    def save(self, key: object, compiled: object) -> None:
        index = self._index(key)
        try:
            index.flush()  # it may be damaged
            index.save(key, compiled)
        except OSError as error:
            _warn_once(cache_root(), error.strerror)


@cache
def _warn_once(folder: Path, cause: str | None) -> None:
    logging.getLogger("quadcodec").warning(
        "compiled codecs cannot be kept in %s, so they will be compiled again: %s",
        folder,
        cause,
    )


def keep_on_disk(dispatcher: Any) -> None:
    """Have numba keep a kernel's machine code in its module's folder."""
    folder = module_cache(dispatcher.py_func.__module__)
    # numba reads its cache folder from a global, once, when the cache is made.
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        dispatcher.enable_caching()
    except (OSError, RuntimeError):  # RuntimeError: numba found no folder that it can write to
        return
    finally:
        numba.config.CACHE_DIR = usual
    with suppress(AttributeError):  # these parts of numba are private, and its own cache will do
        index_type = type(dispatcher._cache._cache_file)
        if list(inspect.signature(index_type).parameters) == _INDEX_PARAMETERS:
            files = _KernelFiles(index_type, folder, dispatcher.py_func.__name__)
            dispatcher._cache._cache_file = files


def remove_outdated() -> None:
    """Delete the folders of other versions once they are a month old, and the files that a
    killed compiler left half written."""
    for partial in (cache_root() / "kernels").glob("*/*.tmp.*"):
        with suppress(OSError):
            if time.time() - partial.stat().st_mtime > _WRITING_SECONDS:
                partial.unlink()
    for folder in (cache_root() / "kernels").glob("*-*"):
        current = module_cache(folder.name.rpartition("-")[0])
        if folder != current and time.time() - folder.stat().st_mtime > _UNUSED_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
