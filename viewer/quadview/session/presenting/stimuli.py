"""Prepared stimuli: Y4M files in a folder beside the plan, each with a record of what it is."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, FiniteFloat, TypeAdapter

from quadcodec.files import atomic_write
from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.frame import Matrix
from quadcodec.video.y4m import open_y4m
from quadview.session.planning.sources import checksum

_STAMP = {"format": "quadview-stimulus", "version": 1}


@dataclass(frozen=True)
class Stimulus:
    """One source under one condition (a processed video sequence, or PVS, in ITU-T P.910)."""

    path: Path
    sha256: str
    width: int
    height: int
    seconds: Annotated[FiniteFloat, Field(gt=0)]  # its source's duration
    matrix: Matrix  # Y4M has no tag for it
    kbps: FiniteFloat | None
    psnr: FiniteFloat | None  # the frames' mean luma PSNR before enlarging; None if infinite
    warnings: list[str]
    transfer: str | None = None  # nor has it for these
    primaries: str | None = None

    def open(self) -> Clip:
        clip = open_y4m(self.path)
        tagged = replace(clip.format, transfer=self.transfer, primaries=self.primaries)
        return DerivedClip(clip, replace(tagged, matrix=self.matrix))


Stimuli = dict[tuple[str, str], Stimulus]  # by source and the condition's full name
_CHECKED = TypeAdapter(Stimulus)


def cache_file(folder: Path, recipe: dict[str, Any]) -> Path:
    """The file's name is a digest of all that decides its content, so it reveals no condition."""
    digest = hashlib.sha256(json.dumps(_STAMP | recipe, sort_keys=True).encode())
    return folder / f"{digest.hexdigest()[:20]}.y4m"


def cached(path: Path) -> Stimulus | None:
    """The stimulus at this path, or None if it is missing, damaged or of another version."""
    try:
        record = json.loads(path.with_suffix(".json").read_bytes())
        stimulus = _CHECKED.validate_python(record["stimulus"] | {"path": path})
        known = all(record[key] == value for key, value in _STAMP.items())
        with open_y4m(path) as clip:
            fits = (clip.format.width, clip.format.height) == (stimulus.width, stimulus.height)
        return stimulus if known and fits and checksum(path) == stimulus.sha256 else None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None


def keep(stimulus: Stimulus, recipe: dict[str, Any]) -> None:
    """Write the stimulus's record beside its Y4M file."""
    facts = {key: value for key, value in asdict(stimulus).items() if key != "path"}
    with atomic_write(stimulus.path.with_suffix(".json")) as file:
        file.write(json.dumps(_STAMP | {"recipe": recipe, "stimulus": facts}, indent=1).encode())
