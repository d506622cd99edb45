"""Where compiled kernels are kept.

numba notices an edit to a kernel's own file, but not to a function or table that the kernel
takes from another. So each module's folder is named after a digest of its source and of all the
library source that it imports.
"""

import hashlib
import logging
import os
import pickle
import re
import shutil
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache

from quadcodec.scratch import scratch_folder

CACHE_VARIABLE = "QUADVIEW_CACHE"
_SOURCE_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rb"^from (quadcodec[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_UNUSED_SECONDS = 30 * 24 * 3600
_WRITING_SECONDS = 60
_until_exit = ExitStack()


@cache
def cache_root() -> Path:
    """The user's cache folder, or a temporary one where that cannot be written."""
    root = Path(os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("quadview"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError as error:
        _warn_once(root, error.strerror)
        root = _until_exit.enter_context(scratch_folder("cache"))
        os.environ[CACHE_VARIABLE] = str(root)  # child processes must fill the same one
        # Matplotlib would make a temporary folder of its own, which nothing clears after a crash.
        os.environ.setdefault("MPLCONFIGDIR", str(root / "matplotlib"))
    return root


@cache
def _source(module: str) -> bytes:
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    files = (stem.with_suffix(".py"), stem / "__init__.py")
    return next((file.read_bytes() for file in files if file.is_file()), b"")


@cache
def _imports(module: str) -> frozenset[str]:
    found = set()
    for package, names in _IMPORT.findall(_source(module)):
        found.add(package.decode())
        found.update(f"{package.decode()}.{name}" for name in re.findall(r"\w+", names.decode()))
    return frozenset(name for name in found if _source(name))


@cache
def module_cache(module: str) -> Path:
    """The cache folder for this version of a module and of everything it imports."""
    needed, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in needed:
            needed.add(name)
            waiting.extend(_imports(name))
    # Bounds checks change the machine code, but numba leaves them out of its own key.
    setting = (sys.version, str(_SOURCE_ROOT), os.environ.get("NUMBA_BOUNDSCHECK"))
    digest = hashlib.sha256(repr(setting).encode())
    for name in sorted(needed):
        digest.update(_source(name))
    return cache_root() / "kernels" / f"{module}-{digest.hexdigest()[:12]}"


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A kernel that cannot be kept, or was not kept whole, is just compiled again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _warn_once(cache_root(), error.strerror)
        except (EOFError, pickle.UnpicklingError):
            pass  # a damaged index, which loading could not replace either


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
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return  # numba would fall back on a folder that no edit puts out of date
    # numba reads its cache folder from a global, once, when the cache is made.
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)
    finally:
        numba.config.CACHE_DIR = usual


def remove_outdated() -> None:
    """Delete the folders of other versions once they are a month old, and the files that a
    killed compiler left half written."""
    for partial in (cache_root() / "kernels").glob("*/*/*.tmp.*"):
        with suppress(OSError):
            if time.time() - partial.stat().st_mtime > _WRITING_SECONDS:
                partial.unlink()
    for folder in (cache_root() / "kernels").glob("*-*"):
        current = module_cache(folder.name.rpartition("-")[0])
        if folder != current and time.time() - folder.stat().st_mtime > _UNUSED_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
