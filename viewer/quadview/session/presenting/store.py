"""The folder beside a plan, with a record of each stimulus, our codecs' streams and any unpacked
files. A name in it is a digest of all that decides the content, so it reveals no condition."""

import hashlib
import json
import platform
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from quadcodec.errors import InputError
from quadcodec.files import atomic_write
from quadcodec.video.y4m import open_y4m
from quadview.session.planning.plan_file import is_demo
from quadview.session.planning.sources import checksum
from quadview.session.presenting.stimuli import Route, Stimulus, stamp_of

FORMAT, VERSION = "quadview-stimulus", 2
Recipe = dict[str, Any]
_CHECKED = TypeAdapter(Stimulus)
_DAMAGE = (OSError, ValueError, KeyError, TypeError, ArithmeticError, RecursionError)
_SETTLED_NS = 2 * 10**9  # some file systems keep times in steps of two seconds
_MACHINE_FORMAT = {"format": "quadview-stimuli-checks", "version": 1}
_CHECKSUMS, _COSTS = (
    TypeAdapter(dict[str, tuple[tuple[int, ...], str]]),
    TypeAdapter(dict[str, float]),
)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class Store:
    """It also remembers what this machine has found out: the checksums of files that have not
    been touched since, and how long each stimulus takes to decode."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._checks = folder / f"checks-{_digest(platform.node())[:8]}.json"
        self._checksums: dict[str, tuple[tuple[int, ...], str]] = {}
        self.costs: dict[str, float] = {}
        with suppress(*_DAMAGE):
            known = json.loads(self._checks.read_bytes())
            self._checksums = _CHECKSUMS.validate_python(known["checksums"])
            self.costs = _COSTS.validate_python(known["costs"])

    def save_checks(self) -> None:
        """They only save time, so a folder that is missing or read-only does without."""
        known = _MACHINE_FORMAT | {"checksums": self._checksums, "costs": self.costs}
        with suppress(OSError, InputError), atomic_write(self._checks) as file:
            file.write(json.dumps(known).encode())

    def identity(self, file: str | Path) -> str:
        """A file is known by its content, so that a copied folder keeps its stimuli."""
        if is_demo(str(file)):
            return str(file)
        path = Path(file).resolve()
        stamp, (known, sha256) = stamp_of(path), self._checksums.get(str(path), ((), ""))
        if stamp != known:
            is_settled = abs(time.time_ns() - stamp[1]) > _SETTLED_NS
            sha256 = checksum(path)
            self._checksums[str(path)] = stamp if is_settled else (), sha256
        return sha256

    def file_for(self, recipe: Recipe, suffix: str, version: int = VERSION) -> Path:
        name = _digest({"format": FORMAT, "version": version} | recipe)[:20]
        return self.folder / f"{name}{suffix}"

    def find(self, recipe: Recipe, path: Path) -> Stimulus | None:
        """The stimulus that plays from ``path``; None if it or its record is missing or damaged."""
        with suppress(*_DAMAGE):
            record = json.loads(self.file_for(recipe, ".json").read_bytes())
            if record["seal"] == _digest([record["stimulus"], self.identity(path)]):
                return _CHECKED.validate_python(record["stimulus"] | {"path": path})
        return None

    def keep(self, recipe: Recipe, stimulus: Stimulus) -> None:
        """The record names no path. Its seal ties it to the content of the file."""
        values = _CHECKED.dump_python(stimulus, exclude={"path", "stamp"})
        facts = json.loads(json.dumps(values, default=str))  # older pydantic fails on the Fraction
        seal = _digest([facts, self.identity(stimulus.path)])
        record = {"format": FORMAT, "version": VERSION, "recipe": recipe, "stimulus": facts}
        self.folder.mkdir(exist_ok=True)
        with atomic_write(self.file_for(recipe, ".json")) as file:
            file.write(json.dumps(record | {"seal": seal}, indent=1).encode())

    def version_1(self, path: Path) -> Stimulus | None:
        """A stimulus of version 1, which is a Y4M file; None if it is missing or damaged."""
        with suppress(*_DAMAGE):
            record = json.loads(path.with_suffix(".json").read_bytes())
            with open_y4m(path) as clip:
                video, route = clip.format, Route.direct(clip, clip.format, range(len(clip)))
            stimulus = _CHECKED.validate_python(record["stimulus"] | {"path": path, "route": route})
            found = record["format"], record["version"], video.width, video.height
            fits = found == (FORMAT, 1, stimulus.width, stimulus.height)
            if fits and self.identity(path) == stimulus.sha256:
                return replace(stimulus, pixel_aspect=float(video.pixel_aspect))
        return None
