"""A digest of a module's source and of all the library source that it imports."""

import ast
import hashlib
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

_SOURCE_ROOT = Path(__file__).resolve().parents[2]
# Parsing just these statements is many times quicker than parsing whole files at every start.
_IMPORT = re.compile(
    r"^[ \t]*((?:from +(?:\.|quadcodec)[\w.]* +import|import(?=.*quadcodec)) +"
    r"(?:\([^)]*\)|(?:.*\\\n)*.*))",
    re.MULTILINE,
)


@cache
def _file(module: str) -> Path | None:
    stem = _SOURCE_ROOT.joinpath(*module.split("."))
    return next((f for f in (stem.with_suffix(".py"), stem / "__init__.py") if f.is_file()), None)


@cache
def _source(module: str) -> str:
    file = _file(module)
    return file.read_text(encoding="utf-8") if file else ""


def _names_in(statement: ast.stmt, package: str) -> Iterator[str]:
    """Whatever the statement imports that could be a module."""
    if isinstance(statement, ast.Import):
        yield from (alias.name for alias in statement.names)
    elif isinstance(statement, ast.ImportFrom):
        base = resolve_name("." * statement.level + (statement.module or ""), package)
        yield base
        yield from (f"{base}.{alias.name}" for alias in statement.names)


@cache
def _imports(module: str) -> frozenset[str]:
    file, found = _file(module), set[str]()
    package = module if file and file.stem == "__init__" else module.rpartition(".")[0]
    for text in _IMPORT.findall(_source(module)):
        with suppress(SyntaxError, ImportError):  # a line of a docstring
            found.update(*(_names_in(statement, package) for statement in ast.parse(text).body))
    return frozenset(name for name in found if name.startswith("quadcodec") and _file(name))


def source_digest(module: str) -> bytes:
    """It does not depend on where the library is installed, nor on its files' dates."""
    needed, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in needed:
            needed.add(name)
            waiting.extend(_imports(name))
    return hashlib.sha256("".join(map(_source, sorted(needed))).encode()).digest()
